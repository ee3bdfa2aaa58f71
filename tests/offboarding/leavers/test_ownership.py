"""An account is locked only if it is surely the leaver's. Any other candidate is a question."""

from pathlib import Path

import pytest

from ssf.store.leaver_upgrade import derive_leavers
from tests.offboarding.directory.conftest import HR
from tests.support import applications
from tests.support.applications import Entra, GitLab, Google, Keycloak, Nextcloud, Redmine
from tests.support.applications import Scim as ScimApplication
from tests.support.applications.mailcow import Mailcow
from tests.support.applications.okta import Okta
from tests.support.applications.tailscale import Tailscale
from tests.support.applications.zulip import Zulip
from tests.support.operator import Operator
from tests.support.sources import ANN, ANN_LEE, Scim, Watcher, Webhook, user

GUS, GUS_LEFT, PRIVATE = "gus@example.com", "gus.left@example.com", "ann@home.example.org"


@pytest.fixture
def scim(local):
    """A provider whose calls come a second apart."""
    scim = Scim(local)
    call = scim.call
    scim.call = lambda *arguments, **query: (local.clock.advance(1), call(*arguments, **query))[1]
    return scim


def latest_lock(local):
    local.push()
    shown = local.cli("action", "show", "app")["results"]
    return next((each["result"], each["detail"]) for each in shown if each["type"].endswith("disabled"))


@pytest.mark.parametrize("accounts", [[GUS], [GUS_LEFT], [GUS, "g@example.com", GUS_LEFT]])
@pytest.mark.parametrize("leaving", ["disable", "delete", "offboard"])
def test_a_leaver_is_locked_under_each_address_that_he_has_had(local, app, scim, state, accounts, leaving):
    users = [app.add(each) for each in accounts]
    app.connect(local)
    path = scim.create(GUS)
    scim.replace(path, userName="g@example.com"), scim.replace(path, userName=GUS_LEFT)
    {
        "disable": lambda: scim.replace(path, active=False),
        "delete": lambda: scim.ok("DELETE", path),
        "offboard": lambda: local.cli("offboard", GUS_LEFT, "--yes"),
    }[leaving]()
    assert latest_lock(local)[0] == "done"
    assert all(each.locked for each in users)
    assert state(GUS_LEFT)["state"] == "locked"


def test_someone_who_returns_under_a_new_address_is_unlocked_under_the_old(local, app, scim):
    ann, path = app.add(ANN), scim.create(ANN)
    app.connect(local, "--unlock")
    scim.replace(path, active=False), local.push()
    scim.replace(path, active=True, userName=ANN_LEE), local.push()
    assert not ann.locked
    local.cli("stream", "replay", "app", "--since", "1h", "--yes"), local.push()
    assert not ann.locked


@pytest.mark.parametrize(("accounts", "result"), [(1, "no account"), (2, "ambiguous")])
def test_a_former_address_that_someone_else_has_taken_is_left_alone(local, app, scim, accounts, result):
    [app.add(GUS) for _ in range(accounts)], app.connect(local)
    path = scim.create(GUS)
    scim.replace(path, userName=GUS_LEFT), scim.create(GUS), scim.replace(path, active=False)
    assert (latest_lock(local)[0], app.changes) == (result, [])


@pytest.mark.parametrize("has_moved", [False, True])
def test_an_address_that_an_active_person_had_before_may_still_be_on_their_account(
    local, app, scim, has_moved
):
    account = app.add(ANN)
    if has_moved:
        app.add(ANN_LEE)
    app.connect(local)
    scim.replace(scim.create(ANN), userName=ANN_LEE), scim.replace(scim.create(ANN), active=False)
    assert (latest_lock(local)[0], account.locked) == ("done" if has_moved else "ambiguous", has_moved)


@pytest.mark.parametrize("reported_by", ["the provider", "the operator", "a late event"])
def test_a_newcomer_who_was_given_the_address_while_the_lock_waited_is_a_question(
    local, app, scim, reported_by
):
    ann, first = app.add(ANN), scim.create(ANN, externalId="e1")
    app.connect(local)
    local.clock.advance(10)
    left_at = int(local.clock())
    if reported_by == "the operator":
        local.cli("offboard", ANN, "--yes")
    scim.ok("DELETE", first), scim.create(ANN, externalId="e2")
    if reported_by == "a late event":
        local.clock.advance(10), local.emit(ANN, "account-disabled", toe=left_at)
    result, words = latest_lock(local)
    assert (result, f"Account {ann.id} ({ANN}) may be theirs" in words) == ("ambiguous", True)
    assert app.changes == []


