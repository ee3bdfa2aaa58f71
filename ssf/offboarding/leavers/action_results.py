"""Records what came of an action's attempt: in the leaver's state, and in the event's history."""

from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import MAX_LAG
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import roster, states, status
from ssf.offboarding.leavers.results import AttemptResult
from ssf.offboarding.leavers.status import Status
from ssf.store.actions import HistoryLine
from ssf.store.events import Event
from ssf.store.leavers import Leaver, LeaverState
from ssf.store.verbs import VERBS

_NEEDS_SOMEONE = ("failed", "ambiguous", "not supported")
_UNFINISHED = ("waiting", "trouble")
# A later attempt with one of these results found nothing wrong, so the result that was achieved first stands.
_NO_NEWS = ("done", "already so", "dry run", "superseded", "repeat")


def record(hub: Hub, route: ActionRoute, who: Identity, result: AttemptResult) -> bool:
    """Updates the person's state. Call it in a transaction.

    Returns True if someone who is back needs the operator. A leaver who does is news on the list of leavers.
    """
    verb = VERBS[who.event.type]
    if verb == "logout":
        if result.state == "open":
            _after_logout(hub, _row(hub, route, roster.current(hub, who)))
        return False
    row, now = _row(hub, route, roster.review(hub, who)), status.of(hub, route.action, who)
    if now.is_superseded(who.event) or who.event.id not in now.words:
        if row and row.event == who.event.id:
            hub.store.leaver_states.update(row.id, is_waiting=False)
        return False
    if verb == "unlock":
        return _after_return(hub, route, who, now, row, result)
    if row:
        _after_leaving(hub, route, who, now, row, result)
    return False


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


def drop_dead_letters(hub: Hub, route: ActionRoute, events: list[int]) -> None:
    """What failed earlier for a person no longer needs anyone."""
    hub.store.deliveries.drop_dead(route.stream.number, events, "It has been settled since.")


def _row(hub: Hub, route: ActionRoute, leaver: Leaver | None) -> LeaverState | None:
    return hub.store.leaver_states.find(leaver=leaver.number, party=route.receiver.id) if leaver else None


def _after_leaving(
    hub: Hub, route: ActionRoute, who: Identity, now: Status, row: LeaverState, result: AttemptResult
) -> None:
    if result.state is None and row.state == "locked" and result.result != "ambiguous":
        return  # The application could not be asked, so what it last showed stands.
    is_closed = (result.state or row.state) in ("locked", "no account")
    is_to_do = not (is_closed or row.is_past) and result.result in (*_NEEDS_SOMEONE, "dry run")
    _update(hub, row, who, result, is_to_do=is_to_do, is_waiting=result.result in _UNFINISHED)
    if result.state and is_closed:
        drop_dead_letters(hub, route, [each for each in now.words if each != who.event.id])


def _after_return(
    hub: Hub, route: ActionRoute, who: Identity, now: Status, row: LeaverState | None, result: AttemptResult
) -> bool:
    """Someone who is back needs the operator if they stay locked, or if it is not sure that they are back."""
    is_unfinished = result.result in _UNFINISHED
    is_to_do = result.result in _NEEDS_SOMEONE or (result.state == "locked" and not is_unfinished)
    if result.result in ("done", "waiting"):
        _note_handover(hub, route, who)
    if row is None:
        return result.result in _NEEDS_SOMEONE
    if now.has_left:
        states.change(hub, row, row.state, result.detail, is_to_do=True)
        return False
    _update(hub, row, who, result, is_to_do=is_to_do, is_waiting=False)
    if not (is_to_do or is_unfinished):
        drop_dead_letters(hub, route, [each for each in now.words if each != who.event.id])
    return is_to_do and row.is_past


def _after_logout(hub: Hub, row: LeaverState | None) -> None:
    """A logout also reads the account, and may find that a leaver's has been opened again, or made anew."""
    now = hub.clock()
    if row and row.state == "locked" and now - (row.checked_at or 0) > MAX_LAG:
        note = "It was locked, and has been opened again."
    elif row and row.state == "no account":
        note = "They had no account, and now have an open one."
    else:
        return
    states.observe(hub, row, "open", note, is_to_do=True, checked_at=now)


def _update(hub: Hub, row: LeaverState, who: Identity, result: AttemptResult, **values: object) -> None:
    if result.state:
        values |= {"checked_at": hub.clock(), "candidates": result.candidates}
    if row.kept_until and states.overrules_keeping(who.event, row):
        values["kept_until"] = None
    is_marked = row.state in ("kept open", "done by hand")
    state = result.state or ("unknown" if is_marked else row.state)
    states.observe(hub, row, state, result.detail, event=who.event.id, **values)


def _note_handover(hub: Hub, route: ActionRoute, who: Identity) -> None:
    """An account that was unlocked may be the one that was locked for another holder of the address."""
    own = roster.leavers_of(hub, who)
    for leaver in (each for each in hub.store.leavers.about(who.keys, who.numbers) if each not in own):
        if (row := _row(hub, route, leaver)) and row.state == "locked" and not row.is_past:
            note = "An account under this address has been unlocked for someone else who has had it."
            states.observe(hub, row, "unknown", note, is_to_do=True)
