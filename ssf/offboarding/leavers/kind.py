"""An action as a kind of stream. It shares the durable queue, but its people do not wait for each other."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.actions import trials
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.offboarding.directory import identities
from ssf.offboarding.leavers import action_results, engine, holds, limits, status
from ssf.offboarding.leavers.results import AttemptResult
from ssf.outbound import Connection
from ssf.outbound.retries import back_off
from ssf.protocol.event_types import CREDENTIAL_COMPROMISE
from ssf.protocol.push import Outcome
from ssf.signals.events import routing
from ssf.signals.events.routing import Route
from ssf.signals.streams.kinds import Kind, Sender
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.streams import Stream
from ssf.store.verbs import VERBS
from ssf.text.counts import count_of_people, first_few

# After this many failures at one account, the operator is told, and the hub goes on trying.
_TELL_AFTER = 4
# A lock that does not show yet is read again after at most this many seconds.
_LONGEST_WAIT = 15
_VERB_NAMES = {"lock": "lock", "unlock": "unlock", "logout": "log out"}


class ActionKind(Kind):
    label = "action"
    gives_up = False

    each_minute = staticmethod(trials.try_due)

    def sender(self, hub: Hub, route: Route) -> Sender:
        route = ActionRoute(**vars(route))
        opened, key = hub.store.meta.cached(_opened), (route.action.sealed_secret, route.stream.endpoint_url)
        if key not in opened:
            opened[key] = Application(hub, route)
        return partial(_attempt, hub, route, opened[key])

    def after_attempt(self, hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
        deliveries = hub.store.deliveries
        if outcome.result in ("delivered", "refused"):
            if line := action_results.standing_line(hub, number, queued.event):
                deliveries.note_result(queued.jti, line.result, line.detail, line.at)
        elif outcome.result == "failed":  # The action backs off, and whoever else is due then goes first.
            deliveries.defer(queued.jti, hub.clock())
        else:
            deliveries.defer(queued.jti, hub.clock() + (outcome.retry_after or 0))
            deliveries.note_result(queued.jti, "failed" if outcome.effect else None, outcome.detail, None)
            if outcome.result == "held":
                holds.hold(hub, number, queued)
            else:
                deliveries.count_answered_failure(queued.jti)

    def before_drop(self, hub: Hub, stream: Stream, why: str) -> None:
        route = ActionRoute(**vars(routing.routes(hub)[stream.number]))
        action_results.note_given_up(
            hub, route, hub.store.events.pending_on(stream.number), why, is_to_do=True
        )
        hub.store.actions.update(stream.number, is_held=False)

    def dismiss_to_dos(self, hub: Hub, stream: Stream, jti: str | None) -> int:
        delivery = hub.store.deliveries.find(jti=jti, stream=stream.number)
        if jti and not delivery:
            return 0
        return hub.store.leaver_states.dismiss(stream.receiver_id, delivery.event if delivery else None)

    def replay_warning(self, hub: Hub, route: Route, events: Iterable[Event]) -> str | None:
        action = route.action
        if not (action and action.is_armed):
            return None
        names: dict[str, dict[str, None]] = {verb: {} for verb in _VERB_NAMES}
        for event in (
            each for each in events if VERBS[each.type] != "unlock" or limits.may_unlock(hub, action, each)
        ):
            who = identities.of(hub, event)
            if not engine.is_superseded(hub, status.of(hub, action, who), event, is_replay=True):
                names[VERBS[event.type]][(who.address or event.names[0]).lower()] = None
        names["logout"] = {name: None for name in names["logout"] if name not in names["lock"]}
        effects = [
            f"{_VERB_NAMES[verb]} {first_few(list(people), 20)}" for verb, people in names.items() if people
        ]
        count = count_of_people(len({name for people in names.values() for name in people}))
        return (
            f"This would touch {count} in {route.receiver.name}: {'; '.join(effects)}." if effects else None
        )

    def verify(self, hub: Hub, stream: Stream, state: str | None) -> None:
        raise Invalid("an action takes no verification event; look an address up with `ssf action test`")

    def after_status_change(self, hub: Hub, stream: Stream) -> None:
        """An application is sent no stream-updated event."""


def _opened() -> dict[object, Application]:
    """Each application keeps its token in here, until the configuration changes."""
    return {}


def _attempt(
    hub: Hub, route: ActionRoute, application: Application, connection: Connection, queued: Queued
) -> Outcome:
    store, erased = hub.store, Outcome("refused", detail="The person has been erased.")
    if (event := store.events.find(id=queued.event)) is None:
        return erased
    attempt = engine.Attempt(hub, route, application, connection, queued, identities.of(hub, event))
    result = attempt.run()
    outcome = _outcome(hub, queued, result, application.caller.last_status)
    if outcome.result == "deferred" and outcome.effect:
        result = replace(result, result="failed", detail=outcome.detail or "")
    with store.transaction():
        if (event := store.events.find(id=queued.event)) is None:
            return erased
        if attempt.lookup.has_other_links_now() and outcome.result in ("delivered", "refused"):
            # A link queues the event again only once its delivery has finished, and this one had not.
            outcome = Outcome("deferred", outcome.status, detail="An operator has changed their links.")
        needs_someone = action_results.record(hub, route, identities.of(hub, event), result)
        was_told = store.deliveries.find(jti=queued.jti, result="failed") and outcome.result == "deferred"
        if outcome.effect and not was_told:
            # What fails for a leaver is told with the rest of their news, and needs no alert of its own.
            has_failed = result.result in ("failed", "ambiguous") and event.type == CREDENTIAL_COMPROMISE
            action_results.add_line(hub, route, event, result, is_alert=needs_someone or has_failed)
        if (result.result, result.state) == ("done", "locked") and not route.action.lock_tried_at:
            store.actions.update(route.stream.number, lock_tried_at=hub.clock())
    return outcome


def _outcome(hub: Hub, queued: Queued, result: AttemptResult, status: int | None) -> Outcome:
    failure, attempts = result.failure, queued.answered_failures + 1
    wait = back_off(hub.settings.retry_schedule, attempts)
    if result.result == "held":
        return Outcome("held", status, detail=result.detail, retry_after=math.inf)
    if result.result == "waiting":
        return Outcome("deferred", status, detail=result.detail, retry_after=min(wait, _LONGEST_WAIT))
    if result.result == "trouble" and failure:
        if failure.meets_everyone:
            return Outcome("failed", failure.status, failure.cause, failure.detail, failure.retry_after)
        effect = "failed" if failure.is_refusal or attempts >= _TELL_AFTER else None
        return Outcome(
            "deferred", status, failure.cause, f"{result.detail} The hub keeps trying.", wait, effect=effect
        )
    is_dead = result.result in ("failed", "ambiguous")
    return Outcome("refused" if is_dead else "delivered", status, detail=result.detail, effect=result.result)