def test_the_newcomer_can_leave_in_turn(local, app, scim):
    ann = app.add(ANN)
    app.connect(local)
    scim.ok("DELETE", scim.create(ANN, externalId="e1")), local.push()
    ann.locked = False
    scim.replace(scim.create(ANN, externalId="e2"), active=False)
    assert (latest_lock(local)[0], ann.locked) == ("done", True)
    assert len(local.cli("person", "show", ANN)["applications"]) == 2


@pytest.mark.parametrize("first", ["fay", "adm-fay"])
def test_a_second_user_with_an_active_persons_address_is_a_question(local, app, scim, first):
    fay, emails = app.add("fay@example.com"), [{"value": "fay@example.com", "primary": True}]
    app.connect(local)
    paths = {name: scim.create(name, emails=emails) for name in dict.fromkeys([first, "fay", "adm-fay"])}
    scim.replace(paths["adm-fay"], active=False)
    result, words = latest_lock(local)
    assert (result, fay.id in words, app.changes) == ("ambiguous", True, [])


def test_another_source_that_is_only_behind_does_not_shield_a_leaver(local, app, scim):
    ann, other = app.add(ANN), Scim(local, name="other")
    app.connect(local)
    other.create(ANN), scim.replace(scim.create(ANN), active=False)
    assert (latest_lock(local)[0], ann.locked) == ("done", True)


@pytest.mark.parametrize("renamed_at", ["the one that reports", "the other"])
def test_a_rename_that_only_one_of_two_sources_knows_is_a_question(local, app, scim, renamed_at):
    other = Scim(local, name="other")
    paths = other.create(GUS), scim.create(GUS)
    app.add(GUS_LEFT if renamed_at == "the other" else GUS), app.connect(local)
    (other if renamed_at == "the other" else scim).replace(
        paths[renamed_at != "the other"], userName=GUS_LEFT
    )
    scim.replace(paths[1], active=False)
    assert latest_lock(local)[0] == "ambiguous"


@pytest.mark.parametrize("is_active", [True, False])
def test_a_leavers_resource_with_another_external_id_is_a_new_person(local, app, scim, is_active):
    dan, watcher = app.add("dan@example.com"), Watcher(local)
    app.connect(local, "--unlock")
    path = scim.create(dan.email, externalId="first")
    scim.replace(path, active=False), local.push(), watcher.news()
    scim.ok("PUT", path, user(dan.email, externalId="second", active=is_active))
    assert watcher.news() == []
    scim.replace(path, active=True), local.push()
    assert dan.locked
    records = local.cli("person", "show", dan.email)["records"]
    assert [(each["id"], each["state"]) for each in records] == [("first", "deleted"), ("second", "active")]


def test_a_newcomers_activation_asks_before_it_lifts_the_leavers_lock(local, app, scim):
    ann = app.add(ANN)
    app.connect(local, "--unlock")
    scim.ok("DELETE", scim.create(ANN, externalId="e1")), local.push()
    scim.replace(scim.create(ANN, externalId="e2", active=False), active=True), local.push()
    assert (local.cli("action", "show", "app")["results"][0]["result"], ann.locked) == ("ambiguous", True)
    local.cli("emit", "account-enabled", "--email", ANN), local.push()
    assert not ann.locked


class FilteringScim(applications.Scim):
    def shown(self, user):
        return super().shown(user) | {"userName": getattr(user, "login", user.id)}

    def filtered(self, text):
        shown = {each.id: self.shown(each) for each in self.users}
        if text and text.startswith("userName"):
            return [each for each in self.users if f'"{shown[each.id]["userName"]}"' in text]
        return [each for each in self.users if not text or f'"{each.email}"' in text]


def test_an_address_that_two_look_ups_give_to_two_accounts_is_a_question(local, make_application, tell):
    app = make_application(FilteringScim)
    app.add("jones@example.com").login = ANN
    app.add(ANN), app.connect(local)
    assert (tell("account-disabled")[0], app.changes) == ("ambiguous", [])


