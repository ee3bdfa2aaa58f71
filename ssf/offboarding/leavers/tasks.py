"""Tasks: one thing that an operator does to some people. A task's events share a txn and a transaction."""

import re
from collections import Counter
from dataclasses import dataclass

from ssf.clock import unique_ids
from ssf.errors import Invalid, NotFound, TooLarge
from ssf.hub import Hub, actor
from ssf.offboarding.leavers import event_results
from ssf.protocol.event_types import (
    ACCOUNT_DISABLED,
    ACCOUNT_ENABLED,
    CREDENTIAL_COMPROMISE,
    SESSION_REVOKED,
    short_name,
)
from ssf.protocol.subjects import email_subject
from ssf.signals.events import publishing, routing, tracing
from ssf.signals.events.new_events import NewEvent
from ssf.signals.intake import reports
from ssf.store.actions import Action
from ssf.store.events import Event
from ssf.store.parties import Receiver
from ssf.store.tasks import Task, TaskKind
from ssf.store.verbs import VERBS
from ssf.text.counts import count_of_people, first_few
from ssf.text.documents import Json

MAX_PEOPLE = 20_000
MAX_REASON_LENGTH = 500


@dataclass(frozen=True)
class TaskType:
    title: str
    effect: str
    types: tuple[str, ...]
    default_reason: str
    by_hand: str


TASK_TYPES: dict[TaskKind, TaskType] = {
    "offboard": TaskType(
        "Someone left",
        "Lock their accounts and end their sessions, now or on a date.",
        (ACCOUNT_DISABLED, SESSION_REVOKED),
        "Left the organisation",
        "lock the account and end its sessions",
    ),
    "compromised": TaskType(
        "Accounts were compromised",
        "Say that their passwords are known, and end their sessions.",
        (CREDENTIAL_COMPROMISE, SESSION_REVOKED),
        "The account was compromised",
        "end their sessions",
    ),
    "revoke": TaskType(
        "Sign out everywhere",
        "End their sessions. They can sign in again.",
        (SESSION_REVOKED,),
        "Signed out everywhere",
        "end their sessions",
    ),
    "undo": TaskType(
        "A leaving was undone",
        "Say that they have not left, and lift the hub's own locks.",
        (ACCOUNT_ENABLED,),
        "",
        "open the account again",
    ),
}


@dataclass(frozen=True)
class Order:
    """A task as the operator has asked for it."""

    kind: TaskKind
    addresses: list[str]
    txn: str
    reason: str | None = None
    unread: int = 0  # The number of the list's lines from which no one was read.
    left_at: float | None = None  # The true date of leaving, which is only for the record.


@dataclass(frozen=True)
class ApplicationPreview:
    """What one application would get."""

    application: str
    people: dict[str, int]  # The number of people, by the short name of each event type.
    remarks: list[str]  # Why some people would be left out, or their events delayed.


def preview(hub: Hub, origin: str, kind: TaskKind, addresses: list[str]) -> list[ApplicationPreview]:
    _check_count(addresses)
    events = [
        Event(id=0, created_at=0, origin=origin, type=uri, subject=email_subject(address), claims={}, txn="")
        for address in addresses
        for uri in TASK_TYPES[kind].types
    ]
    routes: dict[str, list[routing.Route]] = {}
    for route in routing.routes(hub).values():
        routes.setdefault(route.receiver.id, []).append(route)
    receivers = sorted(hub.store.receivers.all(), key=lambda each: each.name.lower())
    return [_application_preview(hub, each, routes.get(each.id, []), events) for each in receivers]


def _application_preview(
    hub: Hub, receiver: Receiver, routes: list[routing.Route], events: list[Event]
) -> ApplicationPreview:
    name = receiver.name
    if not routes:
        return ApplicationPreview(
            name, {}, ["It is done by hand." if receiver.is_action else "It has no stream."]
        )
    action = routes[0].action
    if action and not action.is_armed:
        return ApplicationPreview(name, {}, ["It is a dry run: the hub does not lock accounts there."])
    gets, missed, taking = Counter[str](), Counter[tuple[str, str]](), set()
    lacking = _lacking(action) if action else {}
    for event in events:
        reasons = {route.stream.number: routing.skip_reason(hub, route, event) for route in routes}
        if None not in reasons.values():
            why = tracing.why_not(event.type, next(iter(reasons.values())), is_action=bool(action))
        else:
            why = (action and action.why_protected(event.subject["email"])) or lacking.get(event.type, "")
            taking |= {number for number, reason in reasons.items() if not reason}
        if why:
            missed[short_name(event.type), why] += 1
        else:
            gets[short_name(event.type)] += 1
    remarks = [
        f"{count_of_people(count)} left out of {event_type}. {why}"
        for (event_type, why), count in missed.items()
    ]
    for stream in (each for number in sorted(taking) for each in hub.store.streams.all(number=number)):
        remarks += filter(None, [event_results.why_waiting(stream)])
    if not routes[0].receiver.enabled:
        remarks.append("It is disabled, so events wait.")
    return ApplicationPreview(name, dict(gets), list(dict.fromkeys(remarks)))


