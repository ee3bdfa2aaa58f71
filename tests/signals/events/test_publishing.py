import pytest

from ssf.operations import pruning
from tests.support.sets import SESSION_REVOKED, VERIFICATION, email, event_of

EVENT = {"type": "session-revoked", "subject": email("ann@example.com")}


def test_the_same_id_again_is_a_duplicate_and_is_not_sent_twice(local):
    stream = local.add_receiver().create_stream()
    first = local.emit(id="hr-1")
    local.clock.advance(60)
    assert local.emit(id="hr-1") == first | {"duplicate": True}
    receipts = local.report([EVENT | {"id": "hr-2"}] * 2).json()["events"]
    assert [(each["streams"], each["duplicate"]) for each in receipts] == [(1, False), (1, True)]
    assert len(stream.drain()) == 2


def test_each_source_has_its_own_ids(local):
    local.emit(id="1")
    [receipt] = local.cli("emit", "account-purged", "--email", "bob@example.com", "--id", "1")["events"]
    assert not receipt["duplicate"]


@pytest.mark.parametrize(
    ("second", "status", "named"),
    [
        ({"id": "used", "txn": "other"}, 409, "events[1]: id"),
        ({"type": "sesion-revoked"}, 400, "did you mean session-revoked?"),
        ({"type": VERIFICATION}, 400, "control event"),
        ({"type": "stream-updated"}, 400, "control event"),
        ({"subject": email("Ann at example.com")}, 400, "events[1]: subject.email"),
        ({"claims": {"initiating_entity": "cat"}}, 400, "claims.initiating_entity"),
        ({"claims": {"subject": email("bob@example.com")}}, 400, "claims.subject"),
        ({"claims": {"note": "x" * 65536}}, 413, "64 KiB"),
        ({"txn": 7}, 400, "txn"),
    ],
)
def test_a_batch_is_stored_whole_or_not_at_all(local, second, status, named):
    local.emit(id="used")
    answer = local.report([EVENT, EVENT | second])
    assert answer.status_code == status
    assert named in answer.json()["error_description"]
    assert len(local.cli("event", "list")) == 1


def test_a_batch_holds_at_most_1000_events(local):
    assert local.report([EVENT] * 1001).status_code == 413


def test_a_registered_type_is_checked_and_delivered(local):
    uri = "https://example.com/events/badge-lost"
    local.cli("type", "add", uri, "--require", "badge")
    stream = local.add_receiver().create_stream(events=[uri])
    assert "claims.badge" in local.report(EVENT | {"type": "badge-lost"}).text
    local.emit(event_type="badge-lost", claims={"badge": 7, "floor": None})
    assert [event_of(claims) for claims in stream.drain()] == [(uri, {"badge": 7, "floor": None})]


def test_pruning_takes_finished_events_and_never_pending_ones(make_local):
    local = make_local(SSF_RETENTION="10m")
    stream = local.add_receiver().create_stream()
    local.report([EVENT] * 450)
    first, second, *rest = stream.poll()["sets"]
    stream.poll(ack=rest, maxEvents=0)
    local.clock.advance(601)
    stream.poll(setErrs={second: {"err": "invalid_request"}}, maxEvents=0)
    pruning.prune(local.hub)
    shown = stream.show()
    assert (shown["pending"], shown["dead"], shown["delivered"]) == (1, 1, 0)
    assert len(local.cli("event", "list")) == 2
    assert list(stream.poll()["sets"]) == [first]


def test_pruning_frees_an_id_and_keeps_an_event_that_any_stream_still_holds(make_local):
    local = make_local(SSF_RETENTION="10m")
    receiver = local.add_receiver()
    quick = receiver.create_stream()
    local.emit(id="finished")
    slow = receiver.create_stream()
    held = local.emit(id="held")
    quick.drain()
    local.clock.advance(601)
    pruning.prune(local.hub)
    assert [claims["txn"] for claims in slow.drain()] == [held["txn"]]
    assert [local.emit(id=each)["duplicate"] for each in ("finished", "held")] == [False, True]


@pytest.mark.parametrize(
    "change",
    [{"type": "session-presented"}, {"subject": email("bob@example.com")}, {"claims": {"note": "x"}}],
)
def test_the_same_id_with_other_content_is_a_conflict_even_within_one_batch(local, change):
    first = EVENT | {"id": "hr-1"}
    assert local.report([first, first | change]).status_code == 409
    assert local.report(first).json()["events"][0]["duplicate"] is False
    assert local.report(first | change).status_code == 409


def test_another_spelling_of_the_same_event_is_a_duplicate(local):
    local.emit(id="hr-1", claims={"a": 1, "b": 2})
    assert local.emit(event_type=SESSION_REVOKED, id="hr-1", claims={"b": 2, "a": 1})["duplicate"]


def test_a_batch_is_answered_and_sent_in_order_with_a_jti_for_each_stream(local):
    streams = [local.add_receiver().create_stream() for _ in range(2)]
    receipts = local.report([EVENT | {"id": "a", "txn": "given"}, EVENT, EVENT]).json()["events"]
    assert receipts[0] == {"id": "a", "txn": "given", "streams": 2, "duplicate": False}
    txns, (one, other) = [receipt["txn"] for receipt in receipts], (stream.drain() for stream in streams)
    assert [claims["txn"] for claims in one] == [claims["txn"] for claims in other] == txns
    assert (len(set(txns)), len({claims["jti"] for claims in one + other})) == (3, 6)


def test_defaults_are_filled_in_when_the_event_is_published(local):
    stream, published_at = local.add_receiver().create_stream(), int(local.clock())
    local.emit()
    local.emit(claims={"reason_admin": "Left", "event_timestamp": "2024-01-01T01:00:00+01:00"})
    local.clock.advance(600)
    bare, given = (event_of(claims)[1] for claims in stream.drain())
    assert (bare["event_timestamp"], bool(bare["reason_admin"]["en"])) == (published_at, True)
    assert given == {"reason_admin": {"en": "Left"}, "event_timestamp": 1704067200}


@pytest.mark.parametrize(("depth", "status"), [(32, 202), (33, 400)])
def test_json_nests_at_most_32_deep(local, depth, status):
    claims = {}
    for _ in range(depth - 2):
        claims = {"inner": claims}
    answer = local.report(EVENT | {"claims": claims})
    assert answer.status_code == status
    assert answer.ok or "32" in answer.json()["error_description"]
