"""Gives a leaver a row for each application, and for each provider at which they are still active.

An action's row is then kept by its attempts and checks, and a row by hand by the operator. The rows of
receivers and providers are worked out here, from deliveries and from the sources' records.
"""

from dataclasses import dataclass

from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import event_results, states
from ssf.offboarding.leavers.event_results import EventResult
from ssf.offboarding.leavers.status import Status
from ssf.store.events import Event
from ssf.store.leavers import Kind, Leaver, LeaverState, State
from ssf.store.people import Person

# A check waits this many seconds for more leavers whom no event announced, as during a first sync.
_CHECK_DELAY = 60


@dataclass(frozen=True)
class Column:
    """An application or a provider, in which a leaver has a state."""

    party: str
    name: str
    kind: Kind
    stream: int | None = None  # An action has one.


def columns(hub: Hub) -> list[Column]:
    """Returns the applications, by name. A hub with no action has none."""
    return hub.store.meta.cached(_load_columns, hub)


def _load_columns(hub: Hub) -> list[Column]:
    if not action_routes.exist(hub):
        return []
    receivers = hub.store.receivers.all(is_action=False, holds_accounts=True)
    found = [
        *(
            Column(e.receiver.id, e.receiver.name, "action", e.stream.number)
            for e in action_routes.listed(hub)
        ),
        *(Column(each.id, each.name, "by hand") for each in action_routes.by_hand(hub)),
        *(Column(each.id, each.name, "receiver") for each in receivers),
    ]
    return sorted(found, key=lambda each: each.name.lower())


def first_action_at(hub: Hub) -> float:
    receivers = hub.store.meta.cached(hub.store.receivers.all)
    return min((each.created_at for each in receivers if each.is_action), default=hub.clock())


def bring_up_to_date(hub: Hub, leaver: Leaver, who: Identity, now: Status, *, is_new: bool) -> None:
    """`is_new` is true if the leaver has only just been listed, so that their rows are not news each."""
    store, events = hub.store, now.standing_events
    rows = {each.party: each for each in store.leaver_states.all(leaver=leaver.number)}

    def row_in(column: Column, state: State, note: str) -> LeaverState:
        if column.party not in rows:
            rows[column.party] = row = _add(hub, leaver, column, state, note)
            if state == "open" and not is_new:
                store.leavers.note_news(leaver.number, row.changed_at)
        elif rows[column.party].is_past:  # A receiver had been left out, and is listed again.
            store.leaver_states.update(rows[column.party].id, is_past=False)
        return rows[column.party]

    receivers = []
    for column in columns(hub):
        if column.kind == "by hand":
            row_in(column, "open", "Someone has to close this by hand.")
        elif column.kind == "receiver":
            receivers.append(row_in(column, "unknown", "It has not been told."))
        elif column.stream and column.party not in rows:
            _add_for_action(hub, leaver, column, column.stream, events)
    _follow_deliveries(
        hub, [each for each in receivers if each.state not in ("told", "done by hand")], events
    )
    for record in who.records:
        source = store.sources.configured()[record.source_id]
        if source.method == "directory":  # Its action has a row already, which is about the same account.
            continue
        if record.state in ("active", "locked out") or (record.has_left and source.id in rows):
            column = Column(source.id, source.name, "provider")
            _follow_record(hub, row_in(column, "open", _STILL_ACTIVE), record)


_STILL_ACTIVE = "The provider still has them as active."


def _add(hub: Hub, leaver: Leaver, column: Column, state: State, note: str, **values: object) -> LeaverState:
    where = {"leaver": leaver.number, "party": column.party, "kind": column.kind, "application": column.name}
    return hub.store.leaver_states.add(**where, state=state, note=note, changed_at=hub.clock(), **values)


def _add_for_action(hub: Hub, leaver: Leaver, column: Column, stream: int, events: list[Event]) -> None:
    for event in events:
        if hub.store.deliveries.find(event=event.id, stream=stream, state="pending"):
            _add(hub, leaver, column, "unknown", "Its lock is on its way.", event=event.id, is_waiting=True)
            return
    _add(hub, leaver, column, "unknown", "It has not been checked yet.")
    hub.store.checks.request(stream, hub.clock() + _CHECK_DELAY)


def _follow_deliveries(hub: Hub, rows: list[LeaverState], events: list[Event]) -> None:
    # A removed stream may have been that of an earlier receiver with the same name.
    results = [
        (event, each)
        for event, found in (event_results.of(hub, events) if rows and events else {}).items()
        for each in found
        if not each.is_of_removed_stream
    ]
    for row in rows:
        own = [pair for pair in results if pair[1].application == row.application]
        event, result = min(own, key=lambda pair: _progress(pair[1]), default=(None, None))
        if result is None:
            why = "They left before it was connected" if events else "No event has reported their leaving"
            note = f"{why}, so it has not been told." if row.event is None else row.note
            states.observe(hub, row, "unknown", note, event=None, is_waiting=False)
        elif result.is_told:
            told = {"closed_at": result.at, "event": event, "is_waiting": False}
            states.observe(
                hub, row, "told", "It accepted the event. Whether it acted, the hub cannot know.", **told
            )
        else:
            is_waiting = result.result == "pending"
            note = (
                "It has yet to accept the event." if is_waiting else f"It has not been told. {result.detail}"
            )
            states.observe(hub, row, "unknown", note, event=event, is_waiting=is_waiting)


def _progress(result: EventResult) -> tuple[bool, bool, bool]:
    """Sorts the result that got furthest first."""
    return not result.is_told, result.result != "pending", not result.was_offered


def _follow_record(hub: Hub, row: LeaverState, record: Person) -> None:
    if record.has_left:
        note = f"The provider has them as {record.state}."
        states.observe(hub, row, "locked", note, checked_at=record.state_at)
    elif row.state != "done by hand" or (record.state_at or 0) > (row.marked_at or 0):
        states.observe(hub, row, "open", _STILL_ACTIVE, checked_at=record.state_at)