@pytest.mark.parametrize(
    "product", [Entra, GitLab, Google, Keycloak, Nextcloud, Redmine, applications.Scim, Mailcow, Okta]
)
def test_an_alias_is_a_question_that_names_the_account_and_a_link_settles_it(
    local, make_application, tell, state, product
):
    app = make_application(product)
    ann = app.add(PRIVATE, alias=ANN)
    ann.id = ANN if product is Nextcloud else ann.id
    app.connect(local, "--unlock")
    result, words = tell("account-disabled")
    assert (result, f"Account {ann.id} ({PRIVATE})" in words, app.changes) == ("ambiguous", True, [])
    local.cli("person", "link", ANN, "--in", "app", "--account", str(ann.id))
    assert (latest_lock(local)[0], ann.locked, state()["state"]) == ("done", True, "locked")
    assert local.cli("action", "show", "app")["problems"] == []
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)


@pytest.fixture(params=[Tailscale, Zulip])
def hiding(request, local, make_application):
    """An application, and two accounts in it that do not show whose they are."""
    app = make_application(request.param)
    hers, other = app.add("annie@github"), app.add("cy@passkey")
    app.hidden = {hers.id, other.id}
    app.connect(local, "--unlock")
    return app, hers, other


def test_an_account_that_hides_its_address_is_a_question_and_a_link_settles_it(local, hiding, tell, check):
    _, hers, other = hiding
    result, words = tell("account-disabled")
    assert result == "ambiguous"
    assert "does not show its address" in words
    local.cli("person", "link", ANN, "--in", "app", "--account", str(hers.id))
    assert latest_lock(local)[0] == "done"
    assert "no longer shows" not in latest_lock(local)[1]
    assert [hers.locked, other.locked] == [True, False]
    assert check() == {}
    assert tell("account-enabled")[0] == "done"
    assert not hers.locked


def test_a_check_asks_about_hidden_addresses_only_until_they_are_linked_to_someone(
    local, hiding, scim, check
):
    app, *hidden = hiding
    app.add("bob@example.com", locked=True)
    scim.create(ANN, active=False), scim.create("bob@example.com", active=False)
    assert check() == {"ann in app": "unknown"}
    for account in hidden:
        local.cli("person", "link", "cy@example.com", "--in", "app", "--account", str(account.id))
    assert check() == {}


def test_a_sources_further_and_unverified_addresses_are_questions(local, app, scim):
    app.add(PRIVATE), app.add("bob@example.com"), app.connect(local)
    scim.ok("DELETE", scim.create(ANN, emails=[{"value": ANN, "primary": True}, {"value": PRIVATE}]))
    assert latest_lock(local)[0] == "ambiguous"
    Path("hr.toml").write_text(HR)
    Webhook(local, "hr.toml").send({"kind": "left", "user": 8, "email": "bob@example.com", "verified": False})
    assert "bob@example.com is not verified" in latest_lock(local)[1]
    assert app.changes == []


def test_a_rename_that_a_script_reported_is_a_question(local, app, tell):
    app.add(GUS), app.connect(local)
    local.emit(GUS, "identifier-changed", claims={"new-value": GUS_LEFT})
    assert (tell("account-disabled", GUS_LEFT)[0], app.changes) == ("ambiguous", [])


@pytest.mark.parametrize("is_before", [False, True])
@pytest.mark.parametrize("flags", [["--address", PRIVATE], ["--in", "app", "--account", "id-2"]])
def test_a_link_finds_an_account_that_no_address_of_hers_does(local, app, tell, flags, is_before):
    ann = app.add(PRIVATE)
    app.connect(local)
    if not is_before:
        assert tell("account-disabled")[0] == "no account"
    local.cli("person", "link", ANN, *flags), local.push()
    assert ann.locked == (not is_before)
    tell("account-purged")
    assert ann.locked


def test_a_link_that_is_made_while_she_is_being_looked_up_is_not_lost(local, app, state):
    ann, links = app.add(PRIVATE), [("person", "link", ANN, "--address", PRIVATE)]
    app.connect(local)
    local.cli("offboard", ANN, "--yes")

    def link_once(request):
        if links:
            local.cli(*links.pop())

    app.fault = link_once
    local.push()
    assert ann.locked
    assert state()["state"] == "locked"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "give either"),
        (["--in", "app"], "give either"),
        (["--address", "nonsense"], "must be one e-mail address"),
        (["--in", "app", "--account", "id-9"], "shows no account 'id-9'"),
        (["--in", "other", "--account", "id-1"], "other"),
    ],
)
def test_a_link_that_leads_nowhere_is_refused(local, app, flags, words):
    app.connect(local)
    result = local.command("person", "link", ANN, *flags)
    assert (result.exit_code, words in result.output) == (1, True), result.output


