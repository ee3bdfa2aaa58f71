"""Whether someone has left is decided by what happened last, however and whenever the hub hears of it."""

import json
from pathlib import Path

import pytest

from ssf import products
from ssf.operations import alerts, pruning
from tests.offboarding.directory.conftest import HR
from tests.support.applications import results
from tests.support.driver import Driver
from tests.support.endpoint import Answer
from tests.support.local import LocalHub
from tests.support.operator import Operator
from tests.support.sets import RISC, email
from tests.support.sources import ANN, Scim, Watcher, Webhook, left

DAY = 86400


@pytest.fixture
def ann(app):
    return app.add(ANN)


def by_operator(local, *command):
    local.clock.advance(1)
    result = local.cli(*command)
    local.push()
    return result


@pytest.mark.parametrize("days", [40, 399])
@pytest.mark.parametrize("how", ["scim", "task"])
def test_a_replay_long_after_a_return_does_nothing_to_her_and_names_the_others(local, app, ann, how, days):
    bob, scim = app.add("bob@example.com"), Scim(local)
    app.connect(local, "--unlock")
    path = scim.create(ANN)
    if how == "scim":
        scim.replace(path, active=False), local.push(), scim.replace(path, active=True)
    else:
        by_operator(local, "offboard", ANN, "--yes")
        by_operator(local, "emit", "account-enabled", "--email", ANN)
    local.emit(bob.email, "account-disabled"), local.push()
    local.clock.advance(days * DAY), pruning.prune(local.hub)
    ann.sessions = 1

    question = local.command("stream", "replay", "app", "--since", "400d").output
    assert "lock bob@example.com" in question
    assert f" lock {ANN}" not in question
    by_operator(local, "stream", "replay", "app", "--since", "400d", "--yes")
    assert (ann.locked, ann.sessions) == (False, 1)
    assert RISC + "account-enabled" in [each["type"] for each in local.cli("report", "--email", ANN)]


def test_a_return_is_kept_for_as_long_as_a_leaving_that_arrived_after_it(local, app, ann, tell):
    app.connect(local)
    happened = int(local.clock()) - DAY
    tell("account-enabled")
    local.clock.advance(100 * DAY)
    assert tell("account-disabled", toe=happened)[0] == "superseded"
    local.clock.advance(350 * DAY), pruning.prune(local.hub)
    by_operator(local, "stream", "replay", "app", "--since", "500d", "--yes")
    assert not ann.locked
    local.clock.advance(401 * DAY), pruning.prune(local.hub), pruning.prune(local.hub)
    assert local.cli("event", "list") == []


def test_a_return_that_happened_before_the_leaving_unlocks_nothing(local, app, ann, tell, state):
    app.connect(local, "--unlock")
    by_operator(local, "offboard", ANN, "--yes")
    assert tell("account-enabled", toe=int(local.clock()) - DAY)[0] == "superseded"
    assert (ann.locked, state()["state"], state()["returned_at"]) == (True, "locked", None)


def test_a_time_in_the_future_does_not_outrank_what_follows(local, app, ann, tell):
    app.connect(local, "--unlock")
    tell("account-enabled", toe=int(local.clock()) + 200)
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)


def test_the_order_of_arrival_holds_when_the_clock_is_set_back(local, app, ann, tell):
    app.connect(local, "--unlock")
    tell("account-enabled")
    local.clock.advance(-3600)
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)


@pytest.mark.parametrize("flags", [[], ["--unlock"]])
def test_those_who_came_back_during_a_hold_are_not_locked_by_its_release(local, app, state, flags):
    people = [app.add(f"user{number}@example.com") for number in range(14)]
    app.connect(local, *flags)
    for event_type in ("account-disabled", "account-enabled"):
        for each in people:
            local.emit(each.email, event_type)
        local.clock.advance(1), local.push()
    assert local.cli("action", "show", "app")["to_be_locked"] == []
    by_operator(local, "action", "release", "app")
    assert [each.locked for each in people] == [not flags] * 10 + [False] * 4
    to_do = local.cli("action", "show", "app")["to_do"]
    assert [(each["state"], bool(each["returned_at"])) for each in to_do] == [("locked", True)] * 10 * (
        not flags
    )


