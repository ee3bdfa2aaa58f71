import json
import subprocess
import sys

import pytest

from tests.support.driver import clean_environment
from tests.support.issuer import key
from tests.support.operator import Operator
from tests.support.sets import email, opaque

ANN, BOB = email("ann@example.com"), email("bob@example.org")
EVENTS = {
    "ann": (
        "session-revoked",
        {"format": "complex", "user": ANN, "session": opaque("s")},
        {"reason_admin": "Left"},
    ),
    "bob": ("risk-level-change", BOB, {"principal": "USER", "current_level": "HIGH", "score": 7}),
    "user": ("prov:delete", {"format": "scim", "uri": "/Users/7", "externalId": "x"}, {}),
    "other": ("prov:delete", {"format": "scim", "uri": "/UsersOld/7"}, {}),
}


@pytest.mark.parametrize(
    ("flags", "selected"),
    [
        ([], "ann bob user other"),
        (["--event", "prov:delete", "--uri", "urn:example:feed"], "user other"),
        (["--resource", "ANN@example.com"], "ann"),
        (["--resource", "/Users/7"], "user"),
        (["--resource", "https://scim.example.com/v2/Users/7"], "user"),
        (["--endpoint", "/Users"], "user"),
        (["--endpoint", "https://scim.example.com/v2/Users/"], "user"),
        (["--group", json.dumps(BOB), "--group", "/UsersOld/7"], "bob other"),
        (["--filter", 'type eq "session-revoked" or claims.Current_Level eq "high"'], "ann bob"),
        (["--filter", 'subject[format eq "email" and email ew ".com"]'], "ann"),
        (["--filter", 'claims.score gt 5 or claims.reason_admin co "eft"'], "ann bob"),
        (["--filter", 'not (subject.email pr) and txn ne "user" and claims.score eq null'], "other"),
        (["--filter", 'claims.score sw "7" or claims.principal gt 1'], ""),
    ],
)
def test_a_feed_selects_its_events(local, subscribe, endpoint, flags, selected):
    subscribe(feedUri=local.cli("feed", "add", "some", *flags)["uri"])
    for txn, (event_type, subject, claims) in EVENTS.items():
        local.emit(subject, event_type, claims=claims, txn=txn)
    local.push()
    assert [request.claims["txn"] for request in endpoint.requests[1:]] == selected.split()


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--filter", "type eq"], "filter"),
        (["--filter", 'email eq "a"'], "not under one of"),
        (["--filter", "not(" * 190 + "txn pr" + ")" * 190 + " and"], "filter"),
        (["--resource", "ann"], "subject.email"),
        (["--endpoint", "/Users", "--resource", "/Users/7"], "only one"),
    ],
)
def test_a_bad_feed_is_refused(local, flags, named):
    [line] = local.command("feed", "add", "bad", *flags).output.splitlines()
    assert named in line


def test_a_receivers_limits_hold_over_a_feed_which_the_operator_sees(local, subscribe):
    uri = local.cli("feed", "add", "<b>", "--resource", BOB["email"])["uri"]
    local.cli("feed", "add", "filtered", "--filter", f'subject.email eq "{BOB["email"]}"')
    stream = subscribe("--domain", "example.com", feedUri=uri)
    assert local.emit(BOB)["streams"] == 0
    assert "bob@" not in stream.receiver.call("GET", "/scim/v2/Feeds").text
    assert "subscribes" in local.command("feed", "remove", "<b>").output
    operator = Operator(local, local.cli("reset-password")["password"])
    assert all(text in operator.get("feeds").text for text in ("&lt;b&gt;", BOB["email"], "verifying"))
    assert "subStatus" in operator.get(f"streams/{stream.id}").text


@pytest.mark.parametrize(
    "attributes",
    [
        {"feedUri": "https://example.com/Feeds/unknown"},
        {"methodUri": "urn:ietf:rfc:8935"},
        {"deliveryUri": "ftp://example.com"},
        {"deliveryUri": None},
        {"maxRetries": -1},
        {"maxDeliveryTime": "soon"},
        {"minDeliveryInterval": 10**30},
        {"subStatus": "fail"},
        {"confidentialJwk": lambda: key("ec").export_private(True)},
        {"confidentialJwk": lambda: key("weak").export_public(True)},
    ],
)
def test_an_invalid_resource_gets_a_scim_error_that_names_the_attribute(local, subscribe, attributes):
    [(name, value)] = attributes.items()
    attributes = {name: value() if callable(value) else value}
    stream = subscribe()
    before = stream.read()
    for answer in (
        subscribe(**attributes).created,
        stream.patch(description="Changed", **attributes),
        stream.receiver.call("PUT", stream.path, before | attributes),
    ):
        assert (answer.status_code, answer.json()["schemas"]) == (
            400,
            ["urn:ietf:params:scim:api:messages:2.0:Error"],
        )
        assert name in answer.json()["detail"]
    assert (stream.read(), len(local.cli("stream", "list"))) == (before, 1)


