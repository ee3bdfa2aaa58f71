"""Imports the users that a provider had before it was connected, from its export. Nothing is published."""

import shlex
from collections import defaultdict
from dataclasses import asdict, replace

from ssf.access import sources
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.directory import people
from ssf.offboarding.directory.exports import Headings, read_export
from ssf.offboarding.directory.people import PersonUpdate
from ssf.offboarding.directory.statements import Statement
from ssf.store.people import Person, key_of
from ssf.store.sources import Source
from ssf.text.counts import first_few
from ssf.text.documents import Json

# Each batch of rows is one transaction, so that a large file does not hold up other writes.
_BATCH_SIZE = 200


def import_people(hub: Hub, source: Source, data: bytes, chosen: Headings) -> Json:
    """Checks the whole file, and then imports it. Returns counts, and the columns that were used."""
    if source.method == "directory":
        raise Invalid(f"the hub reads all users of {source.name!r} from its directory, so it takes no import")
    export = read_export(data, chosen)
    # Disabled users go last, so that a shared address goes to the user who is still there.
    rows = sorted(export.statements.items(), key=lambda row: row[1].state == "disabled")
    listed = {statement.user_id: key_of(statement.address) for _, statement in rows}
    counts = {"imported": len(rows), "new": 0, "without_address": 0, "skipped": len(export.lines_without_id)}
    remarks = defaultdict(list, {"Skipped, for want of an ID": export.lines_without_id})
    is_first, turned_disabled, addresses = source.imported_at is None, list[str](), list[str]()
    for start in range(0, len(rows), _BATCH_SIZE):
        with hub.store.transaction():
            source = sources.reloaded(hub, source)
            for line, statement in rows[start : start + _BATCH_SIZE]:
                change = _learn(hub, source, statement, listed)
                counts["new"] += change.before.number is None
                counts["without_address"] += change.new_address is None
                # A first import brings old leavers too, so it has news only of those who were active.
                is_news = change.before.state == "active" if is_first else _was_there(hub, change.before)
                if (
                    statement.state == "disabled"
                    and is_news
                    and people.put_before_operator(hub, change.after)
                ):
                    # An address that is not theirs may be an active person's, so the ID stands in for it.
                    turned_disabled.append(change.new_address or f"user {statement.user_id}")
                    addresses += filter(None, [change.new_address])
                elif (
                    statement.state == "active" and change.after.is_unannounced and not change.after.has_left
                ):
                    hub.store.people.update(change.after.number, is_unannounced=False)
                if remark := _remark(statement, change):
                    remarks[remark].append(line)
    hub.audit("import people", source.name)
    hub.store.sources.note(source.id, imported_at=hub.clock())
    for remark, lines in remarks.items():
        if lines:
            numbers = first_few(list(map(str, sorted(lines))), 10)
            hub.warn(f"{remark}: line{'s' * (len(lines) > 1)} {numbers}.")
    if source.method == "api" and not source.issuer_of_ids:
        hub.warn("This provider has no issuer, so no event can name these people yet. Give it one.")
    if turned_disabled:
        command = f": ssf offboard {shlex.join(addresses[:20])}" if addresses else "."
        hub.warn(
            f"It now shows {first_few(turned_disabled, 20)} as disabled, and no application has been told. "
            f"If they have left, offboard them{command}"
        )
    if not is_first and (missing := _missing(hub, source, listed)):
        hub.warn(f"The file does not have {first_few(missing, 20)}. If they have left, offboard them.")
    return counts | {"turned_disabled": turned_disabled} | asdict(export.headings)


def _was_there(hub: Hub, person: Person) -> bool:
    return not person.has_left or people.is_back_since_leaving(hub, person)


def _missing(hub: Hub, source: Source, listed: dict[str | None, str | None]) -> list[str]:
    """Returns the addresses of those who have not left and are not in the file, as after their deletion."""
    keys = set(listed.values())
    return [
        each.address
        for each in hub.store.people.all(source_id=source.id)
        if each.address and not (each.has_left or each.user_id in listed or each.address_key in keys)
    ]


def _learn(
    hub: Hub, source: Source, statement: Statement, listed: dict[str | None, str | None]
) -> PersonUpdate:
    """Stores one row. It overrides an earlier import, which may be wrong, but never the source itself."""
    for each in hub.store.people.with_address(statement.address or ""):
        is_imported = each.source_id == source.id and each.stated_at == 0 and not each.state_at
        if is_imported and listed.get(each.user_id) != each.address_key == key_of(statement.address):
            hub.store.people.update(each.number, has_passed=True)
    known = replace(people.named_by(hub, source, statement), other_login=None)
    change = people.learn(hub, source, known, statement)
    # Some products' events give the login where others give the address.
    is_other = change.new_address and key_of(statement.login) != key_of(change.new_address)
    hub.store.people.update(change.after.number, other_login=statement.login if is_other else None)
    return change


def _remark(statement: Statement, change: PersonUpdate) -> str | None:
    if statement.address is None:
        return "There is no valid address"
    if key_of(change.new_address) == key_of(statement.address):
        return None
    if not statement.is_verified:
        return "The address is not verified, and was not taken"
    if change.new_address and change.after.stated_at:
        return "The provider has stated another address, which stands"
    return "The address is someone else's, and was not taken"
