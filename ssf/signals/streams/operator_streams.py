"""What the operator configures on a receiver's behalf."""

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.protocol.streams import POLL, PUSH, DeliveryMethod, StreamRequest
from ssf.signals.events import routing
from ssf.signals.streams import configuration, duplicates
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.store.verbs import ACTION
from ssf.text.documents import validate


def define(
    hub: Hub,
    receiver: Receiver,
    url: str | None,
    authorization: str | None,
    events: list[str],
    description: str | None,
) -> Stream:
    """A stream for a receiver that will not create its own. With no `events`, all that it may have."""
    catalogue = hub.store.event_types.catalogue()
    supported = routing.events_supported(catalogue, receiver)
    requested = [catalogue.resolve(name).uri for name in events]
    if outside := [uri for uri in requested if uri not in supported]:
        raise Invalid(f"type: {outside[0]} is not among those that {receiver.name} may have")
    delivery = {
        "method": POLL if url is None else PUSH,
        "endpoint_url": url,
        "authorization_header": authorization,
    }
    request = {"delivery": delivery, "events_requested": requested or supported, "description": description}
    # With all subjects, since nobody would call to add any.
    stream = configuration.create(
        hub, receiver, validate(StreamRequest, request), created_by="operator", default_subjects="ALL"
    )
    if authorization and url is None:
        hub.warn("A polled stream has no Authorization header, so that was not kept.")
    _warn_of_twin(hub, stream)
    return stream


def redirect(hub: Hub, stream: Stream, url: str | None, authorization: str | None) -> Stream:
    """The operator mends a push stream. None keeps what is there, and an empty credential removes it."""
    if stream.method == ACTION:
        raise Invalid("this stream is an action's; change it with `ssf action change`, or on its own page")
    if not stream.is_pushed and not url:
        raise Invalid("this is a poll stream; give it a push URL first")
    is_moved = url not in (None, "", stream.endpoint_url)
    if authorization is None and not is_moved:  # It never follows the stream to another URL.
        authorization = configuration.authorization_header(hub, stream)
    delivery = {
        "method": PUSH,
        "endpoint_url": url or stream.endpoint_url,
        "authorization_header": authorization,
    }
    columns = configuration.delivery_columns(hub, validate(DeliveryMethod, delivery, "delivery"))
    revised = configuration.revise(
        hub, stream, columns | ({"method": stream.method} if stream.is_pushed else {})
    )
    if authorization is None and stream.sealed_authorization:
        hub.warn("The Authorization header was for the old URL, so it was removed. Give it again if need be.")
    _warn_of_twin(hub, revised)
    return revised


def _warn_of_twin(hub: Hub, stream: Stream) -> None:
    for number, twin in duplicates.duplicate_of(hub).items():
        if stream.number in (number, twin.stream.number):
            hub.warn(duplicates.sentence(twin if number == stream.number else routing.routes(hub)[number]))
            return
