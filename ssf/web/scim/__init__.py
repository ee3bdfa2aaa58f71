"""The hub's two SCIM faces. Only the packages below load the SCIM libraries, and only when they are used."""

from flask import Response

from ssf.errors import HubError
from ssf.text.documents import compact_json

METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]


def refusal(error: HubError) -> Response:
    """RFC 7644 3.12."""
    scim_type = {"invalid_request": "invalidValue"}.get(error.code, error.code)
    body = {
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": str(error.status),
        **({"scimType": scim_type} if error.status == 400 or scim_type == "uniqueness" else {}),
        "detail": error.public_description or error.description,
    }
    return Response(compact_json(body), error.status, error.headers, content_type="application/scim+json")
