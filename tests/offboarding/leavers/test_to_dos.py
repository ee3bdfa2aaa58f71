"""Each leaver's rows: receivers, providers and applications by hand, and what the operator marks."""

import re
import subprocess
import sys

import pytest

from ssf.operations import pruning
from tests.support.driver import clean_environment
from tests.support.operator import Operator
from tests.support.sets import RISC, opaque
from tests.support.sources import ANN, Scim, stored_bytes

BOB = "bob@example.com"
DAY = 86400


@pytest.fixture
def local(make_local):
    return make_local(SSF_ADMIN_PASSWORD="password")


@pytest.fixture
def bank(local):
    return local.cli("action", "add", "bank", "--by-hand", "--note", "Cancel the card")


def mark(local, application, *flags, address=ANN):
    return local.cli("leaver", "mark", address, application, *flags, "--note", "Seen to")


@pytest.mark.parametrize("reporter", ["operator", "provider"])
def test_whoever_reports_a_leaver_the_to_dos_are_the_same(local, app, bank, endpoint, listed, reporter):
    scim = Scim(local)
    path = scim.create(ANN)
    app.add(ANN), app.connect(local)
    local.cli("receiver", "add", "payroll"), local.cli("receiver", "add", "siem", "--no-accounts")
    local.cli("receiver", "add", "wiki"), local.cli("stream", "add", "wiki", "--push", endpoint.url)
    local.cli("offboard", ANN, "--yes") if reporter == "operator" else scim.replace(path, active=False)
    assert listed()["ann in wiki"] == "unknown"
    local.push()
    provider = {"ann in directory": "open"} if reporter == "operator" else {}
    to_do = {**provider, "ann in bank": "open", "ann in payroll": "unknown"}
    assert list(listed("--open").items()) == list(to_do.items())
    assert listed() == to_do | {"ann in app": "locked", "ann in wiki": "told"}

    scim.replace(path, active=False), local.cli("receiver", "change", "payroll", "--no-accounts")
    assert listed("--open") == {"ann in bank": "open"}


def test_a_receiver_is_told_only_once_it_has_accepted_even_by_a_replay(local, bank, endpoint, listed):
    local.cli("receiver", "add", "wiki"), local.cli("stream", "add", "wiki", "--push", endpoint.url)
    poller = local.add_receiver(name="crm").create_stream(events=[RISC + "account-disabled"])
    endpoint.answer(400, {"err": "invalid_request"})
    local.cli("offboard", ANN, "--yes"), local.push(), poller.poll()
    assert (listed()["ann in wiki"], listed()["ann in crm"]) == ("unknown", "unknown")
    endpoint.answer(202), local.cli("stream", "replay", "wiki"), local.push(), poller.drain()
    assert (listed()["ann in wiki"], listed()["ann in crm"]) == ("told", "told")


def test_a_tick_records_who_when_and_what_and_many_are_ticked_at_once(local, bank, listed):
    local.cli("offboard", ANN, BOB, "cy@example.com", "--yes"), local.push()
    password = local.cli("operator", "add", "bo")["password"]
    bo = Operator(local, password, "bo")
    rows = re.findall(r'name="rows" value="(\d+)"', bo.get("leavers").text)
    assert "Note: is required" in bo.post("leavers", action="mark", rows=rows[:2], note="").text
    local.clock.advance(5400)
    assert (
        "2 accounts ticked off" in bo.post("leavers", action="mark", rows=rows[:2], note="<b>Cut up</b>").text
    )
    assert listed("--open") == {"ann in bank": "open"}
    row = local.cli("leaver", "list")[-1]
    assert (row["state"], row["marked_by"], row["note"]) == ("done by hand", "bo", "<b>Cut up</b>")
    assert (row["closed_at"], row["hours_to_close"]) == (row["marked_at"], 1.5)
    assert "&lt;b&gt;Cut up" in bo.get(f"leavers/{rows[0]}").text


def test_ticking_all_in_an_application_leaves_out_whoever_left_after_the_page_was_shown(local, bank, listed):
    local.cli("offboard", ANN, "--yes"), local.push()
    operator, [action] = Operator(local, "password"), local.hub.store.actions_by_hand.all()
    shown = operator.get(f"leavers?application={action.id}").text
    form = {name: re.search(f'name="{name}" value="([^"]*)"', shown)[1] for name in ("up_to", "all_in")}
    local.cli("offboard", BOB, "--yes"), local.push()
    operator.post("leavers", action="mark", note="All done", **form)
    assert listed("--open") == {"bob in bank": "open"}


def test_an_account_that_is_kept_open_is_spared_until_its_time_and_is_then_a_to_do(local, app, check, listed):
    ann = app.add(ANN)
    app.connect(local), local.cli("offboard", ANN, "--yes"), local.push()
    assert mark(local, "app", "--keep-until", "30d")["state"] == "kept open"
    assert check() == {}
    ann.locked = False
    local.emit(ANN, "account-purged")
    assert check() == {}
    assert (ann.locked, listed()) == (False, {"ann in app": "kept open"})
    assert "1 account is kept open" in Operator(local, "password").get("").text
    local.clock.advance(30 * DAY)
    assert listed("--open") == {"ann in app": "open"}


