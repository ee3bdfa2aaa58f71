"""Each edge of the drafts' state diagram, and the ways round it that must stay shut."""

import pytest
from jwcrypto import jwe

from ssf.signals.delivery import maintenance
from tests.signals.streams.drafts.conftest import CHALLENGE, echo
from tests.support.endpoint import Answer
from tests.support.issuer import key
from tests.support.server import free_port
from tests.support.sets import PUSH, SESSION_REVOKED, event_of, verified


def types(requests):
    return [event_of(request.claims)[0] for request in requests]


def pass_time(local, seconds, times=1):
    for _ in range(times):
        local.push()
        local.clock.advance(seconds)
        maintenance.stop_streams(local.hub, local.clock())


@pytest.fixture
def stream_in(local, subscribe, endpoint):
    def stream_in(state, **attributes):
        stream = subscribe(**attributes)
        if state == "fail":
            endpoint.answer(404)
        if state != "verify":
            local.push()
        if state in ("paused", "off"):
            stream.patch(subStatus=state)
        assert stream.state == state
        endpoint.respond, endpoint.requests = echo, []
        return stream

    return stream_in


def test_create_then_confirm_sends_what_was_held(local, subscribe, endpoint):
    stream = subscribe(
        "--audience", "https://app.example.com", "--profile", "json", aud="https://app.example.com/a"
    )
    local.emit()
    assert (stream.created.status_code, stream.state) == (201, "verify")
    local.push()
    assert (stream.state, types(endpoint.requests)) == ("on", [CHALLENGE, SESSION_REVOKED])
    challenge, event = (
        verified(request.token, {"keys": [stream.read()["feedJwk"]]}) for request in endpoint.requests
    )
    assert (challenge["exp"] - challenge["iat"], "exp" in event) == (600, False)
    assert challenge["aud"] == event["aud"] == stream.read()["aud"] == ["https://app.example.com/a"]
    assert {request.headers["Content-Type"] for request in endpoint.requests} == {"application/jwt"}


@pytest.mark.parametrize(
    "answer",
    [
        Answer(202),
        Answer(200, {"challengeResponse": "guess"}),
        Answer(200, []),
        Answer(400, {"err": "dup"}),
        Answer(503),
    ],
)
def test_confirm_fail_makes_dead_letters_of_what_was_held(local, subscribe, endpoint, answer):
    stream = subscribe()
    endpoint.respond = lambda request: answer
    receipt = local.emit()
    local.push()
    assert stream.read().items() >= {"subStatus": "fail", "txErr": "receiver"}.items()
    assert types(endpoint.requests) == [CHALLENGE]
    assert local.cli("event", "show", receipt["id"])["streams"][0]["state"] == "dead"
    assert local.emit()["streams"] == 0


@pytest.mark.parametrize(("seconds", "times", "why"), [(10, 3, "refused"), (600, 1, "expired")])
def test_confirm_fail_when_nothing_answers(local, subscribe, seconds, times, why):
    stream = subscribe(deliveryUri=f"http://127.0.0.1:{free_port()}/")
    pass_time(local, seconds, times)
    assert (stream.state, stream.read()["txErr"]) == ("fail", "connection")
    assert why in stream.read()["txErrDesc"]


EDGES = {
    ("on", "paused"): "paused",  # Suspend
    ("paused", "on"): "on",  # Resume
    **{(state, "off"): "off" for state in ("verify", "on", "paused", "fail")},  # Disable
    ("off", "on"): "verify",  # Enable
    ("fail", "on"): "verify",
    **{(state, "verify"): "verify" for state in ("on", "paused", "off", "fail")},  # Restart
}
STATES = ["verify", "on", "paused", "off", "fail"]


@pytest.mark.parametrize("start", STATES)
@pytest.mark.parametrize("wanted", [*STATES, "asleep"])
def test_a_receiver_moves_along_the_edges_and_no_other_way(local, stream_in, endpoint, start, wanted):
    stream = stream_in(start)
    before, answer = stream.read(), stream.patch(subStatus=wanted, description="Changed")
    end = start if wanted == start else EDGES.get((start, wanted))
    if end is None:
        assert (answer.status_code, "subStatus" in answer.json()["detail"], stream.read()) == (
            400,
            True,
            before,
        )
        return
    assert (stream.state, "txErr" in stream.read()) == (end, end == "fail")
    local.emit()
    local.push()
    assert types(endpoint.requests) == {"verify": [CHALLENGE, SESSION_REVOKED], "on": [SESSION_REVOKED]}.get(
        end, []
    )


