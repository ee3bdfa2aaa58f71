"""The kinds of stream. The queue, status and health are written once, and ask the kind only what differs."""

import pkgutil
from collections.abc import Callable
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

# By a stream's method. They are named and not imported: each builds on this room, and is loaded on first use.
KINDS = {
    PUSH: "ssf.signals.delivery.push:Push",
    POLL: "ssf.signals.delivery.poll:Poll",
    WEB_CALLBACK: "ssf.signals.delivery.callback:Callback",
    ACTION: "ssf.offboarding.actions.kind:ActionKind",
}

# Makes one attempt at one delivery. It reports a failure in its outcome, and does not raise.
Sender = Callable[[Connection, Queued], Outcome]


class Kind:
    """The defaults are SSF's."""

    label: str
    managed_through = "SSF"
    default_inactivity_timeout: float | None = None

    def profile(self, receiver: Receiver) -> Profile:
        return profiles.of(receiver)

    def sender(self, hub: Hub, route: Route) -> Sender:
        """How deliveries are attempted, worked out once for many. A polled stream is never asked."""
        raise NotImplementedError

    def after_attempt(self, hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
        """What follows from an outcome, in the transaction that records it."""

    def is_paced(self, stream: Stream) -> bool:
        """Whether it waits after every delivery."""
        return False

    def is_unverified(self, stream: Stream) -> bool:
        """Whether its events are held until its endpoint has been verified."""
        return False

    def sub_status(self, stream: Stream) -> str | None:
        """Its state in its own protocol's words, where those are not SSF's."""
        return None

    def verify(self, hub: Hub, stream: Stream, state: str | None) -> None:
        control_events.send_verification(hub, stream, state)

    def after_status_change(self, hub: Hub, stream: Stream) -> None:
        control_events.announce_status(hub, stream)

    def after_change(self, hub: Hub, before: Stream, after: Stream) -> None:
        """What follows from a change of its configuration."""

    def is_outdated(self, hub: Hub, route: Route, event: Event) -> bool:
        """Whether a replay of the event would undo a later one."""
        return False

    def watch(self, hub: Hub) -> None:
        """Called each second while there is a stream of this kind, in a transaction."""

    def inspect(self, hub: Hub) -> None:
        """Called each minute while there is a stream of this kind. It may make calls."""


def of(stream: Stream) -> Kind:
    return _for_method(stream.method)


@cache
def _for_method(method: str) -> Kind:
    kind: Kind = pkgutil.resolve_name(KINDS[current_name(method)])()
    return kind
