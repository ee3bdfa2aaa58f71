"""A date of leaving, in the future or the past, and undoing a leaving."""

import time
from datetime import UTC, datetime

import pytest

from ssf.clock import iso
from tests.support.applications import Keycloak
from tests.support.operator import Operator
from tests.support.sources import ANN, ANN_LEE, Scim, Watcher, left
from tests.support.waiting import eventually

BOB = "bob@example.com"
DAY = 86400


def pass_days(local, watcher, days):
    local.clock.advance(days * DAY), local.push(), watcher.stream.receiver.log_in()


def test_a_future_leaving_waits_for_its_time_and_runs_once_under_its_txn(local, app, listed):
    ann, watcher, at = app.add(ANN), Watcher(local, "--no-accounts"), iso(local.clock() + DAY)
    app.connect(local)
    txn = local.cli("offboard", ANN, "--at", at, "--reason", "Contract ends", "--yes")["txn"]
    pass_days(local, watcher, 0.999)
    assert (ann.locked, watcher.news(), listed()) == (False, [], {})
    assert local.cli("leaver", "scheduled") == [{"address": ANN, "at": at, "txn": txn}]
    assert local.cli("person", "show", ANN)["leaves_at"] == at

    pass_days(local, watcher, 0.1), local.push()
    assert watcher.news() == left(ANN)
    assert watcher.claims["reason_admin"] == {"en": "Contract ends"}
    assert {each["txn"] for each in watcher.sets} == {txn}
    assert local.cli("leaver", "list")[0]["left_at"] == at
    assert local.cli("audit")[0]["actor"] == "cli"
    assert ann.locked


def test_a_leaving_whose_time_passed_while_the_hub_was_down_runs_at_its_start(make_server, endpoint):
    server = make_server()
    server.cli("receiver", "add", "wiki"), server.cli("stream", "add", "wiki", "--push", endpoint.url)
    server.cli("offboard", ANN, "--at", "+1s", "--yes"), server.cli("offboard", BOB, "--at", "+1d", "--yes")
    time.sleep(1)
    server.start()
    assert {each.claims["sub_id"]["email"] for each in endpoint.wait_for(2)} == {ANN}
    eventually(lambda: [each["address"] for each in server.cli("leaver", "scheduled")] == [BOB])


def test_a_new_date_replaces_the_old_and_an_undo_cancels_only_that_person(local):
    watcher = Watcher(local)
    txn = local.cli("offboard", ANN, BOB, "cy@example.com", "--at", "+1d", "--yes")["txn"]
    assert "replaces the date" in local.command("offboard", BOB, "--at", "+9d", "--yes").output
    assert "--yes" in local.command("leaver", "undo", ANN).output
    assert local.cli("leaver", "undo", ANN.upper(), "--yes")["txn"] == txn
    pass_days(local, watcher, 2)
    assert watcher.news() == left("cy@example.com")


def test_a_scheduled_leaving_follows_the_person_and_not_their_address(local):
    scim, watcher = Scim(local), Watcher(local)
    path = scim.create(ANN)
    local.cli("offboard", ANN, "--at", "+9d", "--yes")
    pass_days(local, watcher, 1), scim.replace(path, userName=ANN_LEE), scim.create(ANN), watcher.news()
    pass_days(local, watcher, 9)
    assert watcher.news() == left(ANN_LEE)


