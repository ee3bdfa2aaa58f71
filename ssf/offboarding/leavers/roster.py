"""Keeps the list of who has left, from the events and the sources' records. No event waits for this work."""

from collections.abc import Callable

from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import records, rows, states, status
from ssf.offboarding.leavers.status import Status
from ssf.store.actions import is_from_operator
from ssf.store.events import Event
from ssf.store.leavers import Leaver
from ssf.store.people import key_of
from ssf.store.verbs import types_for
from ssf.text.documents import compact_json, parse_json

# Each transaction takes in this many changes, so that a lock never waits long for its own write.
_BATCH_SIZE = 20


def catch_up(hub: Hub) -> None:
    """Takes in all that has happened since the last call, in any process."""
    _follow_configuration(hub)
    if not action_routes.exist(hub):
        return
    if numbers := hub.store.leaver_states.leavers_with_other_delivery():
        hub.store.leavers.make_stale(numbers)
    for next_batch, take_in in _STEPS:
        while next_batch(hub) and not hub.wakeups.is_closing:
            with hub.store.batch():
                take_in(hub)


def is_behind(hub: Hub) -> bool:
    """True if the list may lack a leaver or a to-do, until `catch_up` has run."""
    return action_routes.exist(hub) and (
        _parties(hub) != _listed_parties(hub) or any(next_batch(hub) for next_batch, _ in _STEPS)
    )


def is_listing(hub: Hub) -> bool:
    """True if leavings or a new application are still being taken in. A sync of records does not count."""
    return bool(_new_events(hub) or hub.store.leavers.stale(1))


def leavers_of(hub: Hub, who: Identity) -> list[Leaver]:
    """Returns each time that the person has left, oldest first."""
    events = {each.id for each in (who.event, *who.under_same_id)}
    found = hub.store.leavers.about(who.keys, who.numbers, events)
    return [each for each in found if each.leaving in events or who.includes(each.person, each.address)]


def current(hub: Hub, who: Identity) -> Leaver | None:
    return next((each for each in reversed(leavers_of(hub, who)) if not each.returned_at), None)


def identity_of(hub: Hub, leaver: Leaver) -> Identity | None:
    """Returns None if nothing is left that names them."""
    store = hub.store
    if event := store.events.find(id=leaver.leaving):
        return identities.of(hub, event)
    if record := store.people.find(number=leaver.person):
        return identities.of_record(hub, record, leaver.since)
    return identities.of_address(hub, leaver.address, leaver.since) if leaver.address else None


def review(hub: Hub, who: Identity) -> Leaver | None:
    """Brings one person up to date, and returns their latest leaving. Call this in a transaction."""
    now, leavers, present = status.of(hub, None, who), leavers_of(hub, who), []
    for leaver in (each for each in leavers if not each.returned_at):
        if returned_at := _returned_at(hub, leaver, who, now):
            hub.store.leavers.update(leaver.number, returned_at=returned_at)
            hub.store.leaver_states.make_past(leaver=leaver.number)
        else:
            present.append(leaver)
            _note_what_is_known(hub, leaver, who, now)
            rows.bring_up_to_date(hub, leaver, who, now, is_new=False)
    # A record that is active may be a newcomer's, to whom an earlier holder's leaving must not be put down.
    if now.has_left and not present and (who.event.id or any(each.has_left for each in who.records)):
        return _add(hub, who, now, leavers)
    return (present or leavers)[-1] if leavers else None


def _add(hub: Hub, who: Identity, now: Status, earlier: list[Leaver]) -> Leaver:
    event, since = next(iter(now.standing_events), None), now.since.at or hub.clock()
    is_announced = bool(event and event.id == now.since.event)
    leaver = hub.store.leavers.add(
        address=who.address,
        address_key=key_of(who.address),
        person=who.person,
        leaving=event and event.id,
        since=since,
        left_at=_given_date(hub, now) or since,
        reported_by=records.reported_by(hub, [event])[event.id]
        if event and is_announced
        else now.since.origin,
        news_at=hub.clock() if event and event.created_at >= rows.first_action_at(hub) else None,
    )
    hub.store.unknown_accounts.remove(name=who.address, is_not_a_person=False)
    for each in earlier:
        hub.store.leaver_states.make_past(leaver=each.number)
    rows.bring_up_to_date(hub, leaver, who, now, is_new=True)
    return leaver


