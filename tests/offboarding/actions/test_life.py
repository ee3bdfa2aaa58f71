"""Every recipe goes through the same life, against the fake of its product."""

import pytest

from tests.support.applications import PRODUCTS, TOKEN
from tests.support.endpoint import Answer
from tests.support.sources import ANN, stored_bytes


@pytest.mark.parametrize("product", PRODUCTS, ids=lambda each: each.recipe)
def test_a_recipes_life(local, make_application, tell, wait, check, product):
    app = make_application(product)
    ann, near_misses = (
        app.add("Ann@example.com"),
        [app.add("joann@example.com"), app.add("jobob@example.com")],
    )
    app.connect(local, "--unlock")
    assert local.cli("action", "show", "app")["problems"] == []

    # Find.
    assert local.cli("action", "test", "app", "--email", ANN)["account"] == str(ann.id)
    assert local.cli("action", "test", "app", "--email", "bob@example.com")["result"] == "no account"
    assert app.changes == []

    # Log out.
    assert tell("session-revoked")[0] == ("done" if app.can_log_out else "not supported")
    assert (ann.locked, ann.sessions) == (False, 0 if app.can_log_out else 2)

    # Lock, lock again, and read back.
    ann.sessions = 1
    result, words = tell("account-disabled")
    assert (result, ann.locked) == ("done", True)
    assert ann.sessions == (0 if app.can_log_out or app.lock_ends_sessions else 1)
    assert ("locked, and sessions ended" in words) == app.can_log_out
    assert tell("account-purged")[0] == "already so"
    assert [verb for verb, _ in app.changes if verb != "logout"] == ["lock"] * (1 + app.relock_changes)
    assert check() == {}
    ann.locked = False
    assert check() == {"ann in app": "open"}
    assert tell("account-disabled")[0] == "done"

    # Unlock.
    assert (tell("account-enabled")[0], ann.locked) == ("done", False)
    assert tell("account-enabled")[0] == "already so"
    assert [(each.locked, each.sessions) for each in (app.me, *near_misses)] == [(False, 2)] * 3

    # An account that the product refuses to lock is a to-do, and holds up no one.
    refused, next_one = app.add("ldap@example.com", special=True), app.add("cy@example.com")
    tell("account-disabled", refused.email), tell("account-disabled", next_one.email), wait(150)
    assert (refused.locked, next_one.locked) == (False, True)
    assert [each["address"] for each in local.cli("action", "show", "app")["to_do"]] == [refused.email]

    # List, over several pages.
    for number in range(320):
        app.add(f"user{number}@example.com", locked=number % 3 == 0)
    listed = sorted((each["id"], each["locked"]) for each in local.cli("action", "accounts", "app"))
    assert listed == sorted((str(each.id), each.locked) for each in app.users)

    for secret in (TOKEN, "a-client-secret", "a+b/c~secret", "pass: wörd", "PRIVATE KEY", *app.granted):
        assert secret.encode() not in stored_bytes(local)

    # With a dead credential, no one is cleared and nothing is given up.
    app.is_admitted = lambda request: False
    assert tell("account-disabled", near_misses[0].email)[0] == "pending"
    assert set(check().values()) == {"unknown"}
    assert "Deliveries have failed" in " ".join(local.cli("action", "show", "app")["problems"])


@pytest.mark.parametrize("product", PRODUCTS, ids=lambda each: each.recipe)
def test_a_wrong_url_or_a_login_page_never_passes_for_no_account(local, make_application, tell, product):
    app = make_application(product)
    app.connect(local)
    for answer in (
        Answer(404, b"<h1>Not Found</h1>"),
        Answer(404, {"id": "api.context.404.app_error"}),
        Answer(200, b"<h1>Please log in</h1>"),
        Answer(200, {}),
        Answer(302, headers={"Location": "/login"}),
    ):
        app.fault = lambda request, answer=answer: None if request.path.endswith("token") else answer
        assert local.command("action", "test", "app", "--email", ANN).exit_code == 1
        local.cli("stream", "retry", "app")
        assert tell("account-disabled")[0] == "pending"
