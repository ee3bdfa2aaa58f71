"""The stream configuration that we want at an upstream, and checks of an existing stream against it."""

from pydantic import Field

from ssf.access import tokens
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.products.profiles import PROFILES
from ssf.protocol.streams import LEGACY_METHODS, POLL, PUSH, Audiences, EventUris, current_name
from ssf.signals.intake.upstreams.received import names_of
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json, Model, Text


class RemoteStream(Model):
    """A stream as the upstream describes it. Older transmitters have one per receiver, with no ID."""

    stream_id: Text | None = None
    iss: str
    aud: Audiences = Field(min_length=1)
    delivery: Json = Field(default_factory=dict)
    events_supported: EventUris | None = None
    events_requested: EventUris | None = None
    events_delivered: EventUris | None = None
    description: str | None = None
    min_verification_interval: float | None = None
    inactivity_timeout: float | None = None

    @property
    def is_pushed(self) -> bool:
        return current_name(str(self.delivery.get("method"))) == PUSH

    @property
    def poll_url(self) -> str | None:
        """A push stream's endpoint_url may be another receiver's, and must never be polled."""
        url = self.delivery.get("endpoint_url")
        return str(url) if url and not self.is_pushed else None


def push_url(hub: Hub, upstream: Upstream) -> str:
    return hub.settings.url(f"/inbound/{upstream.id}")


def wanted_configuration(hub: Hub, upstream: Upstream) -> Json:
    """Returns the configuration to ask for, with only Receiver-Supplied members: some refuse the others."""
    method = POLL if upstream.method == "poll" else PUSH
    offered = upstream.metadata.get("delivery_methods_supported") or [method]
    spellings = [uri for uri in (method, *LEGACY_METHODS) if current_name(uri) == method and uri in offered]
    if not spellings:
        raise Invalid(f"method: {upstream.issuer} does not offer {upstream.method}")
    delivery = {"method": spellings[0]}
    if upstream.method == "push":
        delivery["endpoint_url"] = push_url(hub, upstream)
        if upstream.push_auth == "bearer":
            delivery["authorization_header"] = f"Bearer {tokens.issue(hub, 'upstream', upstream.id)}"
    description = f"SSF Hub at {hub.settings.issuer}"
    return {
        "delivery": delivery,
        "events_requested": events_requested(hub, upstream),
        "description": description,
    }


def default_types(hub: Hub) -> list[str]:
    return [
        each.uri for each in hub.store.event_types.catalogue().types if PROFILES["ssf"].supports(each.uri)
    ]


def events_requested(hub: Hub, upstream: Upstream) -> list[str]:
    """Returns the event types to request, limited to those that the upstream supports if it lists them.

    Some transmitters refuse the whole request because of one unsupported type.
    """
    wanted = upstream.allowed_events or default_types(hub)
    supported = upstream.events_supported or upstream.metadata.get("events_supported")
    if not (supported and isinstance(supported, list)):
        return wanted
    if offered := [name for uri in wanted for name in names_of(uri) if name in supported]:
        return list(dict.fromkeys(offered))
    raise Invalid(f"it offers none of these event types, but only {', '.join(map(str, supported)):.500}")


def check_is_ours(upstream: Upstream, stream: RemoteStream) -> None:
    if stream.iss != upstream.issuer:
        raise Invalid(f"the stream's iss is {stream.iss!r:.200}, not {upstream.issuer!r}, so it was not used")
    if upstream.audiences and not set(upstream.audiences).intersection(stream.aud):
        raise Invalid(
            f"the stream's aud is {stream.aud!r:.200}, not {upstream.audiences!r}, so it was not used"
        )


def delivers_to_us(hub: Hub, upstream: Upstream, stream: RemoteStream) -> bool:
    """True unless the stream shows a different delivery method or push URL from ours."""
    method, url = stream.delivery.get("method"), stream.delivery.get("endpoint_url")
    if upstream.method == "poll":
        return current_name(str(method or POLL)) == POLL
    return current_name(str(method or PUSH)) == PUSH and url in (None, push_url(hub, upstream))


def can_be_kept(hub: Hub, upstream: Upstream, stream: RemoteStream) -> bool:
    """True if the existing stream can be used unchanged.

    A push stream that we did not create for this upstream cannot have the right push URL, even if the
    transmitter does not show the stream's URL.
    """
    is_ours = upstream.has_stream and stream.stream_id == upstream.stream_id
    return delivers_to_us(hub, upstream, stream) and (is_ours or upstream.method == "poll")
