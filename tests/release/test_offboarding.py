"""People, actions, tasks and operators as a release left them open whole, and their work goes on."""

import pytest

from tests.release import RELEASES, members_of
from tests.release.offboarding import OWN_PRESET, Crm
from tests.support.applications import Keycloak, User
from tests.support.operator import Operator
from tests.support.sources import Watcher, Webhook, left, patch_of

RECORDINGS = [folder / "offboarding" for folder in RELEASES if (folder / "offboarding").exists()]


@pytest.fixture(params=RECORDINGS, ids=lambda folder: folder.parent.name)
def recording(request):
    return request.param


@pytest.fixture
def applications(make_application):
    return {"sso": make_application(Keycloak), "crm": make_application(Crm)}


@pytest.fixture
def origins(applications):
    return {name: each.endpoint.origin for name, each in applications.items()}


@pytest.fixture
def locked(local, facts, applications):
    """Gives who is locked in an application, once the hub has done what is due."""
    for name, accounts in facts["accounts"].items():
        applications[name].users[:] = [User(**each) for each in accounts]

    def locked(name):
        local.clock.advance(600)
        local.push()
        return [each.email.partition("@")[0] for each in applications[name].users if each.locked]

    return locked


def set_active(local, facts, name, is_active):
    scim, body = facts["scim"], patch_of({"op": "replace", "path": "active", "value": is_active})
    headers = {"Authorization": f"Bearer {scim['token']}"}
    assert local.http.patch(scim["url"] + scim["users"][name], json=body, headers=headers).ok


def test_every_command_shows_what_it_showed(local, facts):
    for command, shown in facts["views"].items():
        assert members_of(shown, local.cli(*command.split())) == shown, command
    assert local.hub.store.db.damage() is None


def test_a_pending_lock_is_made_by_the_operators_own_recipe(locked):
    assert locked("crm") == ["ann", "bob", "cy", "eve"]


def test_a_hold_stands_until_it_is_released(local, locked):
    assert locked("sso") == ["ann", "bob", "eve", "fay"]
    local.cli("action", "release", "sso")
    assert locked("sso") == ["ann", "bob", "cy", "eve", "fay"]


def test_a_recorded_lock_is_still_the_hubs_to_undo(local, facts, locked):
    set_active(local, facts, "ann", True)
    assert locked("crm") == ["bob", "cy", "eve"]


def test_a_scim_user_can_still_leave(local, facts, locked):
    set_active(local, facts, "gus", False)
    assert "gus" in locked("crm")


def test_the_operators_own_preset_still_names_an_imported_person(local, facts, locked):
    hook = facts["webhook"]
    headers = {"Authorization": f"Bearer {hook['secret']}"}
    assert local.http.post(hook["url"], json={"id": "e2", "kind": "left", "user": 7}, headers=headers).ok
    assert "gus" in locked("crm")


def test_the_operators_own_files_are_still_accepted(local, applications):
    watcher, crm = Watcher(local), applications["crm"]
    Webhook(local, OWN_PRESET, name="again").send({"kind": "left", "user": 9, "email": "hal@example.com"})
    assert watcher.news() == left("hal@example.com")
    crm.add("hal@example.com")
    crm.connect(local, name="again")
    assert local.cli("action", "test", "again", "--email", "hal@example.com")["result"] == "found"


def test_operators_log_in_with_their_rights_and_see_the_task(local, facts):
    for name, is_read_only in (("bo", False), ("auditor", True)):
        operator = Operator(local, facts["passwords"][name], name)
        assert "fay@example.com" in operator.get(f"tasks/{facts['txn']}").text
        assert (operator.post("receivers", name=f"by-{name}").status_code == 403) == is_read_only
