import time


def eventually(check, timeout=20):
    """The first truthy result of `check`. The timeout only ends a failing test; it measures nothing."""
    deadline = time.monotonic() + timeout
    while True:
        before = time.thread_time()
        if result := check():
            return result
        assert time.monotonic() < deadline, f"still not true after {timeout} s"
        # A costly check is made less often, to leave the processor to what it waits for.
        time.sleep(min(0.02 + 10 * (time.thread_time() - before), 0.2))
