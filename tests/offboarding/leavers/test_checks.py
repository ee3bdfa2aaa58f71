"""A check finds what no event would show, only reads, and never gives an all-clear that it has not seen."""

import json
import threading

import pytest

from ssf.offboarding.leavers import checks, to_dos
from tests.support.applications import Keycloak, Redmine
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim, Watcher
from tests.support.waiting import eventually

BOB = "bob@example.com"
DAY = 86400


def lock_what_is_open(local):
    to_dos.lock(local.hub, "cli", [each.id for each in to_dos.found_open(local.hub)])
    local.clock.advance(1), local.push()


def is_listing(request):
    return "/users?max=100" in request.path


def test_it_finds_an_account_that_was_opened_again_and_changes_nothing(local, app, check, listed):
    ann, _ = app.add(ANN), app.add(BOB)
    app.connect(local), local.cli("offboard", ANN, BOB, "cy@example.com", "--yes")
    assert check() == {}
    assert listed() == {"ann in app": "locked", "bob in app": "locked", "cy in app": "no account"}

    ann.locked, changes = False, list(app.changes)
    assert check() == {"ann in app": "open"}
    assert app.changes == changes
    lock_what_is_open(local)
    assert ann.locked
    assert check() == {}


def test_the_first_lock_stands_in_the_record_and_the_history_has_each_change(local, app, check, state):
    ann = app.add(ANN)
    app.connect(local), local.cli("offboard", ANN, "--yes"), local.push()
    first = state()
    local.clock.advance(DAY)
    ann.locked = False
    check()
    assert "has been opened again" in state()["note"]
    lock_what_is_open(local)
    for name in ("left_at", "closed_at", "reported_by"):
        assert state()[name] == first[name]
    assert state()["reopened_at"] > first["closed_at"]
    assert [each.state for each in local.hub.store.state_history.all()] == [
        "locked",
        "open",
        "open",
        "locked",
    ]


@pytest.mark.parametrize("how", ["before the hub", "before the application", "in a dry run", "unfollowed"])
def test_a_leaver_whom_no_lock_reached_is_found_and_locked_and_no_receiver_hears(local, app, check, how):
    scim, ann, bob = Scim(local), app.add(ANN), app.add(BOB)
    watcher = Watcher(local, "--no-accounts")
    scim.create(BOB)
    if how in ("in a dry run", "unfollowed"):
        local.cli("source", "add", "other")
        app.connect(local, *["--from", "other"] * (how == "unfollowed"), armed=False)
    if how == "before the hub":
        scim.create(ANN, active=False)
    else:
        scim.replace(scim.create(ANN), active=False)
    local.push(), watcher.news()
    if how.startswith("before"):
        app.connect(local, "--max-locks-per-hour", "0", armed=False)
    assert check() == {"ann in app": "open"}
    assert "dry run" in local.command("leaver", "check", "--lock", "--yes").output

    local.cli("action", "arm", "app")
    lock_what_is_open(local)
    assert (ann.locked, bob.locked) == (True, False)
    assert check() == {}
    assert local.cli("leaver", "list")[0]["reported_by"] == "source:directory"
    assert watcher.news() == []


@pytest.mark.parametrize("is_before_the_confirmation", [True, False])
def test_someone_who_comes_back_around_the_confirmation_is_not_locked(
    local, app, check, listed, is_before_the_confirmation
):
    ann = app.add(ANN)
    local.emit(ANN, "account-disabled"), local.clock.advance(60), app.connect(local)
    check()
    rows = [each.id for each in to_dos.found_open(local.hub)]
    steps = [lambda: local.emit(ANN, "account-enabled"), lambda: to_dos.lock(local.hub, "cli", rows)]
    for step in steps if is_before_the_confirmation else steps[::-1]:
        local.clock.advance(1), step()
    local.push()
    assert not ann.locked
    assert listed() == {}


def test_a_newcomer_with_a_leavers_address_is_a_question_and_is_not_locked(local, app, check):
    scim = Scim(local)
    scim.ok("DELETE", scim.create(ANN, externalId="1"))
    local.clock.advance(DAY), scim.create(ANN, externalId="2")
    account = app.add(ANN)
    app.connect(local)
    assert check() == {"ann in app": "unknown"}
    lock_what_is_open(local)
    assert not account.locked
    local.cli("person", "unlink", ANN, "--in", "app", "--account", account.id)
    assert check() == {}


