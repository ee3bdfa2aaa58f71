"""Undoing a leaving: the operator's `account-enabled`, which lifts the hub's own locks and lists the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

from ssf.errors import NotFound
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import records, roster, schedule, status, tasks
from ssf.protocol.event_types import ACCOUNT_DISABLED, ACCOUNT_ENABLED
from ssf.signals.events import routing, user_addresses
from ssf.store.leavers import LeaverState
from ssf.store.tasks import ScheduledLeaving, Task
from ssf.text.counts import first_few


@dataclass(frozen=True)
class Plan:
    have_left: list[str]
    scheduled: list[ScheduledLeaving]

    @property
    def sentence(self) -> str:
        sentences = []
        if self.have_left:
            names = first_few(self.have_left, 20)
            sentences.append(f"This says that {names} did not leave, and lifts the hub's own locks.")
        if self.scheduled:
            names = first_few([each.address for each in self.scheduled], 20)
            sentences.append(f"It cancels the leaving of {names}.")
        return " ".join(sentences)


@dataclass(frozen=True)
class Leftover:
    """Something that an undo does not put back."""

    address: str
    application: str
    why: str


def is_possible(hub: Hub, address: str) -> bool:
    """Someone whom a provider has brought back counts as well, if they are still locked somewhere."""
    who = identities.of_address(hub, address, hub.clock())
    is_listed = any(each.state == "locked" or not each.is_past for each in _latest_rows(hub, who))
    return is_listed or status.of(hub, None, who).has_left


def addresses_in(hub: Hub, task: Task) -> list[str]:
    """Returns the present addresses of a task's people, without those whose address is now someone else's."""
    people = [
        identities.of(hub, each) for each in records.of_task(hub, task) if each.type == ACCOUNT_DISABLED
    ]
    addresses = [_present_address(hub, who) for who in people]
    if passed := [who.address or "" for who, address in zip(people, addresses, strict=True) if not address]:
        hub.warn(f"The address has passed to someone else, so undo this by hand: {first_few(passed, 5)}.")
    return list(filter(None, addresses))


def _present_address(hub: Hub, who: Identity) -> str | None:
    if who.records:
        return user_addresses.address_of(hub, who.records[0])
    holders = identities.of_address(hub, who.address or "", hub.clock()).records
    return None if any(each.has_left for each in holders) else who.address


def _address_meant_by(hub: Hub, typed: str) -> str:
    """An address that no one has now means the leaver who is listed under it, and has been renamed since."""
    if not hub.store.people.with_address(typed):
        for leaver in hub.store.leavers.about([typed.lower()])[-1:]:
            if (who := roster.identity_of(hub, leaver)) and (address := _present_address(hub, who)):
                return address
    return typed


def plan(hub: Hub, addresses: list[str]) -> Plan:
    roster.catch_up(hub)
    have_left, scheduled, others = [], [], []
    for address in (_address_meant_by(hub, each) for each in addresses):
        scheduled += (own := schedule.of_address(hub, address))
        if is_possible(hub, address):
            have_left.append(address)
        elif not own:
            others.append(address)
    if not (have_left or scheduled):
        names = first_few(addresses, 5) or "them"
        raise NotFound(f"there is nothing to undo for {names}: no leaving stands or is scheduled")
    if others:
        hub.warn(f"There is nothing to undo for {first_few(others, 5)}.")
    return Plan(have_left, scheduled)


def run(hub: Hub, origin: str, chosen: Plan) -> str:
    """Returns the txn of the undo, or that of the cancelled task if no one had left yet."""
    with hub.store.transaction():
        if chosen.scheduled:
            schedule.cancel(hub, chosen.scheduled)
        if not chosen.have_left:
            return chosen.scheduled[0].txn
        return tasks.run(hub, origin, tasks.Order("undo", chosen.have_left, tasks.new_txn(hub))).txn


def leftovers(hub: Hub, addresses: list[str]) -> Iterator[Leftover]:
    sources, routes = hub.store.sources.configured(), {e.receiver.id: e for e in action_routes.listed(hub)}
    for address in addresses:
        who = identities.of_address(hub, address, hub.clock())
        for record in (each for each in who.records if each.has_left):
            yield Leftover(
                address, sources[record.source_id].name, f"The provider has them as {record.state}."
            )
        for row in _latest_rows(hub, who):
            if why := _why_left_over(hub, row, who, routes.get(row.party)):
                yield Leftover(address, row.application, why)


def _latest_rows(hub: Hub, who: Identity) -> list[LeaverState]:
    return hub.store.leaver_states.of_leavers([each.number for each in roster.leavers_of(hub, who)[-1:]])


def _why_left_over(hub: Hub, row: LeaverState, who: Identity, route: ActionRoute | None) -> str | None:
    if row.state == "done by hand":
        return "It was closed by hand, so open it again by hand."
    if row.state == "told":
        own = (each for each in routing.routes(hub).values() if each.receiver.id == row.party)
        is_told = any(ACCOUNT_ENABLED in each.event_types for each in own)
        return None if is_told else "It was told that they left, and does not take account-enabled."
    if row.state != "locked" or row.kind != "action":
        return None
    return (
        _why_it_stays_locked(hub, who, route) if route else "The application has been removed from the hub."
    )


def _why_it_stays_locked(hub: Hub, who: Identity, route: ActionRoute) -> str | None:
    from ssf.offboarding.actions.application import recipe_of
    from ssf.offboarding.leavers.lookups import Lookup

    recipe = recipe_of(route.action)
    if not any(each.is_made for each in Lookup(hub, route.action, who).locks):
        return "The lock is not one that the hub made."
    if recipe.lock_removes_account or not recipe.unlock:
        return "The application has no call that undoes its lock."
    return None if route.action.is_armed else "The application is a dry run."