def _lacking(action: Action) -> dict[str, str]:
    from ssf.offboarding.actions.application import recipe_of

    recipe = recipe_of(action)
    return {
        uri: "The application has no call for it." for uri, verb in VERBS.items() if not recipe.steps(verb)
    }


def unknown_addresses(hub: Hub, addresses: list[str]) -> list[str]:
    """Returns the addresses that no source has stated, which may be typos.

    The list is empty if the hub knows no people at all.
    """
    people = hub.store.people
    return [each for each in addresses if not people.with_address(each)] if people.find() else []


def warn_of_leavers(hub: Hub, addresses: list[str]) -> None:
    """If someone had come back without the hub hearing of it, their old ticks would pass for new ones."""
    listed = [
        each for each in hub.store.leavers.about([e.lower() for e in addresses]) if not each.returned_at
    ]
    if names := [each.address or "" for each in listed]:
        hub.warn(
            f"Already listed as having left: {first_few(names, 5)}. This tells every application again. "
            "What was ticked off for them stays so, unless you give a later date of leaving."
        )


def new_txn(hub: Hub) -> str:
    return unique_ids(hub.clock(), 1)[0]


def run(hub: Hub, origin: str, order: Order) -> Task:
    """Publishes a task's events. If the txn was used before, returns that task and sends nothing again."""
    store, new_events, count = hub.store, checked_events(hub, order), len(order.addresses)
    with store.transaction():
        if task := store.tasks.find(txn=order.txn):
            hub.warn("This task had been sent already, so nothing was sent again.")
            return task
        publishing.publish(hub, origin, new_events)
        if order.kind == "offboard":
            store.people.note_announced([each.lower() for each in order.addresses])
        hub.audit(f"run task {order.kind}", order.txn, count_of_people(count))
        given = {"txn": order.txn, "kind": order.kind, "unread": order.unread, "left_at": order.left_at}
        return store.tasks.add(**given, at=hub.clock(), actor=actor.get(), people=count)


def checked_events(hub: Hub, order: Order) -> list[NewEvent]:
    _check_count(order.addresses)
    check_reason(order.reason)
    if not re.fullmatch("[0-9a-f]{32}", order.txn):
        raise Invalid("txn: is not one that the hub made; start the task again")
    explained = {"reason_admin": order.reason or TASK_TYPES[order.kind].default_reason}
    claims: dict[str, Json] = {
        CREDENTIAL_COMPROMISE: explained | {"credential_type": "password"},
        SESSION_REVOKED: explained | {"initiating_entity": "admin"},
    }
    return reports.check(
        hub,
        (
            (
                "",
                {
                    "type": uri,
                    "subject": email_subject(each),
                    "claims": claims.get(uri, {}),
                    "txn": order.txn,
                },
            )
            for each in order.addresses
            for uri in TASK_TYPES[order.kind].types
        ),
    )


def first_address(hub: Hub, task: Task) -> str | None:
    event = hub.store.events.find(txn=task.txn)
    return event.user_address if event else None


def named(hub: Hub, txn: str) -> Task:
    if task := hub.store.tasks.find(txn=txn):
        return task
    raise NotFound("there is no such task; a task is kept only for SSF_RECORD_RETENTION")


def check_reason(reason: str | None) -> None:
    if len(reason or "") > MAX_REASON_LENGTH:
        raise Invalid(f"reason: must have at most {MAX_REASON_LENGTH} characters")


def _check_count(addresses: list[str]) -> None:
    if not addresses:
        raise Invalid("addresses: give at least one")
    if len(addresses) > MAX_PEOPLE:
        raise TooLarge(
            f"addresses: there are more than the limit of {MAX_PEOPLE:,} for one task; choose fewer"
        )
