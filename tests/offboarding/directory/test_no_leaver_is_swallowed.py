"""Whatever says that someone has left is either announced or put before the operator."""

import itertools
from pathlib import Path

import pytest

from ssf.clock import iso
from ssf.signals.delivery import maintenance
from tests.support.operator import Operator
from tests.support.sources import ANN, ANN_LEE, ENTERPRISE, USER, Scim, Webhook, left, patch_of, user

DAY = 86400
KIM = "kim@example.com"


@pytest.fixture
def local(make_local):
    return make_local(SSF_ADMIN_PASSWORD="password")


@pytest.fixture
def scim(local):
    return Scim(local)


def problems(source):
    return " ".join(source.show()["problems"])


def import_(local, name, status):
    Path("users.csv").write_text(f"id,email,status\n7,{KIM},{status}\n8,{ANN},active\n")
    return local.command("person", "import", "users.csv", "--source", name).output


@pytest.mark.parametrize("second", ["left", "erased"])
def test_a_second_leaving_is_announced_although_the_return_between_was_lost(local, hook, watcher, second):
    first = {"id": 1, "kind": "left", "user": 7, "email": ANN, "at": local.clock() - 60}
    hook.send(first, first)
    assert watcher.news() == left(ANN)
    hook.send({"id": 2, "kind": "updated", "user": 7, "active": False, "at": local.clock() - 50})
    hook.send({"id": 3, "kind": second, "user": 7, "at": local.clock() - 90})
    assert watcher.news() == []
    hook.send({"id": 4, "kind": second, "user": 7, "at": local.clock()})
    assert watcher.news() == left(ANN)


def test_with_no_id_and_no_time_only_a_change_of_state_is_a_second_leaving(hook, watcher):
    hook.send(*[{"kind": "left", "user": 7, "email": ANN}] * 2, *[{"kind": "erased", "user": 7}] * 2)
    assert watcher.news() == left(ANN) * 2


def test_a_leaving_is_announced_although_an_import_had_them_as_disabled(local, hook, watcher):
    assert "Warning" not in import_(local, "idp", "suspended")
    hook.send({"kind": "left", "user": 7, "id": 1})
    assert watcher.news() == left(KIM)


@pytest.mark.parametrize("has_the_source_spoken", [False, True])
def test_a_later_import_lists_who_has_turned_disabled_and_offers_to_offboard_them(
    local, hook, watcher, has_the_source_spoken
):
    import_(local, "idp", "active")
    if has_the_source_spoken:
        hook.send({"kind": "updated", "user": 7, "active": True, "at": local.clock()})
    assert f"ssf offboard {KIM}" in import_(local, "idp", "disabled")
    assert watcher.news() == []
    assert f"It shows {KIM} as having left" in problems(hook)
    assert f'name="addresses" value="{KIM}"' in Operator(local, "password").get("sources/idp").text
    local.cli("offboard", KIM, "--yes"), import_(local, "idp", "disabled")
    assert problems(hook) == ""


def test_after_such_an_import_an_old_active_changes_nothing_and_the_sources_own_word_is_announced(
    local, hook, watcher
):
    import_(local, "idp", "active"), import_(local, "idp", "disabled")
    hook.send({"kind": "updated", "user": 7, "active": True, "at": local.clock() - DAY})
    assert watcher.news() == []
    assert KIM in problems(hook)
    for seconds in (1, 2):
        hook.send({"kind": "updated", "user": 7, "active": False, "at": local.clock() + seconds})
    assert watcher.news() == left(KIM)
    assert problems(hook) == ""


def test_an_import_never_offers_to_offboard_an_address_that_is_an_active_persons(local, hook):
    for rows in (f"9,{KIM},active", f"7,{KIM},disabled\n9,{KIM},active"):
        Path("users.csv").write_text(f"id,email,status\n{rows}\n")
        output = local.command("person", "import", "users.csv", "--source", "idp").output
    assert "user 7 as disabled" in output
    assert "ssf offboard" not in output
    assert KIM not in problems(hook)


def test_an_imports_warning_comes_again_after_an_undo_and_goes_with_a_corrected_import(local, hook):
    hook.send({"kind": "hired", "user": 7, "email": KIM}), import_(local, "idp", "disabled")
    assert KIM in problems(hook)
    import_(local, "idp", "active")
    assert problems(hook) == ""
    hook.send({"kind": "left", "user": 7}), local.clock.advance(1), local.cli("leaver", "undo", KIM, "--yes")
    import_(local, "idp", "disabled")
    assert KIM in problems(hook)