def test_a_tick_does_not_stand_against_an_application_that_shows_the_account_open(local, app, check):
    app.add(ANN, special=True), app.connect(local), local.cli("offboard", ANN, "--yes"), local.push()
    mark(local, "app", "--done")
    assert local.cli("leaver", "list", "--open") == []
    assert check() == {"ann in app": "open"}
    assert local.cli("leaver", "list")[0]["closed_at"] is None


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([ANN, "bank", "--note", "x"], "either --done or --keep-until"),
        ([ANN, "bank", "--done", "--keep-until", "3d", "--note", "x"], "either --done or --keep-until"),
        ([ANN, "bank", "--done", "--note", " "], "note: is required"),
        ([ANN, "bank", "--done", "--note", "x" * 501], "at most 500"),
        ([ANN, "bank", "--keep-until", "2020-01-01", "--note", "x"], "must be in the future"),
        ([ANN, "bank", "--keep-until", "", "--note", "x"], "--keep-until: must be a time"),
        ([ANN, "bank", "--keep-until", "soon", "--note", "x"], "--keep-until: must be a time"),
        ([ANN, "bnak", "--done", "--note", "x"], "but only in bank"),
        ([BOB, "bank", "--done", "--note", "x"], "is not among the leavers"),
    ],
)
def test_a_mistaken_mark_changes_nothing(local, bank, listed, arguments, named):
    local.cli("offboard", ANN, "--yes")
    assert named in local.command("leaver", "mark", *arguments).output
    assert listed() == {"ann in bank": "open"}


@pytest.mark.parametrize("is_seen_between", [True, False])
def test_leaving_again_is_a_new_to_do(local, bank, listed, is_seen_between):
    local.emit(ANN, "account-disabled"), mark(local, "bank", "--done")
    local.clock.advance(DAY), local.emit(ANN, "account-enabled")
    if is_seen_between:
        assert listed() == {}
    local.clock.advance(DAY), local.emit(ANN, "account-disabled")
    assert listed() == {"ann in bank": "open"}
    assert [each["state"] for each in local.cli("leaver", "list", "--since", "9d")] == [
        "done by hand",
        "open",
    ]


def test_an_action_by_hand_is_changed_shown_and_removed_like_any_other(local, bank, listed):
    local.cli("offboard", ANN, "--yes")
    assert local.cli("action", "change", "bank", "--owner", BOB)["note"] == "Cancel the card"
    assert [each["health"] for each in local.cli("action", "list")] == ["needs you"]
    assert [each["address"] for each in local.cli("action", "show", "bank")["to_do"]] == [ANN]
    for command, named in [
        (["add", "bank", "--by-hand"], "exists already"),
        (["add", "x", "--by-hand", "--url", "https://a.example"], "--url does not go"),
        (["add", "x", "--owner", BOB], "--owner goes only"),
        (["change", "bank", "--owner", "bob"], "owner: must be one e-mail address"),
        (["arm", "bank"], "is done by hand"),
    ]:
        assert named in local.command("action", *command).output
    local.cli("action", "remove", "bank")
    assert listed() == {}
    assert listed("--since", "1d") == {"ann in bank": "open"}


def test_a_to_do_outlives_its_event_and_a_finished_leaver_is_pruned(local, bank, listed):
    Scim(local).create("cy@example.com", active=False), local.cli("offboard", ANN, BOB, "--yes")
    mark(local, "bank", "--done", address=BOB), mark(local, "bank", "--done", address="cy@example.com")
    local.clock.advance(401 * DAY), pruning.prune(local.hub)
    local.cli("action", "add", "door", "--by-hand")
    assert local.cli("event", "list") == []
    assert sorted(listed("--open")) == ["ann in bank", "ann in door", "cy in door"]
    local.emit(ANN, "account-enabled")
    assert sorted(listed("--open")) == ["cy in door"]


def test_erasure_covers_marks_history_and_schedules_and_keeps_the_count(local, bank):
    local.cli("offboard", ANN, BOB, "--yes"), local.cli("offboard", ANN, "--at", "+9d", "--yes")
    local.cli("leaver", "mark", ANN, "bank", "--done", "--note", "Returned by Zebedee")
    local.cli("leaver", "mark", BOB, "bank", "--done", "--note", f"Asked {ANN}")
    local.cli("person", "erase", ANN)
    assert ANN.encode() not in stored_bytes(local)
    assert b"Zebedee" not in stored_bytes(local)
    rows = [(each["address"], each["state"]) for each in local.cli("leaver", "list")]
    assert rows == [(None, "done by hand"), (BOB, "done by hand")]
    assert local.cli("leaver", "scheduled") == []


