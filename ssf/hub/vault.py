"""Encrypts, under the instance's secret, the keys and credentials that the hub must be able to read back."""

import hmac
import os
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken

from ssf.errors import Unavailable

SECRET_FILE = "secret"


class Vault:
    def __init__(self, folder: Path) -> None:
        self._path = folder / SECRET_FILE
        try:
            self.secret = self._path.read_bytes().strip()
            self._fernet = Fernet(self.secret)
        except (FileNotFoundError, ValueError):
            raise self._lost("is missing or damaged") from None

    @staticmethod
    def create_secret(folder: Path, secret: bytes | None = None) -> None:
        path = folder / SECRET_FILE
        path.touch(0o600)
        with path.open("wb") as file:
            file.write(secret or Fernet.generate_key())
            file.flush()
            os.fsync(file.fileno())

    def derive(self, purpose: str) -> bytes:
        return hmac.digest(self.secret, purpose.encode(), "sha256")

    def seal(self, text: str) -> str:
        return self._fernet.encrypt(text.encode()).decode()

    def unseal(self, sealed: str) -> str:
        try:
            return self._fernet.decrypt(sealed).decode()
        except InvalidToken:
            raise self._lost("does not belong to this database") from None

    def _lost(self, problem: str) -> Unavailable:
        return Unavailable(f"{self._path} {problem}; the keys cannot be read without it, so restore a backup")
