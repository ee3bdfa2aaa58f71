"""Stream status (SSF 8.1.2), what it lets a stream send, and requests for verification (8.1.4)."""

import logging

from ssf.clock import iso
from ssf.errors import Forbidden, TooManyRequests
from ssf.hub import Hub
from ssf.protocol.push import for_receiver
from ssf.protocol.streams import Status
from ssf.signals.events.new_events import check_size
from ssf.signals.events.routing import Route
from ssf.signals.streams import backlog, kinds, lookup
from ssf.store.deliveries import Lane
from ssf.store.streams import Actor, Stream

log = logging.getLogger(__name__)


def last_open_lane(route: Route) -> Lane | None:
    """Returns the last lane that the stream may send from, or None if it may send nothing.

    A stream that its receiver stopped sends nothing. A stream that the hub or the operator stopped still
    sends the stream-updated event that announces the stop.
    """
    stream = route.stream
    if not route.receiver.enabled:
        return None
    if stream.status == "enabled":
        return Lane.VERIFICATION if kinds.of(stream).is_unverified(stream) else Lane.EVENTS
    return None if stream.status_set_by == "receiver" else Lane.STATUS


def trouble(hub: Hub, stream: Stream) -> str | None:
    """Returns a message that tells the receiver why its events are not arriving, or None."""
    if stream.status == "disabled":
        return None
    if stream.failing_since:
        return (
            f"Deliveries have failed since {iso(stream.failing_since)}. {for_receiver(stream.failure_detail)}"
        )
    if stream.dead_in_a_row and (dead := hub.store.deliveries.of_stream(stream.number, "dead", 1)):
        return f"The latest event, {dead[0].jti}, became a dead letter. {for_receiver(dead[0].detail)}"
    return None


def reason(hub: Hub, stream: Stream) -> str | None:
    """Returns the reason that the receiver is shown: why the stream has its status, and any trouble."""
    return "; ".join(filter(None, (stream.status_reason, trouble(hub, stream)))) or None


def set_status(hub: Hub, stream_id: str, status: Status, reason: str | None, by: Actor) -> Stream:
    store = hub.store
    with store.transaction():
        stream, now = lookup.by_id(hub, stream_id), hub.clock()
        is_change = status != stream.status
        if by == "receiver" and stream.status != "enabled" and stream.status_set_by == "operator":
            if is_change:
                raise Forbidden(
                    f"the operator has {stream.status} this stream, and only they can change that"
                )
            return stream
        store.streams.revise(
            stream.number, status=status, status_reason=reason, status_set_by=by, tx_err=None
        )
        if is_change:
            hub.audit(f"set stream to {status}", stream.id)
            store.history.add(stream=stream.number, at=now, change=status, actor=by, detail=reason)
            log.info("stream %s was %s by the %s", stream.id, status, by)
            if status == "enabled":
                store.streams.restart_timers(stream, now)
            if status == "disabled":
                why = "The stream was disabled."
                kinds.of(stream).before_drop(hub, stream, why)
                backlog.drop(hub, stream, [Lane.VERIFICATION, Lane.EVENTS], why)
            kinds.of(stream).after_status_change(hub, lookup.by_id(hub, stream_id))
        hub.wake(stream)
        return lookup.by_id(hub, stream_id)


def stop_stream(hub: Hub, stream: Stream, status: Status, reason: str | None) -> None:
    """Pauses or disables a stream on the hub's own decision.

    If the operator had already stopped the stream, the stop remains the operator's, so that the receiver
    still cannot undo it.
    """
    is_from_operator = stream.status != "enabled" and stream.status_set_by == "operator"
    set_status(hub, stream.id, status, reason, "operator" if is_from_operator else "hub")


def request_verification(hub: Hub, stream_id: str, state: str | None) -> None:
    """Sends the verification that a receiver asks for, at most once per min_verification_interval."""
    check_size(len((state or "").encode()))
    with hub.store.transaction():
        stream, now = lookup.by_id(hub, stream_id), hub.clock()
        interval, elapsed = hub.settings.min_verification_interval, now - (stream.verification_asked_at or 0)
        if 0 <= elapsed < interval:
            raise TooManyRequests(f"min_verification_interval is {interval:g} s", interval - elapsed)
        hub.store.streams.update(stream.number, verification_asked_at=now)
        send_verification(hub, stream, state)


def send_verification(hub: Hub, stream: Stream, state: str | None = None) -> None:
    with hub.store.transaction():
        stream = lookup.by_id(hub, stream.id)
        kinds.of(stream).verify(hub, stream, state)
