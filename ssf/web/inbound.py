"""The endpoints for SETs that upstreams push, and for providers' webhooks, SCIM and logout tokens."""

from contextlib import nullcontext

from flask import Blueprint, Response, jsonify, request

from ssf.access import sources
from ssf.errors import HubError, Invalid
from ssf.protocol.sets import MEDIA_TYPE
from ssf.protocol.streams import SetError
from ssf.signals.intake import logout
from ssf.signals.intake.upstreams import sets
from ssf.text.documents import Json, Model
from ssf.web import scim
from ssf.web.openapi import FORM, Operation
from ssf.web.requests import answer, bearer, empty, form_body, hub, no_store, offered_bearer, raw_body

blueprint = Blueprint("inbound", __name__)
blueprint.after_request(no_store)


class WebhookReceipt(Model):
    received: int
    published: int
    unreadable: list[str]


@blueprint.post("/inbound/<upstream_id>")
@Operation(202, body=str, body_type=MEDIA_TYPE, refusal=SetError, security=[{"bearer": []}, {}])
def push(upstream_id: str) -> Response:
    """Take one SET (RFC 8935). It is on disk before the answer. A webCallback challenge is echoed."""
    try:
        challenge = sets.receive_push(hub(), upstream_id, offered_bearer(), raw_body())
    except HubError as error:
        response = jsonify(sets.set_error(error))
        response.status_code = error.status
        response.headers.update(error.headers | {"Content-Language": "en"})
        return response
    return empty(202) if challenge is None else jsonify(challengeResponse=challenge)


@blueprint.post("/inbound/logout/<source_id>")
@Operation(200, body=dict[str, str], body_type=FORM)
def back_channel_logout(source_id: str) -> Response:
    """Take an OpenID Connect logout_token, and publish session-revoked."""
    token = form_body().get("logout_token", "")
    try:
        logout.receive(hub(), source_id, token)
    except Invalid as error:  # Back-Channel Logout names only the error code invalid_request.
        raise Invalid(f"logout_token: {error.description}") from None
    return empty(200)


_WEBHOOK_SECURITY: list[dict[str, list[str]]] = [{"bearer": []}, {"basic": []}, {}]


@blueprint.post("/inbound/webhook/<source_id>")
@Operation(200, WebhookReceipt, body=Json | list[Json], security=_WEBHOOK_SECURITY)
def webhook(source_id: str) -> Response:
    """Take a product's own webhook, as its preset says. All is on disk before the answer."""
    source = sources.at_url(hub(), source_id, "webhook")
    from ssf.offboarding.directory import webhooks

    with sources.noting_refusals(hub(), source):
        results = webhooks.receive(hub(), source, _headers(), raw_body())
    unreadable = [f"event {each.number}: {each.problem}" for each in results if each.problem]
    published = sum(len(each.new_events) for each in results)
    return answer(WebhookReceipt(received=len(results), published=published, unreadable=unreadable))


@blueprint.get("/inbound/webhook/<source_id>")
@Operation(200, dict[str, str], security=_WEBHOOK_SECURITY)
def webhook_handshake(source_id: str) -> Response:
    """Echo the challenge by which a product, such as Okta, verifies the URL."""
    source = sources.at_url(hub(), source_id, "webhook")
    from ssf.offboarding.directory import webhooks

    return jsonify(webhooks.answer_handshake(hub(), source, _headers()))


@blueprint.route("/inbound/scim/<source_id>/", methods=scim.METHODS)
@blueprint.route("/inbound/scim/<source_id>/<resources>", methods=scim.METHODS)
@blueprint.route("/inbound/scim/<source_id>/<resources>/<resource_id>", methods=scim.METHODS)
@Operation(refusal=None, security=[{"bearer": []}])
def provision(source_id: str, resources: str = "", resource_id: str = "") -> Response:
    """SCIM 2.0 (RFC 7644) for one source. Its /Schemas describe the bodies."""
    path = "/".join(filter(None, (resources, resource_id)))
    try:
        source = sources.at_url(hub(), source_id, "scim")
        is_browsing = not path and "Authorization" not in request.headers
        with nullcontext() if is_browsing else sources.noting_refusals(hub(), source):
            sources.authenticate(hub(), bearer(), only=source)
    except HubError as error:
        return scim.refusal(error)
    from ssf.web.scim import provisioning

    return provisioning.serve(source, f"/{path}")


def _headers() -> dict[str, str]:
    return {name.lower(): value for name, value in request.headers}
