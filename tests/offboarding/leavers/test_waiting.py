"""People do not wait for each other, and whoever needs the operator is named."""

import json

import pytest

from ssf.operations import alerts
from ssf.signals.delivery import maintenance
from tests.support.applications import Entra, GitLab, Mattermost
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim

BOB = "bob@example.com"


def show(local):
    return local.cli("action", "show", "app")


def hang_up(request):
    raise OSError


@pytest.mark.parametrize(
    "trouble", [Answer(403), Answer(401), Answer(404), Answer(500), Answer(503), hang_up]
)
@pytest.mark.parametrize("at", ["the lock", "the look-up"])
def test_accounts_in_trouble_hold_up_no_one_and_are_retried(local, make_application, wait, trouble, at):
    app = make_application(Entra)
    admins, bob = [app.add(f"admin{number}@example.com") for number in range(3)], app.add(BOB)
    app.connect(local)

    def fault(request):
        is_theirs = (
            "admin" in request.path
            if at == "the look-up"
            else request.method == "PATCH" and bob.id not in request.path
        )
        return (trouble(request) if callable(trouble) else trouble) if is_theirs else None

    app.fault = fault
    for each in admins:
        local.emit(each.email, "account-disabled")
    wait(600)
    local.emit(BOB, "account-disabled"), local.push()
    assert bob.locked
    assert [each["address"] for each in show(local)["to_do"]] == [each.email for each in admins]
    app.fault = lambda request: None
    wait(400)
    assert all(each.locked for each in admins)
    assert show(local)["problems"] == []


def test_a_401_for_one_guests_unlock_sets_only_that_account_aside(local, make_application, tell):
    app = make_application(Mattermost)
    guest, bob = app.add(ANN), app.add(BOB)
    app.connect(local, "--unlock"), tell("account-disabled")
    app.fault = lambda request: Answer(401) if request.method == "PUT" and guest.id in request.path else None
    assert tell("account-enabled")[0] == "failed"
    assert (tell("account-disabled", BOB)[0], bob.locked) == ("done", True)
    assert show(local)["problems"] == [f"It needs you for {ANN} (back, but locked)."]


@pytest.mark.parametrize("answer", [Answer(401), Answer(503), Answer(429, headers={"Retry-After": "60"})])
def test_what_meets_everyone_backs_the_action_off_and_it_never_gives_up(local, app, wait, answer):
    people = [app.add(f"user{number}@example.com") for number in range(5)]
    app.connect(local)
    app.fault, before = lambda request: answer, len(app.endpoint.requests)
    for each in people:
        local.emit(each.email, "account-disabled")
    local.push()
    assert (
        len(app.endpoint.requests) - before <= 4
    )  # One look-up and one trial, each with two ways to log in.
    wait(10 * 86400), maintenance.stop_streams(local.hub, local.clock())
    assert (show(local)["status"], show(local)["health"], show(local)["dead"]) == ("enabled", "failing", 0)
    app.fault = lambda request: None
    wait(400)
    assert all(each.locked for each in people)


def test_the_cap_holds_only_the_locks_that_it_counts(local, app, tell):
    first, held, zack, phished = (app.add(f"{name}@example.com") for name in ("a", "b", "zack", "phished"))
    app.connect(local, "--unlock", "--max-locks-per-hour", "1")
    tell("account-disabled", first.email), tell("account-disabled", held.email)
    local.cli("offboard", zack.email, "--yes"), local.cli("revoke", "--compromised", phished.email, "--yes")
    tell("account-enabled", first.email)
    assert (zack.locked, phished.sessions, first.locked, held.locked) == (True, 0, False, False)
    assert (show(local)["held"], show(local)["status"]) == (True, "enabled")


def test_a_leavers_logout_waits_for_the_lock_where_only_that_ends_sessions(local, make_application, wait):
    app, scim = make_application(GitLab), Scim(local)
    app.add(ANN), app.connect(local, "--max-locks-per-hour", "0")
    scim.replace(scim.create(ANN), active=False), local.push()
    local.cli("action", "release", "app"), wait()
    assert [each["result"] for each in show(local)["results"]] == ["already so", "done"]


@pytest.mark.parametrize("refusal", [400, 403])
def test_a_refusal_raises_one_alert_and_a_to_do_that_name_her(make_local, app, endpoint, refusal):
    local = make_local(SSF_ALERT_WEBHOOK=endpoint.url, SSF_ADMIN_PASSWORD="password")
    scim = Scim(local)
    app.add(ANN), app.connect(local)
    app.fault = lambda request: Answer(refusal) if request.method == "PUT" else None
    scim.replace(scim.create(ANN), active=False)
    for _ in range(5):
        local.push(), alerts.send_due(local.hub), local.clock.advance(400)
    [alert] = [json.loads(each.body) for each in endpoint.requests]
    assert (alert["receiver"], alert["people"]) == ("app", [ANN])
    assert f"`{ANN}`: app is still to do" in alert["text"]
    assert f"{ANN} open in app" in Operator(local, "password").read("")

    local.cli("stream", "dismiss", "app")
    assert (show(local)["problems"], show(local)["pending"]) == ([], 0)
    assert local.cli("person", "show", ANN)["applications"][0]["state"] == "open"


def test_many_refusals_share_an_alert_whose_names_mention_no_one(make_local, app, endpoint):
    local = make_local(SSF_ALERT_WEBHOOK=endpoint.url)
    addresses = ['"<!channel>`@all"@example.com', *(f"user{number}@example.com" for number in range(29))]
    app.connect(local)
    for each in addresses:
        app.add(each, special=True), local.emit(each, "account-disabled")
    local.push(), local.clock.advance(2), alerts.send_due(local.hub)
    [text] = [alert["text"] for each in endpoint.requests if "people" in (alert := json.loads(each.body))]
    assert '`"&lt;!channel&gt;@all"@example.com`, `user0@example.com`' in text
    assert "and 20 more" in text


@pytest.mark.parametrize("command", [("stream", "disable"), ("action", "disarm")])
def test_a_leaver_whose_event_is_given_up_stays_in_sight(local, app, state, command):
    app.add(ANN), app.connect(local)
    local.emit(ANN, "account-disabled")
    local.cli(*command, "app"), local.cli("stream", "enable", "app"), local.cli("action", "arm", "app")
    assert state()["state"] == "unknown"
    assert show(local)["problems"][0] == f"It needs you for {ANN} (unknown)."


def test_with_the_server_stopped_a_task_says_that_nothing_is_delivering(make_server, endpoint):
    server = make_server()
    server.cli("receiver", "add", "wiki"), server.cli("stream", "add", "wiki", "--push", endpoint.url)
    output = server.command("offboard", ANN, "--yes").output
    assert ("Nothing is delivering" in output, "Sent." in output) == (True, False)
    assert {each["detail"][:21] for each in server.cli("report", "--email", ANN)} == {"Nothing is delivering"}
    server.start()
    assert "Sent." in server.command("offboard", ANN, "--yes").output
