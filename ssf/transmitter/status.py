"""Stream status (SSF 8.1.2), the stream-updated event (8.1.5) and verification (8.1.4)."""

import logging

from ssf.errors import Forbidden, Invalid, TooManyRequests
from ssf.hub import Hub
from ssf.protocol.event_types import STREAM_UPDATED, VERIFICATION
from ssf.protocol.events import check_size
from ssf.protocol.streams import Status
from ssf.store.deliveries import Lane
from ssf.store.streams import NOT_FAILING, Actor, Stream
from ssf.transmitter import challenges, streams
from ssf.transmitter.publishing import send_control_event

log = logging.getLogger(__name__)


def set_status(hub: Hub, stream_id: str, status: Status, reason: str | None, by: Actor) -> Stream:
    store = hub.store
    with store.transaction():
        stream, now = streams.get(hub, stream_id), hub.clock()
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
                _drop(hub, stream, [Lane.VERIFICATION, Lane.EVENTS], "The stream was disabled.")
            if stream.is_callback:
                # A challenge owed from here on is what makes leaving "disabled", by any road, verify first.
                if status == "disabled" or stream.challenge:
                    challenges.renew(hub, stream.number)
            elif by == "receiver":
                _drop(hub, stream, [Lane.STATUS], "The receiver has set a later status.")
            elif _takes_control_events(hub, stream):
                claims = {"status": status, **({"reason": reason} if reason else {})}
                send_control_event(hub, stream, Lane.STATUS, STREAM_UPDATED, claims)
        hub.wake(stream)
        return streams.get(hub, stream_id)


def stop_stream(hub: Hub, stream: Stream, status: Status, reason: str | None) -> None:
    """By the hub's own decision. An operator's stop stays theirs, so the receiver still cannot undo it."""
    is_operators = stream.status != "enabled" and stream.status_set_by == "operator"
    set_status(hub, stream.id, status, reason, "operator" if is_operators else "hub")


def _takes_control_events(hub: Hub, stream: Stream) -> bool:
    """A receiver that made its own stream speaks SSF, whatever its profile says."""
    [receiver] = hub.store.receivers.all(id=stream.receiver_id)
    return receiver.differences.knows_control_events or stream.created_by == "receiver"


def _drop(hub: Hub, stream: Stream, lanes: list[Lane], why: str) -> None:
    count = hub.store.deliveries.give_up(stream.number, lanes, "dropped", why, hub.clock())
    hub.store.tallies.add(hub.clock(), {"dropped": count})
    if not streams.get(hub, stream.id).pending:  # No attempt is coming that could end a failure.
        hub.store.streams.update(stream.number, **NOT_FAILING)


def request_verification(hub: Hub, stream_id: str, state: str | None) -> None:
    """At the receiver's request, which may not come too often."""
    check_size(len((state or "").encode()))
    with hub.store.transaction():
        stream, now = streams.get(hub, stream_id), hub.clock()
        interval, elapsed = hub.settings.min_verification_interval, now - (stream.verification_asked_at or 0)
        if 0 <= elapsed < interval:
            raise TooManyRequests(f"min_verification_interval is {interval:g} s", interval - elapsed)
        hub.store.streams.update(stream.number, verification_asked_at=now)
        send_verification(hub, stream, state)


def send_verification(hub: Hub, stream: Stream, state: str | None = None) -> None:
    with hub.store.transaction():
        stream = streams.get(hub, stream.id)
        if stream.is_callback:
            challenges.renew(hub, stream.number)
            return
        if not _takes_control_events(hub, stream):
            raise Invalid(
                "this receiver's profile has no verification event; send an event about a test user"
            )
        send_control_event(
            hub, stream, Lane.VERIFICATION, VERIFICATION, {} if state is None else {"state": state}
        )
        if stream.status == "disabled":
            _drop(hub, stream, [Lane.VERIFICATION], "The stream is disabled.")
