"""The built-in `admin` operator, and the metrics token."""

from ssf.access import passwords, tokens
from ssf.errors import Conflict
from ssf.hub import Hub
from ssf.store.parties import Operator

USER = "admin"

_HASH = "admin_password_hash"


def operator(hub: Hub) -> Operator:
    stored = hub.store.meta.get(_HASH)
    return Operator(
        id=USER, name=USER, enabled=True, created_at=0, password_hash=stored, is_read_only=False, email=None
    )


def first_password(hub: Hub) -> str | None:
    """Generates and returns admin's password if none is set yet. Otherwise returns None."""
    return None if hub.settings.admin_password or hub.store.meta.get(_HASH) else reset_password(hub, None)


def adopt_setting(hub: Hub) -> None:
    """Replaces the stored password with SSF_ADMIN_PASSWORD, if that is set."""
    password, stored = hub.settings.admin_password, hub.store.meta.get(_HASH)
    if password and not (stored and passwords.matches(password, stored)):
        _store(hub, password)


def reset_password(hub: Hub, password: str | None) -> str:
    if hub.settings.admin_password:
        raise Conflict("SSF_ADMIN_PASSWORD is set, and wins; change it there and restart")
    _store(hub, password := passwords.chosen_or_new(password))
    return password


def issue_metrics_token(hub: Hub) -> str:
    """Issues a new metrics token, and revokes the previous one."""
    with hub.store.transaction():
        hub.audit("issue token", "metrics")
        tokens.revoke_all(hub, "metrics", USER)
        return tokens.issue(hub, "metrics", USER)


def _store(hub: Hub, password: str) -> None:
    password_hash = passwords.hashed(password)
    with hub.store.transaction():
        hub.audit("set password", USER)
        hub.store.meta.set(_HASH, password_hash)
        tokens.revoke_all(hub, "admin", USER)