@pytest.mark.parametrize(
    "fault",
    [
        lambda request: Answer(500) if "first=" in request.path else None,
        lambda request: Answer(200, b"<html>") if "first=" in request.path else None,
        lambda request: Answer(200, []) if request.method == "GET" else None,
        lambda request: Answer(403) if request.method == "GET" else None,
        lambda request: Answer(429, headers={"Retry-After": "3600"}) if is_listing(request) else None,
    ],
    ids=["second page fails", "second page is no list", "sees no one", "lost its rights", "long wait"],
)
def test_a_check_that_cannot_finish_leaves_unknown_until_one_can(local, app, check, state, fault):
    [app.add(f"user{number}@example.com") for number in range(120)], app.add(ANN)
    app.connect(local), local.cli("offboard", ANN, BOB, "--yes"), local.push()
    closed_at, app.fault = state()["closed_at"], fault
    assert check() == {"ann in app": "unknown", "bob in app": "unknown"}
    assert "did not finish" in state()["note"]

    app.fault = lambda request: None
    local.clock.advance(3601), checks.run_due(local.hub)
    assert (state()["state"], state()["closed_at"]) == ("locked", closed_at)


def test_a_short_retry_after_is_waited_out_and_a_long_one_is_kept_across_checks(local, app, check):
    app.add(ANN), app.connect(local), local.cli("offboard", ANN, "--yes"), local.push()
    answers = [Answer(429, headers={"Retry-After": "1"})]
    app.fault = lambda request: answers.pop() if answers and is_listing(request) else None
    assert check() == {}
    refused, repeated = (each.at for each in app.endpoint.requests if is_listing(each))
    assert repeated - refused >= 1

    answers.append(Answer(503, headers={"Retry-After": "3000"}))
    check()
    calls = len(app.endpoint.requests)
    local.clock.advance(1800), checks.request_all(local.hub), checks.run_due(local.hub)
    assert check() == {"ann in app": "unknown"}
    assert len(app.endpoint.requests) == calls


def test_a_list_is_read_once_and_an_application_that_refuses_it_is_asked_for_each_leaver(local, app, check):
    leavers = [app.add(f"user{number}@example.com", locked=number > 0).email for number in range(150)]
    local.cli("offboard", *leavers, "--yes"), app.connect(local)
    del app.endpoint.requests[:]
    assert check() == {"user0 in app": "open"}
    assert len(app.endpoint.requests) <= 2 + 3

    app.fault = lambda request: Answer(400) if is_listing(request) else None
    app.users[2].locked = False
    assert check() == {"user0 in app": "open", "user1 in app": "open"}


def test_an_open_account_that_falls_between_two_pages_is_not_cleared(local, app, check):
    app.add(ANN), local.cli("offboard", ANN, "--yes"), app.connect(local)
    check()
    app.fault = lambda request: Answer(200, [app.shown(app.me)]) if is_listing(request) else None
    assert check() == {"ann in app": "open"}


def test_a_check_does_not_close_a_row_whose_sessions_could_not_be_ended(local, app, check):
    ann = app.add(ANN)
    app.connect(local)
    app.fault = lambda request: Answer(400) if request.path.endswith("/logout") else None
    local.cli("offboard", ANN, "--yes")
    assert check() == {"ann in app": "open"}
    assert ann.locked
    app.fault = lambda request: Answer(500)
    assert check() == {"ann in app": "unknown"}
    app.fault = lambda request: None
    assert check() == {"ann in app": "open"}


def test_a_lock_by_hand_settles_one_that_the_application_refused(local, app, check):
    ann = app.add(ANN, special=True)
    app.connect(local), local.cli("offboard", ANN, "--yes")
    assert check() == {"ann in app": "open"}
    ann.locked = True
    assert check() == {}
    assert local.cli("action", "show", "app")["problems"] == []


