import pytest

from tests.support.sets import opaque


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
def test_bad_input_gets_one_line_and_changes_nothing(local, command, named):
    local.cli("receiver", "add", "wiki")
    audit = local.hub.store.audit.all()
    result = local.command(*command.split())
    [line] = result.output.splitlines()
    assert result.exit_code != 0
    assert named in line
    assert local.hub.store.audit.all() == audit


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
    fates = {each["receiver"]: each for each in local.cli("event", "show", str(event["id"]))["streams"]}
    assert fates["got"]["state"] == "pending"
    for name, words in {"unasked": "not requested", "limited": "limits", "late": "did not exist"}.items():
        assert words in fates[name]["detail"]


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
