"""What is particular to one product, or to a few. `test_life.py` has what holds for all."""

import pytest

from tests.support.applications import (
    HUB_USER,
    Authentik,
    Entra,
    GitLab,
    Google,
    Keycloak,
    Mattermost,
    Nextcloud,
    Redmine,
    Scim,
)
from tests.support.endpoint import Answer
from tests.support.sources import ANN


@pytest.mark.parametrize("product", [Authentik, Entra, GitLab, Keycloak, Nextcloud, Redmine, Scim])
def test_two_accounts_with_one_address_need_a_person(local, make_application, tell, product):
    app = make_application(product)
    app.add(ANN), app.add(ANN.upper()), app.connect(local)
    result, words = tell("account-disabled")
    assert (result, words.count(f"may be theirs, but 2 accounts have {ANN}")) == ("ambiguous", 2)
    assert (app.changes, local.cli("action", "show", "app")["dead"]) == ([], 1)


@pytest.mark.parametrize("product", [Authentik, Entra, GitLab, Redmine, Scim])
@pytest.mark.parametrize(
    ("addresses", "result"),
    [
        ([ANN, f"jo{ANN}", f"mary{ANN}"], "done"),
        ([f"jo{ANN}", f"mary{ANN}", ANN], "done"),
        ([ANN, f"jo{ANN}", ANN], "ambiguous"),
    ],
)
def test_a_look_up_is_read_to_its_last_page(local, make_application, tell, product, addresses, result):
    app = make_application(product)
    [app.add(each) for each in addresses], app.connect(local)
    app.page = 1
    assert tell("account-disabled")[0] == result
    assert [each.email for each in app.users if each.locked] == [ANN] * (result == "done")


@pytest.mark.parametrize("product", [Authentik, Keycloak, Mattermost, Nextcloud, Scim])
def test_an_account_that_cannot_be_locked_is_a_dead_letter_and_is_still_logged_out(
    local, make_application, tell, wait, product
):
    app = make_application(product)
    ann, bob = app.add(ANN, special=True), app.add("bob@example.com")
    app.connect(local, "--unlock")
    tell("account-disabled")
    wait(150)
    shown = local.cli("action", "show", "app")
    assert (shown["results"][0]["result"], shown["dead"]) == ("failed", 1)
    assert ann.sessions == (0 if app.can_log_out else 2)
    assert tell("account-disabled", bob.email)[0] == "done"
    ann.locked = True  # By hand, as the result asked.
    assert (tell("account-enabled")[0], ann.locked) == ("protected", True)


def test_entras_administrator_is_logged_out_at_once_and_then_set_aside(local, make_application, tell):
    app = make_application(Entra)
    ann, bob = app.add(ANN, special=True), app.add("o'bob+x@example.com")
    app.connect(local)
    assert (tell("account-disabled")[0], ann.sessions) == ("failed", 0)
    tell("account-disabled", bob.email)
    assert (bob.locked, local.cli("action", "show", "app")["results"][1]["result"]) == (True, "failed")


@pytest.mark.parametrize("product", [Authentik, GitLab, Google, Mattermost, Nextcloud])
def test_the_hubs_own_account_is_never_touched(local, make_application, tell, product):
    app = make_application(product)
    app.connect(local)
    assert (tell("account-disabled", HUB_USER)[0], app.changes) == ("protected", [])


def test_an_error_inside_a_200_that_blames_the_credential_is_retried(local, make_application, tell, wait):
    app = make_application(Nextcloud)
    ann, app.is_app_password = app.add(ANN), True
    app.connect(local)
    assert tell("account-disabled")[0] == "pending"
    wait(60)
    assert "Password confirmation is required" in local.cli("action", "show", "app")["to_do"][0]["note"]
    app.is_app_password = False
    wait(400)
    assert (ann.locked, local.cli("action", "show", "app")["problems"]) == (True, [])


@pytest.mark.parametrize(
    ("lack", "words"), [("is_admin", "no success"), ("has_admin_mode", "its own account")]
)
def test_a_token_that_sees_no_one_fails_its_trial(local, make_application, lack, words):
    app = make_application(GitLab)
    setattr(app, lack, False)
    app.connect(local)
    assert words.removeprefix("its ") in local.cli("action", "show", "app")["problems"][0]


