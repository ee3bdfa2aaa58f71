"""An action as a kind of stream."""

from functools import partial

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.actions import errand, holds, trials
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.protocol.push import Outcome
from ssf.signals.events.routing import Route
from ssf.signals.streams.kinds import Kind, Sender
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.streams import Stream
from ssf.store.verbs import VERBS


class ActionKind(Kind):
    label = "action"

    each_minute = staticmethod(trials.try_due)

    def sender(self, hub: Hub, route: Route) -> Sender:
        route = ActionRoute(**vars(route))
        opened, key = hub.store.meta.cached(_opened), (route.action.sealed_secret, route.stream.endpoint_url)
        if key not in opened:
            opened[key] = Application(hub, route)
        return partial(errand.attempt, hub, route.action, opened[key])

    def after_attempt(self, hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
        if outcome.result == "held":
            holds.hold(hub, number)
        elif outcome.result != "failed":
            hub.store.deliveries.note_result(queued.jti, outcome.effect or "failed", outcome.detail)

    def is_outdated(self, hub: Hub, route: Route, event: Event) -> bool:
        opposite = {"lock": "unlock", "unlock": "lock"}.get(VERBS[event.type])
        if not (opposite and event.user_address and route.action):
            return False
        return any(
            VERBS.get(later.type) == opposite
            and later.skipped is not None
            and route.action.follows(later.origin, is_logout_token=False)
            for later in hub.store.events.about(event.user_address, event.id)
        )

    def verify(self, hub: Hub, stream: Stream, state: str | None) -> None:
        raise Invalid("an action takes no verification event; look an address up with `ssf action test`")

    def after_status_change(self, hub: Hub, stream: Stream) -> None:
        """If it is enabled and still past its cap, its next lock holds it again."""
        if stream.status != "paused":
            hub.store.actions.update(stream.number, is_held=False)


def _opened() -> dict[object, Application]:
    """So that each keeps its token until the configuration changes."""
    return {}
