"""Locks between processes. The operating system releases a lock when its holder dies, for any reason."""

import fcntl
import os
import time
from pathlib import Path

# flock has no timeout, so a waiter retries after this many seconds.
_RETRY_AFTER = 0.001


class FileLock:
    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)

    def acquire(self, *, timeout: float = 0, shared: bool = False) -> bool:
        """Returns False if another process still holds the lock after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        while True:
            try:
                fcntl.flock(self._descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    return False
                time.sleep(_RETRY_AFTER)
            else:
                return True

    def release(self) -> None:
        """Does nothing if the lock is not held."""
        fcntl.flock(self._descriptor, fcntl.LOCK_UN)

    def close(self) -> None:
        os.close(self._descriptor)
