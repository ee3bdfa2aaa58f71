"""A record says `locked` only of an account that the application showed so."""

from pathlib import Path

import pytest

from ssf import products
from tests.offboarding.leavers.test_ownership import FilteringScim
from tests.support.applications import (
    PRODUCTS,
    Authentik,
    Entra,
    GitLab,
    Google,
    Keycloak,
    Redmine,
    Scim,
    body_of,
    lagging,
    results,
)
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN


def is_change(request):
    is_reading = request.path.partition("?")[0].endswith(("token", "search", ".list", ".info"))
    return request.method != "GET" and not is_reading


def latest(local):
    [shown, *_] = local.cli("action", "show", "app")["results"]
    return shown["result"], shown["detail"]


def with_own_recipe(app, *replacements):
    text = products.text("recipe", app.recipe)
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    Path("own.toml").write_text(text)
    app.recipe = "own.toml"


@pytest.mark.parametrize("answer", [Answer(200, b"<html>Request blocked</html>"), Answer(204)])
@pytest.mark.parametrize("product", PRODUCTS)
def test_a_lock_that_is_accepted_and_has_no_effect_fails(
    local, make_application, tell, wait, state, product, answer
):
    app = make_application(product)
    app.add(ANN), app.connect(local)
    app.fault = lambda request: answer if is_change(request) else None
    assert tell("account-disabled")[0] == "pending"
    assert state()["state"] == "open"
    wait(150)
    assert (latest(local)[0], state()["state"], state()["closed_at"]) == ("failed", "open", None)
    assert local.cli("action", "show", "app")["problems"][0] == f"It needs you for {ANN} (open)."


def test_a_lock_that_shows_late_is_done_and_the_hubs_own(local, app, tell, wait, state):
    ann = app.add(ANN)
    app.connect(local, "--unlock"), lagging(app, local.clock, 90)
    assert tell("account-disabled")[0] == "pending"
    wait(110)
    assert (latest(local)[0], state()["state"]) == ("done", "locked")
    assert tell("account-enabled")[0] == "pending"
    wait(110)
    assert (latest(local)[0], ann.locked, state()["state"]) == ("done", False, "open")


@pytest.mark.parametrize("gap", [0, 0.5, 1.5])
@pytest.mark.parametrize("types", [["enabled", "disabled"], ["enabled", "disabled", "enabled"]])
def test_with_reads_that_lag_she_ends_as_the_last_event_says(local, make_application, tell, wait, types, gap):
    app = make_application(Entra)
    ann = app.add(ANN)
    app.connect(local, "--unlock"), lagging(app, local.clock, 2)
    tell("account-disabled"), wait(30)
    for each in types:
        local.emit(ANN, f"account-{each}")
        if gap:
            local.push(), local.clock.advance(gap)
    wait(60)
    assert ann.locked == (types[-1] == "disabled")
    assert local.cli("action", "show", "app")["problems"] == []


@pytest.mark.parametrize("product", [Google, Keycloak])
def test_the_lock_is_sent_to_an_account_that_only_shows_as_locked_and_is_not_the_hubs_to_undo(
    local, make_application, tell, product
):
    app = make_application(product)
    ann, shown = app.add(ANN), app.shown
    app.connect(local, "--unlock")
    app.shown = lambda user: shown(type(user)(user.id, user.email, locked=user is ann))
    assert (tell("account-disabled")[0], ann.locked) == ("already so", True)
    assert (tell("account-enabled")[0], ann.locked) == ("protected", True)


def test_a_lock_that_may_lapse_and_cannot_be_replaced_is_a_to_do(local, make_application, tell, state):
    app = make_application(GitLab)
    app.add(ANN, locked=True), app.connect(local)
    refusal = Answer(403, {"message": "403 Forbidden - LDAP blocked users cannot be modified by the API"})
    app.fault = lambda request: refusal if is_change(request) else None
    assert (tell("account-disabled")[0], state()["state"]) == ("failed", "unknown")


def test_an_application_that_refuses_a_second_lock_has_not_failed(local, app, tell, state):
    app.add(ANN), app.connect(local), tell("account-disabled")
    app.fault = lambda request: Answer(400) if request.method == "PUT" else None
    assert (tell("account-purged")[0], state()["state"]) == ("already so", "locked")


