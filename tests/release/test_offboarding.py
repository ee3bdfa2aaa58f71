"""People, actions, tasks and operators as a release left them open whole, and their work goes on."""

import pytest

from tests.release import RELEASES, members_of, shown_now
from tests.release.offboarding import OWN_PRESET, Crm
from tests.support.applications import Keycloak, User
from tests.support.operator import Operator
from tests.support.sets import RISC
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
    """Gives who is locked in an application, once the hub has done what is due. It arms a restored hub."""
    local.clock.advance(1)
    local.cli("action", "arm", "crm")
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


# What the release showed of an action, and what is meant to differ: the action that was paused by its cap
# now holds only its locks, a failed lock is a named to-do, and a restore disarms.
CHANGED = {"health", "problems", "status", "armed"}


def without_changes(command, shown):
    if command.startswith("report"):  # A held lock no longer waits behind a paused stream.
        return [{name: each for name, each in row.items() if "is paused" not in str(each)} for row in shown]
    if not command.startswith("action"):
        return shown
    if isinstance(shown, list):
        return [without_changes(command, each) for each in shown]
    return {name: value for name, value in shown.items() if name not in CHANGED}


def test_every_command_shows_what_it_showed(local, facts):
    for command, recorded in facts["views"].items():
        shown = without_changes(command, recorded)
        assert members_of(shown, shown_now(local, command)) == shown, command
    assert local.hub.store.db.damage() is None


def test_each_leavers_state_is_derived_and_only_what_an_application_showed_is_called_locked(local):
    def in_crm(name):
        [row] = [
            each
            for each in local.cli("person", "show", f"{name}@example.com")["applications"]
            if each["application"] == "crm"
        ]
        return row

    assert (in_crm("ann")["state"], in_crm("ann")["reported_by"]) == ("unknown", "source:directory")
    assert "did not read it back" in in_crm("ann")["note"]
    assert in_crm("ann")["closed_at"] == in_crm("ann")["left_at"]
    assert in_crm("dee")["returned_at"] > in_crm("dee")["left_at"]
    assert in_crm("nobody")["state"] == "no account"
    assert [each["address"] for each in local.cli("action", "show", "crm")["to_do"]] == ["fay@example.com"]


def test_a_replay_reads_the_old_locks_back_and_leaves_alone_whoever_is_back(local, locked):
    local.cli("stream", "replay", "crm", "--since", "1d", "--yes")
    assert {"ann", "bob", "eve"} <= set(locked("crm")) <= {"ann", "bob", "cy", "eve"}
    [ann] = [
        each
        for each in local.cli("person", "show", "ann@example.com")["applications"]
        if each["application"] == "crm"
    ]
    assert (ann["state"], ann["closed_at"]) == ("locked", ann["left_at"])


def test_a_return_that_the_release_has_pruned_still_counts_if_the_source_shows_it(local, locked):
    local.hub.store.events.remove(type=RISC + "account-enabled")
    local.cli("stream", "replay", "crm", "--since", "1d", "--yes")
    assert "dee" not in locked("crm")


def test_a_pending_lock_is_made_by_the_operators_own_recipe_but_not_from_a_backup(local, locked, request):
    is_restored = request.node.callspec.params["local"] == "backup"
    assert locked("crm") == ["ann", "bob", *["cy"] * (not is_restored), "eve"]


@pytest.mark.parametrize("local", ["instance"], indirect=True)
def test_a_hold_stands_until_it_is_released(local, locked):
    assert locked("sso") == ["ann", "bob", "eve", "fay"]
    assert local.cli("action", "show", "sso")["to_be_locked"] == ["cy@example.com"]
    local.cli("action", "release", "sso")
    assert locked("sso") == ["ann", "bob", "cy", "eve", "fay"]


def test_a_recorded_lock_is_still_the_hubs_to_undo(local, facts, locked):
    set_active(local, facts, "ann", True)
    assert "ann" not in locked("crm")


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