def _note_what_is_known(hub: Hub, leaver: Leaver, who: Identity, now: Status) -> None:
    given = _given_date(hub, now)
    values: dict[str, object] = {"left_at": given or leaver.left_at}
    if given and given > leaver.left_at:
        _reopen_ticks_before(hub, leaver, given, "It was ticked off before their new date of leaving.")
    if who.event in now.standing_events:
        values["leaving"] = leaver.leaving or who.event.id
    if leaver.address is None:
        values |= {"address": who.address, "address_key": key_of(who.address)}
    if leaver.person is None and (record := next((each for each in who.records if each.has_left), None)):
        values["person"] = record.number
        if who.event.id:
            note = (
                "Since it was ticked off, a provider has created a user with this address, who has left too."
            )
            _reopen_ticks_before(hub, leaver, record.stated_since, note)
    if changed := {name: value for name, value in values.items() if getattr(leaver, name) != value}:
        hub.store.leavers.update(leaver.number, **changed)


def _reopen_ticks_before(hub: Hub, leaver: Leaver, moment: float, note: str) -> None:
    """Someone who was there at that moment may have been given new access since an earlier tick."""
    for row in hub.store.leaver_states.all(leaver=leaver.number, state="done by hand", is_past=False):
        if (row.marked_at or 0) < moment:
            states.change(hub, row, "open", note)


def _given_date(hub: Hub, now: Status) -> float | None:
    """Returns the date of leaving that the operator gave last."""
    own = (each for each in reversed(now.standing_events) if is_from_operator(each.origin))
    dates = (task.left_at for each in own for task in hub.store.tasks.all(txn=each.txn))
    return next(filter(None, dates), None)


def _returned_at(hub: Hub, leaver: Leaver, who: Identity, now: Status) -> float | None:
    """A leaving whose event has been pruned still stands, so only a return ends it, and silence does not."""
    if now.has_left:  # They may have come back and left again, both since the last review.
        began = leaver.since, leaver.leaving or 0
        returns = (each for each in now.words.values() if each.says == "back" and each < now.since)
        return min((each.at for each in returns if (each.at, each.event) > began), default=None)
    if (back := now.latest.get("back")) and ("left" in now.latest or back.at >= leaver.since):
        return back.at
    sources = hub.store.sources.configured()
    for record in (each for each in who.records if each.number == leaver.person and not each.has_left):
        if sources[record.source_id].origin == leaver.reported_by and not now.words:
            return record.state_at or hub.clock()
    return None


def _parties(hub: Hub) -> list[str]:
    return sorted([*(each.party for each in rows.columns(hub)), *hub.store.sources.configured()])


def _listed_parties(hub: Hub) -> list[str]:
    parties: list[str] = parse_json(hub.store.meta.get("listed_parties") or "[]")
    return parties


def _follow_configuration(hub: Hub) -> None:
    """A new application needs a row for each leaver, and the rows of one that has gone need no one."""
    store = hub.store
    if _parties(hub) != _listed_parties(hub):
        with store.transaction():
            parties, listed = _parties(hub), _listed_parties(hub)
            for gone in set(listed or store.leaver_states.parties()) - set(parties):
                store.leaver_states.make_past(party=gone)
            store.leavers.make_all_stale()
            store.meta.set("listed_parties", compact_json(parties))


def _new_events(hub: Hub) -> list[Event]:
    position = hub.store.meta.get("listed_up_to") or 0
    return hub.store.events.of_types_after(types_for("lock", "unlock"), position, _BATCH_SIZE)


def _take_in_events(hub: Hub) -> None:
    for event in _new_events(hub):
        if event.skipped is not None:  # Otherwise it is an upstream's, and was only stored.
            review(hub, identities.of(hub, event))
        hub.store.meta.set("listed_up_to", event.id)


def _take_in_records(hub: Hub) -> None:
    store = hub.store
    for record in store.people.changed(_BATCH_SIZE):
        keys = filter(None, [record.address_key, record.stated_key])
        if record.has_left or store.leavers.about(list(keys), [record.number or 0]):
            review(hub, identities.of_record(hub, record, record.left_at or hub.clock()))
        store.unknown_accounts.remove(name=record.address, is_not_a_person=False)
        store.people.update(record.number, is_changed=False)


def _review_stale(hub: Hub) -> None:
    for leaver in hub.store.leavers.stale(_BATCH_SIZE):
        if who := identity_of(hub, leaver):
            review(hub, who)
        hub.store.leavers.update(leaver.number, is_stale=False)


def _end_keeping(hub: Hub) -> None:
    for row in hub.store.leaver_states.no_longer_kept(hub.clock(), _BATCH_SIZE):
        note = f"The time for which it was kept open is over. The reason was: {row.mark_note}"
        states.change(hub, row, "open", note, is_to_do=row.kind == "action")


# Each step is a query for the work that is left, and the function that does one batch of that work.
_STEPS: list[tuple[Callable[[Hub], object], Callable[[Hub], None]]] = [
    (_new_events, _take_in_events),
    (lambda hub: hub.store.people.changed(1), _take_in_records),
    (lambda hub: hub.store.leaver_states.no_longer_kept(hub.clock(), 1), _end_keeping),
    (lambda hub: hub.store.leavers.stale(1), _review_stale),
]
