import re

import pytest

from tests.support.applications import Keycloak
from tests.support.sets import email
from tests.support.sources import ANN, ENTERPRISE, GROUP, Scim, stored_bytes
from tests.support.waiting import eventually

ISSUER, JOANN = "https://idp.example.com", f"jo{ANN}"
ANNS = re.compile(rb"(?<!jo)ann(?:@|%40)example\.com|anns-id|Annabel", re.IGNORECASE)


def test_nothing_of_her_is_left_on_the_disk_and_everything_of_others_is(
    make_server, make_application, endpoint
):
    server, app = make_server().start(), make_application(Keycloak)
    app.add(ANN), app.connect(server)
    endpoint.answer(
        400,
        {
            "err": "invalid_request",
            "description": f"Neither {ANN} nor {JOANN} is known at /ann%40example.com",
        },
    )
    stream = server.add_receiver(name="wiki").create_stream(push=endpoint.url)
    scim = Scim(server, "--issuer", ISSUER, "--provisioning-events")
    by_id = {"format": "iss_sub", "iss": ISSUER, "sub": "anns-id"}
    server.emit(by_id)
    path, other = scim.create(ANN, externalId="anns-id", displayName="Annabel"), scim.create(JOANN)
    members = [{"value": path[7:], "display": "Annabel"}, {"value": other[7:]}]
    group = scim.ok("POST", "/Groups", {"schemas": [GROUP], "displayName": "Staff", "members": members})
    stream.add_subject(email(ANN.upper())), stream.add_subject(by_id), stream.add_subject(email(JOANN))
    scim.create("bob@example.com", **{ENTERPRISE: {"manager": {"value": path[7:], "displayName": "Annabel"}}})
    server.cli("feed", "add", "risky", "--group", ANN, "--group", JOANN)
    server.emit(JOANN, claims={"reason_admin": f"Asked by\n{ANN}"}), scim.replace(path, active=False)
    txn = server.cli("offboard", ANN.title(), JOANN, "--yes")["txn"]
    eventually(lambda: not any(each["pending"] for each in server.cli("stream", "list")))
    joanns = [(each["type"], each["result"]) for each in server.cli("report", "--email", JOANN)]
    assert ANNS.search(stored_bytes(server))

    erased = server.cli("person", "erase", ANN)
    assert ANNS.findall(stored_bytes(server)) == []
    assert [
        words in " ".join(erased["left"]) for words in ("Backups", "their locks in app", "wiki had added")
    ] == [True] * 3
    assert [(each["type"], each["result"]) for each in server.cli("report", "--email", JOANN)] == joanns
    assert {each["address"] for each in server.cli("report", "--txn", txn)} == {JOANN}
    assert [each["value"] for each in scim.ok("GET", f"/Groups/{group['id']}")["members"]] == [other[7:]]
    assert (stream.show()["subjects"], scim.call("GET", path).status_code) == (1, 404)
    assert "holds nothing" in server.command("person", "erase", ANN).output
    assert "It is intact" in server.command("doctor").output


def test_it_waits_for_what_is_pending_unless_forced(local):
    stream = local.add_receiver(name="wiki").create_stream()
    local.emit(), local.emit(JOANN)
    refused = local.command("person", "erase", ANN)
    assert (refused.exit_code, "pending for wiki" in refused.output, stream.show()["pending"]) == (1, True, 2)
    assert "never reach wiki" in local.command("person", "erase", ANN, "--force").output
    assert [each["sub_id"] for each in stream.drain()] == [email(JOANN)]


@pytest.mark.parametrize("what", ["protected", "operator", "renamed", "active"])
def test_it_says_what_it_had_to_leave(local, make_application, what):
    scim = Scim(local)
    path = scim.create("ann.old@example.com" if what == "renamed" else ANN)
    scim.replace(path, userName=ANN, active=what == "active")
    if what == "protected":
        make_application(Keycloak).connect(local, "--protect", ANN)
    if what == "operator":
        local.cli("operator", "add", "ann", "--email", ANN)
    [left, _backups] = local.cli("person", "erase", ANN)["left"]
    assert {"renamed": "ann.old@example.com"}.get(what, what) in left


def test_someone_who_only_claimed_her_address_or_has_her_id_elsewhere_stays(local):
    scim = Scim(local, "--issuer", ISSUER)
    scim.create(ANN, externalId="7")
    scim.replace(scim.create("eve@example.com", externalId="8"), emails=[{"value": ANN, "primary": True}])
    local.emit({"format": "iss_sub", "iss": "https://other.example.com", "sub": "7"})
    scim.create("mallory", externalId="9", emails=[{"value": ANN}])
    local.emit({"format": "opaque", "id": "7"})
    local.emit({"format": "complex", "user": email("bob@example.com"), "group": email(ANN)})
    assert local.cli("person", "erase", ANN)["events"] == 0
    assert [each["id"] for each in local.cli("person", "list")] == ["8", "9"]


def test_a_newcomer_who_now_has_the_address_stays_and_can_still_leave(local):
    scim = Scim(local)
    scim.ok("DELETE", scim.create(ANN, externalId="old"))
    local.clock.advance(60)
    newcomer = scim.create(ANN, externalId="new")
    local.emit(), local.clock.advance(60), scim.replace(newcomer, displayName="Ann")
    erased = local.cli("person", "erase", ANN)
    assert (erased["events"], "passed to someone else" in erased["left"][0]) == (2, True)
    scim.replace(newcomer, active=False)
    assert ([each["id"] for each in local.cli("person", "list")], len(local.cli("event", "list"))) == (
        ["new"],
        3,
    )
