import time

import pytest

from ssf.errors import Invalid
from ssf.protocol.jwts import Jwt
from ssf.signals.intake.upstreams import management, sets
from ssf.signals.intake.upstreams.polling import SETS_PER_POLL, Poller
from tests.support.endpoint import Answer
from tests.support.server import free_port
from tests.support.sets import PUSH, email, opaque

METADATA = "/.well-known/ssf-configuration/tenant"


@pytest.mark.parametrize("name", ["risc", "sse", None])
def test_metadata_is_found_under_an_older_name_or_where_the_operator_says(local, transmitter, adding, name):
    path = METADATA.replace("ssf", name) if name else "/elsewhere"
    transmitter.routes[path] = transmitter.routes.pop(METADATA)
    flags = [] if name else ["--metadata-url", transmitter.origin + path]
    assert local.cli(*adding(*flags))["stream_id"] == transmitter.stream["stream_id"]


@pytest.mark.parametrize(
    ("lie", "flags", "named"),
    [
        ({"issuer": "https://other.example.com"}, [], "names the issuer 'https://other.example.com'"),
        ({"jwks_uri": 7}, [], "metadata is not valid: jwks_uri"),
        ({"jwks_uri": "http://127.0.0.2/keys"}, [], "SSF_OUTBOUND_ALLOW"),
        ({"delivery_methods_supported": [PUSH]}, [], "does not offer poll"),
        ({}, ["--token", "wrong"], "refusing our credentials"),
        ({}, ["--issuer", "http://127.0.0.1:{closed}"], "Connection refused"),
        ({}, ["--issuer", "{origin}"], "No metadata was found"),
        ({}, ["--issuer", "http://["], "not a valid URL"),
    ],
)
def test_an_unreachable_or_lying_upstream_gets_a_sentence(make_local, transmitter, adding, lie, flags, named):
    local = make_local(SSF_OUTBOUND_ALLOW="127.0.0.1")
    transmitter.metadata |= lie
    flags = [flag.format(closed=free_port(), origin=transmitter.origin) for flag in flags]
    [line] = local.command(*adding(*flags)).output.splitlines()
    assert named in line
    assert local.cli("upstream", "list") == []


def test_the_only_stream_allowed_is_taken_over_by_the_older_method_uri(local, transmitter, adding):
    legacy = "https://schemas.openid.net/secevent/risc/delivery-method/push"
    transmitter.metadata["delivery_methods_supported"] = [legacy]
    transmitter.stream = {"stream_id": "old", "iss": transmitter.issuer, "aud": "a", "delivery": {}}
    added = local.cli(*adding("--method", "push"))
    delivery = transmitter.stream["delivery"]
    assert (added["stream_id"], delivery["method"], delivery["endpoint_url"]) == (
        "old",
        legacy,
        added["push_url"],
    )


def test_a_verification_is_due_again_within_the_inactivity_timeout_and_missed_if_it_never_comes(
    local, transmitter, adding
):
    transmitter.overrides = {"inactivity_timeout": 100}
    local.cli(*adding())
    assert management.named(local.hub, "idp").check_at == local.clock() + 50
    local.clock.advance(301)
    assert local.cli("upstream", "show", "idp")["health"] == "unverified"


def test_a_critical_member_that_we_cannot_process_is_refused(local, transmitter, adding):
    transmitter.metadata["critical_subject_members"] = ["tenant", "desk"]
    local.cli(*adding())
    upstream = management.named(local.hub, "idp")
    subject = {
        "format": "complex",
        "user": email("ann@example.com"),
        "tenant": opaque("t"),
        "floor": opaque("1"),
    }
    assert (
        sets.check(local.hub, upstream, Jwt.parse(transmitter.set(sub_id=subject)))
        .events[0]
        .new_event.subject
        == subject
    )
    with pytest.raises(Invalid, match="desk: is a critical member"):
        sets.check(local.hub, upstream, Jwt.parse(transmitter.set(sub_id=subject | {"desk": opaque("7")})))


def test_an_upstream_whose_stream_cannot_be_deleted_is_kept_unless_forced(local, transmitter, adding):
    local.cli(*adding())
    transmitter.routes["/configuration"] = lambda request: Answer(500)
    assert "answered 500" in local.command("upstream", "remove", "idp").output
    local.cli("upstream", "remove", "idp", "--force")
    assert local.cli("upstream", "list") == []


def fail_once(transmitter, method):
    serve, failures = transmitter.routes["/configuration"], [Answer(503)]
    transmitter.routes["/configuration"] = lambda r: (
        failures.pop() if r.method == method and failures else serve(r)
    )