def test_an_earlier_lock_is_not_taken_to_have_ended_sessions(local, make_application, tell, wait, state):
    app = make_application(Authentik)
    ann, app.lock_ends_sessions = app.add(ANN, locked=True), False
    app.connect(local)
    app.fault = lambda request: Answer(503) if request.method == "DELETE" else None
    assert (tell("account-disabled")[0], state()["state"]) == ("pending", "open")
    app.fault = lambda request: None
    wait()
    assert (ann.sessions, state()["state"]) == (0, "locked")


@pytest.mark.parametrize("locked", ["status == `3`", "status != `1`", "contains([`3`], status)", "status"])
def test_a_state_that_the_application_does_not_show_is_unknown(local, make_application, tell, state, locked):
    app = make_application(Redmine)
    ann = app.add(ANN)
    with_own_recipe(app, ('locked = "status == `3`"', f'locked = "{locked}"'), ("{status:", "{other:"))
    app.connect(local, "--unlock")
    result, words = tell("account-disabled")
    assert (result, "does not say at `status`" in words) == ("failed", True)
    assert (ann.locked, state()["state"]) == (True, "unknown")
    result, words = tell("account-enabled")
    assert (result, "does not say at `status`" in words) == ("failed", True)


def test_a_member_that_is_left_out_when_it_is_false_is_unknown_and_can_still_be_unlocked(local, app, tell):
    ann = app.add(ANN)
    app.shown = lambda user: {"id": user.id, "email": user.email} | ({} if user.locked else {"enabled": True})
    app.connect(local, "--unlock")
    assert (tell("account-disabled")[0], ann.locked) == ("failed", True)
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)


@pytest.mark.parametrize("lack", ["is_admin", "has_admin_mode", "view-users"])
def test_a_credential_that_has_lost_its_rights_fails_the_action_and_the_lock_waits(
    local, make_application, tell, wait, lack
):
    app = make_application(Keycloak if lack == "view-users" else GitLab)
    ann = app.add(ANN)
    app.connect(local), tell("session-revoked")
    setattr(app, lack, False)
    app.fault = lambda request: Answer(200, []) if lack == "view-users" and request.method == "GET" else None
    assert tell("account-disabled")[0] == "pending"
    assert local.cli("action", "show", "app")["health"] == "failing"
    setattr(app, lack, True)
    app.fault = lambda request: None
    wait()
    assert ann.locked


@pytest.mark.parametrize("status", [400, 412, 501])
@pytest.mark.parametrize("refused", ["emails", ""])
def test_scim_pages_through_the_list_when_a_filter_is_refused(local, make_application, tell, status, refused):
    app = make_application(FilteringScim)
    [app.add(f"user{number}@example.com") for number in range(9)]
    ann, app.page, filtered = app.add(ANN), 4, app.filtered
    app.filtered = lambda text: Answer(status) if text and refused in text else filtered(text)
    app.connect(local)
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)
    assert tell("account-disabled", "bob@example.com")[0] == "no account"
    app.filtered = lambda text: Answer(status) if not text or refused in text else filtered(text)
    assert tell("account-disabled", "cy@example.com")[0] in ("failed", "pending")


@pytest.mark.parametrize("page", [100, 5000])
def test_scim_finds_her_among_thousands_when_the_filter_is_ignored(local, make_application, tell, page):
    app = make_application(Scim)
    ann, app.page, shown = app.add(ANN), page, app.shown
    [app.add(f"user{number}@example.com") for number in range(2400)]
    app.shown = lambda user: shown(user) | {"title": "x" * 500}
    app.connect(local)
    assert (tell("account-disabled")[0], [each.email for each in app.users if each.locked]) == (
        "done",
        [ann.email],
    )


@pytest.mark.parametrize(("there", "reported"), [(ANN, "Ann@example.com"), ("Ann@Example.com", ANN)])
def test_scim_finds_her_in_a_server_that_minds_case(local, make_application, tell, there, reported):
    app = make_application(FilteringScim)
    ann = app.add(there)
    app.connect(local)
    assert (tell("account-disabled", reported)[0], ann.locked) == ("done", True)


