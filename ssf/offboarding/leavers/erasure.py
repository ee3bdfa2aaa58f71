"""Erasing a person: from every table, and then from the file's free pages and its write-ahead log."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import quote

from ssf.clock import UNITS
from ssf.errors import Conflict, NotFound, Unavailable
from ssf.hub import Hub
from ssf.offboarding.leavers import records, roster, task_results
from ssf.protocol.addresses import address_in, checked_address, user_identifier
from ssf.protocol.event_types import RISC
from ssf.protocol.subjects import Subject, identifiers, members, opaque_subject
from ssf.signals.events import routing
from ssf.signals.events.user_addresses import issuers, sources_of
from ssf.signals.streams import backlog
from ssf.store.actions import is_from_operator
from ssf.store.events import Event
from ssf.store.people import Person, digest_of, key_of
from ssf.store.snapshots import REPLACED_PREFIX
from ssf.text.typed import ascii_lower

_ALWAYS_LEFT = "Backups, saved records, and what your applications and providers hold."
_LISTED_AGAIN = " While an account of theirs is open, a check stores its address as that of no one known."
_STILL_NAMED = {
    "actions": "An application's options still name the address, as protected or as its user.",
    "actions_by_hand": "An application by hand still names the address, as its owner or in its note.",
    "unknown_accounts": "An application has an account whose ID is the address.",
    "operators": "An operator has this address. Remove or change that operator.",
    "feeds": "A feed's filter or description names the address.",
    "scim_resources": "Another SCIM user or group, as its provider sent it, names the address.",
}


@dataclass(frozen=True)
class Erasure:
    events: int
    records: int
    left: list[str]


def warnings(hub: Hub, typed: str) -> list[str]:
    """Returns what the operator should know before erasing someone."""
    address, sources = checked_address(typed), hub.store.sources.configured()
    roster.catch_up(hub)
    rows = [each for each in records.states_of(hub, address) if not each.is_past]
    open_in = sorted({each.application for each in rows if each.state in ("open", "unknown", "kept open")})
    owners = hub.store.people.all(address_key=key_of(address))
    is_earlier_owner = any(each.has_passed for each in owners)
    active_at = [
        sources[each.source_id].name for each in owners if each.state == "active" and not is_earlier_owner
    ]
    return [
        *[f"They may still get into {', '.join(open_in)}, and the hub will no longer say who that is."]
        * bool(open_in),
        *[f"They are active at {', '.join(active_at)}, so the hub may miss their leaving."] * bool(active_at),
        *["Their leaving is scheduled, and will be cancelled."]
        * bool(hub.store.scheduled_leavings.find(address_key=key_of(address))),
    ]


def erase(hub: Hub, typed: str, *, force: bool = False) -> Erasure:
    store, address = hub.store, checked_address(typed)
    roster.catch_up(hub)  # Otherwise someone who has only just left would be missing from the counts.
    with store.transaction():
        stated = store.people.with_address(address)
        owners = [each for each in stated if each.address_key == key_of(address)]
        # If no one owns the address, erase the people who only claim it and have no other.
        people = owners or [each for each in stated if each.address_key is None]
        earlier = [each for each in owners if each.has_passed]
        if earlier and (present := [each for each in owners if each not in earlier]):
            erasure = _erase_earlier_owner(hub, address, earlier, present, force=force)
        else:
            erasure = _erase_all(hub, address, people, force=force)
        # Senders must not go on delivering the events that they have already read.
        store.meta.configuration_changed()
        hub.audit("erase person", "", f"{erasure.events:,} events")
    always = _ALWAYS_LEFT + _LISTED_AGAIN * bool(store.actions.find())
    return replace(erasure, left=[*erasure.left, *_scrub(hub), *_replaced_data(hub), always])


def _replaced_data(hub: Hub) -> list[str]:
    """Names what restores have set aside. It is the operator's only way back, so the hub leaves it whole."""
    return [
        f"{folder.resolve()} keeps the data that a restore replaced, which may name them. Delete that folder."
        for folder in sorted(hub.settings.instance.glob(f"{REPLACED_PREFIX}*"))
    ]


