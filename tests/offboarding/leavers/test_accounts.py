"""The accounts of no one known: link one, mark it as not a person, or lock it."""

import pytest

from ssf.operations import pruning
from tests.support.applications import HUB_USER, Mattermost
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim, stored_bytes


@pytest.fixture
def local(make_local):
    return make_local(SSF_ADMIN_PASSWORD="password")


@pytest.fixture
def app(local, make_application):
    app = make_application(Mattermost)
    app.connect(local)
    return app


def unknown(local):
    return [each["address"] for each in local.cli("action", "accounts", "app", "--unknown")]


def test_only_an_open_account_that_is_no_ones_is_unknown(local, app):
    scim = Scim(local)
    scim.replace(scim.create("old@example.com"), userName="new@example.com")
    local.cli("offboard", ANN, "--yes"), local.cli("action", "change", "app", "--protect", "root@example.com")
    for name in ("old", "new", "ann", "root", "bot"):
        app.add(f"{name}@example.com")
    app.add("gone@example.com", locked=True)
    assert {each["address"]: each["person"] for each in local.cli("action", "accounts", "app")} == {
        **dict.fromkeys([HUB_USER, "root@example.com", "bot@example.com", "gone@example.com"]),
        **dict.fromkeys(["old@example.com", "new@example.com"], "new@example.com"),
        ANN: ANN,
    }
    assert unknown(local) == ["bot@example.com"]


@pytest.mark.parametrize("was_announced", [True, False])
def test_linking_a_private_account_to_a_leaver_locks_it_and_later_checks_watch_it(
    local, app, check, listed, was_announced
):
    private = app.add("annie@home.example.org")
    local.cli("offboard", ANN, "--yes") if was_announced else Scim(local).create(ANN, active=False)
    check()
    assert listed() == {"ann in app": "no account"}
    local.cli("person", "link", ANN, "--in", "app", "--account", private.id), local.push()
    assert private.locked
    assert listed() == {"ann in app": "locked"}
    private.locked = False
    assert check() == {"ann in app": "open"}
    assert unknown(local) == []


def test_a_mark_outlasts_checks_and_can_be_taken_off(local, app, check):
    bot = app.add("bot@example.com")
    local.cli("action", "mark", "app", bot.id, "--not-a-person"), check()
    assert unknown(local) == []
    assert "not a person" in Operator(local, "password").get("actions/app").text
    local.cli("action", "mark", "app", bot.id, "--person")
    assert unknown(local) == [bot.email]
    assert "shows no account 'x'" in local.command("action", "mark", "app", "x", "--not-a-person").output


def test_locking_one_needs_consent_an_armed_action_and_an_account_that_is_not_protected(local, app):
    old, stubborn = app.add("old@example.org"), app.add("ldap@example.org", special=True)
    for account, flags, words in [
        (old, [], "--yes"),
        (app.me, ["--yes"], "the hub itself uses"),
        (stubborn, ["--yes"], "403"),
    ]:
        assert words in local.command("action", "lock", "app", account.id, *flags).output
    local.cli("action", "disarm", "app")
    assert "dry run" in local.command("action", "lock", "app", old.id, "--yes").output
    assert app.changes == []
    local.cli("action", "arm", "app"), local.cli("action", "lock", "app", old.id, "--yes")
    assert (old.locked, old.sessions) == (True, 0)
    assert local.cli("audit")[0]["detail"] == f"account {old.id}"


def test_each_is_settled_from_the_dashboard(local, app, check):
    private, bot, old = map(app.add, ["annie@home.example.org", "bot@example.com", "old@example.org"])
    local.cli("offboard", ANN, "--yes"), check()
    operator, path = Operator(local, "password"), "actions/app"
    assert (
        "must be one e-mail address"
        in operator.post(path, action="link account", account=private.id, owner="ann").text
    )
    assert (
        "the hub is locking it"
        in operator.post(path, action="link account", account=private.id, owner=ANN).text
    )
    operator.post(path, action="mark account", account=bot.id)
    assert f"Lock {old.email} in app?" in operator.post(path, action="lock account", account=old.id).text
    assert not old.locked
    operator.post(path, action="lock account", account=old.id, confirmed=""), local.push()
    assert (private.locked, bot.locked, old.locked) == (True, False, True)
    assert "Every open account is someone's" in operator.get("leavers").text


def test_an_account_leaves_the_page_as_soon_as_its_person_is_known(local, app, check):
    app.add(ANN.title()), app.add("bob@example.com"), check()
    operator = Operator(local, "password")
    assert "2 open in app" in operator.get("leavers").text
    Scim(local).create("bob@example.com"), local.cli("offboard", ANN, "--yes"), local.push()
    assert "Every open account is someone's" in operator.get("leavers").text


def test_erasure_takes_an_unknown_accounts_address_too(local, app, check):
    app.add("old@example.org"), check()
    local.cli("person", "erase", "old@example.org")
    assert b"old@example.org" not in stored_bytes(local)


def test_a_link_is_a_to_do_until_its_account_has_been_seen(local, app, listed, wait):
    app.add(ANN), local.cli("offboard", ANN, "--yes"), local.push()
    local.cli("person", "link", ANN, "--in", "app", "--account", app.add("annie@home.example.org").id)
    app.fault = lambda request: Answer(503)
    wait(3600)
    assert listed("--open") == {"ann in app": "unknown"}


def test_a_link_does_not_follow_the_action_to_another_server(local, app, make_application):
    other = make_application(Mattermost)
    private, bob = app.add("annie@home.example.org"), other.add("bob@example.com")
    assert private.id == bob.id
    local.cli("person", "link", ANN, "--in", "app", "--account", private.id)
    local.cli("action", "change", "app", "--url", other.url, *other.flags), local.cli("action", "arm", "app")
    local.cli("offboard", ANN, "--yes"), local.push()
    assert not bob.locked


def test_a_list_that_is_refused_is_not_shown_as_empty(local, app, check):
    app.fault = lambda request: Answer(403) if "/users?" in request.path else None
    check()
    for path in ("leavers", "actions/app"):
        assert "Its list could not be read" in Operator(local, "password").get(path).text


def test_the_account_of_a_leaver_who_has_been_pruned_is_unknown_if_it_is_opened_again(local, app):
    ann = app.add(ANN)
    local.cli("offboard", ANN, "--yes"), local.push()
    local.clock.advance(401 * 86400), pruning.prune(local.hub)
    ann.locked = False
    assert unknown(local) == [ANN]
