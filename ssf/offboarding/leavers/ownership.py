"""Whose an account is. Locking the wrong person is worse than doing nothing.

| The account is found under | It is |
|---|---|
| A link that the operator made | As the operator said |
| The person's address, or a former one | Theirs |
| A former address that someone else has taken | Left alone, unless it cannot be that person's |
| An address that someone else had before, who has no account under another | A question |
| A linked address that an active person has been given since they left | A question |
| Their last address, which an active person also has or has since been given | A question |
| An alias, or any address that a source or the application gives and the hub could not confirm | A question |
| An address that is the same only by Unicode's rules, such as one with a capital accent | A question |
| An address that a second account has too | A question |
| No address, since it hides it | A question, if the person has no other account there |
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ssf.hub import Hub
from ssf.offboarding.actions.application import Finder
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.actions.search import Found, is_spelled_alike
from ssf.offboarding.directory.addresses import same_provider
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import status
from ssf.outbound import Connection
from ssf.protocol.addresses import address_in
from ssf.protocol.subjects import identifiers
from ssf.store.actions import Action
from ssf.store.links import Link
from ssf.store.people import FormerAddress, Person, key_of


@dataclass(frozen=True)
class Claim:
    """An address under which the person may have an account."""

    address: str
    # Why an account under it is a question. This completes "Account 7 may be theirs, but".
    doubt: str | None = None
    others: tuple[str, ...] = ()  # The present addresses of the other people who have or had this one.
    is_taken: bool = False  # True for a former address that someone else has had since.


@dataclass
class Ownership:
    """Accounts by their IDs."""

    theirs: dict[str, Account] = field(default_factory=dict)
    questions: dict[str, tuple[Account, str]] = field(default_factory=dict)
    not_theirs: set[str] = field(default_factory=set)  # Those that the operator's links ruled out.
    hidden: dict[str, Account] = field(default_factory=dict)  # Open accounts that hide their address.


def links_of(hub: Hub, who: Identity) -> list[Link]:
    by_address = (each for key in sorted(who.keys) for each in hub.store.links.all(address_key=key))
    return [each for each in by_address if who.includes(each.person, each.address_key)]


def claims_of(hub: Hub, action: Action, who: Identity, links: list[Link]) -> list[Claim]:
    """Returns the addresses to look up. Where two rules speak of one address, the earlier counts."""
    links = [each for each in links if each.stream is None and each.other_address]
    claims = [
        *(_linked_address(hub, action, who, each.other_address or "") for each in links if each.is_theirs),
        *_last_addresses(hub, action, who),
        *_former_addresses(hub, who),
        *_stated_addresses(who),
        *_renamed_elsewhere(hub, who),
        *(each for each in _aliases(hub, action, who) if not _others_with(hub, who, each.address)),
    ]
    by_key: dict[str | None, Claim] = {}
    for claim in claims:
        by_key.setdefault(key_of(claim.address), claim)
    ruled_out = {key_of(each.other_address) for each in links if not each.is_theirs}
    return [claim for key, claim in by_key.items() if key not in ruled_out]


def accounts_of(
    application: Finder, connection: Connection, claims: list[Claim], links: list[Link]
) -> Ownership:
    """`links` are the person's links to accounts in this application."""
    linked = {each.account: each for each in links}
    ownership = Ownership(not_theirs={each.account for each in links if each.account and not each.is_theirs})
    for claim in claims:
        found = application.find(connection, claim.address)
        ownership.hidden |= found.hidden
        # Someone else who has had the address, and has no account under another, may have theirs under it.
        unplaced = sum(
            key_of(each) == key_of(claim.address) or not application.find(connection, each).by_address
            for each in (claim.others if found.accounts else ())
        )
        if claim.is_taken and len(found.by_address) <= unplaced:
            continue
        if unplaced and not claim.doubt:
            claim = replace(claim, doubt=f"someone else had {claim.address} before")
        _sort(found, claim, linked, ownership)
    for link in links:
        is_missing = link.is_theirs and link.account not in ownership.theirs
        # With no address to search by, only the list can say that the account is gone.
        look_up = application.locate if link.other_address else application.read
        if is_missing and (account := look_up(connection, link.account or "", link.other_address)):
            ownership.theirs[account.id] = account
    for account_id in ownership.theirs:
        ownership.questions.pop(account_id, None)
    return ownership


def _sort(found: Found, claim: Claim, linked: dict[str | None, Link], ownership: Ownership) -> None:
    """A link to one of the accounts under an address answers the question for the others there too."""
    is_answered = any(linked[each].is_theirs for each in found.accounts if each in linked)
    sharing = [each for each in found.by_address if each not in linked]
    for account in found.accounts.values():
        link = linked.get(account.id)
        if link and link.is_theirs:
            ownership.theirs[account.id] = account
        elif link or (is_answered and (len(found.by_address) > 1 or account.id not in found.by_address)):
            ownership.not_theirs.add(account.id)
        elif account.id not in found.by_address and is_spelled_alike(account.addresses, claim.address):
            ownership.questions[account.id] = account, f"it spells {claim.address} with other characters"
        elif account.id not in found.by_address:
            ownership.questions[account.id] = account, f"it has {claim.address} only as an alias"
        elif len(sharing) > 1:
            ownership.questions[account.id] = account, f"{len(sharing)} accounts have {claim.address}"
        elif claim.doubt:
            ownership.questions[account.id] = account, claim.doubt
        else:
            ownership.theirs[account.id] = account


