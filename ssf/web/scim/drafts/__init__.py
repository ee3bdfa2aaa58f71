"""The drafts' SCIM control plane, a second API for managing streams. Imported only when SSF_SCIM is on."""

from flask import Blueprint, Response, request
from scim2_models import MutabilityException, SCIMException
from scim2_server.errors import MethodNotAllowedException
from scim2_server.handler import ScimHandler
from scim2_server.responses import ScimResponse
from scim2_server.service import ScimService

from ssf.errors import HubError
from ssf.protocol.streams import MANAGE, READ
from ssf.web.management import authorize
from ssf.web.requests import hub, no_store
from ssf.web.scim import METHODS, limits, refusal, serving
from ssf.web.scim.drafts.resources import PROVIDER, without_unknown_key_members
from ssf.web.scim.drafts.storage import Storage

PREFIX = "/scim/v2"

blueprint = Blueprint("scim", __name__)
blueprint.after_request(no_store)

_SERVICE = ScimService(PROVIDER)


@blueprint.route(f"{PREFIX}/", methods=METHODS)
@blueprint.route(f"{PREFIX}/<path:path>", methods=METHODS)
def serve(path: str = "") -> Response:
    try:
        answer = _handle(f"/{path}")
    except SCIMException as error:
        answer = _SERVICE.error_response(_explained(error))
    except RecursionError:
        return refusal(serving.too_deep())
    except HubError as error:
        return refusal(error)
    return serving.response(answer)


def _handle(path: str) -> ScimResponse:
    """Checks the token on every path, since the library does no authentication, and handles the request."""
    is_writing = request.method not in ("GET", "HEAD") and not path.endswith("/.search")
    receiver = authorize(MANAGE if is_writing else READ).receiver
    scim_request, body = serving.scim_request(hub().settings.url(PREFIX), path, without_unknown_key_members)
    limits.check(scim_request, body)
    with PROVIDER:
        endpoint = _SERVICE.match(scim_request).endpoint
    if is_writing and (endpoint or "").strip("/").lower() == "feeds":
        raise MethodNotAllowedException(allowed=["GET"], detail="Only the operator defines Feeds")
    return ScimHandler(_SERVICE, Storage(hub(), receiver, is_writing=is_writing)).handle(scim_request)


def _explained(error: SCIMException) -> SCIMException:
    if str(error).startswith("required attribute cannot"):
        return MutabilityException(
            detail="feedUri, methodUri and deliveryUri are required, and cannot be removed"
        )
    return serving.naming_its_attribute(error)
