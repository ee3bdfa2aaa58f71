"""The commands about leavers: who has left, and whether they can still get in."""

import click

from ssf.cli import output
from ssf.cli.commands import confirm, json_option, opened_hub, warn_unless_delivering, with_hub, yes_option
from ssf.cli.emit import ORIGIN
from ssf.clock import iso
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.logs import printable
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import auditors_list, roster, to_dos, undo
from ssf.offboarding.leavers.auditors_list import AuditorsList, described
from ssf.offboarding.lists.written_addresses import distinct, read_typed
from ssf.operations.health.leavers import why_incomplete
from ssf.text.counts import count_of_people, first_few
from ssf.text.documents import Json
from ssf.text.times import as_future

_COLUMNS = ("address", "application", "state", "left_at", "checked_at", "note")
# A check first gives the locks that are on their way this many seconds to make progress.
_PATIENCE_BEFORE_A_CHECK = 3


@click.group("leaver")
def group() -> None:
    """Who has left, and whether they can still get in."""


@group.command("list")
@click.option("--open", "only_open", is_flag=True, help="Only the rows that need someone.")
@click.option("--since", metavar="TIME", help="Only those who left from then on.")
@click.option("--until", metavar="TIME", help="Only those who left until then.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a spreadsheet.")
@json_option
def list_(only_open: bool, since: str | None, until: str | None, as_csv: bool, as_json: bool) -> None:
    """List each leaver's state in each application.

    With a period or --csv it is the auditor's list, which also has those who have come back.

    \b
    Example:
      ssf leaver list --since 2026-01-01 --until 2026-12-31 --csv > leavers.csv
    """
    if as_csv and as_json:
        raise Invalid("give --csv or --json, not both")
    hub = _caught_up()
    listed = AuditorsList(
        hub, hub.read_moment(since, "--since"), hub.read_moment(until, "--until", is_end=True)
    )
    rows = (each for each in listed.rows() if each.needs_someone or not only_open)
    if as_csv:
        click.echo(auditors_list.as_csv(listed, rows).encode(), nl=False)
        return
    shown = (
        each
        for each in rows
        if since or until or not each.is_past or (each.is_erased and not each.returned_at)
    )
    output.show(list(map(described, shown)), as_json, _COLUMNS)
    if not as_json and (count := hub.store.scheduled_leavings.count()):
        click.echo(f"\nScheduled to leave: {count_of_people(count)}. See `ssf leaver scheduled`.", err=True)


@group.command()
@click.option("--lock", is_flag=True, help="Then lock all that is open. It names them, and asks.")
@yes_option
@json_option
@click.pass_context
def check(context: click.Context, lock: bool, yes: bool, as_json: bool) -> None:
    """Look at every leaver's accounts now. Lists the rows that need someone, and exits with 1 if any do."""
    from ssf.offboarding.actions.application import MAX_LAG
    from ssf.offboarding.leavers import checks

    hub = _caught_up()
    to_dos.wait_for_deliveries(hub, _PATIENCE_BEFORE_A_CHECK)
    checks.run_all(
        hub, lambda name, progress: click.echo(printable(f"Checking {name}: {progress}"), err=True)
    )
    if lock and (rows := to_dos.found_open(hub)):
        people = to_dos.by_person(rows)
        click.echo("\n".join(["Found open:", *(f"  {printable(each)}" for each in people)]), err=True)
        confirm(f"This locks the open accounts of {count_of_people(len(people))}.", yes)
        to_dos.lock(hub, ORIGIN, [each.id for each in rows])
        warn_unless_delivering(hub)
        to_dos.wait_for_deliveries(hub, MAX_LAG)
    roster.catch_up(hub)
    in_need = [described(each) for each in AuditorsList(hub, None, None).rows() if each.needs_someone]
    is_incomplete = bool(why_incomplete(hub))
    all_clear = "No one who is listed needs anyone." if is_incomplete else "No leaver needs anyone."
    output.show(in_need, as_json, _COLUMNS, None if in_need else lambda _: all_clear)
    context.exit(int(bool(in_need) or is_incomplete))


@group.command()
@click.argument("address")
@click.argument("application")
@click.option("--done", is_flag=True, help="You have closed their account there by hand.")
@click.option("--keep-until", metavar="TIME", help="It may stay open until then, such as 2026-03-31 or 30d.")
@click.option("--note", metavar="TEXT", required=True, help="What was done, or why it stays open.")
@with_hub()
def mark(hub: Hub, address: str, application: str, done: bool, keep_until: str | None, note: str) -> Json:
    """Tick off a step by hand, or keep an account open for a time.

    \b
    Example:
      ssf leaver mark ann@example.com bank --done --note "Card cancelled"
    """
    if done == (keep_until is not None):
        raise Invalid("give either --done or --keep-until")
    until = hub.read_moment(keep_until and as_future(keep_until), "--keep-until", is_end=True)
    row = to_dos.row_named(hub, address, application)
    to_dos.mark(hub, [row.id], note, until)
    return described(hub.store.leaver_states.with_ids([row.id])[0])


def _undo_text(result: Json) -> str:
    done = [
        *[f"The leaving of {first_few(result['cancelled'], 20)} is cancelled."] * bool(result["cancelled"]),
        *[f"For what became of it: ssf report --txn {result['txn']}"] * bool(result["people"]),
    ]
    rest = [f"\nLeft for you to open again:\n{output.table(result['left_over'])}"] * bool(result["left_over"])
    return "\n".join([*map(printable, done), *rest])


@group.command("undo")
@click.argument("typed", metavar="ADDRESS...", nargs=-1, required=True)
@yes_option
@with_hub(text=_undo_text)
def undo_(hub: Hub, typed: tuple[str, ...], yes: bool) -> Json:
    """Say that people have not left: lift the hub's own locks, and cancel a leaving that is scheduled."""
    plan = undo.plan(hub, distinct(read_typed(typed)))
    confirm(plan.sentence, yes)
    left_over = [vars(each) for each in undo.leftovers(hub, plan.have_left)]
    txn = undo.run(hub, ORIGIN, plan)
    if plan.have_left:
        warn_unless_delivering(hub)
    cancelled = [each.address for each in plan.scheduled]
    return {"txn": txn, "people": plan.have_left, "cancelled": cancelled, "left_over": left_over}


@group.command()
@with_hub("address", "at", "txn")
def scheduled(hub: Hub) -> list[Json]:
    """List the leavings that wait for their time. `undo` cancels one."""
    return [
        {"address": each.address, "at": iso(each.due_at), "txn": each.txn}
        for each in hub.store.scheduled_leavings.soonest()
    ]


def _caught_up() -> Hub:
    roster.catch_up(hub := opened_hub())
    if not action_routes.exist(hub):
        hub.warn("This hub has no action, so it keeps no list of leavers. See `ssf action add --help`.")
    if finding := why_incomplete(hub):
        hub.warn(finding.sentence)
    return hub
