import json
import logging

import pytest

from ssf.logs import formatter, printable

FORGED = "Zoë\n2026-01-31T09:00:00Z info ssf: \x1b[2J"


def record(**members):
    return logging.makeLogRecord(
        {"name": "ssf.push", "levelname": "ERROR", "created": 1_790_000_000, **members}
    )


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Zoë 日本", "Zoë 日本"),
        ("a\r\nb", r"a\r\nb"),
        ("\x1b\x9b", r"\x1b\x9b"),
        ("\u2028\u202e", r"\u2028\u202e"),
    ],
)
def test_only_control_characters_are_spelled_out(text, shown):
    assert printable(text) == shown


def test_others_text_cannot_forge_a_line():
    [line] = formatter("text").format(record(msg="said %s", args=(FORGED,))).splitlines()
    assert line.startswith("2026-09-21T14:13:20")
    assert line.endswith(r" error ssf.push: said Zoë\n2026-01-31T09:00:00Z info ssf: \x1b[2J")


def test_a_json_line_keeps_the_text_whole():
    [line] = formatter("json").format(record(msg=FORGED)).splitlines()
    assert json.loads(line).items() >= {"level": "error", "logger": "ssf.push", "message": FORGED}.items()


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_an_exception_stays_on_its_line(log_format):
    failed = record(msg="failed", exc_info=(OSError, OSError("disk full"), None))
    [line] = formatter(log_format).format(failed).splitlines()
    assert "OSError: disk full" in line