def test_a_lost_stream_is_made_again_after_a_failure_and_stays_paused(local, transmitter, adding):
    local.cli(*adding())
    local.cli("upstream", "pause", "idp")
    transmitter.stream, transmitter.status = None, "enabled"
    fail_once(transmitter, "POST")
    assert "answered 503" in local.command("upstream", "verify", "idp").output
    assert local.cli("upstream", "verify", "idp")["stream_id"] == transmitter.stream["stream_id"]
    assert transmitter.status == "paused"


def test_with_no_stream_there_nothing_is_deleted(local, transmitter, adding):
    local.cli(*adding())
    transmitter.stream = None
    fail_once(transmitter, "POST")
    local.command("upstream", "verify", "idp")
    local.cli("upstream", "remove", "idp")
    assert "DELETE" not in [request.method for request in transmitter.requests]


def test_events_that_cannot_be_fetched_stop_a_removal(local, transmitter, adding):
    local.cli(*adding())
    transmitter.send(transmitter.set())
    transmitter.routes["/keys"] = lambda request: Answer(503)
    assert "could not be fetched" in local.command("upstream", "remove", "idp").output
    assert transmitter.stream


def test_the_old_bearer_ends_only_once_the_upstream_has_the_new(local, transmitter, adding):
    url = local.cli(*adding("--method", "push"))["push_url"]
    old = transmitter.stream["delivery"]["authorization_header"]

    def push(bearer):
        return local.http.post(url, transmitter.set(), headers={"Authorization": bearer}).status_code

    fail_once(transmitter, "PUT")
    assert (local.command("upstream", "rotate", "idp").exit_code, push(old)) == (1, 202)
    local.cli("upstream", "rotate", "idp")
    assert (push(old), push(transmitter.stream["delivery"]["authorization_header"])) == (400, 202)


def test_a_running_server_leaves_the_first_check_to_whoever_adds(make_server, transmitter, adding):
    server, serve_status, checks = make_server().start(), transmitter.routes["/status"], []

    def slowly(request):
        checks.append(request)
        time.sleep(1.5)  # In which the server looks for due checks three times.
        return serve_status(request)

    transmitter.routes["/status"] = slowly
    server.cli(*adding())
    assert len(checks) == len(transmitter.states) == 1


def test_a_removal_fetches_past_sets_that_the_server_has_just_stored(local, transmitter, adding):
    local.cli(*adding())
    for _ in range(SETS_PER_POLL + 1):
        transmitter.send(transmitter.set())
    with local.hub.outbound.connection() as connection:
        Poller(local.hub, connection).step(management.named(local.hub, "idp"), wait=False)
    local.cli("upstream", "remove", "idp")
    assert (transmitter.queue, len(local.hub.store.events.all())) == ({}, SETS_PER_POLL + 1)


def test_a_paused_upstream_is_removed_only_by_force(local, transmitter, adding):
    local.cli(*adding())
    local.cli("upstream", "pause", "idp")
    assert "resume it first" in local.command("upstream", "remove", "idp").output
    assert transmitter.stream
    local.cli("upstream", "remove", "idp", "--force")
    assert not transmitter.stream


def test_one_fetch_of_the_keys_settles_every_set_in_a_polls_answer(local, transmitter, adding):
    local.cli(*adding())
    jtis = [transmitter.send(transmitter.set(signer=signer)) for signer in ["stranger"] * 20 + ["rsa"]]
    with local.hub.outbound.connection() as connection:
        Poller(local.hub, connection).drain(management.named(local.hub, "idp"))
    assert [transmitter.verdicts[jti] for jti in jtis] == ["invalid_key"] * 20 + ["accepted"]
    assert len(transmitter.calls_to("/keys")) == 1


def test_new_event_types_that_a_poll_stream_cannot_take_are_an_error(local, transmitter, adding):
    transmitter.is_interop = True
    local.cli(*adding("--event", "session-revoked"))
    result = local.command("upstream", "change", "idp", "--event", "account-purged")
    assert (result.exit_code, "add it again" in result.output) == (1, True)


def test_the_token_url_can_be_changed_alone(local, transmitter, adding):
    local.cli(*adding("--client-id", "hub", "--client-secret", "s:cret"))
    local.cli("upstream", "change", "idp", "--token-url", f"{transmitter.origin}/moved")
    transmitter.routes["/moved"] = transmitter.routes.pop("/token_endpoint")
    transmitter.tokens.clear()
    assert local.cli("upstream", "verify", "idp")["health"] == "healthy"
