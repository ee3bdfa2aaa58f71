"""Leavings that wait for their time. One whose time passes while the hub is down runs at its next start."""

from datetime import tzinfo

from ssf.clock import iso
from ssf.errors import NotFound
from ssf.hub import Hub, actor
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory import identities
from ssf.offboarding.leavers import tasks
from ssf.offboarding.lists.written_addresses import distinct
from ssf.protocol.event_types import ACCOUNT_DISABLED
from ssf.signals.events import publishing, user_addresses
from ssf.signals.events.new_events import NewEvent
from ssf.store.people import key_of
from ssf.store.tasks import ScheduledLeaving
from ssf.text.counts import count_of_people, first_few
from ssf.text.times import in_zone_and_utc


def sentence(hub: Hub, left_at: float, zone: tzinfo | None) -> str:
    """Says what a date of leaving will do, for a preview."""
    if left_at > hub.clock():
        return f"Nothing is sent until {in_zone_and_utc(left_at, zone)}."
    return f"It is sent now. The record will say that they left on {in_zone_and_utc(left_at, zone)}."


def run_or_add(hub: Hub, origin: str, order: tasks.Order) -> None:
    """Runs the task now, unless its date of leaving is still to come."""
    store = hub.store
    if store.scheduled_leavings.find(txn=order.txn):
        hub.warn("This had been scheduled already, so nothing has changed.")
    elif store.tasks.find(txn=order.txn) or order.kind != "offboard":
        tasks.run(hub, origin, order)
    elif order.left_at and order.left_at > hub.clock():
        _add(hub, origin, order, order.left_at)
    else:
        tasks.run(hub, origin, order)
        _remove_earlier(hub, order.addresses)


def _remove_earlier(hub: Hub, addresses: list[str]) -> None:
    """A person has one date of leaving, so a later order replaces an earlier one."""
    table = hub.store.scheduled_leavings
    earlier = [each for address in addresses for each in of_address(hub, address)] if table.find() else []
    if moved := table.remove_addresses([each.address_key for each in earlier]):
        hub.warn(f"This replaces the date that was set for {first_few([each.address for each in moved], 5)}.")


def _add(hub: Hub, origin: str, order: tasks.Order, due_at: float) -> None:
    table = hub.store.scheduled_leavings
    tasks.checked_events(hub, order)
    with hub.store.transaction():
        _remove_earlier(hub, order.addresses)
        shared = {"txn": order.txn, "origin": origin, "reason": order.reason, "unread": order.unread}
        table.put_all(
            {"address": each, "address_key": key_of(each), "due_at": due_at, "actor": actor.get(), **shared}
            | {"person": identities.of_address(hub, each, hub.clock()).person}
            for each in order.addresses
        )
        hub.audit(
            "schedule offboarding", order.txn, f"{count_of_people(len(order.addresses))}, at {iso(due_at)}"
        )


def of_address(hub: Hub, address: str) -> list[ScheduledLeaving]:
    """Returns what is scheduled for the person, even if they have had another address since."""
    table, who = hub.store.scheduled_leavings, identities.of_address(hub, address, hub.clock())
    by_record = (each for number in who.numbers for each in table.all(person=number))
    return list(dict.fromkeys([*table.all(address_key=key_of(address)), *by_record]))


def cancel(hub: Hub, leavings: list[ScheduledLeaving]) -> None:
    with hub.store.transaction():
        removed = hub.store.scheduled_leavings.remove_addresses([each.address_key for each in leavings])
        if not removed:
            raise NotFound("that leaving is no longer scheduled: it has run, or has been cancelled")
        hub.audit("cancel offboarding", removed[0].txn, count_of_people(len(removed)))


def run_due(hub: Hub) -> None:
    table = hub.store.scheduled_leavings
    while (first := next(iter(table.soonest(1)), None)) and first.due_at <= hub.clock():
        before = actor.set(first.actor)
        try:
            with hub.store.transaction():
                leavings = table.all(txn=first.txn)
                table.remove(txn=first.txn)
                if addresses := distinct([now for each in leavings if (now := _present_address(hub, each))]):
                    order = tasks.Order(
                        "offboard", addresses, first.txn, first.reason, first.unread, first.due_at
                    )
                    tasks.run(hub, first.origin, order)
                for each in leavings:
                    _leave_by_record(hub, each)
        finally:
            actor.reset(before)


def _leave_by_record(hub: Hub, leaving: ScheduledLeaving) -> None:
    """Someone who is active and has lost their address leaves by ID, and actions ask what is theirs."""
    record = hub.store.people.find(number=leaving.person)
    if record and record.has_passed and not record.has_left:
        subject = identities.of_record(hub, record, hub.clock()).event.subject
        streams = [each.stream for each in action_routes.listed(hub) if each.stream.status != "disabled"]
        event = NewEvent(ACCOUNT_DISABLED, subject, {}, leaving.txn, person=record.number)
        publishing.publish_to(hub, leaving.origin, event, streams)


def _present_address(hub: Hub, leaving: ScheduledLeaving) -> str | None:
    """Returns None if their address has passed to someone else."""
    record = hub.store.people.find(number=leaving.person)
    return user_addresses.address_of(hub, record) if record and record.address else leaving.address
