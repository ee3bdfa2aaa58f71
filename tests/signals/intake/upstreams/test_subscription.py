"""Our stream at transmitters that allow little, answer oddly or will not send what we ask for."""

import json
import re
from urllib.parse import parse_qs

import pytest

from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sets import POLL, PUSH, RISC, SESSION_REVOKED, VERIFICATION

CLIENT = ("--client-id", "hub", "--client-secret", "s:cret")


@pytest.fixture
def theirs(transmitter):
    """The one stream that it allows, which someone else has made."""
    delivery = {"method": PUSH, "endpoint_url": f"{transmitter.origin}/another-receiver"}
    transmitter.stream = {"stream_id": "old", "iss": transmitter.issuer, "aud": "a", "delivery": delivery}
    return dict(transmitter.stream)


def intercept(transmitter, method, respond):
    serve = transmitter.routes["/configuration"]
    transmitter.routes["/configuration"] = lambda r: respond(r, serve) if r.method == method else serve(r)


def methods(transmitter):
    return [request.method for request in transmitter.requests]


@pytest.mark.parametrize("method", ["push", "poll"])
def test_a_stream_that_cannot_be_changed_is_deleted_only_when_asked(
    local, transmitter, adding, theirs, method
):
    transmitter.is_interop = True
    assert "--replace deletes it" in local.command(*adding("--method", method)).output
    assert (transmitter.stream, local.cli("upstream", "list")) == (theirs, [])
    assert local.cli(*adding("--method", method, "--replace"))["stream_id"] != "old"


@pytest.mark.parametrize("status", [403, 404, 501])
def test_nor_is_one_kept_that_hides_where_it_pushes(local, transmitter, adding, theirs, status):
    del theirs["delivery"]["endpoint_url"]
    intercept(transmitter, "PUT", lambda request, serve: Answer(status, b"No updates"))
    assert re.search("No updates.*--replace", local.command(*adding("--method", "push")).output)


def test_taking_over_anothers_stream_gets_a_warning(local, adding, theirs):
    assert "we took over 'old'" in local.command(*adding()).stderr


def test_a_stream_that_was_there_is_not_deleted_when_we_cannot_use_it(local, transmitter, adding, theirs):
    intercept(transmitter, "PUT", lambda request, serve: Answer(200, theirs | {"iss": "another"}))
    assert "iss is" in local.command(*adding()).output
    assert "DELETE" not in methods(transmitter)


def test_nor_do_rotating_reconnecting_or_new_types_delete_ours_unasked(local, transmitter, adding):
    transmitter.is_interop = True
    local.cli(*adding("--method", "push", "--event", "session-revoked"))
    local.cli("upstream", "reconnect", "idp")
    for command in (["rotate", "idp"], ["change", "idp", "--event", "account-purged"]):
        assert "--replace" in local.command("upstream", *command).output
    operator = Operator(local, local.cli("reset-password")["password"])
    path = f"upstreams/{local.hub.store.upstreams.all()[0].id}"
    assert "Replace the hub&#39;s stream there" in operator.post(path, action="rotate", confirmed="").text
    assert "is deleted with its subjects" in operator.post(path, action="rotate", replace="yes").text
    assert "DELETE" not in methods(transmitter)
    operator.post(path, action="rotate", replace="yes", confirmed="")
    assert transmitter.stream["events_requested"] == [RISC + "account-purged"]


@pytest.mark.parametrize("method", ["POST", "DELETE"])
def test_a_stream_that_cannot_be_replaced_is_kept_and_still_used(local, transmitter, adding, method):
    transmitter.is_interop = True
    stream_id = local.cli(*adding())["stream_id"]
    intercept(transmitter, method, lambda request, serve: Answer(403))
    assert "so it was kept" in local.command("upstream", "reconnect", "idp", "--replace").output
    assert transmitter.stream["stream_id"] == stream_id
    assert local.cli("upstream", "show", "idp")["stream_id"] == stream_id


