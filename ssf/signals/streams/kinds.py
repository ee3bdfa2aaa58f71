"""The kinds of stream. All share the code for queue, status and health; a `Kind` supplies what differs."""

import pkgutil
from collections.abc import Callable, Iterable
from functools import cache

from ssf.hub import Hub
from ssf.outbound import Connection
from ssf.products import profiles
from ssf.products.profiles import Profile
from ssf.protocol.push import Outcome
from ssf.protocol.streams import POLL, PUSH, WEB_CALLBACK, current_name
from ssf.signals.events.routing import Route
from ssf.signals.streams import control_events
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.store.verbs import ACTION

# The class for each delivery method. The classes depend on this package, so they are given by name and
# imported on first use.
KINDS = {
    PUSH: "ssf.signals.delivery.push:Push",
    POLL: "ssf.signals.delivery.poll:Poll",
    WEB_CALLBACK: "ssf.signals.delivery.callback:Callback",
    ACTION: "ssf.offboarding.leavers.kind:ActionKind",
}

# A sender makes one attempt at one delivery. It reports a failure in the outcome, and does not raise.
Sender = Callable[[Connection, Queued], Outcome]


class Kind:
    """The behaviour that depends on a stream's delivery method. The defaults follow SSF."""

    label: str
    managed_through = "SSF"
    default_inactivity_timeout: float | None = None
    gives_up = True  # Whether the hub pauses a stream that has failed for SSF_RETRY_GIVE_UP.

    def profile(self, receiver: Receiver) -> Profile:
        return profiles.of(receiver)

    def sender(self, hub: Hub, route: Route) -> Sender:
        """Returns the function that attempts a batch of deliveries. Never called for a poll stream."""
        raise NotImplementedError

    def after_attempt(self, hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
        """Called after each attempt, in the transaction that records the outcome."""

    def is_paced(self, stream: Stream) -> bool:
        """True if the stream waits after every delivery."""
        return False

    def is_unverified(self, stream: Stream) -> bool:
        """True if the stream's events are being held until its endpoint is verified."""
        return False

    def sub_status(self, stream: Stream) -> str | None:
        """Returns the stream's state in its own protocol's terms, or None if it uses SSF's."""
        return None

    def verify(self, hub: Hub, stream: Stream, state: str | None) -> None:
        control_events.send_verification(hub, stream, state)

    def after_status_change(self, hub: Hub, stream: Stream) -> None:
        control_events.announce_status(hub, stream)

    def after_change(self, hub: Hub, before: Stream, after: Stream) -> None:
        """Called after the stream's configuration has changed."""

    def before_drop(self, hub: Hub, stream: Stream, why: str) -> None:
        """Called before the stream's pending events are given up."""

    def dismiss_to_dos(self, hub: Hub, stream: Stream, jti: str | None) -> int:
        """Dismisses what the kind keeps for the operator beside dead letters, and returns how many."""
        return 0

    def replay_warning(self, hub: Hub, route: Route, events: Iterable[Event]) -> str | None:
        """Returns what the operator must agree to before these events are replayed, if anything."""
        return None

    def each_second(self, hub: Hub) -> None:
        """Called each second while there is a stream of this kind, in a transaction."""

    def each_minute(self, hub: Hub) -> None:
        """Called each minute while there is a stream of this kind. It may make outbound requests."""


def of(stream: Stream) -> Kind:
    return _for_method(stream.method)


@cache
def _for_method(method: str) -> Kind:
    kind: Kind = pkgutil.resolve_name(KINDS[current_name(method)])()
    return kind
