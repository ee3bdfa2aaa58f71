from pathlib import Path

import pytest
from click.testing import CliRunner

from ssf.cli import main
from ssf.errors import Invalid
from ssf.settings import Settings, environment, parse_settings
from tests.support.server import PROJECT


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            ("SSF_ISSUER", url)
            for url in ("http://hub.example.com", "https://a.example?x", "hub", "https://a:b")
        ),
        *(("PORT", port) for port in ("http", "70000")),
        ("SSF_OUTBOUND_ALLOW", "10.0.0.0/8,intranet"),
        ("SSF_CA_BUNDLE", "missing.pem"),
        ("SSF_DEFAULT_SUBJECTS", "SOME"),
        *(("SSF_RETRY_SCHEDULE", waits) for waits in ("1s,soon", ",", "0")),
        *(("SSF_RETENTION", time) for time in ("-1", "nan", "3 weeks", "6M")),
        ("SSF_INACTIVITY_ACTION", "stop"),
        *(("SSF_INSTANCE", path) for path in ("~no-such-user/instance", "${HOME}/instance")),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(Invalid, match=f"^{name}.*$"):
        parse_settings({name: value})


@pytest.mark.parametrize("command", [["source", "list"], ["serve"]])
def test_a_bad_value_stops_the_start_with_one_line(command):
    result = CliRunner(env={"SSF_LONG_POLL": "soon"}).invoke(main, command, catch_exceptions=False)
    [line] = result.output.splitlines()
    assert (result.exit_code, line.startswith("Error: SSF_LONG_POLL: must be")) == (1, True)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("variables", "bind"),
    [
        ({}, "127.0.0.1:8000"),
        ({"PORT": "9000"}, "127.0.0.1:9000"),
        ({"SSF_ISSUER": "https://hub.example.com"}, "127.0.0.1:8000"),
        ({"SSF_ISSUER": "https://hub.example.com", "PORT": "9000"}, "0.0.0.0:9000"),
    ],
)
def test_all_interfaces_need_both_a_port_and_an_https_issuer(variables, bind):
    assert parse_settings(variables).bind == bind


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_dotenv_file_reads_the_same_however_it_was_saved(encoding, newline, monkeypatch):
    lines = [
        'SSF_RETENTION = "2h" ',
        "",
        "# Café",
        "  export SSF_RETRY_SCHEDULE='1s, 1m'",
        "SSF_LONG_POLL=9 # s",
    ]
    Path(".env").write_bytes(newline.join([*lines, "SSF_PUSH_TIMEOUT=1", "SSF_ISSUER="]).encode(encoding))
    monkeypatch.setenv("SSF_PUSH_TIMEOUT", "3")
    read = parse_settings(environment())
    assert (read.retention, read.retry_schedule, read.long_poll, read.push_timeout) == (7200, (1, 60), 9, 3)


@pytest.mark.parametrize("line", [b"SSF_RETENTION 2h", b'SSF_RETENTION="2h', b"SSF_RETENTION", b"A=caf\xe9"])
def test_a_broken_dotenv_line_is_named(line):
    Path(".env").write_bytes(b"PORT=1\n\n" + line)
    with pytest.raises(Invalid, match=r"\.env: line 3 "):
        environment()


def test_every_setting_is_in_the_manual():
    manual = (PROJECT / "docs/reference/settings.md").read_text()
    assert [
        field.alias for field in Settings.model_fields.values() if f"| `{field.alias}` |" not in manual
    ] == []


def test_an_empty_variable_does_not_hide_the_dotenv_files(monkeypatch):
    Path(".env").write_text("SSF_RETENTION=1d")
    monkeypatch.setenv("SSF_RETENTION", "")
    assert environment()["SSF_RETENTION"] == "1d"


@pytest.mark.parametrize(
    "line", ["\ufeffSSF_RETENTION=2h", "SSF_RETENTION\u200b=2h\u00a0", "\u00a0SSF_RETENTION=2h"]
)
def test_what_cannot_be_seen_in_a_dotenv_line_changes_nothing(line):
    Path(".env").write_text(f'port=x\nOTHER="two\nlines"\n{line}\n')
    assert parse_settings(environment()).retention == 7200


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (b"ssf_retention=2h", "must start with SSF_RETENTION="),
        (b"$env:SSF_RETENTION='2h'", "must start with SSF_RETENTION="),
        (b'"SSF_RETENTION=2h"', "must start with SSF_RETENTION="),
        ("SSF_ADMIN_PASSWORD=\u201csecret\u201d".encode(), "typographic quotes"),
        ("SSF_ADMIN_PASSWORD=two\u00a0words".encode(), "no-break space"),
        (b"SSF-SCIM=true", "must start with SSF_SCIM="),
        (b"SSF_ADMIN_PASSWORD=# set later", "has a comment"),
        (b'OTHER="a\nSSF_RETENTION=2h\nLAST=b"', "not closed"),
        (b'SSF_ADMIN_PASSWORD="a\\nb"', "backslash"),
        ("SSF_RETENTION=2h".encode("utf-16-le"), "another encoding"),
    ],
)
def test_a_dotenv_line_that_would_be_misread_is_refused(line, named):
    Path(".env").write_bytes(b"PORT=1\n\n" + line)
    with pytest.raises(Invalid, match=rf"\.env: line 3 .*{named}"):
        environment()
