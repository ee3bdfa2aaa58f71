"""Operators' passwords. People choose them, so they need a slow hash."""

import secrets
import threading

from werkzeug.security import check_password_hash, generate_password_hash

from ssf.errors import Invalid

MIN_LENGTH = 12

# Passwords are hashed one at a time, because scrypt takes 32 MiB for each.
_hashing = threading.Lock()


def chosen_or_new(password: str | None) -> str:
    if password is not None and len(password) < MIN_LENGTH:
        raise Invalid(f"password: must have at least {MIN_LENGTH} characters")
    return password or secrets.token_hex(12)


def hashed(password: str) -> str:
    with _hashing:
        return generate_password_hash(password)


def matches(password: str, stored: str | None) -> bool:
    """Checks a password.

    The check takes as long when no hash is stored, so that timing does not reveal who is an operator.
    """
    if stored is None:
        hashed(password)
        return False
    with _hashing:
        return check_password_hash(stored, password)