@pytest.mark.parametrize(
    ("action", "accounts", "locked"),
    [
        ("link", "id-3", [False, True]),
        ("link", "id-2\r\nid-3", [True, True]),
        ("unlink", "id-2\r\nid-3", [False, False]),
    ],
)
def test_one_click_settles_a_question(make_local, app, action, accounts, locked):
    local, users = make_local(SSF_ADMIN_PASSWORD="password"), [app.add(ANN), app.add(ANN)]
    app.connect(local)
    local.cli("offboard", ANN, "--yes"), local.push()
    operator = Operator(local, "password")
    assert "Lock id-3" in operator.get("actions/app").text
    local.clock.advance(1)
    assert operator.post(
        "actions/app", action=action, rows=local.hub.store.leaver_states.last_id(), accounts=accounts
    ).ok
    local.clock.advance(1), local.push()
    assert [each.locked for each in users] == locked
    assert local.cli("action", "show", "app")["problems"] == []


def test_a_link_for_a_leaver_does_not_hold_for_the_next_person_with_the_address(local, app, scim):
    ann = app.add(ANN)
    app.connect(local)
    scim.ok("DELETE", scim.create(ANN, externalId="e1"))
    second = scim.create(ANN, externalId="e2")
    local.push(), local.cli("person", "unlink", ANN, "--in", "app", "--account", ann.id)
    assert latest_lock(local)[0] == "no account"
    scim.replace(second, active=False)
    assert (latest_lock(local)[0], ann.locked) == ("done", True)


@pytest.mark.parametrize("has_left", [False, True])
def test_an_old_event_is_not_about_someone_who_had_its_address_only_later(local, app, scim, has_left):
    app.connect(local)
    local.cli("offboard", ANN, "--yes"), local.push()
    newcomer, path = app.add(ANN_LEE), scim.create(ANN)
    scim.replace(path, userName=ANN_LEE)
    if has_left:
        scim.replace(path, active=False), local.push()
        local.clock.advance(1), local.cli("emit", "account-enabled", "--email", ANN_LEE), local.push()
        newcomer.locked = False
    local.cli("stream", "replay", "app", "--since", "1h", "--yes"), local.push()
    assert not newcomer.locked


def test_a_newcomer_who_only_waited_for_an_address_may_have_their_account_under_it(local, app):
    account = app.add(ANN)
    app.connect(local)
    Path("hr.toml").write_text(HR)
    hook = Webhook(local, "hr.toml")
    for number, (kind, user_id, address) in enumerate(
        [("hired", "u1", ANN), ("hired", "u2", ANN), ("updated", "u2", ANN_LEE), ("left", "u2", ANN_LEE)]
    ):
        local.clock.advance(5)
        hook.send({"id": number, "kind": kind, "user": user_id, "email": address, "at": local.clock()})
    assert (latest_lock(local)[0], account.locked) == ("ambiguous", False)


def test_the_upgrade_learns_former_addresses_from_the_renames_that_were_announced(local, app, scim):
    gus, path, store = app.add(GUS), scim.create(GUS), local.hub.store
    scim.replace(path, userName="g@example.com"), scim.replace(path, userName=GUS_LEFT)
    with store.transaction():  # Format 9 had neither of these.
        store.db.execute("DELETE FROM former_addresses"), store.db.execute("UPDATE events SET person = NULL")
        derive_leavers(store.db)
    assert {each.address for each in store.former_addresses.all()} == {GUS, "g@example.com"}
    app.connect(local), scim.replace(path, active=False)
    assert (latest_lock(local)[0], gus.locked) == ("done", True)


def to_dos(local):
    return [each["address"] for each in local.cli("action", "show", "app")["to_do"]]


def test_a_return_does_not_unlock_a_leaver_whose_address_they_had_for_a_moment(local, app, scim, state):
    gus, ann = app.add(GUS), app.add(ANN)
    app.connect(local, "--unlock")
    local.cli("offboard", GUS, "--yes"), local.push()
    scim.replace(path := scim.create(GUS), userName=ANN)
    for is_active in (False, True):
        scim.replace(path, active=is_active), local.push()
    assert (gus.locked, ann.locked, state(GUS)["returned_at"]) == (True, False, None)


