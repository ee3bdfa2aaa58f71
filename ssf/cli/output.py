"""Prints results as JSON, or as text for a person."""

import io
import json
import sys
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import click

from ssf.clock import iso
from ssf.hub import Hub
from ssf.logs import printable
from ssf.protocol import subjects
from ssf.protocol.event_types import short_name
from ssf.store.parties import Party
from ssf.text.documents import Json, compact_json


def show(
    result: Any, as_json: bool, columns: Sequence[str] = (), text: Callable[[Any], str] | None = None
) -> None:
    """Prints a result as JSON or as text.

    Unless `text` is given to format it, a list is printed as a table of `columns` and a record field by
    field.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal's encoding may lack some characters.
        sys.stdout.reconfigure(errors="backslashreplace")
    if as_json:
        click.echo(json.dumps(result, indent=2))
    elif text:
        click.echo(text(result))
    else:
        click.echo(table(result, columns) if isinstance(result, list) else fields(result))


def when(moment: float | None) -> str | None:
    return iso(moment) if moment else None


def refusals(hub: Hub, party: Party) -> Json:
    latest = hub.store.refusals.latest(20, party_id=party.id)
    return {
        "refusals": [
            {"at": when(each.at), "err": each.err, "description": each.description} for each in latest
        ]
    }


def table(rows: Sequence[Json], columns: Sequence[str] = ()) -> str:
    if not rows:
        return "None."
    columns = columns or list(rows[0])
    lines = [
        [name.upper() for name in columns],
        *([_cell(name, row[name]) for name in columns] for row in rows),
    ]
    return aligned(lines)


def aligned(lines: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip_longest(*lines, fillvalue="")]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def fields(record: Json) -> str:
    """Formats a record with one field per line. Fields that hold lists of records follow as tables."""
    tables = {name: v for name, v in record.items() if v and isinstance(v, list) and isinstance(v[0], dict)}
    plain = {name: value for name, value in record.items() if name not in tables}
    width = max(map(len, plain), default=0)
    parts = ["\n".join(f"{name:{width}}  {_text(name, value)}" for name, value in plain.items())]
    return "\n\n".join(parts + [f"{name}:\n{table(rows)}" for name, rows in tables.items()])


def _cell(name: str, value: object) -> str:
    if name == "subject" and isinstance(value, dict):
        value = subjects.values(value)
    return _text(name, short_name(value) if name == "type" and isinstance(value, str) else value)


def _text(name: str, value: object) -> str:
    if isinstance(value, list):
        return ", ".join(_text(name, short_name(each) if "events" in name else each) for each in value) or "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else printable(compact_json(value) if isinstance(value, dict) else str(value))
