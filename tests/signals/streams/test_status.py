import pytest

from ssf.signals.delivery import maintenance
from tests.support.sets import SESSION_REVOKED, STREAM_UPDATED, VERIFICATION, event_of, opaque


def kinds(sets):
    """Each SET's type, or for a stream-updated event its status."""
    return [payload["status"] if uri == STREAM_UPDATED else uri for uri, payload in map(event_of, sets)]


def pass_time(local, seconds):
    local.clock.advance(seconds)
    maintenance.stop_streams(local.hub, local.clock())


def test_a_receivers_pause_sends_nothing_and_holds_in_order(local):
    stream = local.add_receiver().create_stream()
    stream.set_status("paused")
    receipts = [local.emit(), local.emit()]
    stream.verify()
    assert stream.drain() == []
    stream.set_status("enabled")
    sets = stream.drain()
    assert kinds(sets) == [VERIFICATION, SESSION_REVOKED, SESSION_REVOKED]
    assert [claims["txn"] for claims in sets[1:]] == [receipt["txn"] for receipt in receipts]


@pytest.mark.parametrize("is_pushed", [False, True])
def test_the_operators_changes_are_announced_ahead_of_the_backlog(local, endpoint, is_pushed):
    stream = local.add_receiver().create_stream(push=endpoint.url if is_pushed else None)

    def arrived():
        local.push()
        requests, endpoint.requests = endpoint.requests, []
        return kinds([request.claims for request in requests] if is_pushed else stream.drain())

    local.emit()
    local.cli("stream", "pause", stream.id)
    assert arrived() == ["paused"]
    local.cli("stream", "enable", stream.id)
    assert arrived() == ["enabled", SESSION_REVOKED]


@pytest.mark.parametrize("status", ["enabled", "disabled"])
def test_a_receiver_cannot_undo_the_operators_stop(local, status):
    stream = local.add_receiver().create_stream()
    local.cli("stream", "pause", stream.id)
    assert stream.set_status("paused").status_code == 200
    assert stream.set_status(status).status_code == 403


def test_disabling_drops_what_is_pending_visibly(local):
    stream = local.add_receiver().create_stream()
    local.emit()
    stream.set_status("disabled")
    assert local.emit()["streams"] == 0
    stream.set_status("enabled")
    assert stream.drain() == []
    assert stream.show()["dropped"] == 1


def test_a_verification_waits_for_neither_backlog_nor_back_off(local, endpoint):
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    endpoint.answer(202)
    stream.verify()
    local.push()
    assert kinds(request.claims for request in endpoint.accepted) == [VERIFICATION, SESSION_REVOKED]


def test_verification_has_a_minimum_interval(local):
    stream = local.add_receiver().create_stream()
    first, second = stream.verify(), stream.verify()
    local.clock.advance(2)
    assert [first.status_code, second.status_code, stream.verify().status_code] == [204, 429, 204]
    assert second.headers["Retry-After"] == "2"


@pytest.mark.parametrize(("action", "status"), [("pause", "paused"), ("disable", "disabled")])
def test_an_inactive_stream_is_stopped_told_and_can_be_enabled_by_its_receiver(make_local, action, status):
    local = make_local(SSF_INACTIVITY_TIMEOUT="60", SSF_INACTIVITY_ACTION=action)
    stream = local.add_receiver().create_stream()
    pass_time(local, 59)
    stream.poll()
    pass_time(local, 59)
    assert stream.show()["status"] == "enabled"
    pass_time(local, 2)
    assert kinds(stream.drain()) == [status]
    assert stream.set_status("enabled").status_code == 200


def test_an_inactive_stream_can_be_deleted_but_never_the_operators_own(make_local):
    local = make_local(SSF_INACTIVITY_ACTION="delete")
    receiver = local.add_receiver("--inactivity-timeout", "1m")
    receiver.create_stream()
    own = local.cli("stream", "add", receiver.name, "--poll")
    pass_time(local, 61)
    assert [stream["stream_id"] for stream in local.cli("stream", "list")] == [own["stream_id"]]


def test_unbroken_failure_pauses_the_stream_and_keeps_its_backlog(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="10m")
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    pass_time(local, 601)
    assert stream.status()["status"] == "paused"
    endpoint.answer(202)
    local.push()
    stream.set_status("enabled")
    pass_time(local, 1)
    local.push()
    assert kinds(request.claims for request in endpoint.accepted) == ["paused", SESSION_REVOKED]


def test_time_in_which_the_hub_was_down_is_neither_inactivity_nor_failure(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="10m", SSF_INACTIVITY_TIMEOUT="10m")
    receiver = local.add_receiver()
    streams = [receiver.create_stream(), receiver.create_stream(push=endpoint.url)]
    endpoint.answer(503)
    local.emit()
    local.push()
    maintenance.heartbeat(local.hub)
    local.clock.advance(3000)
    maintenance.heartbeat(local.hub, is_first=True)
    pass_time(local, 500)
    assert {stream.show()["status"] for stream in streams} == {"enabled"}
    pass_time(local, 101)
    assert {stream.show()["status"] for stream in streams} == {"paused"}


def test_a_full_backlog_disables_the_stream_and_its_events_stay_replayable(make_local):
    local = make_local(SSF_MAX_BACKLOG="2")
    stream = local.add_receiver().create_stream()
    receipts = [local.emit() for _ in range(3)]
    pass_time(local, 1)
    receipts.append(local.emit())
    assert kinds(stream.drain()) == ["disabled"]
    stream.set_status("enabled")
    assert local.cli("stream", "replay", stream.id, "--since", "1h")["replayed"] == 4
    assert [claims["txn"] for claims in stream.drain()] == [receipt["txn"] for receipt in receipts]


