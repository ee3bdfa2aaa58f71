"""A webCallback stream sends no event until its endpoint has echoed a challenge."""

import secrets

from ssf.hub import Hub
from ssf.protocol.event_types import CHALLENGE
from ssf.store.deliveries import Lane
from ssf.store.streams import NOT_FAILING
from ssf.transmitter.publishing import send_control_event


def renew(hub: Hub, number: int) -> None:
    """An earlier challenge no longer counts. A stopped stream gets its SET once it is enabled."""
    store, challenge = hub.store, secrets.token_hex(16)
    with store.transaction():
        [stream], now = store.streams.all(number=number), hub.clock()
        store.deliveries.give_up(
            number, [Lane.VERIFICATION], "dropped", "A later challenge replaced it.", now
        )
        store.streams.revise(number, challenge=challenge, challenged_at=now, paced_until=None, **NOT_FAILING)
        if stream.status == "enabled":
            send_control_event(hub, stream, Lane.VERIFICATION, CHALLENGE, {"confirmChallenge": challenge})
