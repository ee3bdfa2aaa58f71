"""The commands that run tasks (offboard and revoke) and report their results."""

import shlex
from itertools import islice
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
from ssf.offboarding.lists.address_lists import ALL, AddressList, Choices, WhichPeople, WhichRows, read_list
from ssf.offboarding.lists.files import MAX_TABLE_BYTES
from ssf.offboarding.lists.written_addresses import distinct, read_typed
from ssf.protocol.addresses import checked_address
from ssf.store.tasks import TaskKind
from ssf.text.counts import count_of_people, first_few
from ssf.text.documents import Json

_MOST_CHOICES = 50

task_options = options(
    click.argument("typed", metavar="[ADDRESS]...", nargs=-1),
    click.option("--file", type=click.File("rb"), help="A list: text, CSV, TSV or xlsx."),
    click.option("--column", metavar="NAME", help="Which column or place has the people; or all."),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Only the rows with this value, or with != those without. It can be repeated.",
    ),
    click.option(
        "--visible-rows", is_flag=True, help="Leave out a workbook's hidden rows, as from a filter."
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
    source = f", read from {printable(result['column'])}" if result["column"] else ""
    applications = output.table(rows) if rows else "There is no application to tell."
    when = f"\n{result['when']}\n" if result["when"] else ""
    return (
        f"{count_of_people(len(result['people']))}{source}:\n{_people_text(result)}\n\n{applications}\n{when}"
    )


def _people_text(result: Json) -> str:
    """Lists the people, each with the other cells of their row."""
    beside = {each["address"]: each["cells"] for each in result["rows"]}
    names = list(dict.fromkeys(name for cells in beside.values() for name in cells))
    lines = [["", *names]] * bool(names) + [
        [address, *(beside[address].get(name, "")[:30] for name in names if address in beside)]
        for address in result["people"]
    ]
    return output.aligned([["", *map(printable, line)] for line in lines])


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
      ssf offboard --file staff.csv --where Status=Terminated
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
      ssf revoke --compromised --file phished.csv --where "status=Submitted Data"
    """
    return _run(hub, "compromised" if compromised else "revoke", **given)


def _run(
    hub: Hub,
    kind: TaskKind,
    typed: tuple[str, ...],
    file: IO[bytes] | None,
    column: str | None,
    where: tuple[str, ...],
    visible_rows: bool,
    reason: str | None,
    dry_run: bool,
    yes: bool,
    at: str | None = None,
) -> Json:
    for flag, is_given in {"--column": column, "--where": where, "--visible-rows": visible_rows}.items():
        if is_given and not file:
            raise Invalid(f"{flag} goes only with --file")
    tasks.check_reason(reason)
    left_at = hub.read_moment(at, "--at")
    is_scheduled = left_at is not None and left_at > hub.clock()
    listed = _read_file(hub, file, Choices(column, where, visible_rows)) if file else AddressList()
    addresses = distinct([*read_typed(typed), *listed.addresses])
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
        "column": listed.column,
        "rows": [{"address": address, "cells": cells} for address, cells in listed.beside.items()],
        "unread": [vars(each) for each in listed.unread],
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
    order = tasks.Order(kind, addresses, tasks.new_txn(hub), reason, len(listed.unread), left_at)
    schedule.run_or_add(hub, ORIGIN, order)
    return result | {"txn": order.txn, "delivering": warn_unless_delivering(hub)}


def _read_file(hub: Hub, file: IO[bytes], choices: Choices) -> AddressList:
    name = getattr(file, "name", "")
    try:
        listed = read_list(file.read(MAX_TABLE_BYTES + 1), choices)
    except WhichPeople as question:
        click.echo(_candidates_text(question), err=True)
        names = first_few([shlex.quote(each.name[:100]) for each in question.groups], 10)
        raise Invalid(
            f"{question}. Nothing was sent. Give the addresses that you mean in place of --file. "
            f"Or take a whole column or passage above with --column, from {names}, or {ALL}"
        ).at(name) from None
    except WhichRows as question:
        raise Invalid(f"{question}. To take only the rows that show, add --visible-rows").at(name) from None
    except HubError as error:
        raise error.at(name) from None
    for remark in listed.remarks:
        hub.warn(remark)
    for each in listed.unread:
        hub.warn(
            f"No one was read from line {each.line}{each.sheet and f' of {each.sheet}'}: {each.text:.200}"
        )
    for column, values in listed.statuses.items():
        counts = first_few(
            [f"{value[:50] or 'empty'} ({count:,})" for value, count in values.most_common()], 12
        )
        example = shlex.quote(f"{column[:100]}=VALUE")
        hub.warn(
            f"The rows that are taken differ in {column[:100]!r}: {counts}. To choose, add --where {example}."
        )
    return listed


def _candidates_text(question: WhichPeople) -> str:
    found = list(islice(question.candidates(), _MOST_CHOICES + 1))
    rows = [
        {"address": address, "--column": group.name[:100], "line": row.line, "it says": row.text[:100]}
        for address, group, row in found[:_MOST_CHOICES]
    ]
    return output.table(rows) + "\nand more" * (len(found) > _MOST_CHOICES) + "\n"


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
