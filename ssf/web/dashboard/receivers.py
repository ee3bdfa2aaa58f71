from collections import Counter

from flask import Blueprint, request
from werkzeug import Response

from ssf.access import receivers
from ssf.operations import apple, health
from ssf.protocol.discovery import well_known_url
from ssf.signals.events import routing
from ssf.signals.streams import operator_streams, signing
from ssf.store.parties import Receiver
from ssf.text.documents import Json
from ssf.web.dashboard.pages import (
    METHODS,
    FormHandler,
    ask_first,
    field,
    filled,
    go_to,
    limits,
    lines,
    page,
    page_with,
)
from ssf.web.dashboard.parties import removing, switching
from ssf.web.requests import hub

blueprint = Blueprint("receivers", __name__)

# Receivers with these profiles create no stream and never log in, so they need no client secret. Nor does
# Apple, which logs in at the identity provider.
_ARE_GIVEN_A_URL = ("json", "okta")
_NEED_NO_SECRET = (*_ARE_GIVEN_A_URL, "apple")


@blueprint.route("/receivers", methods=METHODS)
def index() -> Response:
    def add() -> Response:
        with hub().store.transaction():
            receiver, secret = receivers.add(hub(), field("name") or "", _options())
            if receiver.profile in _ARE_GIVEN_A_URL and field("url"):
                return _with_webhook(receiver)
        if receiver.profile in _NEED_NO_SECRET:
            return go_to("receivers.show", f"{receiver.name} is added.", receiver_id=receiver.id)
        return _credentials(receiver, secret=secret)

    return page_with(
        {"add": add},
        "receivers.html",
        receivers=health.of_receivers(hub()),
        stream_counts=Counter(route.receiver.id for route in routing.routes(hub()).values()),
        types=hub().store.event_types.catalogue().common_first,
    )


@blueprint.route("/receivers/<receiver_id>", methods=METHODS)
def show(receiver_id: str) -> Response:
    receiver, catalogue = receivers.named(hub(), receiver_id), hub().store.event_types.catalogue()
    supported = routing.events_supported(catalogue, receiver)
    return page_with(
        _actions(receiver),
        "receiver.html",
        receiver=receiver,
        needs_secret=receiver.profile not in _NEED_NO_SECRET,
        checklist=apple.checklist(hub(), receiver) if receiver.profile == "apple" else None,
        metadata_url=_metadata_url(),
        findings=health.login_findings(hub(), receiver),
        tokens=hub().store.tokens.long_lived(receiver.id),
        streams=health.of_streams(hub(), receiver_id=receiver.id),
        types=catalogue.common_first,
        supported=[each for each in catalogue.common_first if each.uri in supported],
    )


def _with_webhook(receiver: Receiver) -> Response:
    stream = operator_streams.define(hub(), receiver, field("url"), field("authorization"), [], None)
    if "sign" in request.form and signing.can_sign(stream, receiver):
        return page("stream_secret.html", stream=stream, secret=signing.new_secret(hub(), stream))
    return go_to("streams.show", f"{receiver.name} is added.", stream_id=stream.id)


def _actions(receiver: Receiver) -> dict[str, FormHandler]:
    def change() -> str:
        receivers.change(hub(), receiver, _options())
        return "Saved."

    def add_stream() -> Response:
        events = request.form.getlist("events")
        stream = operator_streams.define(
            hub(), receiver, field("url"), field("authorization"), events, field("description")
        )
        return go_to("streams.show", "The stream is added.", stream_id=stream.id)

    def issue_token() -> Response:
        token, expires_at = receivers.issue_long_lived_token(hub(), receiver, field("expires"))
        return _credentials(receiver, token=token, expires_at=expires_at)

    def rotate() -> Response:
        ask_first(
            f"Replace the secret of {receiver.name}?",
            "The old secret and every token stop working.",
            "Replace",
        )
        return _credentials(receiver, secret=receivers.rotate(hub(), receiver))

    return {
        "change": change,
        "add stream": add_stream,
        "token": issue_token,
        "rotate": rotate,
        **switching(receiver, receivers.set_enabled, "Its tokens stop working, and its streams hold events."),
        **removing(receiver, receivers.remove, "Its streams go too, with the events that they hold."),
    }


def _options() -> Json:
    optional = (
        "inactivity_timeout",
        "subject_shape",
        "encryption_key",
        "client_key",
        "client_jwks_url",
        "idp_client",
    )
    return {
        **limits(),
        **filled("profile", "algorithm", "push_concurrency"),
        **{name: field(name) for name in optional},
        "audiences": lines("audiences"),
        "prefer_email": "prefer_email" in request.form,
        "holds_accounts": "no_accounts" not in request.form,
    }


def _metadata_url() -> str:
    return well_known_url(hub().settings.issuer, "ssf-configuration")


def _credentials(receiver: Receiver, **secret: str | float | None) -> Response:
    """Shows a new secret in this response, because a redirect would mean storing the secret to show it."""
    return page("receiver_secret.html", error=None, receiver=receiver, metadata_url=_metadata_url(), **secret)
