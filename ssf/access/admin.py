"""The operator's login to the dashboard, and the token for metrics."""

import secrets
import threading

from werkzeug.security import check_password_hash, generate_password_hash

from ssf.access import tokens
from ssf.clock import UNITS
from ssf.errors import Conflict, Invalid, Unauthorized
from ssf.hub import Hub

USER = "admin"
SESSION_LIFETIME = 12 * UNITS["h"]
MIN_PASSWORD_LENGTH = 12

_HASH = "admin_password_hash"
# One at a time, since scrypt takes 32 MiB for each.
_hashing = threading.Lock()


def first_password(hub: Hub) -> str | None:
    """Make a password if there is none, and return it this once."""
    return None if hub.settings.admin_password or hub.store.meta.get(_HASH) else reset_password(hub, None)


def adopt_setting(hub: Hub) -> None:
    """SSF_ADMIN_PASSWORD wins over the stored password."""
    if (password := hub.settings.admin_password) and not _is_password(hub, password):
        _store(hub, password)


def reset_password(hub: Hub, password: str | None) -> str:
    if hub.settings.admin_password:
        raise Conflict("SSF_ADMIN_PASSWORD is set, and wins; change it there and restart")
    if password is not None and len(password) < MIN_PASSWORD_LENGTH:
        raise Invalid(f"password: must have at least {MIN_PASSWORD_LENGTH} characters")
    password = password or secrets.token_hex(12)
    _store(hub, password)
    return password


def log_in(hub: Hub, user: str, password: str, address: str) -> str:
    """The token of a new session."""
    hub.login_failures.spend(address)  # Before the check, or guesses made at once would all get through.
    if not _is_password(hub, password) or user != USER:
        raise Unauthorized("the user name or password is wrong")
    hub.login_failures.forgive(address)
    with hub.store.transaction():
        hub.audit("log in", address)
        return tokens.issue(hub, "admin", USER, lifetime=SESSION_LIFETIME)


def log_out(hub: Hub, token: str) -> None:
    hub.store.tokens.remove(hash=tokens.hashed(token))


def issue_metrics_token(hub: Hub) -> str:
    """It replaces the last one."""
    with hub.store.transaction():
        hub.audit("issue token", "metrics")
        tokens.revoke_all(hub, "metrics", USER)
        return tokens.issue(hub, "metrics", USER)


def _is_password(hub: Hub, password: str) -> bool:
    stored = hub.store.meta.get(_HASH)
    with _hashing:
        return stored is not None and check_password_hash(stored, password)


def _store(hub: Hub, password: str) -> None:
    password_hash = generate_password_hash(password)
    with hub.store.transaction():
        hub.audit("set password", USER)
        hub.store.meta.set(_HASH, password_hash)
        tokens.revoke_all(hub, "admin", USER)