def _linked_address(hub: Hub, action: Action, who: Identity, address: str) -> Claim:
    """The operator's link says nothing of someone who was given the address after the leaving."""
    if holders := _active(hub, action, _others_with(hub, who, address)):
        now = status.of(hub, None, who)
        if now.has_left and any(each.stated_since > now.since.at for each in holders):
            return Claim(address, f"someone who is active has been given {address} since they left")
    return Claim(address)


def _last_addresses(hub: Hub, action: Action, who: Identity) -> Iterator[Claim]:
    subject = who.event.subject
    named = [each["email"] for each in identifiers(subject) if each["format"] == "email"]
    if subject["format"] == "aliases" and len(set(map(key_of, named))) > 1:
        yield from (Claim(each, "the event names several addresses") for each in named)
    addresses = [who.event.user_address, *(each.address for each in who.records)]
    for address in dict.fromkeys(filter(None, addresses)):
        renamed = _active(hub, action, _later_holders(hub, who, address, since=-math.inf))
        later = _later_holders(hub, who, address) if renamed else []
        if _active(hub, action, _others_with(hub, who, address) + later):
            yield Claim(address, f"someone who is active also has {address}, or has since been given it")
        elif who.event.user_address is None:
            yield Claim(address, "the event names them only by an ID")
        else:
            yield Claim(address, others=tuple(each.address for each in renamed if each.address))


def _former_addresses(hub: Hub, who: Identity) -> Iterator[Claim]:
    for former in who.former:
        takers = _takers(hub, who, former)
        if not takers:
            yield Claim(former.address, others=_earlier_holders(hub, who, former.address))
        elif all(_may_be_one_human(hub, former, each) for each in takers):
            yield Claim(
                former.address, f"another provider still has {former.address}, and may mean someone else"
            )
        else:
            others = {key_of(each.stated_address) or former.address_key for each in takers}
            yield Claim(
                former.address,
                f"{former.address} has been someone else's since",
                tuple(others),
                is_taken=True,
            )


def _takers(hub: Hub, who: Identity, former: FormerAddress) -> list[Person]:
    """Someone who has had the address from before them has not taken it."""
    holders = _others_with(hub, who, former.address)
    takers = [each for each in holders if each.stated_since > former.since]
    return takers + _later_holders(hub, who, former.address, former.until)


def _active(hub: Hub, action: Action, people: list[Person]) -> list[Person]:
    return [each for each in people if not status.has_surely_left(hub, action, each)]


def _earlier_holders(hub: Hub, who: Identity, address: str) -> tuple[str, ...]:
    """Leavers count here, since the account under a former address may well be one that they left behind."""
    holders = _later_holders(hub, who, address, since=-math.inf) + hub.store.people.with_address(address)
    return tuple({each.address for each in holders if each.address and each.number not in who.numbers})


def _stated_addresses(who: Identity) -> Iterator[Claim]:
    for record in who.records:
        if address := record.stated_address:
            yield Claim(
                address,
                f"{address} is {'not verified' if record.is_unverified else 'shared with another user'}",
            )


def _renamed_elsewhere(hub: Hub, who: Identity) -> Iterator[Claim]:
    """Yields the present address of someone who gave theirs up, in case the event was sent by an old name."""
    store = hub.store
    for former in store.former_addresses.all(address_key=key_of(who.event.user_address)):
        if former.person not in who.numbers and all(
            _may_be_one_human(hub, former, each) for each in who.records
        ):
            for renamed in store.people.all(number=former.person):
                yield Claim(
                    renamed.address or "", f"{former.address} is only a former address of {renamed.address}"
                )


def _aliases(hub: Hub, action: Action, who: Identity) -> Iterator[Claim]:
    store = hub.store
    for record in who.records:
        yield from (Claim(each, f"{each} is only a further address of theirs") for each in record.aliases)
    for address in sorted(who.keys):
        for event in store.events.renames_to(address):
            old = address_in(event.subject)
            if old and not event.person and action.follows(event.origin, is_logout_token=False):
                yield Claim(old, f"only {event.origin} says that they once had {old}")


def _others_with(hub: Hub, who: Identity, address: str) -> list[Person]:
    """Returns the other people who have the address now, or whom their source has given it."""
    key = key_of(address)
    return [
        each
        for each in hub.store.people.with_address(address)
        if each.number not in who.numbers
        and ((each.address_key == key and not each.has_passed) or _is_waiting_for(each, key))
    ]


def _is_waiting_for(person: Person, key: str | None) -> bool:
    """A record from which the address has passed counts only if its source says that the user is active."""
    is_there = person.state == "active" if person.has_passed else not person.has_left
    return person.stated_key == key and is_there and not person.is_unverified


def _later_holders(hub: Hub, who: Identity, address: str, since: float | None = None) -> list[Person]:
    """Returns the other people who gave the address up after `since`, or else after the event."""
    since = who.event.happened_at if since is None else since
    formers = hub.store.former_addresses.all(address_key=key_of(address))
    numbers = [each.person for each in formers if each.person not in who.numbers and each.until > since]
    return [each for number in numbers for each in hub.store.people.all(number=number)]


def _may_be_one_human(hub: Hub, former: FormerAddress, other: Person) -> bool:
    """True if another provider had the address before it was given up, and so may only be behind."""
    [renamed] = hub.store.people.all(number=former.person)
    provider = same_provider(hub, hub.store.sources.configured()[renamed.source_id])
    return other.source_id not in provider and other.stated_since <= former.until
