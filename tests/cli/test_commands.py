import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from ssf.cli import main
from tests.support.local import LocalHub
from tests.support.sets import opaque


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """One hub for all the commands that must leave it as it is."""
    local = LocalHub(tmp_path_factory.mktemp("unchanged"))
    local.cli("receiver", "add", "wiki")
    yield local
    local.hub.close()


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("emit sesion-revoked --email ann@example.com", "did you mean session-revoked?"),
        ("emit session-revoked", "--email"),
        ("emit session-revoked --email ann", "subject.email"),
        ("emit session-revoked --email ann@example.com --claim oops", "NAME=VALUE"),
        ("emit session-revoked --email \udcff@example.com", "UTF-8"),
        ("emit --file missing", "missing"),
        ("receiver add wiki", "exists already"),
        ("receiver add new --push-concurrency 0", "push_concurrency"),
        ("receiver add new --event nothing", "not a known event type"),
        ("receiver add new --inactivity-timeout soon", "inactivity_timeout"),
        ("receiver show nobody", "no receiver named 'nobody'"),
        ("stream add wiki", "--push"),
        ("stream add wiki --push nonsense", "https://"),
        ("stream pause none", "no stream"),
        ("event list --since yesterday", "--since"),
        ("event show 99999999999999999999", "too large"),
        ("type add https://example.com/session-revoked", "is taken"),
        ("type remove session-revoked", "built in"),
        ("serve --bind nowhere", "HOST:PORT"),
        ("recever", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(unchanged, command, named):
    audit = unchanged.hub.store.audit.all()
    result = unchanged.command(*command.split())
    [line] = result.output.splitlines()
    assert result.exit_code != 0
    assert named in line
    assert (unchanged.hub.store.audit.all(), unchanged.cli("event", "list")) == (audit, [])


@pytest.mark.parametrize("noun", ["source", "receiver"])
def test_a_party_is_listed_shown_and_removed_and_its_secret_is_shown_once(local, noun):
    added = local.cli(noun, "add", "Payroll app")
    secret = added.get("token") or added["client_secret"]
    header, row = local.command(noun, "list").output.splitlines()
    assert (header[:4], row[:11]) == ("NAME", "Payroll app")
    assert secret not in local.command(noun, "show", "Payroll app").output
    local.cli(noun, "remove", "Payroll app")
    assert local.cli(noun, "list") == []


@pytest.mark.parametrize("verb", ["rotate", "disable", "remove"])
def test_a_sources_token_can_be_stopped(local, verb):
    local.emit()
    local.cli("source", verb, "hr")
    assert local.report({}).status_code == 401


def test_an_events_fate_says_why_a_stream_did_not_get_it(local):
    local.add_receiver(name="got").create_stream()
    local.add_receiver(name="unasked").create_stream(events=[])
    local.add_receiver("--domain", "example.org", name="limited").create_stream()
    local.emit()
    local.add_receiver(name="late").create_stream()
    [event] = local.cli("event", "list")
    stream_results = {
        each["receiver"]: each for each in local.cli("event", "show", str(event["id"]))["streams"]
    }
    assert stream_results["got"]["state"] == "pending"
    for name, words in {"unasked": "not requested", "limited": "limits", "late": "did not exist"}.items():
        assert words in stream_results[name]["detail"]


def test_events_are_found_by_subject_type_txn_jti_and_time(local):
    stream = local.add_receiver().create_stream()
    local.emit("Ann@example.com", txn="first")
    local.clock.advance(120)
    local.emit({"format": "complex", "user": opaque("u-7")}, "account-purged", txn="second")
    [jti] = stream.poll()["sets"]
    searches = {
        "first": ["--subject=ann@EXAMPLE.com", f"--jti={jti}", "--until=1m", "--txn=first"],
        "second": ["--subject=u-7", "--type=account-purged", "--since=1m"],
    }
    for txn, flags in searches.items():
        for given in [*([flag] for flag in flags), flags]:
            assert [event["txn"] for event in local.cli("event", "list", *given)] == [txn]


def test_others_text_cannot_steer_the_terminal(local):
    local.emit(opaque("a\x1b[2J\nb"))
    assert "a\\x1b[2J\\nb" in local.command("event", "list").output


@pytest.mark.parametrize("way", ["prompt", "environment"])
def test_a_secret_need_not_be_on_the_command_line(local, endpoint, way):
    local.cli("receiver", "add", "wiki")
    local.environment["SSF_AUTHORIZATION"] = "Bearer environment"
    flags = ["--authorization", "-"] if way == "prompt" else []
    local.cli("stream", "add", "wiki", "--push", endpoint.url, *flags, input="Bearer prompt\n")
    local.emit()
    local.push()
    assert endpoint.accepted[0].headers["Authorization"] == f"Bearer {way}"


def test_a_streams_life_can_be_run_and_read_as_text(local, endpoint):
    local.cli("receiver", "add", "wiki")
    stream = local.cli("stream", "add", "wiki", "--poll", "--event", "session-revoked")["stream_id"]
    for command, shown in [
        ("emit session-revoked --email ann@example.com --id hr-1", r"DUPLICATE\nhr-1 +\S+ +1 +no"),
        ("event list", "session-revoked +ann@example.com +cli"),
        ("event show 1", f"wiki +{stream} +pending"),
        ("stream list", f"{stream} +wiki +poll +enabled +1 +0"),
        (f"stream change {stream} --push {endpoint.url}", "method +push"),
        (f"stream pause {stream} --reason Upgrade", "status +paused"),
        (f"stream show {stream}", "reason +Upgrade"),
        (f"stream disable {stream}", "status +disabled"),
        (f"stream enable {stream}", "status +enabled"),
        (f"stream replay {stream} --since 1h", "replayed +1"),
        (f"stream verify {stream}", "status +enabled"),
        (f"stream retry {stream}", "pending +[1-9]"),
        ("receiver change wiki --domain @Example.com --event opt-in", "allowed_domains +example.com"),
        ("receiver change wiki --domain=", "allowed_events +opt-in\nallowed_domains +-"),
        ("receiver token wiki", r"token +\S{32}"),
        ("receiver rotate wiki", r"client_secret +\S{32}"),
        ("receiver disable wiki", "enabled +no"),
        ("receiver enable wiki", "enabled +yes"),
        ("type add urn:example:badge-lost --require badge", "name +badge-lost"),
        ("type list", "badge-lost +badge +urn:example:badge-lost"),
        ("type show credential-change", "required_claims +credential_type, change_type"),
        ("type remove badge-lost", "removed +badge-lost"),
        ("key list", "RS256"),
        ("audit", "cli +add receiver +wiki"),
        (f"stream remove {stream}", f"removed +{stream}"),
        ("stream list", "^None"),
    ]:
        result = local.command(*command.split())
        assert result.exit_code == 0, result.output
        assert re.search(shown, result.output), result.output


def test_every_command_has_help_and_all_that_print_data_take_json():
    def leaves(command, *path):
        for name, child in getattr(command, "commands", {}).items():
            yield from leaves(child, *path, name) if hasattr(child, "commands") else [((*path, name), child)]

    commands = dict(leaves(main))
    assert [path for path, command in commands.items() if not command.help] == []
    plain = [path for path in commands if "--json" not in CliRunner().invoke(main, [*path, "-h"]).output]
    assert sorted(plain) == [("demo",), ("serve",)]


def test_a_terminal_that_lacks_a_character_gets_it_spelled_out(local):
    local.emit("zoë.日@example.com")
    result = CliRunner(charset="latin-1").invoke(main, ["event", "list"], obj=local.hub)
    assert "zoë.\\u65e5@example.com" in result.output


def test_a_person_is_shown_100_events_and_a_program_all(local):
    local.report([{"type": "opt-in", "subject": opaque("u")}] * 101)
    assert len(local.command("event", "list").output.splitlines()) == 1 + 100
    assert [len(local.cli("event", "list", *flags)) for flags in ([], ["--limit", "2"])] == [101, 2]


def test_help_loads_nothing_of_the_hub_and_each_command_has_its_listed_name():
    script = "import sys, ssf.cli; ssf.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert ("offboard" in printed, "pydantic" in printed, "ssf.hub" in printed) == (True, False, False)
    assert [each.name for each in main.commands.values()] == list(main.commands)


def test_a_table_gains_columns_only_at_its_end(local):
    local.add_receiver()
    released = ["NAME", "CLIENT_ID", "PROFILE", "ENABLED", "STREAMS", "AUDIENCES"]
    assert local.command("receiver", "list").stdout.splitlines()[0].split() == [*released, "HEALTH"]


def test_a_file_that_is_too_large_is_refused_and_not_cut_off(local):
    Path("key.json").write_text(" " * 2**20 + "{}")
    result = local.command("receiver", "add", "wiki", "--encryption-key", "key.json")
    assert (result.exit_code, "key.json is larger than the limit of 1 MiB" in result.output) == (2, True)