def _erase_all(hub: Hub, address: str, people: list[Person], *, force: bool) -> Erasure:
    store, events = hub.store, _events(hub, address, people)
    if not (people or events or any(store.text_search.tables_with(address))):
        elsewhere = " ".join(_replaced_data(hub))
        raise NotFound(f"the hub holds nothing about {address}{elsewhere and f', but {elsewhere}'}")
    left = [*_earlier_addresses(events, address), *_forget_events(hub, events, force=force)]
    left += [
        *_forget_subjects(hub, address, people),
        *_forget_people(hub, people),
        *_forget_locks(hub, address),
    ]
    key = key_of(address)
    store.leavers.anonymise(address_key=key)
    store.scheduled_leavings.remove_addresses([address.lower()])
    store.former_addresses.remove(address_key=key)
    for alert in (each for each in store.outbox.all() if key_of(each.recipient) == key):
        store.outbox.remove(id=alert.id)
    for link in store.links.all():
        if key in (link.address_key, key_of(link.other_address)):
            store.links.remove(id=link.id)
    for claimant in store.people.with_address(address):
        store.people.save(replace(claimant, stated_address=claimant.address, is_unverified=False))
    for spelling in {address, quote(address)}:
        store.text_search.redact(spelling)
    for table in store.text_search.tables_with(address):
        left.append(_STILL_NAMED.get(table, f"The address also stands in something else, among the {table}."))
    return Erasure(len(events), len(people), left)


def _erase_earlier_owner(
    hub: Hub, address: str, earlier: list[Person], present: list[Person], *, force: bool
) -> Erasure:
    """Erases the earlier owners of an address that has passed to someone else.

    An event that names the address is theirs only if it came before the address passed on, and no more than a
    minute after they left.
    """
    left_at = max(each.state_at or 0 for each in earlier) + UNITS["m"]
    passed_at = min(left_at, *(each.stated_at or 0 for each in present))
    events = [
        each
        for each in _events(hub, address, earlier)
        if each.created_at < passed_at or not each.user_address
    ]
    left = [*_forget_events(hub, events, force=force), *_forget_people(hub, earlier)]
    left.append("The address has passed to someone else, who stays. To erase them too, erase it again.")
    return Erasure(len(events), len(earlier), left)


def _is_about(hub: Hub, subject: Subject, address: str, people: list[Person], origin: str = "") -> bool:
    """True if the subject names the person. An ID counts only with its issuer, or from its own source."""
    own = identifiers(members(subject).get("user", subject))
    if any(each["format"] == "email" and key_of(each["email"]) == key_of(address) for each in own):
        return True
    by_issuer, opaque = user_identifier(subject, "iss_sub"), user_identifier(subject, "opaque")
    issuing = sources_of(issuers(hub), by_issuer["iss"]) if by_issuer else ()
    for person in people:
        source = hub.store.sources.configured()[person.source_id]
        if by_issuer and source.id in issuing and by_issuer["sub"] == person.user_id:
            return True
        if opaque and origin == source.origin and opaque["id"] == person.user_id:
            return True
        if opaque and opaque["id"] == person.scim_id:  # The hub made that ID, so it is no one else's.
            return True
        if subject["format"] == "scim" and subject["uri"] == f"/Users/{person.scim_id}":
            return True
    return False


def _names(address: str, people: list[Person]) -> list[str]:
    """Returns each text by which a subject can name the person."""
    uris = (f"/Users/{each.scim_id}" for each in people if each.scim_id)
    ids = (name for each in people for name in (each.user_id, each.scim_id) if name)
    return [address, *ids, *uris]


def _events(hub: Hub, address: str, people: list[Person]) -> list[Event]:
    events = hub.store.events
    found = {
        event.id: event
        for name in _names(address, people)
        for event in events.about(name)
        if key_of(event.address) == key_of(address)
        or _is_about(hub, event.subject, address, people, event.origin)
    }
    for event in events.all(type=RISC + "identifier-changed"):
        if ascii_lower(str(event.claims.get("new-value"))) == ascii_lower(address):
            found[event.id] = event
    return list(found.values())


def _earlier_addresses(events: list[Event], address: str) -> list[str]:
    """Returns a note on each other address that the person has had.

    Those addresses are not erased automatically, since they may have passed to someone else.
    """
    changes = (each for each in events if each.type == RISC + "identifier-changed")
    named = {name for each in changes for name in (address_in(each.subject), each.claims.get("new-value"))}
    others = sorted(each for each in named if each and "@" in each and key_of(each) != key_of(address))
    return [
        f"They have also had the address {each}. Erase that too, unless it is now another's."
        for each in others
    ]