@pytest.mark.parametrize("leaving", ["offboard", "delete"])
def test_a_namesake_who_is_enabled_does_not_lift_the_leavers_lock(local, app, scim, leaving):
    ann = app.add(ANN)
    app.connect(local, "--unlock")
    if leaving == "offboard":
        local.cli("offboard", ANN, "--yes")
    else:
        scim.ok("DELETE", scim.create(ANN, externalId="e1"))
    local.push()
    path = scim.create(ANN, externalId="e2")
    for is_active in (False, True):
        scim.replace(path, active=is_active), local.push()
    assert (ann.locked, to_dos(local)) == (True, [ANN])
    local.clock.advance(1), local.cli("emit", "account-enabled", "--email", ANN), local.push()
    assert not ann.locked


def test_a_linked_account_is_found_after_its_address_has_changed(local, app, tell):
    ann = app.add(PRIVATE, alias=ANN)
    app.connect(local), local.cli("person", "link", ANN, "--in", "app", "--account", ann.id)
    ann.alias = None
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)


@pytest.mark.parametrize(("is_locked", "shown"), [(True, "locked"), (False, "unknown")])
def test_a_locked_account_that_is_renamed_does_not_become_no_account(
    local, app, tell, state, is_locked, shown
):
    ann = app.add(ANN)
    app.connect(local), tell("account-disabled")
    ann.email, ann.locked = "ann.old@example.com", is_locked
    tell("account-purged")
    assert (state()["state"], ann.locked, to_dos(local)) == (shown, is_locked, [ANN] * (not is_locked))


def test_a_logout_that_finds_a_new_account_of_a_leaver_needs_someone(local, app, tell, state):
    app.connect(local), tell("account-disabled")
    app.add(ANN), tell("session-revoked")
    assert (state()["state"], to_dos(local)) == ("open", [ANN])


def test_taking_a_link_back_says_that_its_lock_stays(local, app, tell):
    gus = app.add(GUS)
    app.connect(local), tell("account-disabled")
    local.cli("person", "link", ANN, "--in", "app", "--account", gus.id), local.push()
    said = local.command("person", "unlink", ANN, "--in", "app", "--account", gus.id).stderr
    assert f"Account {gus.id} was locked for them, and stays locked" in said
    assert latest_lock(local)[0] == "no account"


def test_an_account_under_a_former_address_outside_the_domains_is_open_and_left_alone(
    local, app, scim, state
):
    account, path = app.add("ann@example.org"), scim.create("ann@example.org")
    app.connect(local, "--domain", "example.com")
    for values in ({"userName": ANN}, {"active": False}):
        local.clock.advance(1), scim.replace(path, **values), local.push()
    assert state()["state"] == "open"
    assert not account.locked


@pytest.mark.parametrize("spelling", ["\u00c9va@example.com", "e\u0301va@example.com"])
def test_an_address_that_differs_only_in_the_case_or_form_of_an_accent_is_a_question(
    local, make_application, tell, check, spelling
):
    app = make_application(ScimApplication)
    account = app.add(spelling)
    app.connect(local)
    assert tell("account-disabled", "\u00e9va@example.com")[0] == "ambiguous"
    assert check() == {"\u00e9va in app": "unknown"}
    assert not account.locked


def test_an_account_whose_address_has_a_kelvin_sign_is_not_passed_over_as_kims(
    local, make_application, check
):
    app = make_application(ScimApplication)
    account = app.add("\u212aim@example.com")
    app.connect(local), local.cli("offboard", "kim@example.com", "--yes")
    assert check() == {"kim in app": "unknown"}
    assert not account.locked


def test_a_linked_address_that_a_newcomer_has_been_given_since_is_a_question(local, app, scim, check):
    app.connect(local), local.cli("person", "link", ANN, "--address", ANN_LEE)
    local.cli("offboard", ANN, "--yes")
    assert check() == {}
    newcomer = app.add(ANN_LEE)
    scim.create(ANN_LEE)
    assert check() == {"ann in app": "unknown"}
    local.cli("offboard", ANN, "--yes"), local.push()
    assert not newcomer.locked
