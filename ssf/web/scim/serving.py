"""The code that both SCIM services use to work with scim2-server."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from flask import Response, request
from pydantic import ValidationError
from pydantic.alias_generators import to_camel
from scim2_models import (
    AuthenticationScheme,
    Bulk,
    ChangePassword,
    ETag,
    Filter,
    InvalidPathException,
    InvalidValueException,
    Meta,
    Patch,
    SCIMException,
    ServiceProviderConfig,
    Sort,
    User,
)
from scim2_server.requests import ScimRequest
from scim2_server.responses import ScimResponse

from ssf.errors import Invalid
from ssf.text.documents import compact_json
from ssf.web.requests import json_body, raw_body

CORE = str(User.__schema__).lower()


def configuration(token: str, *, max_results: int, changes_passwords: bool = False) -> ServiceProviderConfig:
    scheme = AuthenticationScheme(
        type=AuthenticationScheme.Type.oauthbearertoken, name="OAuth bearer token", description=token
    )
    return ServiceProviderConfig(
        patch=Patch(supported=True),
        filter=Filter(supported=True, max_results=max_results),
        etag=ETag(supported=True),
        bulk=Bulk(supported=False, max_operations=0, max_payload_size=0),
        sort=Sort(supported=False),
        change_password=ChangePassword(supported=changes_passwords),
        authentication_schemes=[scheme],
    )


def scim_request(base_url: str, path: str, normalised: Callable[[Any], Any]) -> tuple[ScimRequest, Any]:
    """Returns the request for scim2-server, and its parsed body, which has passed the hub's JSON limits."""
    try:
        document = normalised(json_body()) if raw_body() else None
        body = compact_json(document).encode() if raw_body() else b""
    except Invalid as error:
        raise Invalid(error.description, code="invalidSyntax") from None
    return ScimRequest(request.method, base_url, path, request.args, dict(request.headers), body), document


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def member(document: object, name: str) -> Any:
    return next(iter(members(document, name)), None)


def members(document: object, name: str) -> list[Any]:
    """SCIM's names ignore case and may have the core schema in front, so several members can share one."""
    names = (name, f"{CORE}:{name}", f"{CORE}.{name}")
    items = document.items() if isinstance(document, dict) else ()
    return [value for key, value in items if key.lower() in names]


def naming_its_attribute(error: SCIMException) -> SCIMException:
    """Rewrites a PATCH error so that it names the attribute at fault.

    The library's own message names no attribute, or uses the Python name and quotes the value.
    """
    cause = error.__cause__
    if isinstance(cause, ValidationError) and request.method == "PATCH" and error.scim_type == "invalidValue":
        first = cause.errors()[0]
        path = ".".join(to_camel(str(part)) for part in first["loc"])
        return InvalidValueException(detail=": ".join(filter(None, (path, first["msg"]))))
    if error.scim_type == "invalidPath" and "path" not in str(error).lower():
        return InvalidPathException(detail=f"path: {error}")
    return error


def too_deep() -> Invalid:
    return Invalid("filter: is nested too deeply", code="invalidFilter")


def response(answer: ScimResponse) -> Response:
    return Response(b"" if answer.body is None else compact_json(answer.body), answer.status, answer.headers)


def meta(resource_type: str | None, created: float, modified: float | None, version: str) -> Meta:
    return Meta(
        resource_type=resource_type,
        created=datetime.fromtimestamp(created, UTC),
        last_modified=datetime.fromtimestamp(modified or created, UTC),
        version=f'W/"{version}"',
    )
