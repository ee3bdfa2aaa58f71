"""Keeps each leaver's state in each action, and adds to the history of results."""

from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import MAX_LAG
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import status
from ssf.offboarding.leavers.results import AttemptResult
from ssf.offboarding.leavers.status import Status
from ssf.store.events import Event
from ssf.store.leavers import HistoryLine, LeaverState
from ssf.store.people import key_of
from ssf.store.verbs import VERBS

_NEEDS_SOMEONE = ("failed", "ambiguous", "not supported")
# A later attempt with one of these results found nothing wrong, so the result that was achieved first stands.
_NO_NEWS = ("done", "already so", "dry run", "superseded", "repeat")


def record(hub: Hub, route: ActionRoute, who: Identity, result: AttemptResult) -> bool:
    """Updates the person's state, and returns whether it now needs someone. Call it in a transaction."""
    verb, rows = VERBS[who.event.type], rows_of(hub, route, who)
    row = rows[-1] if rows else None
    if verb == "logout":
        return _after_logout(hub, row, result)
    now = status.of(hub, route.action, who)
    if now.is_superseded(who.event) or who.event.id not in now.words:
        if row and not row.returned_at and not now.has_left and "back" in now.latest:
            hub.store.leaver_states.update(row.id, returned_at=now.latest["back"].at, is_to_do=False)
        return False
    if verb == "lock":
        return _after_leaving(hub, route, who, now, row, result)
    return _after_return(hub, route, who, now, row, result)


def rows_of(hub: Hub, route: ActionRoute, who: Identity) -> list[LeaverState]:
    """Returns the person's own rows in the action, oldest first."""
    return [each for each in _rows_about(hub, route, who) if _is_theirs(each, who)]


def note_given_up(hub: Hub, route: ActionRoute, events: list[Event], why: str, *, is_to_do: bool) -> None:
    """A leaver whose event is given up must not drop out of sight."""
    for event in (each for each in events if VERBS[each.type] == "lock"):
        who = identities.of(hub, event)
        record(hub, route, who, AttemptResult("failed" if is_to_do else "held", why))


def add_line(hub: Hub, route: ActionRoute, event: Event, result: AttemptResult, *, is_alert: bool) -> None:
    where = {"event": event.id, "stream": route.stream.number, "application": route.receiver.name}
    hub.store.action_history.put(
        **where, at=hub.clock(), result=result.result, detail=result.detail, is_alert=is_alert
    )


def standing_line(hub: Hub, stream: int, event: int) -> HistoryLine | None:
    """Returns the line that records show: the first success, unless the latest line says otherwise."""
    lines = hub.store.action_history.all(event=event, stream=stream)
    if lines and lines[-1].result in _NO_NEWS:
        return next((each for each in lines if each.result in ("done", "already so")), lines[-1])
    return lines[-1] if lines else None


def _after_leaving(
    hub: Hub, route: ActionRoute, who: Identity, now: Status, row: LeaverState | None, result: AttemptResult
) -> bool:
    states = hub.store.leaver_states
    if row and row.returned_at:
        states.update(row.id, is_to_do=False)
    if row is None or row.returned_at:
        where = {"stream": route.stream.number, "application": route.receiver.name, "event": who.event.id}
        when = {"left_at": now.since.at or who.event.happened_at, "reported_by": now.since.origin}
        row = states.add(**where, **when, state="unknown", changed_at=hub.clock())
    if result.state is None and row.state == "locked" and result.result != "ambiguous":
        return False  # The application could not be asked, so what it last showed stands.
    is_closed = (result.state or row.state) in ("locked", "no account")
    is_to_do = not is_closed and result.result in (*_NEEDS_SOMEONE, "dry run")
    closed_at = row.closed_at or (hub.clock() if result.state == "locked" else None)
    named = {"address": who.address, "address_key": key_of(who.address), "person": who.person}
    _update(hub, row, who, result, **named, is_to_do=is_to_do, closed_at=closed_at)
    if result.state and is_closed:
        _drop_dead_letters(hub, route, who, now)
    return is_to_do and result.result != "dry run"


def _after_return(
    hub: Hub, route: ActionRoute, who: Identity, now: Status, row: LeaverState | None, result: AttemptResult
) -> bool:
    """Someone who is back needs the operator if they stay locked, or if it is not sure that they are back."""
    is_unfinished = result.result in ("waiting", "trouble")
    is_to_do = result.result in _NEEDS_SOMEONE or (result.state == "locked" and not is_unfinished)
    if result.result in ("done", "waiting"):
        _note_handover(hub, route, who)
    if row is None:
        return result.result in _NEEDS_SOMEONE
    if now.has_left:
        hub.store.leaver_states.update(row.id, note=result.detail, is_to_do=True, changed_at=hub.clock())
        return True
    _update(
        hub, row, who, result, is_to_do=is_to_do, returned_at=row.returned_at or now.words[who.event.id].at
    )
    if not (is_to_do or is_unfinished):
        _drop_dead_letters(hub, route, who, now)
    return is_to_do


def _after_logout(hub: Hub, row: LeaverState | None, result: AttemptResult) -> bool:
    """A logout also reads the account, and may find that a leaver's has been opened again, or made anew."""
    if not row or row.returned_at or result.state != "open":
        return False
    now = hub.clock()
    if row.state == "locked" and now - (row.checked_at or 0) > MAX_LAG:
        note = "It was locked, and has been opened again."
    elif row.state == "no account":
        note = "They had no account, and now have an open one."
    else:
        return False
    hub.store.leaver_states.update(
        row.id, state="open", note=note, is_to_do=True, checked_at=now, changed_at=now
    )
    return True


def _update(hub: Hub, row: LeaverState, who: Identity, result: AttemptResult, **values: object) -> None:
    if result.state:
        values |= {"state": result.state, "checked_at": hub.clock(), "candidates": result.candidates}
    hub.store.leaver_states.update(
        row.id, event=who.event.id, note=result.detail, changed_at=hub.clock(), **values
    )


def _drop_dead_letters(hub: Hub, route: ActionRoute, who: Identity, now: Status) -> None:
    """What failed earlier for this person no longer needs anyone."""
    earlier = [each for each in now.words if each != who.event.id]
    hub.store.deliveries.drop_dead(route.stream.number, earlier, "A later event has settled it.")


def _is_theirs(row: LeaverState, who: Identity) -> bool:
    return row.event == who.event.id or who.includes(row.person, row.address)


def _rows_about(hub: Hub, route: ActionRoute, who: Identity) -> list[LeaverState]:
    """Returns the action's rows under the person's addresses, which may be those of other holders too."""
    states = hub.store.leaver_states
    rows = states.about(who.keys, who.numbers) or states.all(event=who.event.id)
    return [each for each in rows if each.stream == route.stream.number]


def _note_handover(hub: Hub, route: ActionRoute, who: Identity) -> None:
    """An account that was unlocked may be the one that was locked for another holder of the address."""
    for row in _rows_about(hub, route, who):
        if not _is_theirs(row, who) and row.state == "locked" and not row.returned_at:
            note = "An account under this address has been unlocked for someone else who has had it."
            hub.store.leaver_states.update(
                row.id, state="unknown", note=note, is_to_do=True, changed_at=hub.clock()
            )