def test_a_receivers_disabling_silences_verification_too(local):
    stream = local.add_receiver().create_stream()
    stream.set_status("disabled")
    assert stream.verify().status_code == 204
    assert stream.drain() == []
    stream.set_status("enabled")
    assert stream.drain() == []


def test_the_operators_disabling_is_announced_once_with_its_reason(local):
    stream = local.add_receiver().create_stream()
    local.emit()
    for _ in range(2):
        local.cli("stream", "disable", stream.id, "--reason", "Contract ended")
    [notice] = stream.drain()
    assert event_of(notice) == (STREAM_UPDATED, {"status": "disabled", "reason": "Contract ended"})
    assert (notice["sub_id"], stream.show()["dropped"]) == (opaque(stream.id), 1)


def test_a_full_backlog_does_not_let_a_receiver_undo_the_operators_stop(make_local):
    local = make_local(SSF_MAX_BACKLOG="1")
    stream = local.add_receiver().create_stream()
    local.cli("stream", "pause", stream.id)
    local.emit()
    local.emit()
    pass_time(local, 1)
    assert (stream.status()["status"], stream.set_status("enabled").status_code) == ("disabled", 403)


@pytest.mark.parametrize(
    ("setting", "flag", "poll", "push"),
    [("", "", 30 * 86400, None), ("1h", "", 3600, 3600), ("0", "", None, None), ("1h", "0", None, None)],
)
def test_the_inactivity_timeout_that_is_published_is_the_one_enforced(
    make_local, endpoint, setting, flag, poll, push
):
    local = make_local(SSF_INACTIVITY_TIMEOUT=setting)
    receiver = local.add_receiver(*(["--inactivity-timeout", flag] if flag else []))
    streams = [receiver.create_stream(), receiver.create_stream(push=endpoint.url)]
    assert [stream.configuration.get("inactivity_timeout") for stream in streams] == [poll, push]
    pass_time(local, 30 * 86400 + 1)
    assert [stream.show()["status"] == "paused" for stream in streams] == [bool(poll), bool(push)]


def test_time_in_which_a_receiver_was_disabled_is_neither_inactivity_nor_failure(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="10m", SSF_INACTIVITY_TIMEOUT="10m")
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    for verb, seconds in [("disable", 3000), ("enable", 599)]:
        local.cli("receiver", verb, stream.receiver.name)
        pass_time(local, seconds)
        assert stream.show()["status"] == "enabled"


def test_one_success_breaks_a_run_of_failure(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="10m")
    stream = local.add_receiver().create_stream(push=endpoint.url)
    for status in (503, 202, 503):
        endpoint.answer(status)
        local.emit()
        local.push()
        pass_time(local, 400)
    assert stream.show()["status"] == "enabled"
    pass_time(local, 201)
    assert stream.show()["status"] == "paused"


@pytest.mark.parametrize("jump", [-86400, 86400])
def test_a_jump_of_the_clock_neither_stops_a_stream_nor_holds_up_its_retry(make_local, endpoint, jump):
    local = make_local(SSF_RETRY_GIVE_UP="10m", SSF_INACTIVITY_TIMEOUT="10m")
    local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    maintenance.heartbeat(local.hub)
    local.clock.advance(jump)
    maintenance.heartbeat(local.hub)
    pass_time(local, 2)
    endpoint.answer(202)
    local.push()
    assert kinds(request.claims for request in endpoint.accepted) == [SESSION_REVOKED]


def test_a_failure_ends_with_the_backlog_that_it_was_about(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="5s")
    stream = local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    stream.set_status("disabled")
    stream.set_status("enabled")
    pass_time(local, 6)
    assert (stream.status()["status"], stream.show()["failing_since"]) == ("enabled", None)


def test_what_a_deleted_stream_held_is_counted_as_dropped(local):
    stream = local.add_receiver().create_stream()
    local.emit()
    stream.receiver.create_stream()
    local.emit()
    stream.send("DELETE", f"/ssf/stream?stream_id={stream.id}")
    assert local.hub.store.counters.totals()["dropped"] == 2
    local.cli("receiver", "remove", stream.receiver.name)
    assert local.hub.store.counters.totals()["dropped"] == 3


def test_timers_that_start_just_after_the_clock_went_back_are_not_moved_back_too(make_local, endpoint):
    local = make_local(SSF_RETRY_GIVE_UP="1h", SSF_INACTIVITY_TIMEOUT="1h")
    maintenance.heartbeat(local.hub)
    local.clock.advance(-86400)
    receiver = local.add_receiver()
    streams = [receiver.create_stream(push=endpoint.url), receiver.create_stream()]
    endpoint.answer(503)
    local.emit()
    local.push()
    maintenance.heartbeat(local.hub)
    maintenance.stop_streams(local.hub, local.clock())
    assert [stream.status()["status"] for stream in streams] == ["enabled", "enabled"]
    assert local.hub.store.streams.all()[0].failing_since == local.clock()


def test_a_clock_that_jumps_while_streams_are_watched_stops_none(make_local, monkeypatch):
    local = make_local(SSF_INACTIVITY_TIMEOUT="1h")
    stream, now = local.add_receiver().create_stream(), local.clock()
    maintenance.heartbeat(local.hub)
    readings = iter([now])
    monkeypatch.setattr(local.hub, "clock", lambda: next(readings, now + 86400))
    maintenance.watch_streams(local.hub), maintenance.watch_streams(local.hub)
    assert stream.show()["status"] == "enabled"
