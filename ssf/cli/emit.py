import sys
from collections.abc import Iterator, Sequence
from typing import BinaryIO, TypeVar

import click

from ssf.cli import output
from ssf.cli.commands import given, subject_from, subject_options, warn_unless_delivering, with_hub
from ssf.errors import HubError, Invalid
from ssf.hub import Hub
from ssf.signals.events.new_events import Receipt
from ssf.signals.intake import reports
from ssf.signals.intake.event_files import MAX_FILE_BYTES, ignored_members, read_reports
from ssf.text.documents import Json, parse_json, parse_typed_json

ORIGIN = "cli"
_BATCH_SIZE = 1000

Item = TypeVar("Item")


def _summary(result: Json) -> str:
    receipts = result["events"]
    if len(receipts) <= 20:
        return output.table(receipts)
    new = [receipt for receipt in receipts if not receipt["duplicate"]]
    deliveries = sum(receipt["streams"] for receipt in new)
    return (
        f"Stored {len(new):,} events for {deliveries:,} deliveries; {len(receipts) - len(new):,} duplicates."
    )


@click.command()
@click.argument("event_type", metavar="[TYPE]", required=False)
@subject_options
@click.option("--claim", "claims", multiple=True, metavar="K=V", help="Text, or JSON as K:=V.")
@click.option("--id", "reference", help="The same id again is not sent twice.")
@click.option("--txn", help="Ties together events that have one cause.")
@click.option("--toe", metavar="TIME", help="When it happened.")
@click.option("--file", type=click.File("rb"), help="Events as JSON or JSON Lines; - is standard input.")
@with_hub(text=_summary)
def emit(
    hub: Hub,
    event_type: str | None,
    email: str | None,
    subject: str | None,
    claims: tuple[str, ...],
    reference: str | None,
    txn: str | None,
    toe: str | None,
    file: BinaryIO | None,
) -> Json:
    """Report an event, or a file of them: all of it or none.

    \b
    Examples:
      ssf emit session-revoked --email ann@example.com --claim reason_admin="Left the company"
      ssf emit account-disabled --subject '{"format": "opaque", "id": "u-17"}'
      ssf emit --file leavers.jsonl
    """
    if file:
        if event_type or email or subject or claims or reference or txn or toe:
            raise Invalid("--file holds whole events, so it takes no TYPE, subject or claims")
        receipts = _emit_file(hub, file)
    elif not event_type:
        raise Invalid("give a TYPE, or else --file")
    else:
        report = given(
            type=event_type,
            claims=_claims(hub, claims),
            id=reference,
            txn=txn,
            toe=hub.read_moment(toe, "--toe"),
        )
        report["subject"] = subject_from(email, subject)
        new_events = reports.check(hub, [("", report)])
        receipts = reports.send(hub, ORIGIN, [new_events])
        reports.warn_of_typos(hub, new_events)
    if any(each.streams for each in receipts):
        warn_unless_delivering(hub)
    return {"events": [receipt.model_dump() for receipt in receipts]}


def _emit_file(hub: Hub, file: BinaryIO) -> list[Receipt]:
    try:
        found = read_reports(file.read(MAX_FILE_BYTES + 1))
        new_events = [
            new_event for batch in _batches("Checking", found) for new_event in reports.check(hub, batch)
        ]
        with hub.store.transaction():
            reports.warn_of_typos(hub, new_events)
            if ignored := ignored_members(found):
                hub.warn(f"Ignored, since an event has no such members: {', '.join(ignored):.300}.")
            return reports.send(hub, ORIGIN, _batches("Storing", new_events))
    except HubError as error:
        raise error.at(getattr(file, "name", "")) from None


def _batches(label: str, items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """Yields the items in batches, with a progress bar if standard error is a terminal.

    Anywhere else, the bar would get in the way of a program that reads error messages.
    """
    hidden = len(items) <= _BATCH_SIZE or not sys.stderr.isatty()
    with click.progressbar(
        length=len(items), label=label, show_pos=True, file=sys.stderr, hidden=hidden
    ) as bar:
        for start in range(0, len(items), _BATCH_SIZE):
            yield (batch := items[start : start + _BATCH_SIZE])
            bar.update(len(batch))


def _claims(hub: Hub, texts: Sequence[str]) -> Json:
    claims: Json = {}
    for name, value in map(_claim, texts):
        if claims.setdefault(name, value) != value:
            raise Invalid(f"--claim: {name} is given more than once; give a list as JSON")
    if isinstance(typed := claims.get("event_timestamp"), str):
        claims["event_timestamp"] = hub.read_moment(typed, "claims.event_timestamp")
    return claims


def _claim(text: str) -> tuple[str, object]:
    name, equals, value = text.partition("=")
    if not equals or not name.removesuffix(":"):
        raise Invalid(f"--claim: {text!r} must be NAME=VALUE")
    if name.endswith(":"):
        return name[:-1], parse_typed_json(value, f"--claim {name[:-1]}")
    if value.startswith(("{", "[")):
        try:
            parse_json(value)
        except Invalid:
            return name, value
        return name, parse_typed_json(value, f"--claim {name}")
    return name, value