def test_a_first_import_has_no_news_of_old_leavers_and_a_later_one_names_who_is_missing(local, hook):
    hook.send({"kind": "logout", "user": 9})
    assert "Warning" not in import_(local, "idp", "disabled")
    Path("users.csv").write_text(f"id,email,status\n7,{KIM},disabled\n")
    assert f"does not have {ANN}" in local.command("person", "import", "users.csv", "--source", "idp").output


@pytest.mark.parametrize("how", ["imported", "under another name", "the others were deleted"])
def test_an_inactive_user_who_is_no_part_of_a_first_sync_is_shown(local, scim, how):
    if how == "imported":
        import_(local, scim.name, "active")
    elif how == "under another name":
        scim.create("kim", externalId="7", active=True)
    else:
        scim.ok("DELETE", scim.create(ANN, active=True))
    scim.create(KIM, externalId="7", active=False)
    assert f"It shows {KIM} as having left" in problems(scim)


def test_auth0s_second_block_is_announced_although_the_unblock_was_lost(local, watcher):
    auth0 = Webhook(local, "auth0")
    for number in (1, 2):
        before = {"user_id": "auth0|7", "email": ANN, "email_verified": True}
        data = {"object": before | {"blocked": True}, "previous_object": before}
        auth0.send({"id": number, "type": "user.updated", "time": iso(local.clock() + number), "data": data})
        assert watcher.news() == left(ANN)


def test_a_user_who_is_created_inactive_after_the_first_sync_is_shown_and_their_deletion_announced(
    local, scim, listed
):
    local.cli("action", "add", "bank", "--by-hand"), scim.create("old@example.com", active=False)
    assert problems(scim) == ""
    local.clock.advance(DAY)
    path = scim.create(KIM, active=False)
    assert KIM in problems(scim)
    assert listed()["kim in bank"] == "open"
    scim.ok("DELETE", path)
    assert len(local.cli("event", "list")) == 2
    assert problems(scim) == ""


def test_the_deactivation_of_an_unknown_or_a_twice_created_user_is_shown(scim):
    scim.create(ANN, active=True)
    assert scim.call("POST", "/Users", user(ANN, active=False)).status_code == 409
    assert f"{ANN}, who stays active" in problems(scim)
    assert scim.call("PUT", "/Users/nobody", user(KIM, active=False)).status_code == 404
    scim.driver.clock.advance(3 * DAY)
    assert f"PUT /Users/nobody: is about {KIM}" in problems(scim)
    scim.driver.cli("source", "dismiss", scim.name)
    assert problems(scim) == ""


ODD_ATTRIBUTES = [
    {ENTERPRISE: {"employeeNumber": 7}},
    {ENTERPRISE: "none"},
    {"roles": ["admin", "user"]},
    {"emails": [{"value": ANN, "primary": True}, {"value": ANN_LEE, "primary": True}]},
    {"emails": ANN},
    {"groups": []},
    {"photos": [{"value": "data:image/png;base64," + "A" * 100_000}]},
    {"name": "Ann Lee"},
    {"phoneNumbers": [{"value": 5550100}]},
    {"x509Certificates": [{"value": "not base64!"}]},
    {"userName": ""},
    {"userName": "taken@example.com"},
    {"externalId": "x" * 300},
    {"meta": {"created": "yesterday"}},
    {"schemas": ["urn:example:other"]},
]


def shapes(odd, is_active):
    """Each way in which a write can carry the attributes beside `active`."""
    operations = [{"op": "Replace", "path": name, "value": value} for name, value in odd.items()]
    own = {"op": "Replace", "path": "active", "value": str(is_active)}
    return [
        ("PUT", {"schemas": [USER, ENTERPRISE], "userName": ANN, "active": is_active} | odd),
        ("PATCH", patch_of(*operations, own)),
        ("PATCH", patch_of(own, *operations, {"op": "remove", "path": 'emails[type eq "none"].value'})),
        ("PATCH", patch_of({"op": "replace", "value": odd | {f"{USER}:Active": is_active}})),
    ]