def test_a_receiver_sees_only_its_own_streams_and_writes_only_with_manage(local, subscribe):
    mine, theirs = subscribe(aud="someone-else"), subscribe()
    call = mine.receiver.call
    assert [
        (each["id"], each["aud"]) for each in call("GET", "/scim/v2/Subscriptions").json()["Resources"]
    ] == [(mine.id, [mine.receiver.client_id])]
    assert theirs.id not in call("GET", "/scim/v2/").text
    assert [call(method, theirs.path, mine.read()).status_code for method in ("GET", "PUT", "DELETE")] == [
        404
    ] * 3
    assert call("DELETE", "/scim/v2/Feeds/all").status_code == 405
    assert call("DELETE", mine.path, headers={"If-Match": 'W/"old"'}).status_code == 412
    mine.receiver.log_in(scope="ssf.read")
    assert (mine.state, mine.patch(description="x").status_code) == ("verify", 403)


@pytest.mark.parametrize(("setting", "is_loaded"), [("false", False), ("true", True)])
def test_the_libraries_are_loaded_and_the_routes_served_only_when_it_is_on(setting, is_loaded):
    program = """import sys, ssf.cli, ssf.server
status = ssf.server.create_app(ssf.server.load_settings()).test_client().get("/scim/v2/Feeds").status_code
print(status, any(name.startswith("scim2") for name in sys.modules))"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=clean_environment() | {"SSF_SCIM": setting}
    )
    assert printed.decode().split() == ["401" if is_loaded else "404", str(is_loaded)]


def test_a_groups_members_change_while_a_stream_subscribes(local, subscribe):
    stream = subscribe(feedUri=local.cli("feed", "add", "staff", "--group", ANN["email"])["uri"])
    versions = set()
    for flags, reached in [
        (["--add", f"Bob <{BOB['email']}>"], [1, 1]),
        (["--remove", "ANN@example.com"], [0, 1]),
        (["--remove", BOB["email"]], [0, 0]),
    ]:
        local.clock.advance(1)
        local.cli("feed", "change", "staff", *flags)
        assert [local.emit(each)["streams"] for each in (ANN, BOB)] == reached
        versions.add(stream.receiver.call("GET", "/scim/v2/Feeds").json()["Resources"][1]["meta"]["version"])
    assert len(versions) == 3
    assert "not a member" in local.command("feed", "change", "staff", "--remove", BOB["email"]).output
    assert "not a group" in local.command("feed", "change", "all", "--add", BOB["email"]).output


def test_unknown_members_of_a_key_are_ignored_and_seconds_may_have_a_fraction(subscribe):
    public = key("ec").export_public(True)
    attributes = {
        "confidentialJwk": public | {"ext": True, "x5t#S256": "abc", "key_ops": []},
        "maxDeliveryTime": 0.5,
        "minDeliveryInterval": 2.5,
    }
    patched = subscribe()
    answer = patched.patch(**attributes)
    assert answer.ok, answer.text
    for stream in (subscribe(**attributes), patched):
        read = stream.read()
        assert (read["confidentialJwk"]["x"], read["maxDeliveryTime"], read["minDeliveryInterval"]) == (
            public["x"],
            1,
            3,
        )


@pytest.mark.parametrize("status", [400, 500])
def test_tx_err_tells_of_trouble_before_the_stream_has_failed(local, subscribe, endpoint, status):
    stream = subscribe()
    local.push()
    for answered, tx_err in [(status, "receiver"), (202, None)]:
        endpoint.answer(answered, b"An internal page")
        local.emit()
        local.clock.advance(60)
        local.push()
        read = stream.read()
        assert (read["subStatus"], read.get("txErr")) == ("on", tx_err)
        assert read.get("txErrDesc", f"answered {status}.").endswith(f"answered {status}.")