def test_a_restore_locks_no_one_ends_sessions_and_is_in_the_log(local, app, ann, tmp_path, cleanup):
    app.connect(local)
    operator = Operator(local, local.cli("operator", "add", "bo")["password"], "bo")
    local.emit(ANN, "account-disabled")
    local.cli("backup", "backup.db")
    Driver(tmp_path / "restored", local.url, {}).cli("restore", "backup.db")
    restored = LocalHub(tmp_path / "restored")
    cleanup(restored.hub.close)
    restored.clock.advance(1), restored.cli("action", "arm", "app"), restored.push()
    assert not ann.locked
    assert restored.cli("action", "show", "app")["to_do"][0]["address"] == ANN
    assert "restore backup" in [each["action"] for each in restored.cli("audit")]
    returning = Operator(restored)
    browser, jar = (each.http.get_adapter(local.url).client for each in (operator, returning))
    cookie = browser.get_cookie(local.app.config["SESSION_COOKIE_NAME"], "hub.example.com", "/dashboard")
    jar.set_cookie(cookie.key, cookie.value, domain=cookie.domain, path=cookie.path)
    assert operator.is_logged_in
    assert not returning.is_logged_in


def test_a_source_that_goes_on_saying_active_has_not_said_that_she_is_back(local, app, ann):
    scim = Scim(local)
    path = scim.create(ANN)
    app.connect(local, "--unlock")
    local.clock.advance(1), local.cli("offboard", ANN, "--yes")
    local.clock.advance(5), scim.replace(path, active=True, title="Still here")
    local.push()
    assert ann.locked


@pytest.mark.parametrize("held_by", ["an event", "a first sync", "an import"])
@pytest.mark.parametrize("settled_by", ["the other source", "the operator"])
def test_a_return_that_another_source_contradicts_is_a_question(local, app, ann, tell, held_by, settled_by):
    app.connect(local, "--unlock")
    Path("hr.toml").write_text(HR)
    if held_by == "a first sync":
        scim = Scim(local)
        path = scim.create(ANN, active=False)
    else:
        hook = Webhook(local, "hr.toml")
        Path("users.csv").write_text(f"id,email,active\n7,{ANN},false\n")
        if held_by == "an import":
            local.cli("person", "import", "users.csv", "--source", "idp")
        else:
            hook.send({"kind": "left", "user": 7, "email": ANN})
    tell("account-disabled")
    result, words = tell("account-enabled")
    assert (result, "still says that they have left" in words, ann.locked) == ("ambiguous", True, True)
    assert f"{ANN} (may be back)" in local.cli("action", "show", "app")["problems"][0]

    local.clock.advance(1)
    if settled_by == "the operator":
        local.cli("emit", "account-enabled", "--email", ANN)
    elif held_by == "a first sync":
        scim.replace(path, active=True)
    else:
        hook.send({"kind": "returned", "user": 7})
    local.push()
    assert (ann.locked, local.cli("action", "show", "app")["problems"]) == (False, [])


def test_a_source_that_the_action_does_not_follow_has_no_say(local, app, ann, tell):
    scim = Scim(local)
    path = scim.create(ANN, active=False)
    assert local.source
    app.connect(local, "--from", "hr")
    local.clock.advance(1), local.emit(ANN, "account-disabled")
    local.clock.advance(1), scim.replace(path, active=True), local.push()
    assert ann.locked


LOCKOUTS = {
    "keycloak": (
        {"type": "USER_DISABLED_BY_PERMANENT_LOCKOUT", "userId": "7"},
        {"type": "USER-UPDATE", "resourcePath": "users/7", "representation": '{"enabled": true}'},
        {"type": "USER-DELETE", "resourcePath": "users/7"},
    ),
    "zitadel": [
        {"event_type": f"user.{each}", "aggregateID": "7"} for each in ("locked", "unlocked", "deactivated")
    ],
}


@pytest.fixture(params=LOCKOUTS)
def provider(request, make_local, endpoint):
    """Gives a hub, and functions by which a provider locks Ann out, lets her in, and says she has left."""
    local = make_local(SSF_ALERT_WEBHOOK=endpoint.url)
    Path("own.toml").write_text(products.text("webhook", request.param) + '\n[[check]]\nkind = "secret"\n')
    hook = Webhook(local, "own.toml")
    Path("users.csv").write_text(f"id,email\n7,{ANN}\n")
    local.cli("person", "import", "users.csv", "--source", "idp")

    def sending(payload):
        return lambda **more: (local.clock.advance(1), hook.send(payload | more), local.push())

    return local, *map(sending, LOCKOUTS[request.param])


