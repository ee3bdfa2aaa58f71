"""Derives what the present format keeps about leavers from the events and results that format 9 stored."""

from ssf.protocol.addresses import address_in
from ssf.protocol.event_types import IDENTIFIER_CHANGED
from ssf.store.actions import ActionHistory, HistoryLine, Locks
from ssf.store.database import Database
from ssf.store.events import Event, Events
from ssf.store.leavers import AccountState, Leavers, LeaverStates
from ssf.store.people import FormerAddresses, People, key_of
from ssf.store.sources import Sources
from ssf.store.streams import Streams
from ssf.store.table import Meta
from ssf.store.verbs import VERBS, types_for

# Format 9 said `done` without reading the lock back, so only `already so` means that it was shown.
_STATES: dict[str, AccountState] = {"already so": "locked", "no account": "no account"}
_NOT_READ_BACK = "An earlier release sent the lock, and did not read it back."


def derive_leavers(db: Database) -> None:
    meta = Meta(db)
    _derive_people(db, meta)
    events = Events(db, meta)
    for line in ActionHistory(db, meta).all():
        [event] = events.all(id=line.event)
        if VERBS[event.type] == "lock":
            _add_leaving(db, meta, event, line)
    for event in events.all(type=types_for("unlock")[0]):
        _add_return(db, event)
    db.execute(
        """UPDATE leaver_states SET is_past = 1, is_to_do = 0, state = 'unknown', note = 'They came back.'
           WHERE leaver IN (SELECT number FROM leavers WHERE returned_at IS NOT NULL)"""
    )
    for lock in Locks(db, meta).all():
        if cause := events.find(id=lock.event):
            sql = "UPDATE action_locks SET person = ? WHERE stream = ? AND account = ?"
            db.execute(sql, [cause.person, lock.stream, lock.account])


def _derive_people(db: Database, meta: Meta) -> None:
    """Finds the record that each source's leaving was about, and the addresses that it had before."""
    events, people, formers = Events(db, meta), People(db, meta), FormerAddresses(db, meta)
    sources = {each.origin: each.id for each in Sources(db, meta).all() if each.method != "api"}

    def holders(event: Event, address: str | None) -> list[int]:
        """Returns the source's records that have had the address, with those who have left first."""
        renamed = [
            each.person for each in formers.all(address_key=key_of(address)) if each.until >= event.created_at
        ]
        records = [
            *people.all(address_key=key_of(address)),
            *(p for n in renamed for p in people.all(number=n)),
        ]
        own = [each for each in records if each.source_id == sources.get(event.origin)]
        return [each.number for each in sorted(own, key=lambda each: not each.has_left) if each.number]

    for event in reversed(events.all(type=IDENTIFIER_CHANGED)):
        address, numbers = address_in(event.subject), holders(event, event.claims.get("new-value"))
        if address and len(numbers) == 1:
            former = {"address_key": key_of(address), "address": address}
            formers.put(person=numbers[0], **former, since=0, until=event.created_at)
    for event in (each for uri in types_for("lock") for each in events.all(type=uri)):
        if numbers := holders(event, event.user_address):
            events.update(event.id, person=numbers[0])


def _add_leaving(db: Database, meta: Meta, event: Event, line: HistoryLine) -> None:
    leavers, states, key = Leavers(db, meta), LeaverStates(db, meta), key_of(event.user_address)
    left_at, [stream] = event.toe or event.created_at, Streams(db, meta).all(number=line.stream)
    leaver = leavers.find(address_key=key) or leavers.add(
        address=event.user_address, address_key=key, since=left_at, left_at=left_at, reported_by=event.origin
    )
    if event.id > (leaver.leaving or 0):
        leavers.update(leaver.number, leaving=event.id, person=event.person)
    where = {"leaver": leaver.number, "party": stream.receiver_id}
    earlier, is_done = states.find(**where), line.result == "done"
    values = {
        "event": event.id,
        "state": _STATES.get(line.result, "unknown"),
        "note": _NOT_READ_BACK if is_done else line.detail,
        "is_to_do": line.result in ("failed", "ambiguous"),
        "closed_at": (earlier and earlier.closed_at)
        or (line.at if is_done or line.result == "already so" else None),
        "checked_at": line.at if line.result in _STATES else None,
        "changed_at": line.at,
    }
    if earlier:
        states.update(earlier.id, **values)
    else:
        states.put(**where, kind="action", application=line.application, **values)


def _add_return(db: Database, event: Event) -> None:
    db.execute(
        """UPDATE leavers SET returned_at = :at
           WHERE address_key = :key AND leaving < :event
             AND (SELECT coalesce(toe, created_at) FROM events WHERE id = leaving) <= :at""",
        {"at": event.toe or event.created_at, "key": key_of(event.user_address), "event": event.id},
    )
