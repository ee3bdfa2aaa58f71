"""What the hub learns of a person from a source's statement. Naming the wrong one is worse than none."""

from dataclasses import dataclass, replace

from ssf.hub import Hub
from ssf.offboarding.directory.statements import MAX_AHEAD, Statement
from ssf.signals.events import user_addresses
from ssf.store.people import Person, key_of
from ssf.store.sources import Source


@dataclass(frozen=True)
class PersonUpdate:
    """A person before and after a statement, and the address that stood for them at each time."""

    before: Person
    after: Person
    old_address: str | None
    new_address: str | None
    is_out_of_date: bool  # Its state is, and so was not taken.


def named_by(hub: Hub, source: Source, statement: Statement) -> Person:
    """A new one, not yet saved, if the source has not spoken of them. With no ID, by their address."""
    if statement.user_id:
        found = hub.store.people.find(source_id=source.id, user_id=statement.user_id)
    else:
        same = hub.store.people.with_address(statement.address or "")
        found = next(
            (each for each in same if each.source_id == source.id and _owns(each, statement.address)), None
        )
    return found or Person(source_id=source.id, user_id=statement.user_id)


def learn(hub: Hub, source: Source, known: Person, statement: Statement) -> PersonUpdate:
    """Inside a transaction."""
    if statement.address and key_of(statement.address) == key_of(known.other_login):
        statement = replace(statement, address=None)
    person = replace(known)
    _weigh_login(hub, source, person, statement)
    before, old_address = replace(person), user_addresses.address_of(hub, person)
    is_out_of_date = bool(statement.state) and not _is_latest(hub, statement, person.state_at)
    if statement.state and not is_out_of_date:
        stays_deleted = (
            person.state == "deleted" and statement.state == "disabled" and not statement.is_creation
        )
        person.state, person.state_at = "deleted" if stays_deleted else statement.state, _time(hub, statement)
    address = _note_address(hub, person, statement)
    if address and _may_claim(hub, source, before, person, address, is_stated=bool(statement.address)):
        _claim(hub, source, person, address)
    if person.has_left and not before.has_left and _had_passed_already(hub, person, old_address, statement):
        person.has_passed |= _owns(person, old_address)
        old_address = None
    if person != known or person.number is None:
        hub.store.people.save(person)
    return PersonUpdate(before, person, old_address, user_addresses.address_of(hub, person), is_out_of_date)


def _time(hub: Hub, statement: Statement) -> float:
    return hub.clock() if statement.at is None else statement.at


def _is_latest(hub: Hub, statement: Statement, last_at: float | None) -> bool:
    """Workers keep no order. A time that is far ahead of ours means that our clock went back."""
    return statement.at is None or last_at is None or not statement.at < last_at <= hub.clock() + MAX_AHEAD


def _weigh_login(hub: Hub, source: Source, person: Person, statement: Statement) -> None:
    """The address that they had until now, as far as a login or a previous address shows that."""
    held, stated = key_of(person.address), key_of(statement.address)
    if person.is_from_login and stated:
        is_only_a_login = held == key_of(statement.login) != stated
        if is_only_a_login or (held == stated and statement.is_verified is False):
            person.address = None
        person.is_from_login = False
    elif person.stated_at is None and not person.stated_address:
        guess = statement.previous_address or (
            None if stated or statement.has_no_address else statement.login
        )
        if guess and key_of(guess) != stated:
            person.stated_address, person.is_from_login = guess, not statement.previous_address
            _claim(hub, source, person, guess)


def _note_address(hub: Hub, person: Person, statement: Statement) -> str | None:
    """Returns the address that they should have, if it is free. One that was not is asked for again."""
    is_same = key_of(statement.address) == key_of(person.stated_address)
    is_unverified = (
        person.is_unverified and is_same if statement.is_verified is None else not statement.is_verified
    )
    if not _is_latest(hub, statement, person.stated_at):
        if statement.address and not is_unverified and not person.address:
            return statement.address
    elif statement.address or statement.has_no_address:
        person.stated_address, person.stated_at = statement.address, _time(hub, statement)
        # Its confirmation may have overtaken it.
        person.is_unverified = is_unverified and (
            statement.at is None or (person.confirmed_at or 0) <= statement.at
        )
    elif statement.is_verified:
        person.is_unverified, person.confirmed_at = False, statement.at
    return None if person.is_unverified else person.stated_address


def _may_claim(
    hub: Hub, source: Source, before: Person, person: Person, address: str, *, is_stated: bool
) -> bool:
    """Every full sync repeats a leaver's address, and must not win it from anyone by that."""
    if person.has_passed and key_of(address) == person.address_key:
        return not person.has_left and (before.has_left or is_stated)
    is_news = is_stated and key_of(address) != key_of(before.stated_address)
    return is_news or not (before.has_left and person.has_left and _others_with(hub, source, person, address))


def _had_passed_already(hub: Hub, leaver: Person, address: str | None, statement: Statement) -> bool:
    """A newcomer's claim alone must not shield a leaver. They left before it, or gave the address up."""
    waiting = user_addresses.waiting_for(hub, leaver, address) if address else []
    has_given_up = key_of(leaver.stated_address) != key_of(address)
    return any(has_given_up or not _is_latest(hub, statement, each.stated_at) for each in waiting)


def _claim(hub: Hub, source: Source, person: Person, address: str) -> None:
    """Give them the address, unless another active person of the same provider has it."""
    if not _owns(person, address):
        others, siblings = _others_with(hub, source, person, address), _siblings(hub, source)
        rivals = [each for each in others if each.source_id in siblings]
        if any(not each.has_left and each.stated_key == each.address_key for each in rivals):
            return
        # Another provider's record is most likely of the same human, unless that human has left.
        if person.state == "active" and (rivals or any(each.has_left for each in others)):
            rivals += [each for each in others if each.source_id not in siblings and each.state != "active"]
        for each in rivals:
            hub.store.people.update(each.number, has_passed=True)
    person.address, person.has_passed = address, False


def _owns(person: Person, address: str | None) -> bool:
    return key_of(person.address) == key_of(address) and not person.has_passed


def _others_with(hub: Hub, source: Source, person: Person, address: str) -> list[Person]:
    """Those who own it. Under one issuer, the same ID in two sources is the same person."""
    twins = _siblings(hub, source) - {source.id}
    return [
        each
        for each in hub.store.people.with_address(address)
        if _owns(each, address)
        and each.number != person.number
        and not (each.source_id in twins and each.user_id == person.user_id)
    ]


def _siblings(hub: Hub, source: Source) -> set[str]:
    """The sources whose IDs can be compared with its own."""
    issuer = source.issuer_of_ids
    return {source.id, *(user_addresses.sources_of(user_addresses.issuers(hub), issuer) if issuer else ())}