def test_it_runs_on_adding_on_arming_and_daily(local, app):
    def has_checked(*step):
        if step:
            local.cli(*step)
        del app.endpoint.requests[:]
        checks.run_due(local.hub)
        return any(map(is_listing, app.endpoint.requests))

    app.connect(local, armed=False)
    assert [has_checked(), has_checked(), has_checked("action", "arm", "app")] == [True, False, True]
    local.clock.advance(DAY - 60)
    assert not has_checked()
    local.clock.advance(60)
    assert has_checked()


def test_after_a_restore_nothing_is_green_until_it_has_been_checked(local, make_local, app):
    ann = app.add(ANN)
    app.connect(local), local.cli("offboard", ANN, "--yes"), local.push(), checks.run_due(local.hub)
    local.cli("backup", "backup.db")
    ann.locked = False
    elsewhere = str(local.folder / "elsewhere")
    local.environment["SSF_INSTANCE"] = elsewhere
    local.cli("restore", "backup.db")
    restored = make_local(SSF_INSTANCE=elsewhere)
    assert [each["state"] for each in restored.cli("leaver", "list")] == ["unknown"]
    checks.run_due(restored.hub)
    assert [each["state"] for each in restored.cli("leaver", "list")] == ["open"]


def test_a_slow_check_shows_its_progress_delays_no_lock_and_does_not_undo_its_record(
    make_server, make_application
):
    server, app = make_server(SSF_ADMIN_PASSWORD="password").start(), make_application(Keycloak)
    ann, bob, go_on = app.add(ANN), app.add(BOB), threading.Event()
    server.cli("offboard", ANN, BOB, "--yes")

    def slowly(request):
        if is_listing(request) and not go_on.is_set():
            before = list(map(app.shown, app.users))
            go_on.wait(8)
            return Answer(200, before)
        return None

    app.fault = slowly
    app.connect(server, armed=False)
    operator = Operator(server, "password")
    eventually(lambda: any(map(is_listing, app.endpoint.requests)))
    assert "Checking." in operator.get("leavers").text
    server.cli("action", "arm", "app"), server.emit(ANN, "account-purged")
    eventually(lambda: server.cli("person", "show", ANN)["applications"][0]["state"] == "locked")
    assert not any(each.status for each in app.endpoint.requests if is_listing(each))
    go_on.set()

    refused = server.command("leaver", "check", "--lock")
    assert f"{BOB} in app" in refused.output
    assert "--yes" in refused.output
    assert not bob.locked
    locked = server.command("leaver", "check", "--lock", "--yes", "--json")
    assert (locked.exit_code, json.loads(locked.stdout)) == (0, [])
    assert (ann.locked, bob.locked) == (True, True)
    assert "opened again" not in operator.get("leavers/1").text


def test_a_check_that_is_cut_off_by_a_stop_runs_again(local, app):
    app.connect(local)
    app.fault = lambda request: (
        local.hub.wakeups.close() or Answer(429, headers={"Retry-After": "100"})
        if is_listing(request)
        else None
    )
    assert "cut off" in local.command("leaver", "check").output
    assert checks.is_due(local.hub, local.hub.store.checks.find())


def test_a_check_does_not_clear_a_question_about_an_address_that_the_list_does_not_show(
    local, make_application, check
):
    app = make_application(Redmine)
    app.add("a.lee@example.com", alias=ANN), app.connect(local), local.cli("offboard", ANN, "--yes")
    assert check() == {"ann in app": "unknown"}


def test_an_account_that_its_lock_hid_is_noticed_when_it_is_back_under_another_address(local, app, check):
    ann = app.add(ANN)
    app.on_change = lambda verb, user: verb == "lock" and app.users.remove(user)
    app.connect(local), local.cli("offboard", ANN, "--yes")
    assert check() == {}
    ann.locked, ann.email = False, "ann@private.example.com"
    app.users.append(ann)
    assert [check(), check()] == [{"ann in app": "unknown"}] * 2


def test_a_linked_account_that_only_a_refused_list_would_show_is_not_no_account(local, app, check):
    account = app.add("ann@private.example.com")
    app.connect(local, armed=False), local.cli("offboard", ANN, "--yes")
    local.cli("person", "link", ANN, "--in", "app", "--account", account.id)
    assert check() == {"ann in app": "open"}
    app.fault = lambda request: Answer(403) if is_listing(request) else None
    assert check() == {"ann in app": "unknown"}
