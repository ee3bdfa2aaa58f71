"""What the operator does about a leaver's row: lock it, tell a receiver, tick it off, or keep it open."""

import time
from collections.abc import Iterable
from dataclasses import replace

from ssf.clock import iso
from ssf.errors import Conflict, Invalid, NotFound
from ssf.hub import Hub, actor
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory import identities
from ssf.offboarding.leavers import records, roster, states, status
from ssf.protocol.addresses import checked_address
from ssf.protocol.event_types import ACCOUNT_DISABLED
from ssf.signals.events import publishing, routing
from ssf.signals.events.new_events import NewEvent
from ssf.store.leavers import Leaver, LeaverState, State
from ssf.store.sources import SOURCE_ORIGIN
from ssf.store.streams import Stream
from ssf.text.counts import count_of_people, first_few
from ssf.text.typed import trimmed

MAX_NOTE_LENGTH = 500

_BATCH_SIZE = 200


def row_named(hub: Hub, typed: str, application: str) -> LeaverState:
    """Returns a present leaver's row. A provider that shares a name with an application is `source:NAME`."""
    address, name = checked_address(typed), trimmed(application)
    roster.catch_up(hub)
    leaver = roster.current(hub, identities.of_address(hub, address, hub.clock()))
    rows = [each for each in records.states_of(hub, address) if not each.is_past]
    rows += hub.store.leaver_states.all(leaver=leaver.number, is_past=False) if leaver else ()
    if not rows:
        raise NotFound(f"{address} is not among the leavers")
    own = [
        each
        for each in rows
        if name in (each.application, SOURCE_ORIGIN * (each.kind == "provider") + each.application)
    ]
    if not own:
        names = first_few(list(dict.fromkeys(each.application for each in rows)), 20)
        raise NotFound(f"{address} has no state in {name[:100]!r}, but only in {names}")
    return min(own, key=lambda each: (each.kind == "provider", not each.needs_someone))


def mark(hub: Hub, ids: list[int], note: str | None, keep_until: float | None = None) -> int:
    """Ticks the rows off as done by hand, or else keeps them open until that time. Returns their number."""
    store, now, note = hub.store, hub.clock(), trimmed(note or "")
    if not note:
        raise Invalid(f"note: is required; say {'why it stays open' if keep_until else 'what was done'}")
    if len(note) > MAX_NOTE_LENGTH:
        raise Invalid(f"note: must have at most {MAX_NOTE_LENGTH} characters")
    if keep_until is not None and keep_until <= now:
        raise Invalid(f"until: must be in the future, and {iso(keep_until)} is not")
    with store.transaction():
        rows = [each for each in store.leaver_states.with_ids(ids) if not each.is_past]
        if not rows:
            raise Conflict("choose at least one row, of someone who has left and is not back")
        by = records.name_of(actor.get())
        for row in rows:
            marked = {"marked_by": by, "marked_at": now, "mark_note": note, "kept_until": keep_until}
            state: State = "kept open" if keep_until else "done by hand"
            states.change(
                hub, row, state, note, by, **marked, is_to_do=False, is_waiting=False, candidates=[]
            )
            _dismiss_failure(hub, row)
        names = first_few(list(dict.fromkeys(each.application for each in rows)), 5)
        count = count_of_people(len({each.leaver for each in rows}))
        hub.audit("keep open" if keep_until else "mark as done by hand", names, count)
    return len(rows)


def _dismiss_failure(hub: Hub, row: LeaverState) -> None:
    """The operator has settled what the action could not, so it stops trying."""
    for route in (each for each in action_routes.listed(hub) if each.receiver.id == row.party):
        if delivery := hub.store.deliveries.find(event=row.event, stream=route.stream.number):
            hub.store.deliveries.dismiss(route.stream.number, delivery.jti, hub.clock())


def can_be_locked(hub: Hub, rows: Iterable[LeaverState]) -> list[LeaverState]:
    """Returns the open rows whose action is armed, and may touch the person."""
    routes = {each.receiver.id: each for each in action_routes.listed(hub)}
    return [
        row
        for row in rows
        if (route := routes.get(row.party))
        and row.state in ("open", "kept open")
        and not row.is_past
        and route.action.is_armed
        and route.stream.status != "disabled"
        and not (row.address and route.action.why_protected(row.address))
    ]


def found_open(hub: Hub) -> list[LeaverState]:
    """Returns all that one confirmation would lock, and warns of the open accounts that it would not."""
    rows = hub.store.leaver_states.in_need("action", "open")
    lockable = can_be_locked(hub, rows)
    if left := sorted({each.application for each in rows} - {each.application for each in lockable}):
        hub.warn(
            f"Nothing is locked in {first_few(left, 10)}: "
            "it is a dry run or disabled, or those accounts are protected."
        )
    return lockable


