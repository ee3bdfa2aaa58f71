import time


def eventually(check, timeout=20):
    """The first truthy result of `check`. The timeout only ends a failing test; it measures nothing."""
    deadline = time.monotonic() + timeout
    while not (result := check()):
        assert time.monotonic() < deadline, f"still not true after {timeout} s"
        time.sleep(0.02)
    return result