def test_a_lock_that_removes_the_account_says_so(local, make_application, tell, state):
    app = make_application(Scim)
    app.add(ANN), app.connect(local, "--unlock")
    app.on_change = lambda verb, user: app.users.remove(user)
    result, words = tell("account-disabled")
    assert (result, "no longer shows it, so it was removed" in words, state()["state"]) == (
        "done",
        True,
        "locked",
    )
    assert tell("account-purged")[0] == "already so"
    app.fault = lambda request: Answer(404) if is_change(request) else None
    assert tell("account-enabled")[0] == "failed"
    assert "remove a member" in local.command("action", "recipe", "scim").output


def test_an_account_that_its_lock_only_hides_is_unlocked(local, app, tell):
    ann, with_address = app.add(ANN), app.with_address
    app.with_address = lambda address: [each for each in with_address(address) if not each.locked]
    app.connect(local, "--unlock")
    assert tell("account-disabled")[0] == "done"
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)


@pytest.mark.parametrize("answer", [Answer(400), Answer(500), Answer(204)])
def test_scims_other_shape_of_patch_is_tried(local, make_application, tell, wait, answer):
    app = make_application(Scim)
    ann = app.add(ANN)
    app.connect(local, "--unlock")

    def take_no_path(request):
        if not is_change(request):
            return None
        [operation] = body_of(request)["Operations"]
        if "path" in operation:
            return answer
        app.set_locked(ann, not operation["value"]["active"])
        return Answer(204)

    app.fault = take_no_path
    for event_type, is_locked in (("account-disabled", True), ("account-enabled", False)):
        tell(event_type), wait()
        assert (latest(local)[0], ann.locked) == ("done", is_locked)


def test_gitlabs_false_is_no_unlock(local, make_application, tell):
    app = make_application(GitLab)
    app.add(ANN), app.connect(local, "--unlock"), tell("account-disabled")
    app.fault = lambda request: Answer(201, False) if is_change(request) else None
    assert tell("account-enabled")[0] == "failed"


def test_entra_cannot_log_a_guest_out(local, make_application, tell):
    app = make_application(Entra)
    app.add(ANN, is_guest=True), app.connect(local)
    assert tell("session-revoked")[0] == "not supported"
    assert (
        "locked; the application has no call that ends this account's sessions" in tell("account-disabled")[1]
    )


def test_locking_can_be_tried_and_the_page_says_when_it_has_not_been(make_local, app):
    local, ann = make_local(SSF_ADMIN_PASSWORD="password"), app.add(ANN)
    app.connect(local, armed=False)
    operator, trial = Operator(local, "password"), ("action", "test", "app", "--email", ANN, "--lock")
    assert "give --yes" in local.command(*trial).output
    app.fault = lambda request: Answer(403) if is_change(request) else None
    assert "answered 403" in local.command(*trial, "--yes").output
    assert "Locking has not been tried" in local.command("action", "arm", "app").output
    assert "has not locked anyone with it yet" in operator.get("actions/app").text
    app.fault = lambda request: None
    assert local.cli(*trial, "--yes")["result"] == "done"
    assert (app.changes, ann.sessions) == ([("lock", ANN), ("unlock", ANN)], 2)
    assert "has not locked anyone with it yet" not in operator.get("actions/app").text
    assert (
        "unlocked, and shown as open"
        in operator.post("actions/app", action="try lock", email=ANN, confirmed="").text
    )


@pytest.mark.parametrize("why", ["locked", "protected", "nobody", "no effect"])
def test_a_trial_of_the_lock_that_proves_nothing_fails(local, app, monkeypatch, why):
    monkeypatch.setattr("ssf.offboarding.actions.application.MAX_LAG", 0)
    ann = app.add("bob@example.com" if why == "nobody" else ANN, locked=why == "locked")
    app.connect(local, *["--protect", ANN] * (why == "protected"))
    app.fault = lambda request: Answer(204) if is_change(request) else None
    assert local.command("action", "test", "app", "--email", ANN, "--lock", "--yes").exit_code == 1
    assert (ann.locked, local.cli("action", "show", "app")["lock_tried_at"]) == (why == "locked", None)


def test_a_logout_that_finds_a_leaver_open_again_says_so(local, app, tell, state):
    ann = app.add(ANN)
    app.connect(local), tell("account-disabled")
    ann.locked = False
    local.clock.advance(3600)
    receipt = local.emit(ANN)
    local.push()
    assert (results(local, receipt)[0][0], state()["state"]) == ("done", "open")
