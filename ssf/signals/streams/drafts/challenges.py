"""A webCallback stream sends no event until its endpoint has echoed a challenge."""

import secrets

from ssf.hub import Hub
from ssf.protocol.event_types import CHALLENGE
from ssf.signals.events.publishing import send_control_event
from ssf.store.deliveries import Lane
from ssf.store.streams import NOT_FAILING, Stream


def renew(hub: Hub, number: int) -> None:
    """Replaces any earlier challenge with a new one. A stopped stream is challenged once it is enabled."""
    store, challenge = hub.store, secrets.token_hex(16)
    with store.transaction():
        [stream], now = store.streams.all(number=number), hub.clock()
        store.deliveries.give_up(
            number, [Lane.VERIFICATION], "dropped", "A later challenge replaced it.", now
        )
        store.streams.revise(number, challenge=challenge, challenged_at=now, paced_until=None, **NOT_FAILING)
        if stream.status == "enabled":
            send_control_event(hub, stream, Lane.VERIFICATION, CHALLENGE, {"confirmChallenge": challenge})


def after_status_change(hub: Hub, stream: Stream) -> None:
    """Renews the challenge if the stream is now disabled, or has not yet answered its challenge.

    A disabled stream thus always owes a challenge, and must verify first however it is enabled again.
    """
    if stream.status == "disabled" or stream.challenge:
        renew(hub, stream.number)


def after_change(hub: Hub, before: Stream, after: Stream) -> None:
    if _destination(after) != _destination(before):
        renew(hub, after.number)


def _destination(stream: Stream) -> object:
    return stream.endpoint_url, stream.confidential_jwk, stream.audiences
