"""The first page: whether all is well, and if not, what needs someone."""

from collections.abc import Iterator
from dataclasses import dataclass

from flask import Blueprint, request, url_for
from werkzeug import Response

from ssf.clock import ago
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import tasks
from ssf.operations import health
from ssf.operations.health import doctor, leavers
from ssf.operations.health.findings import LEVELS, Finding, worst_of
from ssf.store.leavers import Leaver, LeaverState
from ssf.store.parties import Party
from ssf.web.dashboard import actions, problems, settings
from ssf.web.dashboard.pages import METHODS, page
from ssf.web.requests import hub

blueprint = Blueprint("overview", __name__)

_MOST_NAMED = 5
# The Settings pages hold the remedy for the hub's own problems, apart from these.
_MENDED_AT = {"keys": "signals.keys", "alerts": "settings.alerts"}


@dataclass(frozen=True)
class Problem:
    name: str
    url: str
    finding: Finding


@blueprint.route("/", methods=METHODS)
def show() -> Response:
    if request.method == "POST":  # An earlier release had the button that checks the hub on this page.
        return settings.configuration()
    store, has_actions = hub().store, action_routes.exist(hub())
    only_read = {
        each.receiver.id for each in action_routes.listed(hub()) if actions.is_only_read(each.action)
    }
    listed = [each for each in store.meta.cached(store.receivers.all) if each.id not in only_read]
    found = sorted([*_of_parties(), *_of_hub()], key=lambda each: LEVELS.index(each.finding.level))
    latest_tasks, in_need = store.tasks.latest(3), _leavers_in_need() if has_actions else []
    steps = {
        "provider": bool(action_routes.providers(hub())),
        "application": bool(listed),
        "person": bool(
            latest_tasks or any(each.action.lock_tried_at for each in action_routes.listed(hub()))
        ),
    }
    is_offboarding = any(each.is_action for each in listed)
    return page(
        "overview.html",
        verdict=_verdict(found, has_actions=has_actions, has_to_dos=bool(in_need))
        if listed or found or in_need
        else None,
        problems=found,
        in_need=in_need,
        has_actions=has_actions,
        steps=steps if not listed or (is_offboarding and not steps["person"]) else None,
        has_applications=bool(listed),
        scheduled=store.scheduled_leavings.soonest(3),
        task_types=tasks.TASK_TYPES,
        tasks=latest_tasks,
    )


def _verdict(found: list[Problem], *, has_actions: bool, has_to_dos: bool) -> Finding:
    """The verdict is green only if something has been seen to work, and nothing at all needs someone."""
    if has_to_dos:
        count = hub().store.leavers.count_in_need()
        return Finding("failing", "leavers", leavers.need_someone(count) + ".")
    if found:
        names = list(dict.fromkeys(each.name for each in found))
        sentence = f"{names[0]} needs someone." if len(names) == 1 else f"{len(names):,} things need someone."
        return Finding(found[0].finding.level, "problems", sentence)
    if of_leavers := leavers.verdict(hub()):
        return of_leavers
    if has_actions:
        return Finding("ok", "unproven", "There are no leavers, and nothing is to be done.")
    if backlog := hub().store.streams.backlog():
        events = "1 event is" if backlog == 1 else f"{backlog:,} events are"
        return Finding("ok", "unproven", f"{events} on the way, and no delivery is failing.")
    if last := hub().store.streams.last_delivered_at():
        sentence = f"Nothing is waiting or failing; the last event was delivered {ago(hub().clock() - last)}."
        return Finding("ok", "deliveries", sentence)
    return Finding("ok", "unproven", "No event has been delivered yet.")


def _leavers_in_need() -> list[tuple[Leaver, list[LeaverState]]]:
    store = hub().store
    found = [each for each in store.leavers.in_order(_MOST_NAMED) if each.to_dos]
    rows = store.leaver_states.of_leavers([each.number for each in found])
    return [
        (each, [row for row in rows if row.leaver == each.number and row.needs_someone]) for each in found
    ]


def _of_parties() -> Iterator[Problem]:
    def of(party: Party, findings: list[Finding]) -> Iterator[Problem]:
        if worst := worst_of(findings):
            yield Problem(party.name, problems.url_of(party), worst)

    store, unreadable = hub().store, set[int | None]()
    for provider in action_routes.providers(hub()):
        findings = problems.of_provider(provider)
        yield from of(provider, findings)
        if any(each.label == "unreadable" for each in findings):
            unreadable |= {each.stream for each in store.directories.all(source_id=provider.id)}
    by_party = {each.party.id: each for each in health.of_troubled_receivers(hub())}
    for stream in health.of_troubled_streams(hub(), store.deliveries.waiting_since()):
        # A directory that cannot be read has been named already, and so has each leaver who needs someone.
        named = {"failing", "not checked"} if stream.stream.number in unreadable else set()
        if stream.action and not store.leaver_states.has_past_to_do(stream.party.id):
            named.add("needs you")
        own = by_party.setdefault(stream.party.id, health.Health(stream.party, []))
        own.findings.extend(each for each in problems.of_stream(stream) if each.label not in named)
    for each in by_party.values():
        yield from of(each.party, each.findings)


def _of_hub() -> Iterator[Problem]:
    """A warning about a setting stays on the page of settings, since a hub on trial always has one."""
    for each in doctor.quick_findings(hub())[0]:
        if each.label != "settings":
            url = url_for(f"dashboard.{_MENDED_AT.get(each.label, 'settings.configuration')}")
            yield Problem("The hub", url, each)
