from concurrent.futures import ThreadPoolExecutor

import pytest

from ssf.web.scim.provisioning import storage
from tests.signals.streams.drafts.conftest import EventStream, echo
from tests.support.sources import (
    ANN,
    ANN_LEE,
    ENTERPRISE,
    GROUP,
    Scim,
    Watcher,
    left,
    patch_of,
    stored_bytes,
    user,
)


@pytest.fixture
def scim(local):
    return Scim(local)


def test_one_source_never_reads_or_changes_anothers_users(local, scim, watcher):
    other, path = Scim(local, name="other"), scim.create(ANN, externalId="7")
    deactivation = patch_of({"op": "replace", "path": "active", "value": False})
    calls = [("GET", None), ("PUT", user(ANN, active=False)), ("PATCH", deactivation), ("DELETE", None)]
    assert {other.call(method, path, body).status_code for method, body in calls} == {404}
    assert [other.find(text) for text in (f'userName eq "{ANN}"', f'id eq "{path[7:]}"', "userName pr")] == [
        []
    ] * 3
    assert (
        other.ok("GET", "/Users")["totalResults"]
        == other.ok("POST", "/.search", {"schemas": ["urn:ietf:params:scim:api:messages:2.0:SearchRequest"]})[
            "totalResults"
        ]
        == 0
    )
    other.create(ANN, externalId="7", active=False)
    other.url = scim.url
    assert {other.call(method, path, body).status_code for method, body in calls} == {401}
    assert (scim.ok("GET", path)["active"], watcher.news()) == (True, [])


def test_a_token_stops_working_when_it_is_replaced_or_its_source_is_disabled_or_removed(local, scim):
    statuses, new = [], local.cli("source", "rotate", scim.name)["token"]
    for verb in ("enable", "disable", "enable", "remove"):
        local.cli("source", verb, scim.name)
        statuses.append(scim.call("GET", "/Schemas").status_code)
        scim.token = new
    assert statuses == [401, 401, 200, 404]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"emails": [{"value": "a@example.com", "type": "work"}, {"value": ANN, "primary": True}]}, ANN),
        ({"emails": [{"value": "a@example.com", "type": "home"}, {"value": ANN, "type": "work"}]}, ANN),
        ({"emails": [{"value": "a@example.com", "type": "home"}]}, "login@corp.local"),
        ({"emails": [{"value": "a@example.com", "primary": False}]}, "login@corp.local"),
        ({"emails": [{"value": "", "primary": True}], "profileUrl": "none"}, "login@corp.local"),
        (
            {"emails": [{"value": "Ann@Example.test", "primary": "True", "type": "Custom"}]},
            "Ann@Example.test",
        ),
        ({"userName": "ann", "emails": [{"value": ANN, "type": "work", "primary": False}]}, ANN),
        ({"userName": "ann", "externalId": "7"}, "7"),
    ],
)
def test_the_address_is_the_primary_email_or_else_the_login(scim, watcher, attributes, expected):
    scim.ok("DELETE", scim.create("login@corp.local", **attributes))
    assert watcher.news() == left(expected)


def test_only_an_external_id_is_taken_for_the_issuers_sub(local, watcher):
    scim = Scim(local, "--issuer", "https://idp.example.com")
    paths = [scim.create("ann", externalId="7"), scim.create("bob")]
    for path in paths:
        scim.ok("DELETE", path)
    assert watcher.news() == left("sub:7") + left(paths[1][7:])


def test_a_first_sync_and_a_write_that_leaves_out_active_are_silent(scim, watcher):
    path = scim.create(ANN, active=False)
    before = scim.ok("GET", path)["meta"]
    scim.driver.clock.advance(5)
    assert scim.ok("PUT", path, user(ANN, active=False))["meta"] == before
    scim.ok("PUT", path, user(ANN))
    scim.ok("DELETE", path)
    assert watcher.news() == []


def test_a_newcomer_with_a_leavers_nickname_is_no_return(scim, watcher):
    scim.ok("DELETE", scim.create(ANN, externalId="ann"))
    watcher.news()
    scim.create(ANN, externalId="ann")
    assert watcher.news() == []


