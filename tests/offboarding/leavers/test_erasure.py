import re

import pytest

from tests.support.applications import Keycloak, Nextcloud
from tests.support.driver import Driver
from tests.support.endpoint import Answer
from tests.support.sets import email, opaque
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


def erase_during_call(local, endpoint, number):
    """Erases her by force while the endpoint's call of this number, from now, waits for its answer."""
    respond, before, erasures = endpoint.respond, len(endpoint.requests), []

    def slowly(request):
        if len(endpoint.requests) == before + number:
            erasures.append(local.cli("person", "erase", ANN, "--force"))
        return respond(request)

    endpoint.respond = slowly
    local.push()
    return erasures


@pytest.mark.parametrize("number", range(1, 5))
@pytest.mark.parametrize("product", [Keycloak, Nextcloud])
def test_an_attempt_that_is_under_way_writes_nothing_of_her_back(local, make_application, product, number):
    app = make_application(product)
    app.add(ANN)
    app.connect(local)
    local.emit(ANN, "account-disabled")
    assert erase_during_call(local, app.endpoint, number)
    assert ANNS.findall(stored_bytes(local)) == []


@pytest.mark.parametrize("event_type", ["account-disabled", "session-revoked"])
def test_an_event_that_is_given_up_during_the_look_up_is_not_carried_out(local, app, event_type):
    app.add(ANN)
    app.connect(local)
    local.emit(ANN, event_type)
    [erased] = erase_during_call(local, app.endpoint, 1)
    assert "What was pending will never reach app." in erased["left"]
    assert app.changes == []


@pytest.mark.parametrize("status", [400, 503])
def test_a_slow_receivers_error_that_quotes_her_is_not_kept(local, endpoint, status):
    local.add_receiver().create_stream(push=endpoint.url)
    endpoint.respond = lambda request: Answer(status, {"description": f"Could not save {ANN}"})
    local.emit()
    assert erase_during_call(local, endpoint, 1)
    assert ANNS.findall(stored_bytes(local)) == []


def test_it_says_that_a_check_will_find_an_open_account_again(local, app):
    app.add(ANN)
    app.connect(local)
    local.emit(ANN, "account-disabled")
    assert "a check stores its address" in local.cli("person", "erase", ANN, "--force")["left"][-1]


@pytest.mark.parametrize("is_in_backup", [True, False])
def test_the_data_that_a_restore_set_aside_is_named_as_left(tmp_path, make_local, is_in_backup):
    local, elsewhere = make_local(), Driver(tmp_path / "elsewhere", "https://hub.example.com", {})
    local.emit(ANN if is_in_backup else JOANN)
    local.cli("backup", "file")
    elsewhere.cli("emit", "session-revoked", "--email", ANN)
    restored = elsewhere.command("restore", "file", "--force")
    [aside] = elsewhere.folder.glob("instance/replaced-*")
    assert "erase them anew" in restored.stderr
    assert f"{aside} keeps the previous data" in restored.stderr
    assert (
        f"{aside} keeps the data that a restore replaced" in elsewhere.command("person", "erase", ANN).output
    )


def test_a_check_that_fails_during_an_erasure_does_not_store_the_answer_that_quotes_her(local, app):
    app.add(ANN), app.connect(local), local.cli("offboard", ANN, JOANN, "--yes"), local.push()

    def erase_and_refuse(request):
        if "email=ann" in request.path:
            local.cli("person", "erase", ANN)
            return Answer(429, {"error": f"Too many searches for {ANN}"}, {"Retry-After": "600"})
        return Answer(400) if "/users?max=100" in request.path else None

    app.fault = erase_and_refuse
    checked = local.command("leaver", "check")
    assert "could not be checked" in checked.output
    assert ANNS.findall(stored_bytes(local)) == []


def test_a_subject_with_her_scim_id_goes_and_one_that_may_be_anothers_id_is_named(local):
    stream, path = local.add_receiver(name="wiki").create_stream(), Scim(local).create(ANN, externalId="7")
    for subject in ({"format": "scim", "uri": path}, opaque(path[7:]), opaque("7")):
        stream.add_subject(subject)
    left = local.cli("person", "erase", ANN)["left"]
    assert stream.show()["subjects"] == 1
    assert any(each.startswith("wiki has a subject with their ID") for each in left)