def _forget_events(hub: Hub, events: list[Event], *, force: bool) -> list[str]:
    store, routes = hub.store, routing.routes(hub)
    pending = [each for each in store.deliveries.of_events([e.id for e in events]) if each.state == "pending"]
    waiting = ", ".join(sorted({routes[each.stream].receiver.name for each in pending}))
    if pending and not force:
        raise Conflict(
            f"events about them are still pending for {waiting}; wait until those have gone, or force it"
        )
    own = [each for each in events if is_from_operator(each.origin)]
    for task in (each for txn in {event.txn for event in own} for each in store.tasks.all(txn=txn)):
        task_results.keep_count(hub, task, [each for each in own if each.txn == task.txn])
    for event in events:
        store.leavers.anonymise(leaving=event.id)
        store.events.remove(id=event.id)
    for number, count in Counter(each.stream for each in pending).items():
        backlog.note_dropped(hub, number, count)
    return [f"What was pending will never reach {waiting}."] if pending else []


def _forget_subjects(hub: Hub, address: str, people: list[Person]) -> list[str]:
    """Removes the person from streams' subjects and feeds' members. Returns notes for the operator."""
    store, routes, names, in_doubt = hub.store, routing.routes(hub), set(), set()
    for name in _names(address, people):
        for number in store.text_search.rows("subjects", "subject", "id", name):
            for entry in store.subjects.all(id=number):
                if _is_about(hub, entry.subject, address, people):
                    store.subjects.remove_with_keys(entry)
                    names.add(routes[entry.stream].receiver.name)
                elif user_identifier(entry.subject, "opaque") == opaque_subject(name):
                    in_doubt.add(routes[entry.stream].receiver.name)
    for feed in store.feeds.all():
        kept = [each for each in feed.subjects if not _is_about(hub, each, address, people)]
        if kept != feed.subjects:
            store.feeds.update(feed.id, subjects=kept, modified_at=hub.clock())
    notes = {
        "had added or removed them as a subject, and is not told that this is undone.": names,
        "has a subject with their ID and no issuer. It stays, since it may mean someone else.": in_doubt,
    }
    return [f"{', '.join(sorted(receivers))} {note}" for note, receivers in notes.items() if receivers]


def _forget_people(hub: Hub, people: list[Person]) -> list[str]:
    store, active = hub.store, []
    for person in people:
        for resource in store.scim_resources.all(person=person.number):
            store.scim_resources.remove(number=resource.number)
        if person.scim_id:
            _forget_references(hub, person.scim_id)
        store.leavers.anonymise(person=person.number)
        store.scheduled_leavings.remove(person=person.number)
        store.links.remove(person=person.number)
        if store.sources.configured()[person.source_id].method == "directory":
            store.erased_users.put(source_id=person.source_id, digest=digest_of(person.user_id))
        store.people.remove(number=person.number)
        if person.state == "active":
            active.append(store.sources.configured()[person.source_id].name)
    return [
        f"They are active at {name}. Until it states them again, their leaving may be missed."
        for name in active
    ]


def _forget_references(hub: Hub, scim_id: str) -> None:
    """Removes references to the user from other SCIM resources, such as a group's member or a manager."""

    def is_other(value: object) -> bool:
        return not (isinstance(value, dict) and value.get("value") == scim_id)

    def without(value: object) -> object:
        if isinstance(value, dict):
            return {name: without(each) for name, each in value.items() if is_other(each)}
        return list(filter(is_other, value)) if isinstance(value, list) else value

    resources = hub.store.scim_resources
    for number in hub.store.text_search.rows("scim_resources", "document", "number", scim_id):
        for each in resources.all(number=number):
            resources.update(number, document=without(each.document), revision=each.revision + 1)


def _forget_locks(hub: Hub, address: str) -> list[str]:
    store, key = hub.store, key_of(address)
    names = [
        routing.routes(hub)[lock.stream].receiver.name for lock in store.action_locks.all(address_key=key)
    ]
    store.action_locks.remove(address_key=key)
    store.action_calls.remove(address_key=key)
    return [f"The hub can no longer undo their locks in {', '.join(names)}."] * bool(names)


def _scrub(hub: Hub) -> list[str]:
    with suppress(Unavailable):
        if hub.store.db.compact():
            return []
    return ["The database's file and log could not be rewritten, and keep traces. Run `ssf compact`."]