def test_a_lockout_is_told_to_receivers_and_the_operator_and_locks_nothing(provider, app, ann, endpoint):
    local, lock_out, let_in, _ = provider
    watcher = Watcher(local)
    app.connect(local)
    lock_out()
    assert watcher.news() == left(ANN)
    assert app.changes == []
    assert f"It has locked out {ANN}" in local.cli("source", "show", "idp")["problems"][0]
    alerts.send_due(local.hub)
    assert [json.loads(each.body)["people"] for each in endpoint.requests] == [[ANN]]
    let_in()
    assert watcher.news() == [("account-enabled", ANN)]
    assert local.cli("source", "show", "idp")["problems"] == []


def test_someone_who_is_locked_out_can_still_leave(provider, app, ann):
    local, lock_out, _, leave = provider
    app.connect(local)
    lock_out(), leave()
    assert ann.locked


def test_the_end_of_a_lockout_does_not_bring_a_leaver_back(provider, app, ann):
    local, lock_out, let_in, _ = provider
    app.connect(local, "--unlock")
    by_operator(local, "offboard", ANN, "--yes")
    lock_out(), let_in()
    assert ann.locked


@pytest.mark.parametrize("provider", ["keycloak"], indirect=True)
def test_an_edit_of_a_user_who_is_locked_out_is_no_leaving(provider, app, ann):
    local, lock_out, edit, _ = provider
    app.connect(local)
    lock_out(), edit(representation='{"enabled": false, "lastName": "Lee"}')
    assert app.changes == []


def test_an_upstreams_lockout_locks_nothing(local, app, ann, transmitter):
    url = local.cli("upstream", "add", "sso", *transmitter.as_static, "--relay")["push_url"]
    app.connect(local, "--from", "sso")
    for reason, is_locked in (("disabled-by-bruteforce", False), ("disabled-by-admin", True)):
        token = transmitter.set(sub_id=email(ANN), events={RISC + "account-disabled": {"reason": reason}})
        assert local.http.post(url, token).status_code == 202
        local.push()
        assert ann.locked == is_locked
        assert (local.cli("upstream", "show", "sso")["health"] == "lockout") == (not is_locked)


@pytest.mark.parametrize(
    ("realm", "is_announced"),
    [
        ({"realmName": "test", "realmId": "0" * 36}, False),
        ({"realmId": "test"}, False),
        ({"realmName": "staff", "realmId": "0" * 36}, True),
        ({"realmId": "0" * 36}, True),
    ],
)
def test_keycloaks_events_from_another_realm_are_ignored_and_counted(local, realm, is_announced):
    watcher, hook = (
        Watcher(local),
        Webhook(local, "keycloak", "--issuer", "https://sso.example.com/realms/staff/"),
    )
    hook.send(
        {"type": "USER-DELETE", "resourcePath": "users/7", "representation": f'{{"username": "{ANN}"}}'}
        | realm
    )
    assert watcher.news() == left(ANN) * is_announced
    assert ("USER-DELETE (in test)" in str(hook.show()["unmapped"])) == (not is_announced)


def test_a_return_while_the_application_is_down_cancels_the_lock_but_not_the_logout(local, app, ann, wait):
    app.connect(local)
    scim = Scim(local)
    path = scim.create(ANN)
    app.fault = lambda request: Answer(503)
    scim.replace(path, active=False), local.push(), local.clock.advance(1), scim.replace(path, active=True)
    app.fault = lambda request: None
    wait()
    assert app.changes == [("logout", ANN)]


def test_a_return_during_the_look_up_stops_the_lock(local, app, ann):
    app.connect(local)
    receipt = local.emit(ANN, "account-disabled")

    def return_once(request):
        if "email=" in request.path:
            app.fault = lambda request: None
            local.emit(ANN, "account-enabled")

    app.fault = return_once
    local.push()
    assert (results(local, receipt)[0][0], app.changes) == ("superseded", [])
