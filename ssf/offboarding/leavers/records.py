"""Records for an auditor: the events of a task or about a person, and their results."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from ssf.access import sessions
from ssf.clock import iso
from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.offboarding.leavers import event_results
from ssf.offboarding.leavers.event_results import EventResult
from ssf.store.actions import is_from_operator
from ssf.store.events import Event
from ssf.store.leavers import LeaverState
from ssf.store.people import key_of
from ssf.store.tasks import Task
from ssf.text.documents import Json

COLUMNS = ("address", "type", "application", "result", "at", "detail", "reported_at", "reported_by", "txn")

# A spreadsheet would read a cell that matches this as a formula, a number or a date.
_NOT_TEXT = re.compile(r"\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r]|[0-9\s.,:/%eE-]*[0-9][\s%]*$")


def of_task(hub: Hub, task: Task) -> list[Event]:
    """Returns the task's own events, without any that a receiver reported under the same txn."""
    return [each for each in hub.store.events.all(txn=task.txn) if is_from_operator(each.origin)]


def of_txn(hub: Hub, txn: str) -> list[Event]:
    if task := hub.store.tasks.find(txn=txn):
        return of_task(hub, task)
    if events := hub.store.events.all(txn=txn):
        return events
    for leaving in hub.store.scheduled_leavings.all(txn=txn):
        raise NotFound(f"this task has sent nothing yet, since it is scheduled for {iso(leaving.due_at)}")
    raise NotFound(f"there is no event with the txn {txn[:100]!r}")


def of_person(hub: Hub, address: str) -> list[Event]:
    return [each for each in hub.store.events.about(address) if key_of(each.user_address) == key_of(address)]


def states_of(hub: Hub, address: str) -> list[LeaverState]:
    """Returns their state in each application, for each time that they have left, with the latest first."""
    numbers = [each.number for each in hub.store.people.all(address_key=key_of(address)) if each.number]
    leavers = hub.store.leavers.about([address.lower()], numbers)
    return hub.store.leaver_states.of_leavers([each.number for each in leavers])


def name_of(actor: str) -> str:
    """Returns the operator's name if the actor is one at the dashboard, and otherwise the actor."""
    return sessions.operator_in(actor) or actor


def reported_by(hub: Hub, events: list[Event]) -> dict[int, str]:
    """Maps each event ID to the operator who ran its task, or else to the event's origin."""
    tasks = filter(None, (hub.store.tasks.find(txn=txn) for txn in {each.txn for each in events}))
    names = {task.txn: sessions.operator_in(task.actor) for task in tasks}
    return {
        each.id: (is_from_operator(each.origin) and names.get(each.txn)) or each.origin for each in events
    }


def rows(hub: Hub, events: list[Event]) -> list[Json]:
    """Returns a row for each event and application. An event offered to no application still gets a row."""
    found = event_results.of(hub, events)
    reporters = reported_by(hub, events)
    history: dict[tuple[int, str], list[Json]] = {}
    for line in hub.store.action_history.of_events([each.id for each in events]):
        shown = {"at": iso(line.at), "result": line.result, "detail": line.detail}
        history.setdefault((line.event, line.application), []).append(shown)
    return [
        {
            "address": event.user_address,
            "type": event.type,
            "application": each.application or None,
            "result": each.result,
            "at": iso(each.at or event.created_at),
            "detail": each.detail,
            "reported_at": iso(event.created_at),
            "reported_by": reporters[event.id],
            "txn": event.txn,
            "history": history.get((event.id, each.application), []),
        }
        for event in events
        for each in found[event.id] or [EventResult("", "no stream", "No application was offered it.")]
    ]


def as_csv(found: Iterable[Json], columns: Sequence[str] = COLUMNS) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in found)
    # Excel reads UTF-8 only after a byte-order mark, which would be in the way of other programs.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"'{value}" if isinstance(value, str) and _NOT_TEXT.match(value) else value
