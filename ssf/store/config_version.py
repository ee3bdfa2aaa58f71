"""Lets every process check, without a query, whether its cached configuration is still current."""

import mmap
import os
import secrets
from contextlib import suppress
from pathlib import Path

from ssf.errors import Unavailable

_VERSION_BYTES = 8
_CHANGING = bytes(_VERSION_BYTES)


class ConfigVersion:
    """A few random bytes in a memory-mapped file, which are replaced at each change of configuration."""

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        if os.fstat(self._file).st_size < _VERSION_BYTES:
            self.begin_change()
        self._memory = mmap.mmap(self._file, _VERSION_BYTES, access=mmap.ACCESS_READ)

    def read(self) -> bytes | None:
        """Returns None while a change is under way, and after a process has died in the middle of one."""
        value = self._memory[:]
        return None if value == _CHANGING else value

    def begin_change(self) -> None:
        try:
            os.pwrite(self._file, _CHANGING, 0)
        except OSError as error:
            raise Unavailable(f"the instance's folder cannot be written: {error.strerror}") from None

    def end_change(self) -> None:
        """Call this under the write lock, once the transaction has been committed or rolled back."""
        if self.read() is None:
            with suppress(OSError):
                os.pwrite(self._file, secrets.token_bytes(_VERSION_BYTES), 0)

    def close(self) -> None:
        os.close(self._file)
