"""Changing a leaver's state in one application. Each change adds to its history, and may be news to tell."""

from ssf.hub import Hub
from ssf.store.actions import is_from_operator
from ssf.store.events import Event
from ssf.store.leavers import LeaverState, State

_CLOSED: tuple[State, ...] = ("locked", "told", "done by hand")


def is_kept_open(hub: Hub, row: LeaverState) -> bool:
    return hub.clock() < (row.kept_until or 0)


def overrules_keeping(event: Event, row: LeaverState) -> bool:
    """Only the operator's own later word locks an account that the operator keeps open."""
    return is_from_operator(event.origin) and event.created_at > (row.marked_at or 0)


def observe(hub: Hub, row: LeaverState, state: State, note: str | None, **values: object) -> None:
    """Records what the hub has seen. What the operator has marked stands, unless that settles the matter."""
    if state in ("open", "unknown") and is_kept_open(hub, row) and "kept_until" not in values:
        state, note, values = "kept open", row.mark_note, values | {"is_to_do": False, "is_waiting": False}
    elif state in ("unknown", "no account") and row.state == "done by hand":
        state, note, values = row.state, row.note, values | {"is_to_do": False, "is_waiting": False}
    change(hub, row, state, note, "hub", **values)


def change(
    hub: Hub, row: LeaverState, state: State, note: str | None, actor: str = "hub", **values: object
) -> None:
    """Call this in the transaction in which `row` was read."""
    store, now = hub.store, hub.clock()
    if state in _CLOSED and not row.closed_at:
        values.setdefault("closed_at", now)
    if row.state == "done by hand" and state in ("open", "kept open"):
        values["closed_at"] = None  # The tick has proved wrong.
    elif (
        state in ("open", "kept open")
        and row.state not in ("open", "kept open")
        and row.closed_at
        and not row.is_past
    ):
        values["reopened_at"] = now  # The time of the first lock stands.
    if (state, note) != (row.state, row.note) or actor != "hub":
        values |= {"state": state, "note": note, "changed_at": now}
        store.state_history.put(leaver_state=row.id, at=now, state=state, note=note, actor=actor)
    if changed := {name: value for name, value in values.items() if getattr(row, name) != value}:
        store.leaver_states.update(row.id, **changed)
    if not row.is_past and changed.keys() & {"state", "is_to_do"} and _is_news(hub, row):
        store.leavers.note_news(row.leaver, now)


def _is_news(hub: Hub, before: LeaverState) -> bool:
    """True if the row has come to need someone, has been found open, or was the leaver's last to-do."""
    [after] = hub.store.leaver_states.all(id=before.id)
    if after.needs_someone:
        return not before.needs_someone or after.is_to_do > before.is_to_do or after.state == "open"
    return before.needs_someone and bool(hub.store.leavers.find(number=before.leaver, to_dos=0))
