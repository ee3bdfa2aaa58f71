"""Verification and events, by push and by poll. Feed checks the form of every SET on the way."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conformance.feed import CAEP_CLAIMS, INTEROP_TYPES, Feed
from tests.support.sets import CAEP, SESSION_REVOKED, email, event_of


@pytest.fixture
def polled(receiver):
    return Feed(receiver)


def test_the_first_set_is_the_requested_verification_with_its_state(feed):
    response = feed.verify(state="first contact")
    assert (response.status_code, response.content) == (204, b"")
    assert feed.verification_in(*feed.take(1)) == {"state": "first contact"}


def test_a_verification_that_the_receiver_did_not_request_has_no_state(server, feed):
    server.cli("stream", "verify", feed.id)
    assert feed.verification_in(*feed.take(1)) == {}


def test_a_push_has_no_authorization_unless_the_receiver_gave_one(receiver, make_tls_endpoint):
    feed = Feed(receiver, make_tls_endpoint(), authorization=None)
    feed.verify()
    feed.take(1)
    assert "Authorization" not in feed.endpoint.requests[0].headers


def test_one_short_poll_holds_the_verification(polled):
    polled.verify(state="one")
    assert polled.verification_in(*polled.poll(maxEvents=10).values()) == {"state": "one"}


def test_a_poll_applies_its_acknowledgements_before_it_chooses_sets(polled):
    polled.verify(state="old")
    [old] = polled.poll(maxEvents=10)
    polled.wait_out_verification_interval()
    assert polled.verify(state="new").status_code == 204
    assert polled.verification_in(*polled.poll(ack=[old], maxEvents=10).values()) == {"state": "new"}


@pytest.mark.parametrize("member", ["ack", "setErrs"])
def test_a_poll_for_no_events_settles_a_set_and_returns_none(server, polled, member):
    polled.verify()
    [jti] = polled.poll()
    waiting = server.emit()
    answer = [jti] if member == "ack" else {jti: {"err": "invalid_request", "description": "Unreadable"}}
    assert polled.poll(maxEvents=0, **{member: answer}) == {}
    assert [claims["txn"] for claims in polled.poll().values()] == [waiting["txn"]]


def test_a_poll_returns_no_more_than_it_was_asked_for(server, polled):
    sent = [server.emit()["txn"] for _ in range(3)]
    assert [claims["txn"] for claims in polled.poll(maxEvents=2).values()] == sent[:2]


def test_a_long_poll_returns_a_set_that_is_waiting(polled):
    polled.verify(state="early")
    assert polled.verification_in(*polled.poll(returnImmediately=False).values()) == {"state": "early"}


def test_a_long_poll_is_held_until_a_set_comes(polled):
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(polled.poll, returnImmediately=False)
        time.sleep(0.2)
        assert not poll.done()
        polled.verify(state="late")
        assert polled.verification_in(*poll.result().values()) == {"state": "late"}


@pytest.mark.parametrize(
    "subject",
    [email("ann@example.com"), {"format": "iss_sub", "iss": "https://idp.example.com", "sub": "u-17"}],
    ids=lambda subject: subject["format"],
)
def test_each_interoperability_use_case_arrives_complete(server, receiver, make_feed, subject):
    use_cases = [*INTEROP_TYPES, CAEP + "risk-level-change"]
    feed = make_feed(receiver, events=use_cases)
    started = int(time.time())
    for uri in use_cases:
        server.emit(subject, uri, claims=CAEP_CLAIMS[uri])
    sets = feed.take(len(use_cases))
    assert len({claims["jti"] for claims in sets}) == len(use_cases)
    for uri, claims in zip(use_cases, sets, strict=True):
        assert claims["sub_id"] == subject
        payload = claims["events"][uri]
        assert started <= payload.pop("event_timestamp") <= time.time()
        # The source gave no reason, but the profile demands one.
        [(language, reason)] = payload.pop("reason_admin").items()
        assert language == "en"
        assert reason.strip()
        assert payload == CAEP_CLAIMS[uri]


def test_common_claims_arrive_in_the_types_that_caep_gives_them(server, feed):
    reported = {
        "event_timestamp": 1_750_000_000_000,
        "initiating_entity": "admin",
        "reason_admin": "Left the company",
        "reason_user": {"de": "Abgemeldet"},
    }
    server.emit(claims=reported)
    sent = reported | {"event_timestamp": 1_750_000_000, "reason_admin": {"en": "Left the company"}}
    assert event_of(*feed.take(1)) == (SESSION_REVOKED, sent)


def stop_and_see_silence(feed, sibling, status):
    """Returns the receipt of an event that was reported while `feed` was stopped."""
    assert feed.set_status(status).status_code == 200
    assert feed.verify(state="while stopped").status_code == 204
    receipt = feed.receiver.driver.emit()
    # The sibling shows that delivery has had its turn.
    assert [claims["txn"] for claims in sibling.take(1)] == [receipt["txn"]]
    time.sleep(0.2)
    assert feed.arrived() == []
    return receipt


def test_a_paused_stream_is_silent_and_then_delivers_what_it_held(receiver, feed, make_feed):
    held = stop_and_see_silence(feed, make_feed(receiver), "paused")
    feed.set_status("enabled")
    verification, event = feed.take(2)
    assert feed.verification_in(verification) == {"state": "while stopped"}
    assert event["txn"] == held["txn"]


def test_a_disabled_stream_is_silent_and_then_delivers_only_what_is_new(server, receiver, feed, make_feed):
    stop_and_see_silence(feed, make_feed(receiver), "disabled")
    feed.set_status("enabled")
    feed.wait_out_verification_interval()
    assert feed.verify(state="afterwards").status_code == 204
    new = server.emit()
    verification, event = feed.take(2)
    assert feed.verification_in(verification) == {"state": "afterwards"}
    assert event["txn"] == new["txn"]
