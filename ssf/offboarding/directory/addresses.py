"""Which record an address belongs to. Users can often edit their own, so not every stated one is taken.

| The source states an address that | The record |
|---|---|
| It marks as not verified | Keeps its old address |
| An active user of the same provider has | Keeps its old address, and gets the new one once it is free |
| A leaver has | Takes it. It has then *passed* from the leaver, who is named by ID from then on |
| No one has | Takes it, and keeps the old one as a former address |
"""

from ssf.hub import Hub
from ssf.offboarding.directory.statements import Statement
from ssf.signals.events import user_addresses
from ssf.store.people import Person, key_of
from ssf.store.sources import Source


def owns(person: Person, address: str | None) -> bool:
    return key_of(person.address) == key_of(address) and not person.has_passed


def owners_of(hub: Hub, address: str) -> list[Person]:
    return [each for each in hub.store.people.with_address(address) if owns(each, address)]


def same_provider(hub: Hub, source: Source) -> set[str]:
    """Returns the IDs of the sources whose user IDs can be compared with this one's, itself included."""
    issuer = source.issuer_of_ids
    return {source.id, *(user_addresses.sources_of(user_addresses.issuers(hub), issuer) if issuer else ())}


def guess_earlier_address(hub: Hub, source: Source, person: Person, statement: Statement) -> None:
    """Gives a record with no address the statement's previous address or login, or withdraws such a guess."""
    held, stated = key_of(person.address), key_of(statement.address)
    if person.is_from_login and stated:
        is_only_a_login = held == key_of(statement.login) != stated
        if is_only_a_login or (held == stated and statement.is_verified is False):
            person.address = None
        person.is_from_login = False
    elif person.stated_at is None and not person.stated_address:
        login = None if stated or statement.has_no_address else statement.login
        guess = statement.previous_address or login
        if guess and key_of(guess) != stated:
            person.stated_address, person.is_from_login = guess, not statement.previous_address
            _take_if_free(hub, source, person, guess)


def update(hub: Hub, source: Source, before: Person, person: Person, statement: Statement) -> None:
    """Notes what the statement says of the address, and gives it to the record if the rules allow."""
    address = _note_stated(hub, person, statement)
    if address and _may_take(hub, source, before, person, address, is_stated=bool(statement.address)):
        _take_if_free(hub, source, person, address)


def had_passed(hub: Hub, leaver: Person, address: str | None, statement: Statement) -> bool:
    """True if a newcomer is waiting for the address, and the leaver left before that or had given it up."""
    waiting = user_addresses.waiting_for(hub, leaver, address) if address else []
    has_given_up = key_of(leaver.stated_address) != key_of(address)
    return any(has_given_up or statement.is_older_than(each.stated_at, hub.clock()) for each in waiting)


def keep_former(hub: Hub, before: Person, after: Person) -> None:
    """Remembers an address that was replaced, since an application may still have the account under it."""
    now, formers = hub.clock(), hub.store.former_addresses
    if before.address:
        if before.has_passed or before.address_key == after.address_key:
            return
        old, since = before.address, before.stated_since if before.stated_key == before.address_key else 0
    elif before.stated_address and not before.is_unverified and before.stated_key != after.stated_key:
        # A newcomer who only waited for the address never held it here, but may have an account under it.
        old, since = before.stated_address, now
    else:
        return
    formers.put(person=after.number, address_key=key_of(old), address=old, since=since, until=now)
    formers.remove(person=after.number, address_key=after.address_key)


def _note_stated(hub: Hub, person: Person, statement: Statement) -> str | None:
    """Returns the address that the record should have if it is free, even one that was refused before."""
    is_same = key_of(statement.address) == key_of(person.stated_address)
    is_unverified = (
        person.is_unverified and is_same if statement.is_verified is None else not statement.is_verified
    )
    if statement.is_older_than(person.stated_at, hub.clock()):
        if statement.address and not is_unverified and not person.address:
            return statement.address
    elif statement.address or statement.has_no_address:
        now = statement.time_or(hub.clock())
        if not is_same and (statement.is_creation or person.stated_at is not None):
            person.stated_since = now
        person.stated_address, person.stated_at = statement.address, now
        person.aliases = list(statement.aliases)
        is_confirmed_since = statement.at is not None and (person.confirmed_at or 0) > statement.at
        person.is_unverified = is_unverified and not is_confirmed_since
    elif statement.is_verified:
        person.is_unverified, person.confirmed_at = False, statement.at
    return None if person.is_unverified else person.stated_address


def _may_take(
    hub: Hub, source: Source, before: Person, person: Person, address: str, *, is_stated: bool
) -> bool:
    """Every full sync repeats a leaver's address, and the leaver must not win it back from anyone by that."""
    if person.has_passed and key_of(address) == person.address_key:
        return not person.has_left and (before.has_left or is_stated)
    is_new = is_stated and key_of(address) != key_of(before.stated_address)
    return is_new or not (before.has_left and person.has_left and _other_owners(hub, source, person, address))


def _take_if_free(hub: Hub, source: Source, person: Person, address: str) -> None:
    if not owns(person, address):
        others, provider = _other_owners(hub, source, person, address), same_provider(hub, source)
        losers = [each for each in others if each.source_id in provider]
        if any(not each.has_left and each.stated_key == each.address_key for each in losers):
            return
        # Another provider's record is most likely of the same human, unless that human has left.
        if person.state == "active" and (losers or any(each.has_left for each in others)):
            losers += [each for each in others if each.source_id not in provider and each.state != "active"]
        for each in losers:
            hub.store.people.update(each.number, has_passed=True)
    person.address, person.has_passed = address, False


def _other_owners(hub: Hub, source: Source, person: Person, address: str) -> list[Person]:
    """Under one issuer, the same ID in two sources is the same person, and so is not another owner."""
    other_sources = same_provider(hub, source) - {source.id}
    return [
        each
        for each in owners_of(hub, address)
        if each.number != person.number
        and not (each.source_id in other_sources and each.user_id == person.user_id)
    ]