def by_person(rows: list[LeaverState]) -> list[str]:
    """Returns a line for each leaver, such as "ann@example.com in chat, wiki"."""
    grouped: dict[int, list[LeaverState]] = {}
    for row in rows:
        grouped.setdefault(row.leaver, []).append(row)
    return [
        f"{own[0].address or 'someone with no address'} in {', '.join(each.application for each in own)}"
        for own in grouped.values()
    ]


def lock(hub: Hub, origin: str, ids: list[int]) -> int:
    """Locks those of the rows that are still open, and returns their number. No receiver hears of it."""
    store, count = hub.store, 0
    streams = {each.receiver.id: each.stream for each in action_routes.listed(hub)}
    chosen: dict[int, list[int]] = {}
    for row in store.leaver_states.with_ids(ids):
        chosen.setdefault(row.leaver, []).append(row.id)
    numbers = list(chosen)
    for start in range(0, len(numbers), _BATCH_SIZE):
        with store.transaction():
            for leaver in (
                each for n in numbers[start : start + _BATCH_SIZE] for each in store.leavers.all(number=n)
            ):
                rows = can_be_locked(hub, store.leaver_states.with_ids(chosen[leaver.number]))
                if rows and (event := send_lock(hub, origin, leaver, [streams[each.party] for each in rows])):
                    for row in rows:
                        _note_lock_asked_for(hub, row, event)
                    count += len(rows)
    hub.audit("lock what was found open", "", f"{count:,}")
    return count


def _note_lock_asked_for(hub: Hub, row: LeaverState, event: int) -> None:
    by, values = records.name_of(actor.get()), {"event": event, "is_waiting": True, "kept_until": None}
    states.change(hub, row, "open", "Its lock is on its way.", by, **values)


def tell(hub: Hub, origin: str, ids: list[int]) -> int:
    """Tells each row's receiver, and no other application, of the leaving. Returns how many were sent."""
    store, count = hub.store, 0
    for row in store.leaver_states.with_ids(ids):
        with store.transaction():
            leaver = store.leavers.find(number=row.leaver) if row.kind == "receiver" else None
            streams = _streams_to_tell(hub, origin, leaver, row.party) if leaver else []
            count += bool(leaver and streams and send_lock(hub, origin, leaver, streams))
    hub.audit("tell of earlier leavers", "", count_of_people(count))
    roster.catch_up(hub)  # The rows then show at once that their events are on the way.
    return count


def _streams_to_tell(hub: Hub, origin: str, leaver: Leaver, receiver_id: str) -> list[Stream]:
    """A receiver acts on the address alone, so it is not told if someone else may have that address now."""
    who = roster.identity_of(hub, leaver)
    holders = hub.store.people.with_address(who.address) if who and who.address else []
    if who is None or any(each.number not in who.numbers and not each.has_left for each in holders):
        return []
    event = replace(who.event, type=ACCOUNT_DISABLED, claims={}, origin=origin)
    own = (each for each in routing.routes(hub).values() if each.receiver.id == receiver_id)
    return [each.stream for each in own if not routing.skip_reason(hub, each, event)]


def send_lock(hub: Hub, origin: str, leaver: Leaver, streams: list[Stream]) -> int | None:
    """Queues the operator's lock on these streams alone. Returns its event, or None if the leaver is back.

    The event is dated like the latest word about them. So it names whoever had the address then, and any
    return since then supersedes it.
    """
    who = roster.identity_of(hub, leaver)
    if who is None or not (roster.review(hub, who) and roster.current(hub, who)):
        return None
    latest = max((each.at for each in status.of(hub, None, who).latest.values()), default=0) or leaver.since
    named = NewEvent(ACCOUNT_DISABLED, who.event.subject, {}, address=who.event.address, person=who.person)
    return publishing.publish_to(hub, origin, replace(named, toe=int(latest)), streams)


def wait_for_deliveries(hub: Hub, patience: float) -> None:
    """Waits while the server is locking leavers, but no longer than `patience` seconds with no progress."""
    count, deadline = None, 0.0
    while hub.is_delivering():
        roster.catch_up(hub)
        streams = (
            each
            for route in action_routes.listed(hub)
            for each in hub.store.streams.all(number=route.stream.number)
        )
        is_working = any(
            each.pending and each.status == "enabled" and not each.failing_since for each in streams
        )
        waiting = hub.store.leaver_states.count_waiting("action") if is_working else 0
        if waiting != count:
            count, deadline = waiting, time.monotonic() + patience
        if not waiting or time.monotonic() > deadline:
            return
        time.sleep(0.1)
