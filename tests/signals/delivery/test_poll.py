from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.waiting import eventually


@pytest.fixture
def stream(local):
    stream = local.add_receiver().create_stream()
    for _ in range(3):
        local.emit()
    return stream


def test_the_oldest_come_first_every_time_until_acknowledged(stream):
    first, second, third = stream.poll()["sets"]
    answer = stream.poll(maxEvents=2)
    assert (list(answer["sets"]), answer["moreAvailable"]) == ([first, second], True)
    answer = stream.poll(ack=[second, "unknown"], maxEvents=2)
    assert (list(answer["sets"]), answer["moreAvailable"]) == ([first, third], False)


def test_set_errs_makes_a_dead_letter_that_says_why(stream):
    first, *rest = stream.poll()["sets"]
    assert (
        list(stream.poll(setErrs={first: {"err": "invalid_request", "description": "Unknown"}})["sets"])
        == rest
    )
    [dead] = stream.show()["dead_letters"]
    assert dead["jti"] == first
    assert "invalid_request: Unknown" in dead["detail"]


def test_a_receiver_cannot_acknowledge_anothers_set(local, stream):
    jtis = list(stream.poll()["sets"])
    local.add_receiver().create_stream().poll(ack=jtis)
    assert list(stream.poll()["sets"]) == jtis


def test_asking_for_no_events_is_answered_without_waiting(make_local):
    stream = make_local(SSF_LONG_POLL="1h").add_receiver().create_stream()
    assert stream.poll(maxEvents=0, returnImmediately=False) == {"sets": {}, "moreAvailable": False}


def test_an_answer_holds_at_most_1000_sets(local, stream):
    local.report([{"type": "session-revoked", "subject": {"format": "opaque", "id": "u"}}] * 1000)
    answer = stream.poll(maxEvents=5000)
    assert (len(answer["sets"]), answer["moreAvailable"]) == (1000, True)


def test_a_set_that_is_settled_stays_as_it_was_first_settled(stream):
    accepted, refused, waiting = stream.poll()["sets"]
    error = {"err": "invalid_request"}
    stream.poll(ack=[accepted], setErrs={refused: error, "unknown": error})
    assert list(stream.poll(ack=[refused], setErrs={accepted: error})["sets"]) == [waiting]
    shown = stream.show()
    assert (shown["delivered"], [dead["jti"] for dead in shown["dead_letters"]]) == (1, [refused])


def test_a_paused_stream_takes_acknowledgements_and_hides_its_backlog(stream):
    first, *rest = stream.poll()["sets"]
    stream.set_status("paused")
    assert stream.poll(ack=[first]) == {"sets": {}, "moreAvailable": False}
    stream.set_status("enabled")
    assert list(stream.poll()["sets"]) == rest


@pytest.mark.parametrize(
    "wrong", [{"maxEvents": -1}, {"maxEvents": "2"}, {"returnImmediately": "yes"}, {"setErrs": {"x": {}}}]
)
def test_a_bad_poll_names_the_member_and_acknowledges_nothing(stream, wrong):
    jtis, [member] = list(stream.poll()["sets"]), wrong
    answer = stream.receiver.call("POST", f"/ssf/poll/{stream.id}", {"ack": jtis, **wrong})
    assert (answer.status_code, member in answer.json()["error_description"]) == (400, True)
    assert list(stream.poll()["sets"]) == jtis


def test_a_long_poll_with_no_news_ends_empty(make_local):
    stream = make_local(SSF_LONG_POLL="0.05").add_receiver().create_stream()
    assert stream.poll(returnImmediately=False) == {"sets": {}, "moreAvailable": False}


def test_a_waiting_poll_gets_nothing_once_its_receivers_secret_is_replaced(local):
    stream = local.add_receiver().create_stream()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(stream.send, "POST", f"/ssf/poll/{stream.id}")
        eventually(local.hub.wakeups.polled_streams)
        local.cli("receiver", "rotate", stream.receiver.name)
        local.cli("emit", "session-revoked", "--email", "ann@example.com")
    assert waiting.result().status_code == 401


@pytest.mark.parametrize(
    "err", ["invalid_key", "invalid_issuer", "invalid_audience", "access_denied", "jwtAud"]
)
def test_an_error_that_would_meet_every_set_fails_the_stream_and_keeps_its_order(local, stream, err):
    jtis = list(stream.poll()["sets"])
    assert stream.poll(setErrs={jti: {"err": err} for jti in jtis[:2]})["sets"] == {}
    shown = stream.show()
    assert (shown["pending"], shown["dead"], err in shown["failure_detail"]) == (3, 0, True)
    assert err in stream.status()["reason"]

    local.clock.advance(1.3)
    assert list(stream.poll(ack=["unknown"])["sets"]) == jtis
    assert stream.show()["failing_since"]
    stream.poll(ack=jtis)
    assert [each.change for each in local.hub.store.history.all()] == ["failing", "recovered"]
    assert "reason" not in stream.status()


def test_dup_counts_as_delivered_and_anothers_jti_fails_nothing(local, stream):
    first, second, _ = stream.poll()["sets"]
    other = local.add_receiver().create_stream()
    other.poll(setErrs={second: {"err": "invalid_key"}})
    stream.poll(setErrs={first: {"err": "dup"}})
    assert (stream.show()["delivered"], stream.show()["failing_since"], other.show()["failing_since"]) == (
        1,
        None,
        None,
    )
