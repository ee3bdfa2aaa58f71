"""Stream configuration (SSF 8.1.1): create, read, update, replace and delete."""

import math
import secrets

from ssf.access import receivers
from ssf.errors import Forbidden, Invalid
from ssf.hub import Hub
from ssf.products import profiles
from ssf.protocol.event_types import VERIFICATION
from ssf.protocol.streams import (
    POLL,
    PUSH,
    DeliveryMethod,
    StreamChange,
    StreamConfiguration,
    StreamRequest,
    as_list,
    current_name,
)
from ssf.signals.events import routing
from ssf.signals.events.publishing import send_control_event
from ssf.signals.streams import inactivity, kinds, lookup
from ssf.store.deliveries import Lane
from ssf.store.parties import Receiver
from ssf.store.streams import NOT_FAILING, Stream
from ssf.text.documents import Json

MAX_STREAMS_PER_RECEIVER = 50

_FIRST_VERIFICATION_DELAY = 1
_RECEIVER_SUPPLIED = {"delivery", "events_requested", "description"}
_TRANSMITTER_SUPPLIED = (
    *("iss", "aud", "events_supported", "events_delivered"),
    *("min_verification_interval", "inactivity_timeout"),
)


def create(hub: Hub, receiver: Receiver, request: StreamRequest, **columns: object) -> Stream:
    with hub.store.transaction():
        stream = add(hub, receiver, request.aud, _columns(hub, request, _RECEIVER_SUPPLIED) | columns)
        if profiles.of(receiver).verifies_on_creation:
            send_control_event(hub, stream, Lane.VERIFICATION, VERIFICATION, {})
            if stream.is_pushed:
                # Without a delay, the event could arrive before our response tells the receiver of the
                # stream.
                hub.store.streams.update(stream.number, retry_at=hub.clock() + _FIRST_VERIFICATION_DELAY)
    return stream


def add(hub: Hub, receiver: Receiver, aud: list[str] | None, columns: Json) -> Stream:
    """Stores a new stream. Every way of creating a stream goes through this function."""
    with hub.store.transaction():
        if not hub.store.receivers.find(id=receiver.id):
            raise Forbidden("the operator has removed this receiver")
        if len(hub.store.streams.all(receiver_id=receiver.id)) >= MAX_STREAMS_PER_RECEIVER:
            raise Forbidden(
                f"a receiver may have at most {MAX_STREAMS_PER_RECEIVER} streams; delete one first"
            )
        stream = hub.store.streams.add(
            id=secrets.token_hex(16),
            receiver_id=receiver.id,
            created_at=hub.clock(),
            active_at=hub.clock(),
            audiences=aud if receivers.may_have(hub, receiver, aud) else profiles.audiences_of(receiver),
            **{"created_by": "receiver", "default_subjects": hub.settings.default_subjects} | columns,
        )
        hub.audit("create stream", stream.id, receiver.name)
    return stream


def change(hub: Hub, receiver: Receiver, request: StreamChange, *, replace: bool) -> Stream:
    """Applies a PUT (`replace`) or a PATCH. PUT deletes missing or null members, and PATCH keeps them."""
    given = {name for name in _RECEIVER_SUPPLIED if replace or getattr(request, name) is not None}
    columns = _columns(hub, request, given)
    if (way := kinds.of(lookup.owned(hub, receiver, request.stream_id)).managed_through) != "SSF":
        raise Forbidden(f"this stream was made through {way}, and is changed only there")
    with hub.store.transaction():
        stream = lookup.by_id(hub, request.stream_id)
        current = describe(hub, receiver, stream)
        ours = {name: (getattr(request, name), getattr(current, name)) for name in _TRANSMITTER_SUPPLIED}
        if request.delivery and current_name(request.delivery.method) == POLL and not stream.is_pushed:
            ours["delivery.endpoint_url"] = (
                request.delivery.endpoint_url or None,
                current.delivery.endpoint_url,
            )
        for name, (sent, present) in ours.items():
            if sent is not None and _comparable(sent) != _comparable(present):
                raise Invalid(f"{name}: is supplied by the transmitter, and does not match its present value")
        return revise(hub, stream, columns)


def revise(hub: Hub, stream: Stream, columns: Json) -> Stream:
    """Updates the stream's columns. The backlog is kept, and the change applies from the next attempt."""
    with hub.store.transaction():
        hub.audit_change("change stream", stream.id, stream, columns)
        hub.store.streams.revise(stream.number, **columns)
        revised = lookup.by_id(hub, stream.id)
        kinds.of(revised).after_change(hub, stream, revised)
        hub.wake(revised)
    return revised


def delete(hub: Hub, stream: Stream) -> None:
    with hub.store.transaction():
        hub.audit("delete stream", stream.id)
        hub.store.remove_stream(lookup.by_id(hub, stream.id), hub.clock())
        hub.wake(stream)


def describe(
    hub: Hub, receiver: Receiver, stream: Stream, *, with_credential: bool = False
) -> StreamConfiguration:
    catalogue = hub.store.event_types.catalogue()
    timeout = inactivity.timeout(hub, receiver, stream)
    return StreamConfiguration(
        stream_id=stream.id,
        iss=hub.settings.issuer,
        aud=profiles.of(receiver).aud_claim(stream.audiences),
        delivery=DeliveryMethod(
            method=stream.method,
            endpoint_url=stream.endpoint_url or hub.settings.url(f"/ssf/poll/{stream.id}"),
            authorization_header=authorization_header(hub, stream) if with_credential else None,
        ),
        events_supported=routing.events_supported(catalogue, receiver),
        events_requested=stream.events_requested,
        events_delivered=routing.events_delivered(catalogue, receiver, stream),
        min_verification_interval=math.ceil(hub.settings.min_verification_interval),
        inactivity_timeout=math.ceil(timeout) if timeout else None,
        description=stream.description,
    )


def authorization_header(hub: Hub, stream: Stream) -> str | None:
    return stream.sealed_authorization and hub.vault.unseal(stream.sealed_authorization)


def _columns(hub: Hub, request: StreamRequest, members: set[str]) -> Json:
    columns = request.model_dump(include=members & {"events_requested", "description"})
    if "delivery" in members:
        columns |= delivery_columns(hub, request.delivery or DeliveryMethod(method=POLL))
    return columns


def delivery_columns(hub: Hub, delivery: DeliveryMethod) -> Json:
    if current_name(delivery.method) == POLL:
        return {"method": delivery.method, "endpoint_url": None, "sealed_authorization": None, **NOT_FAILING}
    if current_name(delivery.method) != PUSH:
        raise Invalid(f"delivery.method: must be {PUSH} (push) or {POLL} (poll)")
    if not delivery.endpoint_url:
        raise Invalid("delivery.endpoint_url: is required for push")
    hub.outbound.check_url(delivery.endpoint_url, "delivery.endpoint_url")
    credential = delivery.authorization_header
    return {
        "method": delivery.method,
        "endpoint_url": delivery.endpoint_url,
        "sealed_authorization": hub.vault.seal(credential) if credential else None,
        "failures": 0,
    }


def _comparable(value: object) -> object:
    listed = as_list(value)
    return set(listed) if isinstance(listed, list) else value