def test_gitlabs_ban_is_not_lifted(local, make_application, tell):
    app = make_application(GitLab)
    ann = app.add(ANN)
    app.connect(local, "--unlock"), tell("account-disabled")
    app.banned = [ann.id]
    assert (tell("account-enabled")[0], ann.locked) == ("protected", True)


def test_an_older_authentik_can_lock_and_says_that_it_cannot_log_out(local, make_application, tell):
    app = make_application(Authentik)
    ann, app.has_bulk_delete = app.add(ANN), False
    app.connect(local)
    assert tell("session-revoked")[0] == "failed"
    assert (tell("account-disabled")[0], ann.sessions) == ("done", 0)


def test_googles_groups_are_no_accounts(local, make_application, tell):
    make_application(Google).connect(local)
    assert tell("account-disabled", "everyone@example.com")[0] == "no account"


def test_scim_asks_by_user_name_and_then_by_e_mail_and_a_secondary_address_is_a_question(
    local, make_application, tell
):
    app = make_application(Scim)
    app.connect(local)
    assert tell("account-disabled", "shared@example.com")[0] == "ambiguous"
    assert tell("account-disabled", '"a\\b c"@example.com')[0] == "no account"
    assert [each.query["filter"] for each in app.endpoint.requests[-3:-1]] == [
        rf'{name} eq "\"a\\b c\"@example.com"' for name in ("userName", "emails.value")
    ]


@pytest.mark.parametrize("product", [Entra, Google, Keycloak])
def test_a_token_is_kept_and_is_renewed_when_it_is_old_or_refused(local, make_application, tell, product):
    app = make_application(product)
    app.add(ANN), app.connect(local), tell("account-disabled"), tell("account-disabled")
    granted = list(app.granted)
    first = granted[-1]
    assert (tell("account-disabled")[0], app.granted) == ("already so", granted)
    app.granted[:] = ["revoked"]
    assert tell("account-disabled")[0] == "already so"
    [_, second] = app.granted
    local.clock.advance(250)
    assert tell("account-disabled")[0] == "already so"
    assert len({first, second, app.granted[-1]}) == 3


@pytest.mark.parametrize(
    ("emails", "is_hers"),
    [
        ([{"value": ANN}], True),
        ([{"value": "home@example.org"}, {"value": ANN, "type": "work"}], True),
        ([{"value": "bob@example.com", "type": "work"}, {"value": ANN, "type": "other"}], False),
        ([{"value": "bob@example.com"}, {"value": ANN}], False),
        (None, False),
    ],
)
def test_scims_address_where_none_is_primary(local, make_application, emails, is_hers):
    app = make_application(Scim)
    app.shown = lambda user: {"id": user.id, "userName": HUB_USER, "emails": emails, "active": True}
    app.connect(local)
    found = [local.cli("action", "test", "app", "--email", each)["result"] for each in (ANN, HUB_USER)]
    assert found == ["found" if is_hers else "ambiguous" if emails else "no account", "found"]


def test_a_lock_whose_read_back_fails_counts_is_finished_and_is_ours(local, make_application, tell):
    app = make_application(Scim)
    ann, bob = app.add(ANN), app.add("bob@example.com")
    app.connect(local, "--unlock", "--max-locks-per-hour", "1")
    app.fault = lambda request: Answer(429) if ann.locked and request.method == "GET" else None
    assert tell("account-disabled")[0] == "pending"
    app.fault = lambda request: None
    local.cli("stream", "retry", "app"), local.push()
    assert local.cli("action", "show", "app")["results"][0]["result"] == "done"
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)
    assert (tell("account-disabled", bob.email)[0], bob.locked) == ("pending", False)


def test_zero_is_not_locked(local, make_application, tell):
    app = make_application(Google)
    app.shown = lambda user: {"id": user.id, "primaryEmail": user.email, "suspended": int(user.locked)}
    ann, _ = app.add(ANN), app.connect(local)
    assert (tell("account-disabled")[0], ann.locked) == ("done", True)


def test_another_tenant_is_a_dry_run_again(local, make_application):
    app = make_application(Entra)
    app.connect(local)
    assert local.cli("action", "change", "app", *app.flags)["armed"]
    assert not local.cli("action", "change", "app", *app.flags[:-1], f"{app.url}/other/token")["armed"]
