import pytest

from tests.support.sets import claims_of, email

REFUSAL = {"err": "invalid_request"}


@pytest.fixture
def stream(local):
    return local.add_receiver().create_stream()


def replay(local, stream, *flags):
    return local.cli("stream", "replay", stream.id, *flags)["replayed"]


def test_a_dead_letter_goes_again_unchanged_and_ahead_of_later_events(local, stream):
    local.emit()
    local.emit()
    sets = stream.poll()["sets"]
    stream.poll(setErrs={next(iter(sets)): REFUSAL})
    local.clock.advance(60)
    assert [replay(local, stream), replay(local, stream)] == [1, 0]
    assert stream.drain() == [claims_of(token) for token in sets.values()]


def test_since_takes_what_was_delivered_after_then_and_doubles_nothing_pending(local, stream):
    other = local.add_receiver().create_stream()
    local.emit(txn="old")
    local.clock.advance(600)
    local.emit(txn="delivered")
    stream.drain()
    local.emit(txn="pending")
    other.drain()
    assert replay(local, stream, "--since", "5m") == 1
    assert [claims["txn"] for claims in stream.drain()] == ["delivered", "pending"]
    assert other.drain() == []


def test_replay_keeps_to_the_streams_present_types_and_subjects(local, stream):
    local.emit("ann@example.com")
    local.emit("bob@example.com")
    local.emit(event_type="session-presented")
    ann, _ = stream.drain()
    stream.remove_subject(email("bob@example.com"))
    assert replay(local, stream, "--since", "1h") == 1
    assert stream.drain() == [ann]


def test_control_events_are_never_replayed(local, stream):
    stream.verify()
    stream.poll(setErrs=dict.fromkeys(stream.poll()["sets"], REFUSAL))
    assert stream.show()["dead"] == 1
    assert [replay(local, stream), replay(local, stream, "--since", "1h")] == [0, 0]
    assert (stream.drain(), stream.show()["dead"]) == ([], 0)


def test_one_set_is_replayed_by_its_jti_on_its_own_stream_only(local, stream):
    other = local.add_receiver().create_stream()
    local.emit()
    local.emit()
    _, second = stream.drain()
    assert (
        "no event with the jti" in local.command("stream", "replay", other.id, "--jti", second["jti"]).output
    )
    assert replay(local, stream, "--jti", second["jti"]) == 1
    assert stream.drain() == [second]


def test_a_long_replay_misses_nothing(local, stream):
    local.report([{"type": "session-revoked", "subject": email("ann@example.com")}] * 501)
    jtis = list(stream.poll()["sets"])
    stream.poll(setErrs=dict.fromkeys(jtis, REFUSAL), maxEvents=0)
    assert replay(local, stream) == 501
    stream.poll(ack=jtis, maxEvents=0)
    assert replay(local, stream, "--since", "1h") == 501


def test_a_disabled_stream_refuses_a_replay(local, stream):
    stream.set_status("disabled")
    result = local.command("stream", "replay", stream.id)
    assert (result.exit_code, "enable or pause it first" in result.output) == (1, True)
