"""The pages of an application that the hub tells, by SSF or by a webhook."""

from flask import Blueprint, request
from werkzeug import Response

from ssf.access import receivers
from ssf.operations import apple, health
from ssf.operations.health.streams import StreamHealth
from ssf.protocol.discovery import well_known_url
from ssf.signals.events import routing
from ssf.signals.streams import operator_streams, signing
from ssf.store.parties import Receiver
from ssf.text.documents import Json
from ssf.web.dashboard import problems, streams, to_dos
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
from ssf.web.dashboard.problems import Status
from ssf.web.requests import hub

blueprint = Blueprint("receivers", __name__)

# A webhook and Okta never log in, so they need no client secret. Apple logs in at the identity provider.
_NEED_NO_SECRET = ("json", "okta", "apple")
PROFILES = {
    "ssf": "SSF receiver",
    "json": "Webhook",
    "apple": "Apple Business or School Manager",
    "okta": "Okta, by SSF",
    "google": "Google Workspace, by SSF",
    "caep-dev": "One built on the caep.dev library",
}
_ROWS = 10


def status(receiver: Receiver, own: list[StreamHealth], *, has_to_dos: bool) -> Status:
    findings = health.of_receiver(hub(), receiver)
    findings += (finding for each in own for finding in problems.of_stream(each))
    worked_at = max((each.stream.delivered_at or 0 for each in own), default=0)
    return problems.status(findings, worked_at, "It has not accepted an event yet.", has_to_dos=has_to_dos)


@blueprint.route("/applications/new/receiver", methods=METHODS)
def new() -> Response:
    def add() -> Response:
        with hub().store.transaction():
            receiver, secret = receivers.add(hub(), field("name") or "", _options())
            if field("url"):
                stream = operator_streams.define(
                    hub(), receiver, field("url"), field("authorization"), [], None
                )
                if "sign" in request.form and signing.can_sign(stream, receiver):
                    return page("secret.html", stream=stream, secret=signing.new_secret(hub(), stream))
        if receiver.profile in _NEED_NO_SECRET:
            return go_to("receivers.show", f"{receiver.name} is added.", receiver_id=receiver.id)
        return _credentials(receiver, secret=secret)

    return page_with(
        {"add": add},
        "add.html",
        kind="receiver",
        profile=field("profile") if field("profile") in PROFILES else "ssf",
        profiles=PROFILES,
        types=hub().store.event_types.catalogue().common_first,
    )


@blueprint.route("/receivers/<receiver_id>", methods=METHODS)
def show(receiver_id: str) -> Response:
    store, receiver = hub().store, receivers.named(hub(), receiver_id)
    own, catalogue = health.of_streams(hub(), receiver_id=receiver.id), store.event_types.catalogue()
    supported = routing.events_supported(catalogue, receiver)
    in_need = store.leaver_states.in_need_at(receiver.id, to_dos.MOST_SHOWN + 1)
    latest = (
        each for found in own[:_ROWS] for each in store.deliveries.latest_of(found.stream.number, _ROWS)
    )
    return page_with(
        streams.buttons_of_posted() or _actions(receiver) | to_dos.buttons(),
        "receiver.html",
        receiver=receiver,
        profiles=PROFILES,
        status=status(receiver, own, has_to_dos=bool(in_need)),
        needs_secret=receiver.profile not in _NEED_NO_SECRET,
        checklist=apple.checklist(hub(), receiver) if receiver.profile == "apple" else None,
        metadata_url=_metadata_url(),
        findings=health.of_receiver(hub(), receiver),
        to_dos=in_need,
        last_row_id=store.leaver_states.last_id(),
        results=[
            (event, each)
            for each in sorted(latest, key=lambda each: -each.event)[:_ROWS]
            for event in store.events.all(id=each.event)
        ],
        tokens=store.tokens.long_lived(receiver.id),
        streams=own,
        types=catalogue.common_first,
        supported=[each for each in catalogue.common_first if each.uri in supported],
    )


def _actions(receiver: Receiver) -> dict[str, FormHandler]:
    def change() -> str:
        receivers.change(hub(), receiver, _options())
        return "Saved."

    def add_stream() -> str:
        events = request.form.getlist("events")
        operator_streams.define(
            hub(), receiver, field("url"), field("authorization"), events, field("description")
        )
        return "The stream is added."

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
    return page("secret.html", error=None, receiver=receiver, metadata_url=_metadata_url(), **secret)