def test_what_the_hub_does_not_follow_never_blocks_a_deactivation(scim, watcher):
    scim.create("taken@example.com")
    path = scim.create(ANN, active=True)
    for odd, number in itertools.product(ODD_ATTRIBUTES, range(4)):
        method, body = shapes(odd, False)[number]
        answer = scim.call(method, path, body)
        assert answer.status_code == 200, (odd, number, answer.text)
        assert answer.json()["active"] is False, (odd, number)
        assert watcher.news()[:2] == left(ANN), (odd, number)
        scim.ok("PUT", path, user(ANN, active=True)), watcher.news()
    assert problems(scim) == ""
    assert "nothing else in it was taken" in scim.show()["refusals"][0]["description"]


@pytest.mark.parametrize(
    ("method", "body"),
    [
        ("PUT", user(ANN, **{USER: {"active": False}})),
        ("PATCH", patch_of({"op": "replace", "path": f"{USER}.active", "value": False})),
        ("PATCH", patch_of({"op": "replace", "path": USER, "value": {"active": False, "name": "x"}})),
        ("PATCH", patch_of({"op": "replace", "path": "active", "value": {"active": False}})),
        ("PATCH", patch_of({"op": "replace", "path": "active", "value": [False]})),
        ("PATCH", {"Operations": {"op": "replace", "path": "active", "value": False}}),
        ("PATCH", {"schemas": ["urn:scim:schemas:core:1.0"], "active": False}),
    ],
)
def test_a_deactivation_in_a_shape_that_is_not_the_standards_is_made(scim, watcher, method, body):
    assert scim.ok(method, scim.create(ANN, active=True), body)["active"] is False
    assert watcher.news() == left(ANN)


def test_a_user_who_was_renamed_on_leaving_is_back_when_created_again(scim, watcher):
    path = scim.create(ANN, externalId="7")
    scim.replace(path, active=False, userName=f"0a1b{ANN}"), watcher.news()
    assert scim.create(ANN, externalId="7") == path
    assert watcher.news()[-1] == ("account-enabled", ANN)


def test_a_refused_write_that_does_not_deactivate_changes_nothing(scim, watcher):
    path = scim.create(ANN, active=True)
    deactivated_and_back = patch_of(
        *({"op": "replace", "path": "active", "value": each} for each in (False, True)),
        {"op": "replace", "path": "roles", "value": 7},
    )
    for method, body in [*shapes({"name": "Ann Lee"}, True), ("PATCH", deactivated_and_back)]:
        assert scim.call(method, path, body).status_code == 400
    assert watcher.news() == []


def test_a_user_with_an_odd_attribute_who_is_created_inactive_is_a_leaver(scim):
    scim.create(KIM, active=False, roles=["admin"])
    assert [each["state"] for each in scim.driver.cli("person", "list")] == ["disabled"]


@pytest.mark.parametrize("user_name", [ANN, "ann"])
def test_creating_a_deactivated_user_again_is_their_return(scim, watcher, user_name):
    emails = [{"value": ANN, "primary": True}]
    path = scim.create(ANN, externalId="7", emails=emails)
    scim.replace(path, active=False), watcher.news()
    assert scim.create(user_name, externalId="7", emails=emails) == path
    assert watcher.news() == [("account-enabled", ANN)]


@pytest.mark.parametrize(
    "ids",
    [({}, {}), ({"externalId": "ann"}, {"externalId": "ann"}), ({"externalId": "7"}, {"externalId": "8"})],
)
def test_creating_someone_who_may_be_a_namesake_is_a_question(scim, watcher, ids):
    scim.replace(scim.create(ANN, **ids[0]), active=False), watcher.news()
    assert scim.call("POST", "/Users", user(ANN, active=True, **ids[1])).status_code == 409
    assert f"{ANN}, who stays inactive" in problems(scim)
    assert watcher.news() == []


def test_a_provider_that_never_sends_active_gets_a_warning_until_it_does(scim):
    path = "/Users/" + scim.ok("POST", "/Users", {"schemas": [USER], "userName": ANN})["id"]
    scim.replace(path, title="Boss")
    assert "has never sent `active`" in problems(scim)
    scim.ok("PUT", path, user(ANN, active=True, title="Boss"))
    assert problems(scim) == ""


