"""Named operators. The built-in `admin` is not stored with them, but logs in the same way."""

import shlex

from ssf.access import admin, parties, passwords, tokens
from ssf.errors import Conflict, Forbidden, Invalid
from ssf.hub import Hub
from ssf.protocol.addresses import checked_address
from ssf.store.parties import Operator
from ssf.text.documents import Json
from ssf.text.typed import ascii_lower, folded


def add(
    hub: Hub, name: str, email: str | None, *, is_read_only: bool, has_password: bool
) -> tuple[Operator, str | None]:
    """Returns the new operator and their generated password, if they have one."""
    if folded(name) == admin.USER:
        raise Conflict(f"name: {admin.USER} is the hub's own operator")
    _check_can_log_in(email, has_password=has_password)
    password = passwords.chosen_or_new(None) if has_password else None
    columns = {"password_hash": password and passwords.hashed(password), "is_read_only": is_read_only}
    with hub.store.transaction():
        return parties.add(
            hub, hub.store.operators, name, email=_free_address(hub, email, None), **columns
        ), password


def named(hub: Hub, name: str) -> Operator:
    if name == admin.USER:
        raise Invalid(f"{admin.USER} is always there, and has only a password; see `ssf reset-password`")
    return parties.named(hub.store.operators, name)


def change(hub: Hub, operator: Operator, given: Json) -> Operator:
    """Changes an operator. `given` may hold `is_read_only`, `email`, and a `password_hash` of None.

    Setting the address, even to what it was, lets another account at the provider sign in with it.
    """
    with hub.store.transaction():
        if "email" in given:
            email = _free_address(hub, given["email"], operator)
            given = given | {"email": email, "provider_issuer": None, "provider_subject": None}
        if given:
            hub.audit_change("change operator", operator.name, operator, given)
            hub.store.operators.update(operator.id, **given)
        changed = named(hub, operator.id)
        _check_can_log_in(changed.email, has_password=bool(changed.password_hash))
        if _ways_in(changed) != _ways_in(operator):
            _end_sessions(hub, operator)
    return changed


def _ways_in(operator: Operator) -> object:
    return operator.email, operator.provider_subject, operator.password_hash


def bind(hub: Hub, operator: Operator, issuer: str, subject: str) -> Operator:
    """Binds the operator to the provider's account at their first sign-in, and refuses any other later.

    A provider may give an address to someone else, but never a `sub` (OpenID Connect Core 5.7).
    """
    if operator.provider_subject is None:
        hub.store.operators.update(operator.id, provider_issuer=issuer, provider_subject=subject)
    elif (operator.provider_issuer, operator.provider_subject) != (issuer, subject):
        command = shlex.join(["ssf", "operator", "change", operator.name, "--email", operator.email or ""])
        raise Forbidden(
            f"the operator with the address {operator.email} has signed in with another account before; "
            f"if yours has taken its place, have the address set again: `{command}`"
        )
    return named(hub, operator.id)


def set_password(hub: Hub, operator: Operator, password: str | None) -> str:
    """Sets and returns the password, generating one if none is given. The operator's sessions end."""
    if operator.id == admin.USER:
        return admin.reset_password(hub, password)
    password_hash = passwords.hashed(password := passwords.chosen_or_new(password))
    with hub.store.transaction():
        hub.audit("set password", operator.name)
        hub.store.operators.update(operator.id, password_hash=password_hash)
        _end_sessions(hub, operator)
    return password


def remove(hub: Hub, operator: Operator) -> None:
    with hub.store.transaction():
        _end_sessions(hub, operator)
        parties.remove(hub, hub.store.operators, operator)


def _check_can_log_in(email: str | None, *, has_password: bool) -> None:
    if not (has_password or email):
        raise Invalid("email: is required for an operator with no password")


def _end_sessions(hub: Hub, operator: Operator) -> None:
    tokens.revoke_all(hub, "admin", operator.id)


def _free_address(hub: Hub, typed: str | None, owner: Operator | None) -> str | None:
    if not typed:
        return None
    address = ascii_lower(checked_address(typed, "email"))
    holder = hub.store.operators.find(email=address)
    if holder and holder.id != (owner and owner.id):
        raise Conflict(f"email: belongs to the operator {holder.name!r} already")
    return address
