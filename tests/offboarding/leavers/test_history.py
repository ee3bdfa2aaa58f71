"""History is only added to, and an erased person stays in the counts."""

import pytest

from tests.support.operator import Operator
from tests.support.sources import ANN, Scim, patch_of, stored_bytes

DAY = 86400


def lock_row(local):
    [row] = [
        each for each in local.cli("report", "--email", ANN) if each["type"].endswith("account-disabled")
    ]
    return row


@pytest.mark.parametrize(
    ("meanwhile", "added"), [("nothing", "already so"), ("disarm", "dry run"), ("unlock", "done")]
)
def test_the_first_lock_stands_after_a_replay(local, app, tell, state, meanwhile, added):
    ann = app.add(ANN)
    app.connect(local), tell("account-disabled")
    monday, closed_at = lock_row(local), state()["closed_at"]
    local.clock.advance(4 * DAY)
    ann.locked = meanwhile != "unlock"
    if meanwhile == "disarm":
        local.cli("action", "disarm", "app")
    local.cli("stream", "replay", "app", "--since", "7d", "--yes"), local.push()
    friday = lock_row(local)
    assert friday | {"history": None} == monday | {"history": None}
    assert [each["result"] for each in friday["history"]] == ["done", added]
    assert state()["checked_at"] > state()["closed_at"] == closed_at


def test_a_replay_that_fails_is_not_hidden_behind_the_first_lock(local, app, tell, state):
    ann = app.add(ANN)
    app.connect(local), tell("account-disabled")
    ann.locked, ann.special = False, True
    local.clock.advance(DAY), local.cli("stream", "replay", "app", "--since", "7d", "--yes"), local.push()
    assert (lock_row(local)["result"], state()["state"]) == ("failed", "open")


def test_erasing_someone_whose_lock_failed_warns_first_and_the_task_keeps_her(make_local, app):
    local = make_local(SSF_ADMIN_PASSWORD="password")
    app.add(ANN, special=True), app.add("bob@example.com"), app.connect(local)
    txn = local.cli("offboard", ANN, "bob@example.com", "--yes")["txn"]
    local.clock.advance(1), local.push()
    operator = Operator(local, "password")
    assert "They may still get into app" in operator.post(f"people/person?address={ANN}", action="erase").text
    output = local.command("person", "erase", ANN).output
    assert output.index("They may still get into app") < output.index("Erased")
    page = operator.get(f"tasks/{txn}").text
    assert ("0 of 1 told" in page, "Erased person 1" in page, "Nothing is left" in page) == (
        True,
        True,
        False,
    )
    assert sorted(each.state for each in local.hub.store.leaver_states.all()) == ["locked", "open"]
    assert ANN.encode() not in stored_bytes(local)


def test_erasure_covers_links_former_addresses_and_questions(local, app):
    scim = Scim(local)
    path = scim.create("old@example.com", emails=[{"value": "home@example.org", "primary": False}])
    app.add("home@example.org"), app.connect(local)
    scim.replace(path, userName=ANN), scim.replace(path, active=False), local.push()
    local.cli("person", "link", ANN, "--address", "other@example.org"), local.push()
    local.cli("person", "erase", ANN)
    stored = stored_bytes(local)
    assert [
        each
        for each in (ANN, "old@example.com", "home@example.org", "other@example.org")
        if each.encode() in stored
    ] == []


@pytest.mark.parametrize("method", ["PATCH", "DELETE"])
def test_erasing_an_active_person_warns_and_the_providers_later_404_is_shown(local, method):
    scim = Scim(local)
    path, deleted = scim.create(ANN, active=True), scim.create("bob@example.com")
    scim.ok("DELETE", deleted), scim.call("DELETE", deleted)
    assert scim.show()["problems"] == []
    output = local.command("person", "erase", ANN).output
    assert output.index("They are active at directory") < output.index("Erased")
    body = patch_of({"op": "replace", "path": "active", "value": False}) if method == "PATCH" else None
    assert scim.call(method, path, body).status_code == 404
    assert "was answered with 404" in scim.show()["problems"][0]
