"""SSF's events about a stream itself: verification (8.1.4) and stream-updated (8.1.5)."""

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.products import profiles
from ssf.protocol.event_types import STREAM_UPDATED, VERIFICATION
from ssf.signals.events.publishing import send_control_event
from ssf.signals.streams import backlog
from ssf.store.deliveries import Lane
from ssf.store.streams import Stream


def announce_status(hub: Hub, stream: Stream) -> None:
    if stream.status_set_by == "receiver":
        backlog.drop(hub, stream, [Lane.STATUS], "The receiver has set a later status.")
    elif _takes_control_events(hub, stream):
        claims = {
            "status": stream.status,
            **({"reason": stream.status_reason} if stream.status_reason else {}),
        }
        send_control_event(hub, stream, Lane.STATUS, STREAM_UPDATED, claims)


def send_verification(hub: Hub, stream: Stream, state: str | None) -> None:
    if not _takes_control_events(hub, stream):
        raise Invalid("this receiver's profile has no verification event; send an event about a test user")
    send_control_event(
        hub, stream, Lane.VERIFICATION, VERIFICATION, {} if state is None else {"state": state}
    )
    if stream.status == "disabled":
        backlog.drop(hub, stream, [Lane.VERIFICATION], "The stream is disabled.")


def _takes_control_events(hub: Hub, stream: Stream) -> bool:
    """True if the receiver's profile has control events, or if the receiver created the stream.

    A receiver that created its own stream evidently supports SSF, whatever its profile says.
    """
    [receiver] = hub.store.receivers.all(id=stream.receiver_id)
    return profiles.of(receiver).knows_control_events or stream.created_by == "receiver"
