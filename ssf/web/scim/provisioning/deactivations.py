"""Cuts a refused write down to its deactivation, so that nothing else in it can keep a leaver active."""

from typing import Any

from scim2_models import PatchOp, User

from ssf.protocol.addresses import as_address
from ssf.text.documents import Json
from ssf.web.scim.serving import CORE, listed, member, members

_DEACTIVATION = {
    "schemas": [str(PatchOp.__schema__)],
    "Operations": [{"op": "replace", "path": "active", "value": False}],
}


def stated_active(path: str, body: object) -> object:
    """Returns the value that a write last gives a user's `active`, or None if it gives none."""
    return next((each for each in reversed(_values_of_active(path, body)) if each is not None), None)


def unsets_active(path: str, body: object) -> bool:
    """True if the write removes `active` or makes it null. RFC 7643 gives that no meaning."""
    return bool(_values_of_active(path, body)) and stated_active(path, body) is None


def _values_of_active(path: str, body: object) -> list[object]:
    if not path.lower().startswith("/users"):
        return []
    values = [body]  # SCIM 1.1 has no operations in a PATCH.
    for each in listed(member(body, "operations")):
        is_given = str(member(each, "op")).lower() in ("add", "replace")
        at, value = member(each, "path"), member(each, "value") if is_given else None
        values.append({str(at): value} if at else value)
    places = (each for value in values for each in (member(value, CORE), value))
    return [value for each in places for value in members(each, "active")[:1]]


def only_deactivation(method: str, path: str, body: Any) -> tuple[str, Json] | None:
    """Returns the method and body that only deactivate the user, or None if this write does not."""
    if not _is_false(stated_active(path, body)):
        return None
    if method == "POST" and path.lower().rstrip("/") == "/users":
        return method, _inactive_user(body)
    return ("PATCH", _DEACTIVATION) if method in ("PUT", "PATCH") else None


def _is_false(value: object) -> bool:
    if isinstance(value, list) and len(value) == 1:  # Entra once sent [{"value": "False"}].
        return _is_false(value[0])
    if isinstance(value, dict):
        return _is_false(member(value, "value")) or _is_false(member(value, "active"))
    return str(value).strip().lower() in ("false", "0")


def _inactive_user(body: Json) -> Json:
    emails = member(body, "emails")
    values = [member(each, "value") for each in emails] if isinstance(emails, list) else []
    names = {name: member(body, name.lower()) for name in ("userName", "externalId")}
    return {
        "schemas": [str(User.__schema__)],
        **{name: str(value) for name, value in names.items() if type(value) in (str, int)},
        "emails": [{"value": each} for each in dict.fromkeys(filter(None, map(as_address, values)))][:10],
        "active": False,
    }
