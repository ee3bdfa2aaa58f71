import sys

import click

from ssf.cli.commands import with_hub
from ssf.cli.output import when
from ssf.hub import Hub
from ssf.offboarding.leavers import event_results
from ssf.signals.events import tracing
from ssf.store.events import Event, Search
from ssf.text.documents import Json

_TABLE_ROWS = 100


@click.group("event")
def group() -> None:
    """Stored events, and where they went."""


@group.command("list")
@click.option("--subject", metavar="VALUE", help="An e-mail address, a phone number or an ID.")
@click.option("--type", "type_", metavar="TYPE")
@click.option("--txn")
@click.option("--jti")
@click.option("--since", metavar="TIME")
@click.option("--until", metavar="TIME")
@click.option("--limit", type=click.IntRange(min=1), help=f"[default: {_TABLE_ROWS}; with --json, all]")
@with_hub("id", "created_at", "type", "subject", "origin")
def list_(
    hub: Hub, type_: str | None, since: str | None, until: str | None, limit: int | None, **equal: str | None
) -> list[Json]:
    """List events, newest first.

    \b
    Example:
      ssf event list --subject ann@example.com --since 7d
    """
    search = Search(
        subject=equal["subject"],
        txn=equal["txn"],
        jti=equal["jti"],
        type=type_,
        since=hub.read_moment(since, "--since"),
        until=hub.read_moment(until, "--until", is_end=True),
    )
    # JSON output has no default limit, because a program would mistake a truncated list for the whole.
    limit = limit or (sys.maxsize if click.get_current_context().params["as_json"] else _TABLE_ROWS)
    return [_described(event) for event in tracing.search(hub, search, limit)]


@group.command()
@click.argument("event_id", metavar="ID", type=int)
@with_hub()
def show(hub: Hub, event_id: int) -> Json:
    """Show an event, and what became of it on each stream."""
    event = tracing.get(hub, event_id)
    streams = [
        {
            "receiver": stream_result.receiver,
            "stream_id": stream_result.stream_id,
            "state": stream_result.state,
            "result": stream_result.result,
            "jti": stream_result.delivery and stream_result.delivery.jti,
            "detail": stream_result.detail,
        }
        for stream_result in tracing.stream_results(hub, event)
    ]
    arrival = hub.store.arrivals.find(event=event.id)
    received = {"original_token": arrival.token, "not_relayed": arrival.not_relayed} if arrival else {}
    found = event_results.of(hub, [event])[event.id]
    told = {
        "told": f"{sum(each.is_told for each in found)} of {len(found)}",
        "not_told": [
            {"application": e.application, "result": e.result, "detail": e.detail}
            for e in found
            if not e.is_told
        ],
    }
    return _described(event) | received | {"streams": streams} | told


def _described(event: Event) -> Json:
    return {
        "id": event.id,
        "created_at": when(event.created_at),
        "type": event.type,
        "subject": event.subject,
        "address": event.address,
        "claims": event.claims,
        "txn": event.txn,
        "toe": when(event.toe),
        "origin": event.origin,
        "reference": event.reference,
    }