def test_the_overview_and_the_metrics_count_what_needs_someone_and_are_not_green_while_behind(local, bank):
    operator, token = Operator(local, "password"), local.cli("metrics-token")["token"]
    local.cli("action", "add", "door", "--by-hand"), local.cli("offboard", ANN, "--yes")
    assert "taking in the latest changes" in operator.get("").text
    local.push()
    assert f"1 leaver needs someone. {ANN} open in bank, door" in operator.read("")
    metrics = local.http.get(f"{local.url}/metrics", headers={"Authorization": f"Bearer {token}"}).text
    assert "ssf_leaver_to_dos 2.0" in metrics
    mark(local, "bank", "--done"), mark(local, "door", "--done")
    assert "The 1 leaver is locked out everywhere." in operator.get("").text


def test_a_hub_with_no_action_keeps_no_list_and_loads_none_of_this(local):
    local.cli("receiver", "add", "wiki"), local.cli("offboard", ANN, "--yes"), local.push()
    assert local.cli("leaver", "check") == local.cli("leaver", "list") == []
    assert local.hub.store.leavers.all() == []
    script = """if True:
        import sys, time
        from ssf.scheduler import Scheduler
        from ssf.settings import load_settings
        from ssf.web import create_app
        Scheduler(create_app(load_settings()).extensions["hub"]).start()
        time.sleep(1.5)
        print(*sys.modules)
    """
    environment = clean_environment() | local.environment
    loaded = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).split()
    assert "ssf.scheduler" in loaded
    assert {"ssf.offboarding.leavers.checks", "jmespath", "smtplib"}.isdisjoint(loaded)


def test_a_tick_does_not_pass_for_a_later_holder_of_the_address(local, bank, listed):
    scim = Scim(local)
    local.cli("offboard", ANN, "--yes"), mark(local, "bank", "--done"), local.clock.advance(DAY)
    assert "ticked off for them stays so" in local.command("offboard", ANN, "--dry-run").output
    path = scim.create(ANN)
    local.clock.advance(DAY), scim.replace(path, active=False)
    assert listed("--open") == {"ann in bank": "open"}


def test_a_receiver_is_not_told_by_an_earlier_one_of_its_name(local, bank, endpoint, listed):
    local.cli("receiver", "add", "wiki"), local.cli("stream", "add", "wiki", "--push", endpoint.url)
    local.cli("offboard", ANN, "--yes"), local.push()
    local.cli("receiver", "remove", "wiki"), local.cli("receiver", "add", "wiki")
    assert listed()["ann in wiki"] == "unknown"


def test_someone_with_only_an_id_is_one_leaver_and_can_come_back(local, bank):
    for event_type in ("account-disabled", "account-disabled", "account-purged"):
        local.emit(opaque("u1"), event_type), local.clock.advance(1)
    assert [each["address"] for each in local.cli("leaver", "list")] == [None]
    local.emit(opaque("u1"), "account-enabled")
    assert local.cli("leaver", "list") == []


def test_offboarding_again_ends_a_keeping_open_for_good(local, app, check):
    ann = app.add(ANN)
    (
        app.connect(local),
        local.cli("offboard", ANN, "--yes"),
        local.push(),
        mark(local, "app", "--keep-until", "90d"),
    )
    local.clock.advance(1), local.cli("offboard", ANN, "--yes"), local.push()
    ann.locked = False
    assert check() == {"ann in app": "open"}


@pytest.mark.parametrize("how", ["kept open", "erased"])
def test_a_tasks_page_does_not_say_that_nothing_is_left_while_an_account_is_open(local, app, check, how):
    ann, _ = app.add(ANN), app.connect(local)
    txn = local.cli("offboard", ANN, BOB, "--yes")["txn"]
    local.push()
    operator = Operator(local, "password")
    assert "Nothing is left to do" in operator.get(f"tasks/{txn}").text
    ann.locked = False
    check()
    mark(local, "app", "--keep-until", "9d") if how == "kept open" else local.cli("person", "erase", ANN)
    assert "Nothing is left to do" not in operator.get(f"tasks/{txn}").text


def test_a_tick_that_is_taken_back_gives_no_time_of_closing(local, bank):
    local.cli("offboard", ANN, "--yes"), mark(local, "bank", "--done")
    assert mark(local, "bank", "--keep-until", "9d")["closed_at"] is None


@pytest.mark.parametrize(("flags", "state"), [(["--at", "+1d"], "open"), ([], "done by hand")])
def test_a_tick_does_not_pass_for_a_later_date_of_leaving(local, bank, listed, flags, state):
    local.cli("offboard", ANN, "--yes"), mark(local, "bank", "--done"), local.clock.advance(100 * DAY)
    local.cli("offboard", ANN, *flags, "--yes"), local.clock.advance(2 * DAY), local.push()
    assert listed() == {"ann in bank": state}
