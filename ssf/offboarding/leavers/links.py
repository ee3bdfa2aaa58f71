"""The operator says whether an address or an account is a person's, and the hub looks again."""

from ssf.errors import HubError, NotFound
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import ownership, states, status
from ssf.protocol.addresses import checked_address
from ssf.protocol.event_types import ACCOUNT_DISABLED
from ssf.protocol.subjects import email_subject
from ssf.signals.delivery import replay
from ssf.store.events import Event
from ssf.store.people import key_of
from ssf.store.verbs import types_for


def link_address(hub: Hub, typed: str, other: str, *, is_theirs: bool) -> None:
    who, other = _meant_by(hub, checked_address(typed)), checked_address(other, "--address")
    with hub.store.transaction():
        for link in ownership.links_of(hub, who):
            if link.stream is None and key_of(link.other_address) == key_of(other):
                hub.store.links.remove(id=link.id)
        _add(hub, who, is_theirs, other_address=other)
        for route in action_routes.listed(hub):
            _look_again(hub, route, who)


def link_account(hub: Hub, typed: str, route: ActionRoute, account_id: str, *, is_theirs: bool) -> None:
    who, stream = _meant_by(hub, checked_address(typed)), route.stream.number
    found_under = _found_under(hub, route, who, account_id) if is_theirs else None
    with hub.store.transaction():
        for link in ownership.links_of(hub, who):
            if (link.stream, link.account) == (stream, account_id):
                hub.store.links.remove(id=link.id)
        _add(hub, who, is_theirs, stream=stream, account=account_id, other_address=found_under)
        _look_again(hub, route, who)
    lock = hub.store.action_locks.find(stream=stream, account=account_id)
    if not is_theirs and lock and who.includes(lock.person, lock.address_key):
        hub.warn(f"Account {account_id} was locked for them, and stays locked. Unlock it in the application.")


def _add(hub: Hub, who: Identity, is_theirs: bool, **link: object) -> None:
    hub.store.links.put(address_key=key_of(who.address), person=who.person, is_theirs=is_theirs, **link)
    hub.audit("link person" if is_theirs else "unlink person", "")


def _meant_by(hub: Hub, address: str) -> Identity:
    """An address means the leaver of whom there is an open question, and otherwise whoever has it now."""
    for row in reversed(hub.store.leaver_states.about([address.lower()], [])):
        if row.candidates and not row.returned_at and (event := hub.store.events.find(id=row.event)):
            return identities.of(hub, event)
    subject = email_subject(address)
    return identities.of(
        hub,
        Event(
            id=0, created_at=hub.clock(), origin="", type=ACCOUNT_DISABLED, subject=subject, claims={}, txn=""
        ),
    )


def _found_under(hub: Hub, route: ActionRoute, who: Identity, account_id: str) -> str | None:
    """Returns the address by which the application finds the account, or None if only its list has it."""
    for candidate in (each for row in states.rows_of(hub, route, who) for each in row.candidates):
        if candidate["id"] == account_id:
            return str(candidate["found_under"])
    application = Application(hub, route)
    try:
        with hub.outbound.connection() as connection:
            for claim in ownership.claims_of(hub, route.action, who, ownership.links_of(hub, who)):
                if account := application.find(connection, claim.address).accounts.get(account_id):
                    return account.found_under
            if any(each.id == account_id for each in application.everyone(connection)):
                return None
    except CallFailed as failed:
        raise HubError(failed.detail) from None
    hint = (
        ""
        if application.recipe.list_
        else " under their addresses, and its recipe has no list; use --address"
    )
    raise NotFound(f"{route.receiver.name} shows no account {account_id!r}{hint}")


def _look_again(hub: Hub, route: ActionRoute, who: Identity) -> None:
    """Queues the leaving that stands, and the logouts that were left as questions."""
    store, stream = hub.store, route.stream
    events = store.events.of_types_about(types_for("lock", "logout"), who.keys, who.numbers)
    own = {
        each.id: each for each in events if who.includes(identities.of(hub, each).person, each.user_address)
    }
    standing = [
        word.event for word in status.of(hub, route.action, who).leavings.values() if word.event in own
    ]
    questions = [
        each.event
        for each in store.deliveries.of_events(list(own))
        if (each.stream, each.result) == (stream.number, "ambiguous")
    ]
    if stream.status != "disabled":
        replay.queue_again(hub, stream, [own[each] for each in sorted({*standing[:1], *questions})])
