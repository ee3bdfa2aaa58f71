"""Cuts a refused write down to its deactivation, so that nothing else in it can keep a leaver active."""

from typing import Any

from scim2_models import PatchOp, User

from ssf.protocol.addresses import as_address
from ssf.text.documents import Json

_DEACTIVATION = {
    "schemas": [str(PatchOp.__schema__)],
    "Operations": [{"op": "replace", "path": "active", "value": False}],
}


def stated_active(method: str, path: str, body: object) -> object:
    """Returns the value that a write gives a user's `active`, or None if it gives none."""
    if not (path.lower().startswith("/users") and isinstance(body, dict)):
        return None
    return _said_in_patch(body) if method == "PATCH" else _member(body, "active")


def only_deactivation(method: str, path: str, body: Any) -> tuple[str, Json] | None:
    """Returns the method and body that only deactivate the user, or None if this write does not."""
    if not _is_false(stated_active(method, path, body)):
        return None
    if method == "POST" and path.lower().rstrip("/") == "/users":
        return method, _inactive_user(body)
    return ("PATCH", _DEACTIVATION) if method in ("PUT", "PATCH") else None


def _said_in_patch(body: Json) -> object:
    """Returns the value that the last operation on `active` gives it."""
    said, operations = None, _member(body, "operations")
    for each in operations if isinstance(operations, list) else ():
        path, value = _member(each, "path"), _member(each, "value")
        if str(_member(each, "op")).lower() in ("add", "replace"):
            own = _member({str(path): value} if path else value, "active")
            said = said if own is None else own
    return said


def _member(document: object, name: str) -> Any:
    """SCIM's names ignore case, and may have the core schema in front."""
    names = (name, f"{User.__schema__}:{name}".lower())
    members = document.items() if isinstance(document, dict) else ()
    return next((value for key, value in members if key.lower() in names), None)


def _is_false(value: object) -> bool:
    if isinstance(value, list) and len(value) == 1:  # Entra once sent [{"value": "False"}].
        value = _member(value[0], "value")
    return str(value).strip().lower() in ("false", "0")


def _inactive_user(body: Json) -> Json:
    emails = _member(body, "emails")
    values = [_member(each, "value") for each in emails] if isinstance(emails, list) else []
    names = {name: _member(body, name.lower()) for name in ("userName", "externalId")}
    return {
        "schemas": [str(User.__schema__)],
        **{name: str(value) for name, value in names.items() if type(value) in (str, int)},
        "emails": [{"value": each} for each in dict.fromkeys(filter(None, map(as_address, values)))][:10],
        "active": False,
    }