def test_the_preview_gives_the_time_in_the_operators_zone_and_in_utc(local, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo"), time.tzset()
        shown = local.command("offboard", ANN, "--at", "2100-01-01T17:00+09:00", "--dry-run").output
    time.tzset()
    assert "until Friday 2100-01-01 17:00 JST (2100-01-01 08:00 UTC)" in shown
    assert local.cli("leaver", "scheduled") == []
    assert "--at: must be a time" in local.command("offboard", ANN, "--at", "Friday", "--yes").output


def test_a_past_date_is_only_for_the_record_so_a_return_since_then_does_not_stop_the_lock(local, app):
    ann = app.add(ANN)
    app.connect(local), local.emit(ANN, "account-enabled"), local.clock.advance(60)
    at = datetime.fromtimestamp(int(local.clock()) - 2 * DAY, UTC)
    local.cli("offboard", ANN, "--at", at.isoformat(), "--yes"), local.push()
    [row] = local.cli("leaver", "list")
    assert (row["left_at"], row["hours_to_close"]) == (iso(at.timestamp()), 48)
    assert ann.locked


def test_an_undo_lifts_the_hubs_own_locks_without_unlock_and_lists_the_rest(
    make_local, app, make_application, endpoint
):
    local, other = make_local(SSF_ADMIN_PASSWORD="password"), make_application(Keycloak)
    ann, locked_before, scim = app.add(ANN), other.add(ANN, locked=True), Scim(local)
    app.connect(local), other.connect(local, name="other"), local.cli("action", "add", "bank", "--by-hand")
    local.cli("receiver", "add", "vpn")
    local.cli("stream", "add", "vpn", "--push", endpoint.url, "--event", "account-disabled")
    scim.replace(scim.create(ANN), active=False), local.push()
    local.cli("leaver", "mark", ANN, "bank", "--done", "--note", "Card cut up")

    local.clock.advance(1)
    undone = local.cli("leaver", "undo", ANN, "--yes")
    local.push()
    assert (ann.locked, locked_before.locked) == (False, True)
    assert [each["application"] for each in undone["left_over"]] == ["directory", "bank", "other", "vpn"]
    assert local.cli("leaver", "check") == local.cli("leaver", "list") == []
    page = Operator(local, "password").get(f"tasks/{undone['txn']}").text
    assert "open again" in page
    assert "The lock is not one that the hub made." in page


def test_an_undo_stops_a_lock_that_is_still_on_its_way(local, app):
    app.add(ANN), app.connect(local), local.cli("offboard", ANN, "--yes")
    local.cli("leaver", "undo", ANN, "--yes"), local.push()
    assert "lock" not in [verb for verb, _ in app.changes]


@pytest.mark.parametrize("has_action", [True, False])
def test_an_undo_for_someone_who_has_not_left_sends_nothing(local, app, has_action):
    if has_action:
        app.connect(local)
    watcher = Watcher(local)
    assert "nothing to undo" in local.command("leaver", "undo", ANN, "--yes").output
    local.cli("offboard", BOB, "--yes"), local.cli("leaver", "undo", ANN, BOB, "--yes")
    assert watcher.news() == [*left(BOB), ("account-enabled", BOB)]


def test_an_undo_lifts_the_lock_of_someone_whom_their_provider_has_brought_back(local, app):
    ann, scim = app.add(ANN), Scim(local)
    app.connect(local)
    path = scim.create(ANN)
    for is_active in (False, True):
        local.clock.advance(1), scim.replace(path, active=is_active), local.push()
    assert ann.locked
    local.cli("leaver", "undo", ANN, "--yes"), local.push()
    assert not ann.locked
    assert local.cli("action", "show", "app")["to_do"] == []


def test_a_new_date_replaces_the_old_after_a_rename_too(local):
    scim = Scim(local)
    path = scim.create(ANN)
    (
        local.cli("offboard", ANN, "--at", "+3d", "--yes"),
        local.clock.advance(60),
        scim.replace(path, userName=ANN_LEE),
    )
    local.cli("offboard", ANN_LEE, "--at", "+30d", "--yes")
    assert [each["address"] for each in local.cli("leaver", "scheduled")] == [ANN_LEE]


@pytest.mark.parametrize("by", ["task", "old address"])
def test_an_undo_finds_a_leaver_who_has_been_renamed(make_local, app, by):
    local = make_local(SSF_ADMIN_PASSWORD="password")
    scim, ann = Scim(local), app.add(ANN)
    path = scim.create(ANN)
    app.connect(local)
    txn = local.cli("offboard", ANN, "--yes")["txn"]
    local.push(), local.clock.advance(60), scim.replace(path, userName=ANN_LEE), local.clock.advance(1)
    if by == "task":
        Operator(local, "password").post(f"tasks/{txn}", action="undo", confirmed="")
    else:
        local.cli("leaver", "undo", ANN, "--yes")
    local.push()
    assert not ann.locked


def test_undoing_an_old_task_does_not_unlock_a_later_holder_of_the_address(make_local, app):
    local = make_local(SSF_ADMIN_PASSWORD="password")
    scim = Scim(local)
    first = scim.create(ANN, externalId="1")
    app.connect(local)
    txn = local.cli("offboard", ANN, "--yes")["txn"]
    scim.ok("DELETE", first), local.push(), local.clock.advance(DAY)
    newcomer, second = app.add(ANN), scim.create(ANN, externalId="2")
    local.clock.advance(DAY), scim.replace(second, active=False), local.push()
    page = Operator(local, "password").post(f"tasks/{txn}", action="undo", confirmed="").text
    local.push()
    assert "has passed to someone else" in page
    assert newcomer.locked


def test_an_undo_leaves_a_lock_that_an_administrator_made_after_a_check_saw_ours_undone(local, app, check):
    ann = app.add(ANN)
    app.connect(local), local.cli("offboard", ANN, "--yes"), local.push()
    for is_locked in (False, True):
        ann.locked = is_locked
        check()
    assert [each["application"] for each in local.cli("leaver", "undo", ANN, "--yes")["left_over"]] == ["app"]
    local.push()
    assert ann.locked
