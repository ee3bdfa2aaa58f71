"""Operators' sessions at the dashboard."""

from ssf.access import admin, operators, passwords, tokens
from ssf.clock import UNITS
from ssf.errors import Forbidden, Invalid, InvalidToken, Unauthorized
from ssf.hub import Hub, actor
from ssf.store.parties import Operator

LIFETIME = 12 * UNITS["h"]

_DASHBOARD = "dashboard"


def actor_for(operator: Operator | None) -> str:
    """Returns the operator's actor name for the audit log.

    For admin it is plain "dashboard", which programs that read the log rely on.
    """
    return f"{_DASHBOARD}:{operator.name}" if operator and operator.id != admin.USER else _DASHBOARD


def operator_in(actor_name: str) -> str | None:
    way, _, name = actor_name.partition(":")
    return (name or admin.USER) if way == _DASHBOARD else None


def log_in(hub: Hub, name: str, password: str, address: str) -> str:
    """Checks the name and password, and returns the token of a new session."""
    operator = admin.operator(hub) if name == admin.USER else hub.store.operators.find(name=name)
    if not _knows_password(hub, operator, password, address) or operator is None:
        raise Unauthorized("the user name or password is wrong")
    return start(hub, operator, address)


def start(hub: Hub, operator: Operator, address: str, how: str | None = None) -> str:
    with hub.store.transaction():
        # The operator may have changed while their password was being checked.
        if _by_id(hub, operator.id) != operator:
            raise Unauthorized("this operator has just been changed or removed")
        actor.set(actor_for(operator))
        hub.audit("log in", address, how)
        return tokens.issue(hub, "admin", operator.id, lifetime=LIFETIME)


def operator_of(hub: Hub, token: str) -> Operator:
    if operator := _by_id(hub, tokens.check(hub, "admin", token).owner):
        return operator
    raise InvalidToken("this operator has been removed")


def change_password(hub: Hub, operator: Operator, current: str, new: str, address: str) -> str:
    """Changes the password, ends all of the operator's sessions, and returns the token of a new session."""
    check_password(hub, operator, current, address, "current")
    operators.set_password(hub, operator, new)
    return tokens.issue(hub, "admin", operator.id, lifetime=LIFETIME)


def check_password(hub: Hub, operator: Operator, password: str, address: str, field: str) -> None:
    """Checks the password that an operator who is logged in has given again."""
    if not operator.password_hash:
        raise Forbidden("this needs your password, and you have none; `ssf operator rotate` gives you one")
    if not _knows_password(hub, operator, password, address):
        raise Invalid(f"{field}: is not your password")


def log_out(hub: Hub, token: str) -> None:
    hub.store.tokens.remove(hash=tokens.hashed(token))


def _by_id(hub: Hub, operator_id: str) -> Operator | None:
    return admin.operator(hub) if operator_id == admin.USER else hub.store.operators.find(id=operator_id)


def _knows_password(hub: Hub, operator: Operator | None, password: str, address: str) -> bool:
    # The attempt is counted before the check, so that concurrent guesses cannot all pass the limit.
    hub.login_failures.spend(address)
    if is_right := passwords.matches(password, operator.password_hash if operator else None):
        hub.login_failures.refund(address)
    return is_right