def test_a_replacement_that_fails_after_the_deletion_says_so(local, transmitter, adding):
    transmitter.is_interop = True
    local.cli(*adding())
    intercept(transmitter, "POST", lambda request, serve: Answer(409 if transmitter.stream else 500))
    output = local.command("upstream", "reconnect", "idp", "--replace").output
    assert "was deleted, but no other could be made" in output


def test_where_two_streams_are_allowed_the_old_one_is_deleted_last(local, transmitter, adding):
    transmitter.is_interop = True
    old = local.cli(*adding())["stream_id"]
    new = transmitter.stream | {"stream_id": "new"}
    intercept(transmitter, "POST", lambda request, serve: Answer(201, new))
    assert local.cli("upstream", "reconnect", "idp", "--replace")["stream_id"] == "new"
    assert methods(transmitter)[-2:] == ["POST", "DELETE"]
    assert transmitter.requests[-1].path.endswith(old)


@pytest.mark.parametrize("flags", [(), ("--event", "session-revoked", "--event", "account-purged")])
def test_only_types_that_it_supports_are_asked_for(local, transmitter, adding, theirs, flags):
    transmitter.stream["events_supported"] = [RISC + "sessions-revoked", "urn:example:unknown"]
    local.cli(*adding(*flags))
    assert transmitter.stream["events_requested"] == [RISC + "sessions-revoked"]
    assert "offers none" in local.command("upstream", "change", "idp", "--event", "opt-in").output


@pytest.mark.parametrize("status", [202, 204])
def test_a_change_that_is_answered_with_no_body_is_read_back(local, transmitter, adding, theirs, status):
    for method in ("PUT", "PATCH"):
        intercept(transmitter, method, lambda request, serve: serve(request) and Answer(status))
    assert local.cli(*adding())["health"] == "healthy"
    changed = local.cli("upstream", "change", "idp", "--event", "session-revoked")
    assert changed["events_delivered"] == [SESSION_REVOKED]


def test_a_change_that_is_applied_later_is_found_then(local, transmitter, adding, theirs):
    later = []
    intercept(transmitter, "PUT", lambda request, serve: later.append(lambda: serve(request)) or Answer(202))
    assert "does not deliver to us" in local.cli(*adding())["problem"]
    assert local.hub.store.upstreams.all()[0].poll_url is None
    later.pop()()
    assert local.cli("upstream", "verify", "idp")["health"] == "healthy"
    assert transmitter.stream["delivery"] == {
        "method": POLL,
        "endpoint_url": local.hub.store.upstreams.all()[0].poll_url,
    }


def test_the_old_bearer_outlasts_a_rotation_that_is_applied_later(local, transmitter, adding):
    url = local.cli(*adding("--method", "push"))["push_url"]
    old = {"Authorization": transmitter.stream["delivery"]["authorization_header"]}
    intercept(transmitter, "PUT", lambda request, serve: Answer(202))
    assert "another hour" in local.command("upstream", "rotate", "idp").stderr
    assert local.http.post(url, transmitter.set(), headers=old).status_code == 202
    local.clock.advance(3600)
    assert local.http.post(url, transmitter.set(), headers=old).json()["err"] == "authentication_failed"


def test_a_refused_create_gives_its_words_and_the_flag_and_no_credential(local, transmitter, adding):
    def refuse(request, serve):
        delivery = json.loads(request.body)["delivery"]
        return Answer(400, {"events_requested": {"2": ["not on offer"]}, "delivery": delivery})

    intercept(transmitter, "POST", refuse)
    [line] = local.command(*adding("--method", "push")).output.splitlines()
    assert re.search(r"400 \(events_requested\.2: not on offer.*Bearer \[credential\].*--event", line)


@pytest.mark.parametrize(
    ("flags", "delivered", "named"),
    [
        ((), [], "It will send no events"),
        ((), [VERIFICATION], "It will send no events"),
        ((), [SESSION_REVOKED], "not send account-purged."),
        (("--event", "account-purged"), [], "no account-purged"),
        (
            ("--event", "account-purged", "--event", "session-revoked"),
            [SESSION_REVOKED],
            "not send account-purged.",
        ),
    ],
)
def test_types_that_it_will_not_send_are_named(local, transmitter, adding, flags, delivered, named):
    transmitter.before_create_answer = lambda: transmitter.stream.update(
        events_delivered=delivered, events_supported=[SESSION_REVOKED, RISC + "account-purged"]
    )
    assert named in local.command(*adding(*flags)).stderr
    assert named in local.cli("upstream", "show", "idp")["problem"]