@pytest.mark.parametrize(
    ("method", "body", "status", "named"),
    [
        ("PUT", b"{", 400, "not valid JSON"),
        ("PUT", b" " * 2**20 + b"{}", 413, "1 MiB"),
        ("PUT", user(None), 400, "userName"),
        ("PUT", user(" "), 400, "userName"),
        ("PUT", user(ANN, title="x" * 70_000), 413, "64 KiB"),
        ("PUT", user(ANN, externalId="x" * 256), 400, "externalId"),
        ("PUT", user(ANN, active="perhaps", password="hunter2"), 400, "active"),
        ("PUT", user("BOB"), 409, "userName"),
        (
            "PATCH",
            patch_of({"op": "replace", "value": {"title": "Boss", "password": ["hunter2"]}}),
            400,
            "password",
        ),
        ("PATCH", patch_of({"op": "move", "path": "active", "value": False}), 400, "move"),
        ("PATCH", patch_of({"op": "replace", "path": "a[", "value": "hunter2"}), 400, "path"),
        ("PATCH", {"title": "Boss"}, 400, "perations"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_write_changes_nothing_and_the_operator_sees_why(
    local, scim, watcher, method, body, status, named
):
    path, _ = scim.create(ANN, active=True), scim.create("bob")
    before, answer = scim.ok("GET", path), scim.call(method, path, body)
    assert (answer.status_code, answer.headers["Content-Type"]) == (status, "application/scim+json")
    assert (named in answer.json()["detail"], answer.json()["status"]) == (True, str(status)), answer.text
    assert (scim.ok("GET", path), watcher.news()) == (before, [])
    [problem] = scim.show()["problems"]
    assert (named in problem, b"hunter2" in stored_bytes(local)) == (True, False)


def test_what_the_schemas_lack_is_not_stored(local, scim):
    path = scim.create(
        ANN, **{"urn:x:User": {"salary": "secret-1"}, "pin": "secret-2", "name": {"x": "secret-3"}}
    )
    scim.patch(path, {"op": "add", "path": "urn:x:User:salary", "value": "secret-4"})
    assert b"secret-" not in stored_bytes(local)


def test_lists_come_in_pages_and_a_filter_that_no_index_serves_has_a_limit(scim, monkeypatch):
    paths = [scim.create(f"u{number}", title=str(number % 2)) for number in range(5)]
    page = scim.ok("GET", "/Users", startIndex=2, count=2)
    assert (page["totalResults"], [f"/Users/{each['id']}" for each in page["Resources"]]) == (5, paths[1:3])
    assert [
        scim.ok("GET", "/Users", **query)["Resources"] for query in ({"count": 0}, {"startIndex": 10**30})
    ] == [[], []]
    assert scim.find('title eq "1" or userName eq "U0"') == [paths[0], paths[1], paths[3]]
    monkeypatch.setattr(storage, "MAX_SCANNED", 4)
    assert scim.find('(userName eq "u3" or USERNAME eq "u0") and not (title eq "1")') == paths[:1]
    assert scim.call("GET", "/Users", filter='title eq "1"').json()["scimType"] == "tooMany"


def test_provisioning_events_are_notices_of_what_changed(local):
    scim, watcher = (
        Scim(local, "--provisioning-events", copies=2),
        Watcher(local, "--prefer-email", "--domain", "example.com"),
    )
    path = scim.create(ANN, externalId="7", password="hunter2")
    assert watcher.news() == [("prov:create:notice", path)]
    assert watcher.sets[0]["sub_id"] == {"format": "scim", "uri": path, "externalId": "7"}
    assert set(watcher.claims["attributes"]) == {"externalId", "userName", "active"}
    scim.replace(path, active=False, **{f"{ENTERPRISE}:department": "Sales"})
    assert watcher.news() == [*left(ANN), ("prov:patch:notice", path)]
    assert len({each["txn"] for each in watcher.sets}) == 1
    assert watcher.claims == {
        "attributes": ["active", f"{ENTERPRISE}:department"],
        "version": scim.call("GET", path).headers["ETag"],
    }
    scim.ok("PUT", path, scim.ok("GET", path) | {"userName": ANN_LEE})
    scim.ok("DELETE", path)
    assert watcher.news() == [("identifier-changed", ANN), ("prov:put:notice", path), ("prov:delete", path)]
    assert watcher.claims == {}


def test_a_feed_of_the_drafts_selects_those_notices(make_local, endpoint):
    local, endpoint.respond = make_local(SSF_SCIM="true"), echo
    feed = local.cli("feed", "add", "groups", "--endpoint", "/Groups")
    EventStream(local.add_receiver(), endpoint.url, feedUri=feed["uri"])
    scim = Scim(local, "--provisioning-events")
    scim.create(ANN)
    group = scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff"})["id"]
    local.push()
    assert [each.claims["sub_id"]["uri"] for each in endpoint.accepted[1:]] == [f"/Groups/{group}"]


def test_calls_at_the_same_time_lose_no_member_and_publish_once(make_server):
    server = make_server().start()
    scim, watcher = Scim(server), Watcher(server)
    ann, group = (
        scim.create(ANN),
        "/Groups/" + scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff"})["id"],
    )

    def write(number):
        scim.patch(group, {"op": "add", "path": "members", "value": [{"value": str(number)}]})
        scim.replace(ann, active=False)
        return scim.call("POST", "/Users", user("bob")).status_code

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(write, range(24))) == [201] + [409] * 23
    assert (len(scim.ok("GET", group)["members"]), watcher.news()) == (24, left(ANN))


def removal(name):
    return {"op": "remove", "path": f'members[value eq "{name}"]'}


def change(verb, names):
    return {"op": verb, "path": "members", "value": [{"value": each} for each in names]}


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        ([removal("a"), change("Remove", "bz"), change("Add", "cd")], "cd"),
        ([change("add", "d"), removal("d")], "abc"),
        ([removal("a"), change("add", "a")], "bca"),
        ([removal("A")], "abc"),
        ([change("remove", "abc")], ""),
        ([change("add", "d"), {"op": "remove", "path": "members"}, change("add", "e")], "e"),
        ([removal("a"), change("replace", "ax"), removal("x")], "a"),
        ([removal("a"), {"op": "replace", "path": "displayName", "value": "All"}], "bc"),
    ],
)
def test_changes_of_members_take_effect_in_their_order(scim, operations, expected):
    members = [{"value": each} for each in "abc"]
    made = scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff", "members": members})
    scim.patch(f"/Groups/{made['id']}", *operations)
    assert "".join(each["value"] for each in scim.ok("GET", f"/Groups/{made['id']}")["members"]) == expected