@pytest.mark.parametrize(("limit", "attempts"), [({"maxRetries": 2}, 2), ({"maxDeliveryTime": 25}, 3)])
def test_timeout_fails_the_stream_and_its_dead_letters_can_be_replayed(
    local, stream_in, endpoint, limit, attempts
):
    stream = stream_in("on", **limit)
    endpoint.answer(400, {"err": "jwtAud", "description": "Not us"})
    txns = [local.emit()["txn"] for _ in range(2)]
    pass_time(local, 10, times=5)
    assert (stream.state, len(endpoint.requests)) == ("fail", attempts)
    assert "jwtAud: Not us" in stream.read()["txErrDesc"]

    endpoint.respond = echo
    stream.patch(subStatus="verify")
    local.cli("stream", "replay", stream.id)
    local.push()
    assert [request.claims["txn"] for request in endpoint.accepted[1:]] == txns


def test_limited_turns_off_a_paused_stream_that_holds_too_much(local, stream_in):
    stream = stream_in("paused")
    for _ in range(4):
        local.emit()
    pass_time(local, 1)
    assert stream.state == "off"


@pytest.mark.parametrize("start", ["on", "paused"])
def test_a_new_endpoint_must_answer_its_own_challenge(local, stream_in, make_endpoint, start):
    stream, other = stream_in(start), make_endpoint()
    stream.patch(deliveryUri=other.url)
    stream.patch(subStatus="on")
    local.emit()
    local.push()
    assert (stream.state, types(other.requests)) == ("fail", [CHALLENGE])


def test_an_answer_from_the_last_endpoint_does_not_confirm_the_next(
    local, subscribe, endpoint, make_endpoint
):
    stream, other = subscribe(), make_endpoint()
    endpoint.respond = lambda request: stream.patch(deliveryUri=other.url) and echo(request)
    local.emit()
    local.push()
    assert (stream.state, types(other.requests)) == ("fail", [CHALLENGE])


def test_a_new_key_verifies_and_encrypts(local, stream_in, endpoint):
    stream, opened = stream_in("on"), []

    def decrypt_and_echo(request):
        wrapper = jwe.JWE()
        wrapper.deserialize(request.token, key("ec"))
        request.body = wrapper.payload
        opened.append(request)
        return echo(request)

    endpoint.respond = decrypt_and_echo
    stream.patch(confidentialJwk=key("ec").export_public(True))
    local.emit()
    local.push()
    assert (stream.state, types(opened)) == ("on", [CHALLENGE, SESSION_REVOKED])


def test_deliveries_keep_the_minimum_interval(local, stream_in, endpoint):
    stream_in("on", minDeliveryInterval=10)
    for _ in range(3):
        local.emit()
    counts = []
    for _ in range(5):
        pass_time(local, 6)
        counts.append(len(endpoint.requests))
    assert counts == [1, 1, 2, 2, 3]


@pytest.mark.parametrize("start", ["verify", "off", "fail"])
def test_neither_the_ssf_api_nor_the_operator_can_skip_the_challenge(local, stream_in, endpoint, start):
    stream = stream_in(start)
    endpoint.answer(202)
    call, about = stream.receiver.call, {"stream_id": stream.id}
    for status in ("paused", "enabled"):
        assert call("POST", "/ssf/status", about | {"status": status}).ok
    for method in ("PUT", "PATCH"):
        assert (
            call(
                method, "/ssf/stream", about | {"delivery": {"method": PUSH, "endpoint_url": endpoint.url}}
            ).status_code
            == 403
        )
    call("POST", "/ssf/verify", about)
    local.cli("stream", "enable", stream.id)
    local.cli("stream", "change", stream.id, "--push", endpoint.url + "/2")
    local.emit()
    assert call("POST", f"/ssf/poll/{stream.id}", {}).status_code == 400
    local.push()
    assert (stream.state, types(endpoint.requests)) == ("fail", [CHALLENGE])


def test_the_operators_stop_holds_here_too(local, stream_in):
    stream = stream_in("on")
    local.cli("stream", "pause", stream.id)
    assert [stream.patch(subStatus=wanted).status_code for wanted in ("on", "verify", "off")] == [403] * 3


def test_a_challenge_that_expired_while_the_hub_was_down_is_replaced(local, subscribe, endpoint):
    stream = subscribe()
    local.clock.advance(700)
    maintenance.stop_streams(local.hub, local.clock())
    local.push()
    [request] = endpoint.requests
    assert (stream.state, request.claims["exp"] > local.clock()) == ("on", True)
