"""Streams that the operator creates or changes on a receiver's behalf."""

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
    """Creates a stream for a receiver that will not create its own.

    If `events` is empty, the stream requests every event type that the receiver may have.
    """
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
    # The stream starts with all subjects, since the receiver will not call to add any.
    stream = configuration.create(
        hub, receiver, validate(StreamRequest, request), created_by="operator", default_subjects="ALL"
    )
    if authorization and url is None:
        hub.warn("A polled stream has no Authorization header, so that was not kept.")
    _warn_of_duplicate(hub, stream)
    return stream


def redirect(hub: Hub, stream: Stream, url: str | None, authorization: str | None) -> Stream:
    """Changes a stream's push URL or Authorization header.

    None keeps the present value, and an empty `authorization` removes the header. A new URL also removes the
    header, unless it is given again.
    """
    if stream.method == ACTION:
        raise Invalid("this stream is an action's; change it with `ssf action change`, or on its own page")
    if not stream.is_pushed and not url:
        raise Invalid("this is a poll stream; give it a push URL first")
    is_moved = url not in (None, "", stream.endpoint_url)
    if authorization is None and not is_moved:  # The credential is never sent to a different URL.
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
    _warn_of_duplicate(hub, revised)
    return revised


def _warn_of_duplicate(hub: Hub, stream: Stream) -> None:
    for number, twin in duplicates.duplicate_of(hub).items():
        if stream.number in (number, twin.stream.number):
            hub.warn(duplicates.sentence(twin if number == stream.number else routing.routes(hub)[number]))
            return
