"""A stream's inactivity timeout (SSF 8.1.1), and the calls that restart it."""

import math

from ssf.hub import Hub
from ssf.signals.streams import kinds
from ssf.store.parties import Receiver
from ssf.store.streams import Stream


def timeout(hub: Hub, receiver: Receiver, stream: Stream) -> float | None:
    """Returns the stream's inactivity timeout in seconds, or None if it has none.

    Only a stream that its receiver manages through SSF has a timeout, since other receivers make no calls
    that would restart it.
    """
    kind = kinds.of(stream)
    if stream.created_by == "operator" or kind.managed_through != "SSF":
        return None
    for chosen in (receiver.inactivity_timeout, hub.settings.inactivity_timeout):
        if chosen is not None:
            return chosen or None
    return kind.default_inactivity_timeout


def note_call(hub: Hub, receiver: Receiver, stream: Stream) -> None:
    """Records a receiver's call as activity on the stream.

    To avoid a commit for each call, the stored time may lag by a thousandth of the timeout, up to a minute.
    """
    now, allowed = hub.clock(), timeout(hub, receiver, stream) or math.inf
    if abs(now - stream.active_at) > min(allowed / 1000, 60):
        hub.store.streams.update(stream.number, active_at=now)
