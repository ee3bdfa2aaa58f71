"""The operator says whether an address or an account is a person's, and the hub looks again."""

from ssf.errors import HubError, NotFound
from ssf.hub import Hub, actor
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import ownership, records, roster, states, status, to_dos
from ssf.protocol.addresses import checked_address
from ssf.signals.delivery import replay
from ssf.store.people import key_of
from ssf.store.verbs import types_for


def link_address(hub: Hub, origin: str, typed: str, other: str, *, is_theirs: bool) -> None:
    roster.catch_up(hub)
    who, other = _person_meant_by(hub, checked_address(typed)), checked_address(other, "--address")
    with hub.store.transaction():
        for link in ownership.links_of(hub, who):
            if link.stream is None and key_of(link.other_address) == key_of(other):
                hub.store.links.remove(id=link.id)
        _add(hub, who, is_theirs, other_address=other)
        for route in action_routes.listed(hub):
            _look_again(hub, origin, route, who, is_theirs=is_theirs)


def link_account(
    hub: Hub, origin: str, typed: str, route: ActionRoute, account_id: str, *, is_theirs: bool
) -> bool:
    """Returns whether the person has left."""
    roster.catch_up(hub)
    who, stream = _person_meant_by(hub, checked_address(typed)), route.stream.number
    found_under = _found_under(hub, route, who, account_id) if is_theirs else None
    with hub.store.transaction():
        for link in ownership.links_of(hub, who):
            if (link.stream, link.account) == (stream, account_id):
                hub.store.links.remove(id=link.id)
        _add(hub, who, is_theirs, stream=stream, account=account_id, other_address=found_under)
        if is_theirs:
            hub.store.unknown_accounts.remove(stream=stream, account=account_id)
        _look_again(hub, origin, route, who, is_theirs=is_theirs)
    lock = hub.store.action_locks.find(stream=stream, account=account_id)
    if not is_theirs and lock and who.includes(lock.person, lock.address_key):
        hub.warn(f"Account {account_id} was locked for them, and stays locked. Unlock it in the application.")
    return roster.current(hub, who) is not None


def _add(hub: Hub, who: Identity, is_theirs: bool, **link: object) -> None:
    hub.store.links.put(address_key=key_of(who.address), person=who.person, is_theirs=is_theirs, **link)
    hub.audit("link person" if is_theirs else "unlink person", "")


def _person_meant_by(hub: Hub, address: str) -> Identity:
    """An address means the leaver of whom there is an open question, and otherwise whoever has it now."""
    for leaver in reversed(hub.store.leavers.about([address.lower()])):
        rows = hub.store.leaver_states.all(leaver=leaver.number, is_past=False)
        if any(each.candidates for each in rows) and (who := roster.identity_of(hub, leaver)):
            return who
    return identities.of_address(hub, address, hub.clock())


def _found_under(hub: Hub, route: ActionRoute, who: Identity, account_id: str) -> str | None:
    """Returns the address by which the application finds the account, or None if only its list has it."""
    rows = hub.store.leaver_states.of_leavers([each.number for each in roster.leavers_of(hub, who)])
    for candidate in (each for row in rows if row.party == route.receiver.id for each in row.candidates):
        if candidate["id"] == account_id:
            found_under: str | None = candidate["found_under"]
            return found_under
    application = Application(hub, route)
    try:
        with hub.outbound.connection() as connection:
            for claim in ownership.claims_of(hub, route.action, who, ownership.links_of(hub, who)):
                if account := application.find(connection, claim.address).accounts.get(account_id):
                    return account.found_under
            if application.recipe.list_ and application.read(connection, account_id, None):
                return None
    except CallFailed as failed:
        raise HubError(failed.detail) from None
    hint = (
        ""
        if application.recipe.list_
        else " under their addresses, and its recipe has no list; use --address"
    )
    raise NotFound(f"{route.receiver.name} shows no account {account_id!r}{hint}")


def _look_again(hub: Hub, origin: str, route: ActionRoute, who: Identity, *, is_theirs: bool) -> None:
    """Queues the leaving that stands, and the logouts that were left as questions."""
    store, stream, leaver = hub.store, route.stream, roster.current(hub, who)
    for row in store.leaver_states.all(leaver=leaver.number, party=route.receiver.id) if leaver else ():
        if is_theirs and row.state in ("locked", "no account", "done by hand"):
            note = "An account or an address has been linked to them, and has yet to be looked at."
            states.change(hub, row, "unknown", note, records.name_of(actor.get()), is_waiting=True)
    if stream.status == "disabled":
        return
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
    replay.queue_again(hub, stream, [own[each] for each in sorted({*standing[:1], *questions})])
    if leaver and not standing:  # No event that the action follows reported it.
        if is_theirs:
            to_dos.send_lock(hub, origin, leaver, [stream])
        else:
            store.checks.request(stream.number, hub.clock())