def test_a_stream_that_starts_with_no_subjects_is_a_warning_until_it_has_one(local, transmitter, adding):
    transmitter.metadata["default_subjects"] = "NONE"
    assert "add-subject" in local.command(*adding()).stderr
    local.cli("upstream", "add-subject", "idp", "--email", "Ann <ann@example.com>")
    assert transmitter.subjects == [{"format": "email", "email": "ann@example.com"}]
    assert local.cli("upstream", "show", "idp")["health"] == "healthy"
    transmitter.stream = None
    assert local.cli("upstream", "verify", "idp")["health"] == "no subjects"


@pytest.fixture
def token_requests(transmitter):
    """The form of each request to a token endpoint that grants them all."""
    forms = []

    def grant(request):
        forms.append(
            {name: value for name, [value] in parse_qs(request.token).items() if name != "grant_type"}
        )
        return Answer(200, {"access_token": "fixed"})

    transmitter.routes["/token_endpoint"] = grant
    return forms


def test_a_token_is_asked_for_with_the_operators_scope_and_parameters(local, adding, token_requests):
    local.cli(*adding(*CLIENT, "--scope", "signals/.default", "--token-parameter", "audience=https://a?b=c"))
    for change in (["--client-secret", "new"], ["--scope", "", "--token-parameter", ""]):
        local.cli("upstream", "change", "idp", *change)
        local.cli("upstream", "verify", "idp")
    assert token_requests == [{"scope": "signals/.default", "audience": "https://a?b=c"}] * 2 + [{}]
    for wrong in ("audience", "grant_type=password"):
        assert (
            "token parameter" in local.command("upstream", "change", "idp", "--token-parameter", wrong).output
        )


@pytest.mark.parametrize(
    ("is_its_own", "offered", "scope"),
    [
        (True, ["signals/.default"], "signals/.default"),
        (True, ["admin", "api/ssf.manage"], "api/ssf.manage"),
        (False, ["signals/.default"], "ssf.read ssf.manage"),
    ],
)
def test_by_default_its_resource_metadata_gives_the_scope(
    local, transmitter, adding, token_requests, is_its_own, offered, scope
):
    metadata = {
        "resource": transmitter.issuer if is_its_own else "https://other.example.com",
        "scopes_supported": offered,
    }
    transmitter.routes["/.well-known/oauth-protected-resource/tenant"] = lambda request: Answer(200, metadata)
    local.cli(*adding(*CLIENT))
    assert token_requests == [{"scope": scope}]


@pytest.mark.parametrize("status", [400, 401])
@pytest.mark.parametrize("takes_basic", [True, False])
def test_a_token_endpoints_real_objection_is_not_hidden_by_its_way_of_logging_in(
    local, transmitter, adding, takes_basic, status
):
    def respond(request):
        if bool(request.headers["Authorization"]) == takes_basic:
            return Answer(status, {"error": "invalid_scope", "error_description": "Not for s:cret"})
        return Answer(401, {"error": "invalid_client"})

    transmitter.routes["/token_endpoint"] = respond
    output = local.command(*adding(*CLIENT)).output
    assert re.search(r"invalid_scope: Not for \[credential\].*--scope", output)
    assert "refusing our credentials" not in output


def test_options_that_do_not_apply_and_a_second_upstream_of_one_issuer_get_a_word(local, transmitter, adding):
    assert "jwks_url" in local.command(*adding("--jwks-url", transmitter.jwks_url)).stderr
    warnings = local.command("upstream", "add", "again", *transmitter.as_static, "--token", "t").stderr
    assert re.search(r"(?s)static upstream: token.*'idp' has the same issuer", warnings)