@pytest.mark.parametrize("is_trusted", [False, True])
@pytest.mark.parametrize("doubt", ["two addresses", "not verified"])
def test_a_doubtful_address_is_a_question_that_names_the_account_unless_the_source_is_trusted(
    local, make_hook, app, is_trusted, doubt
):
    ann, _ = app.add(ANN), app.connect(local)
    if doubt == "two addresses":
        source = Scim(local, name="idp")
        path = source.create("ann", emails=[{"value": ANN}, {"value": ANN_LEE}])
    else:
        source = make_hook()
        source.send({"kind": "hired", "user": 7, "email": ANN, "verified": False})
    if is_trusted:
        local.cli("source", "change", "idp", "--trust-addresses")
    source.replace(path, active=False) if doubt == "two addresses" else source.send(
        {"kind": "left", "user": 7}
    )
    local.push()
    assert ann.locked == is_trusted
    if not is_trusted:
        [row] = local.cli("leaver", "list", "--open")
        assert f"Account {ann.id} ({ANN}) may be theirs" in row["note"]
        local.cli("person", "link", row["address"], "--in", "app", "--account", ann.id), local.push()
        assert ann.locked


def test_a_source_that_has_gone_silent_gets_a_warning_after_a_time_that_suits_its_kind(local, hook, scim):
    (
        hook.send({"kind": "logout", "user": 7}),
        scim.create(ANN, active=True),
        local.cli("source", "add", "unused"),
    )
    local.clock.advance(15 * DAY)
    assert ["has not called" in problems(each) for each in (hook, scim)] == [True, False]
    local.clock.advance(25 * DAY)
    assert "has not called for 40d" in problems(scim)
    assert local.cli("source", "show", "unused")["problems"] == []
    local.cli("source", "dismiss", scim.name)
    assert problems(scim) == ""


def test_an_outage_is_a_warning_on_each_source_that_calls(local, hook):
    hook.send({"kind": "logout", "user": 7})
    for gap, is_shown in ((0, False), (600, False), (DAY, True)):
        local.clock.advance(gap), maintenance.heartbeat(local.hub, is_first=True)
        assert ("The hub was down between" in problems(hook)) == is_shown
    began = iso(local.clock() - DAY)
    local.clock.advance(7200), maintenance.heartbeat(local.hub, is_first=True)
    assert began in problems(hook)
    hook.send({"kind": "logout", "user": 8})
    assert "The hub was down between" in Operator(local, "password").get("").text
    local.cli("source", "dismiss", "idp")
    assert problems(hook) == ""


def test_a_provider_that_skips_users_older_than_our_copy_still_sends_a_leaver(scim, watcher):
    """Pocket ID reads the whole list, and leaves a user's own time alone when LDAP disables them."""
    path, updated_at = scim.create(ANN, active=True), "2020-01-01T00:00:00Z"
    [ours] = scim.ok("GET", "/Users", startIndex=1, count=1000)["Resources"]
    if not updated_at < ours["meta"].get("lastModified", ""):
        scim.ok("PUT", path, user(ANN, active=False))
    assert watcher.news() == left(ANN)
    assert scim.ok("GET", path)["meta"]["lastModified"]


@pytest.mark.parametrize(
    "operation",
    [
        {"op": "remove", "path": "active"},
        {"op": "replace", "path": "active", "value": None},
        {"op": "replace", "value": {"active": None}},
    ],
)
def test_a_patch_that_takes_active_away_is_put_before_the_operator(scim, operation):
    scim.call("PATCH", scim.create(ANN, active=True), patch_of(operation))
    assert f"takes `active` away from {ANN}" in problems(scim)


def test_a_scheduled_leaving_is_not_lost_when_an_active_persons_address_passes_on(local, app, hook, listed):
    account = app.add(ANN)
    app.connect(local), hook.send({"kind": "hired", "user": 7, "email": ANN})
    local.cli("offboard", ANN, "--at", "+1d", "--yes"), local.clock.advance(1)
    hook.send({"kind": "updated", "user": 7, "email": ANN_LEE, "verified": False}), local.clock.advance(1)
    hook.send({"kind": "hired", "user": 8, "email": ANN})
    local.clock.advance(2 * DAY), local.push()
    assert "unknown" in listed("--open").values()
    assert not account.locked


def test_a_check_gives_no_all_clear_while_an_import_contradicts_its_source(local, hook):
    local.cli("action", "add", "bank", "--by-hand")
    hook.send({"kind": "hired", "user": 7, "email": KIM}), import_(local, "idp", "disabled")
    assert local.command("leaver", "check").exit_code == 1
    local.cli("source", "dismiss", "idp")
    assert local.command("leaver", "check").exit_code == 0
