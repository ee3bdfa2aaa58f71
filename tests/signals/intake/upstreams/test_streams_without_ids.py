"""Transmitters from before SSF 1.0, which give each receiver one stream with no ID."""

import json

import pytest

from ssf.signals.intake.upstreams import management
from ssf.signals.intake.upstreams.polling import SETS_PER_POLL, Poller
from tests.support.endpoint import Answer
from tests.support.sets import RISC, SESSION_REVOKED, email
from tests.support.transmitter import AUDIENCE, LEGACY_PUSH, DuoSample

ANN = email("ann@example.com")


@pytest.fixture
def duo(cleanup):
    duo = DuoSample()
    cleanup(duo.close)
    duo.subjects.append(ANN)
    return duo


@pytest.fixture
def adding(duo):
    return lambda method, *flags: [
        *("upstream", "add", "duo", "--issuer", duo.issuer, "--token", "t", "--method", method, *flags)
    ]


def poll(local, times):
    with local.hub.outbound.connection() as connection:
        poller = Poller(local.hub, connection)
        for _ in range(times):
            poller.step(management.named(local.hub, "duo"), wait=True)


def refuse_posts(duo, status):
    serve = duo.routes["/configuration"]
    duo.routes["/configuration"] = lambda r: Answer(status) if r.method == "POST" else serve(r)


def push_elsewhere(duo):
    duo.stream["delivery"] = {"method": LEGACY_PUSH, "endpoint_url": f"{duo.origin}/another-receiver"}


@pytest.mark.parametrize("flags", [(), ("--replace",)])
@pytest.mark.parametrize("method", ["push", "poll"])
def test_the_stream_is_updated_in_place_and_keeps_what_it_holds(local, duo, adding, method, flags):
    duo.trigger(ANN)
    [held] = duo.queue
    assert local.command(*adding(method, *flags)).stderr == ""
    assert local.cli("upstream", "reconnect", "duo", *flags)["health"] == "healthy"
    assert duo.stream["events_delivered"] == [SESSION_REVOKED, RISC + "account-disabled"]
    assert duo.subjects == [ANN]
    assert held in duo.queue


def test_its_pushes_are_taken_with_the_bearer_that_a_rotation_gave_it(local, duo, adding):
    local.cli(*adding("push"))
    old = duo.stream["delivery"]["authorization_header"]
    local.cli("upstream", "rotate", "duo")
    delivery, token = duo.stream["delivery"], duo.set(SESSION_REVOKED, {"subject": ANN})

    def push(bearer):
        return local.http.post(delivery["endpoint_url"], token, headers={"Authorization": bearer}).status_code

    assert push(old) == 400
    assert push(delivery["authorization_header"]) == 202


def test_its_event_types_can_be_changed(local, adding):
    local.cli(*adding("poll"))
    changed = local.cli("upstream", "change", "duo", "--event", "session-revoked")
    assert changed["events_delivered"] == [SESSION_REVOKED]


def test_polled_sets_are_relayed_and_leave_its_queue_even_if_refused(local, duo, adding):
    stream = local.add_receiver().create_stream()
    local.cli(*adding("poll", "--relay"))
    duo.trigger(ANN)
    duo.hold(duo.set(SESSION_REVOKED, {}))
    poll(local, 2)
    assert [claims["sub_id"] for claims in stream.drain()] == [ANN]
    assert duo.queue == {}
    assert local.cli("upstream", "show", "duo")["verified_at"]


def test_a_removal_fetches_more_than_one_answer_holds(local, duo, adding):
    local.cli(*adding("poll"))
    for _ in range(SETS_PER_POLL + 1):
        duo.trigger(ANN)
    local.cli("upstream", "remove", "duo")
    assert local.hub.store.events.count(type=SESSION_REVOKED) == SETS_PER_POLL + 1


def test_a_transmitter_that_refuses_acks_is_polled_without_it(local, duo, adding):
    local.cli(*adding("poll"))
    [jti], acknowledged = duo.queue, []

    def strictly(request):
        body = json.loads(request.body)
        if "acks" in body:
            return Answer(400)
        acknowledged.extend(body.get("ack", ()))
        return Answer(200, {"sets": duo.queue})

    duo.routes["/poll"] = strictly
    poll(local, 2)
    assert acknowledged == [jti]


def test_taking_it_over_from_another_receiver_gets_a_warning(local, duo, adding):
    push_elsewhere(duo)
    assert "we took over that stream" in local.command(*adding("push")).stderr


def test_a_static_upstream_of_the_same_issuer_does_not_hide_the_stream(local, duo, adding):
    static = ["--static", "--issuer", duo.issuer, "--jwks-url", duo.jwks_url, "--audience", AUDIENCE]
    local.cli("upstream", "add", "static", *static)
    assert local.cli(*adding("poll"))["health"] == "healthy"


@pytest.mark.parametrize("flags", [(), ("--replace",)])
def test_a_push_stream_that_would_have_no_poll_url_is_left_as_it_was(local, duo, adding, flags):
    push_elsewhere(duo)
    before = dict(duo.stream)
    assert "names no URL to poll" in local.command(*adding("poll", *flags)).output
    assert duo.stream == before
    assert duo.subjects == [ANN]


def test_a_stream_that_cannot_be_changed_is_named_without_an_id(local, duo, adding):
    refuse_posts(duo, 403)
    assert "its stream cannot be changed: it answered 403" in local.command(*adding("push")).output


@pytest.mark.parametrize("status", [400, 403, 404, 405, 500])
def test_replace_deletes_nothing_where_no_stream_could_be_made(local, duo, adding, status):
    refuse_posts(duo, status)
    assert f"answered {status}" in local.command(*adding("push", "--replace")).output
    assert duo.subjects == [ANN]


def test_health_does_not_say_no_events_while_they_come(local, duo, adding):
    refuse_posts(duo, 403)
    assert local.cli(*adding("poll"))["health"] == "no events"
    duo.trigger(ANN)
    poll(local, 1)
    assert local.cli("upstream", "show", "duo")["problem"].startswith("It has sent events in the last day")
    local.clock.advance(86400)
    assert local.cli("upstream", "show", "duo")["health"] == "no events"
