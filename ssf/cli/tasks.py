"""The commands that run tasks (offboard and revoke) and report their results."""

from typing import IO, Any

import click

from ssf.cli import output
from ssf.cli.commands import (
    confirm,
    json_option,
    opened_hub,
    options,
    warn_unless_delivering,
    with_hub,
    yes_option,
)
from ssf.cli.emit import ORIGIN
from ssf.errors import HubError, Invalid
from ssf.hub import Hub
from ssf.logs import printable
from ssf.offboarding.leavers import records, schedule, tasks
from ssf.offboarding.lists import address_lists
from ssf.offboarding.lists.tables import MAX_TABLE_BYTES
from ssf.offboarding.lists.written_addresses import distinct, read_typed
from ssf.protocol.addresses import checked_address
from ssf.store.tasks import TaskKind
from ssf.text.counts import count_of_people
from ssf.text.documents import Json

task_options = options(
    click.argument("typed", metavar="[ADDRESS]...", nargs=-1),
    click.option("--file", type=click.File("rb"), help="A list: text, CSV, TSV or xlsx."),
    click.option(
        "--column", metavar="NAME", help="Which column or place, if several hold addresses; or all."
    ),
    click.option("--reason", metavar="TEXT", help="Applications get it, for their logs."),
    click.option(
        "--dry-run", is_flag=True, help="Only show who was read, and what each application would get."
    ),
    yes_option,
)


def _preview_text(result: Json) -> str:
    rows = [
        {
            "application": each["application"],
            "gets": [f"{name} for {count:,}" for name, count in each["events"].items()] or "nothing",
            "remarks": " ".join(each["remarks"]) or None,
        }
        for each in result["applications"]
    ]
    people = "\n".join(f"  {printable(address)}" for address in result["people"])
    applications = output.table(rows) if rows else "There is no application to tell."
    when = f"\n{result['when']}\n" if result["when"] else ""
    return f"{count_of_people(len(result['people']))}:\n{people}\n\n{applications}\n{when}"


def _text(result: Json) -> str:
    if result["txn"] is None:
        return f"{_preview_text(result)}\nNothing was sent."
    if result["scheduled"]:
        return "It is scheduled. To cancel it: ssf leaver undo ADDRESS"
    done = "Sent" if result["delivering"] else "Stored, but not sent"
    return f"{done}. For what became of it: ssf report --txn {result['txn']}"


@click.command()
@task_options
@click.option(
    "--at",
    metavar="TIME",
    help="When they leave. A time to come, or +3d, is scheduled. A past one is for the record.",
)
@with_hub(text=_text)
def offboard(hub: Hub, **given: Any) -> Json:
    """Someone left: lock their accounts and end their sessions. It shows what it will do, and asks.

    \b
    Examples:
      ssf offboard ann@example.com
      ssf offboard ann@example.com --at "2026-01-30 17:00+01:00"
      ssf offboard --file leavers.xlsx --column "Work e-mail"
    """
    return _run(hub, "offboard", **given)


@click.command()
@task_options
@click.option("--compromised", is_flag=True, help="Also say that their passwords are known to someone else.")
@with_hub(text=_text)
def revoke(hub: Hub, compromised: bool, **given: Any) -> Json:
    """Sign people out everywhere. It shows what it will do, and asks.

    \b
    Example:
      ssf revoke --compromised --file phished.csv
    """
    return _run(hub, "compromised" if compromised else "revoke", **given)


def _run(
    hub: Hub,
    kind: TaskKind,
    typed: tuple[str, ...],
    file: IO[bytes] | None,
    column: str | None,
    reason: str | None,
    dry_run: bool,
    yes: bool,
    at: str | None = None,
) -> Json:
    if column and not file:
        raise Invalid("--column goes only with --file")
    tasks.check_reason(reason)
    left_at = hub.read_moment(at, "--at")
    is_scheduled = left_at is not None and left_at > hub.clock()
    listed = _read_file(hub, file, column) if file else None
    addresses = distinct([*read_typed(typed), *(listed.addresses if listed else ())])
    previews = tasks.preview(hub, ORIGIN, kind, addresses)
    if unknown := tasks.unknown_addresses(hub, addresses):
        hub.warn(f"No source has stated {', '.join(unknown):.500}. Check the spelling.")
    if kind == "offboard":
        tasks.warn_of_leavers(hub, addresses)
    result = {
        "txn": None,
        "people": addresses,
        "at": output.when(left_at),
        "scheduled": is_scheduled,
        "when": left_at and schedule.sentence(hub, left_at, None),
        "unread": [vars(each) for each in listed.unread] if listed else [],
        "applications": [
            {"application": each.application, "events": each.people, "remarks": each.remarks}
            for each in previews
        ],
    }
    if dry_run:
        return result
    verb = "schedules" if is_scheduled else "sends"
    if not (yes and click.get_current_context().params["as_json"]):
        click.echo(_preview_text(result), err=True)
    confirm(
        f"This {verb} real events about {count_of_people(len(addresses))}.",
        yes,
    )
    order = tasks.Order(
        kind, addresses, tasks.new_txn(hub), reason, len(listed.unread) if listed else 0, left_at
    )
    schedule.run_or_add(hub, ORIGIN, order)
    return result | {"txn": order.txn, "delivering": warn_unless_delivering(hub)}


def _read_file(hub: Hub, file: IO[bytes], column: str | None) -> address_lists.AddressList:
    try:
        listed = address_lists.read_list(file.read(MAX_TABLE_BYTES + 1), column)
    except HubError as error:
        raise error.at(getattr(file, "name", "")) from None
    for each in listed.unread:
        hub.warn(
            f"No one was read from line {each.line}{each.sheet and f' of {each.sheet}'}: {each.text:.200}"
        )
    return listed


@click.command()
@click.option("--txn", help="A task's, or any other events'.")
@click.option("--email", metavar="ADDRESS", help="All that is kept about this person.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a spreadsheet.")
@json_option
def report(txn: str | None, email: str | None, as_csv: bool, as_json: bool) -> None:
    """Show what became of each event, at each application.

    \b
    Example:
      ssf report --email ann@example.com --csv > ann.csv
    """
    if bool(txn) == bool(email):
        raise Invalid("give either --txn or --email")
    if as_csv and as_json:
        raise Invalid("give --csv or --json, not both")
    hub = opened_hub()
    events = records.of_txn(hub, txn.strip()) if txn else records.of_person(hub, checked_address(email or ""))
    rows = records.rows(hub, events)
    if as_csv:
        click.echo(records.as_csv(rows).encode(), nl=False)
    else:
        output.show(rows, as_json, records.COLUMNS[:6])