def test_a_patch_may_remove_more_members_than_it_may_have_other_operations(scim):
    renaming = {"op": "replace", "path": "displayName", "value": "All members"}
    names = [f"{number:036}" for number in range(3000)]
    group = {"schemas": [GROUP], "displayName": "Staff", "members": [{"value": each} for each in names]}
    path = "/Groups/" + scim.ok("POST", "/Groups", group)["id"]
    scim.patch(path, *map(removal, names[1:1500]), change("remove", names[1500:]), renaming)
    assert scim.ok("GET", path)["members"] == [{"value": names[0]}]


@pytest.mark.parametrize(
    ("operations", "status"),
    [
        ([{"op": "replace", "path": f'emails[value eq "{"a" * 500_000}"].type', "value": "work"}], 400),
        ([{"op": "replace", "value": {f'emails[value eq "{"a" * 1000}"].type': "work"}}], 400),
        ([{"op": "replace", "path": "title", "value": "a"}] * 301, 413),
        ([{"op": "add", "path": "emails", "value": [1] * 300_000}], 413),
        ([{"op": "remove", "path": f'emails[value eq "{"a" * 900}"]'}] * 60, 413),
    ],
    ids=["a long path", "a long key", "many operations", "many items", "many long paths"],
)
def test_paths_past_their_limits_are_refused_but_block_no_deactivation(scim, watcher, operations, status):
    ann = scim.create(ANN)
    refused = scim.call("PATCH", ann, patch_of(*operations))
    assert refused.status_code == status
    assert "limit of" in refused.json()["detail"]
    scim.patch(ann, *operations, {"op": "replace", "path": "active", "value": False})
    assert watcher.news() == left(ANN)


def test_a_members_reference_is_returned_as_it_was_sent_even_if_it_is_no_url(scim):
    members = [{"value": "7", "$ref": "http://["}, {"value": "8", "$ref": "../Users/8"}]
    scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff", "members": members})
    assert scim.ok("GET", "/Groups")["Resources"][0]["members"] == members


def test_a_wrong_base_url_is_shown_to_the_operator(scim):
    assert scim.call("GET", "/v2/Users").status_code == 404
    assert "GET /v2/Users" in scim.show()["problems"][0]
