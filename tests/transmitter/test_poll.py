import pytest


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
        list(stream.poll(setErrs={first: {"err": "invalid_key", "description": "Unknown"}})["sets"]) == rest
    )
    [dead] = stream.show()["dead_letters"]
    assert dead["jti"] == first
    assert "invalid_key: Unknown" in dead["detail"]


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
