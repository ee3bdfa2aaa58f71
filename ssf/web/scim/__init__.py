"""The hub's two SCIM services: provisioning into a source, and the drafts' control plane.

The SCIM libraries are imported only by the modules below this one, which are loaded only when needed.
"""

from flask import Response

from ssf.errors import HubError
from ssf.text.documents import compact_json

METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"]


def refusal(error: HubError) -> Response:
    """Formats an error as a SCIM error response (RFC 7644 3.12)."""
    scim_type = {"invalid_request": "invalidValue"}.get(error.code, error.code)
    body = {
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": str(error.status),
        **({"scimType": scim_type} if error.status == 400 or scim_type == "uniqueness" else {}),
        "detail": error.public_description or error.description,
    }
    return Response(compact_json(body), error.status, error.headers, content_type="application/scim+json")
