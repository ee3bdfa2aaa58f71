"""What takes real threads and a real process."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest

from tests.support.endpoint import Answer
from tests.support.server import Server
from tests.support.sets import STREAM_UPDATED, email, event_of
from tests.support.waiting import eventually

# Longer than any test waits, so a poll or push that ends was ended by what the test did.
ENDLESS = {"SSF_LONG_POLL": "5m", "SSF_PUSH_TIMEOUT": "5m"}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("delivery"), SSF_RETRY_SCHEDULE="0.1", **ENDLESS).start()
    yield server
    server.kill()


@pytest.fixture
def server(shared):
    yield shared
    for receiver in shared.cli("receiver", "list"):
        shared.cli("receiver", "remove", receiver["name"])


@pytest.fixture
def pool():
    pool = ThreadPoolExecutor(201)
    yield pool
    pool.shutdown(wait=False)


def long_poll(pool, stream):
    return pool.submit(stream.receiver.call, "POST", f"/ssf/poll/{stream.id}", {}, timeout=30)


def report(server, count, people):
    events = [
        {"type": "session-revoked", "subject": email(f"u{n % people}@example.com"), "txn": str(n)}
        for n in range(count)
    ]
    assert server.report(events).status_code == 202


def test_after_sigkill_every_accepted_event_arrives_in_order_with_its_first_jti(make_server, endpoint):
    server = make_server().start()
    server.add_receiver().create_stream(push=endpoint.url)
    killed = threading.Event()
    endpoint.respond = lambda request: (len(endpoint.requests) < 30 or killed.wait(30)) and Answer()
    report(server, 100, people=7)
    eventually(lambda: len(endpoint.requests) == 30)
    server.kill()
    killed.set()
    server.start()

    eventually(lambda: endpoint.requests[-1].claims["txn"] == "99")
    first_arrivals = {request.claims["jti"]: request.claims["txn"] for request in endpoint.requests}
    assert list(first_arrivals.values()) == [str(n) for n in range(100)]
    assert len(endpoint.requests) > 100


def test_concurrent_pushes_reach_the_limit_and_keep_each_subject_in_order(server, endpoint):
    server.add_receiver("--push-concurrency", "4").create_stream(push=endpoint.url)
    busy, peaks, four_at_once = [], [], threading.Event()

    def respond(request):
        busy.append(address := request.claims["sub_id"]["email"])
        peaks.append((len(busy), busy.count(address)))
        if len(busy) == 4:
            four_at_once.set()
        four_at_once.wait(10)
        time.sleep(0.005)
        busy.remove(address)
        return Answer()

    endpoint.respond = respond
    report(server, 60, people=6)
    order = [int(request.claims["txn"]) for request in endpoint.wait_for(60)]
    assert tuple(map(max, zip(*peaks, strict=True))) == (4, 1)
    assert sorted(order, key=lambda n: n % 6) == sorted(range(60), key=lambda n: n % 6)


def test_receivers_that_hang_do_not_hold_up_a_healthy_one(server, endpoint, make_endpoint, cleanup):
    hanging, release, receiver = make_endpoint(), threading.Event(), server.add_receiver()
    hanging.respond = lambda request: release.wait(60) and Answer()
    cleanup(release.set)
    for url in [hanging.url] * 20 + [endpoint.url]:
        receiver.create_stream(push=url)
    server.emit()
    eventually(lambda: len(hanging.requests) == 20)
    server.emit()
    assert len(endpoint.wait_for(2)) == 2
    assert not hanging.accepted


def test_the_scheduler_retries(server, endpoint):
    server.add_receiver().create_stream(push=endpoint.url)
    endpoint.respond = lambda request: Answer(503 if len(endpoint.requests) < 3 else 202)
    server.emit()
    endpoint.wait_for(1)
    assert [request.status for request in endpoint.requests] == [503, 503, 202]


def test_the_scheduler_stops_an_inactive_stream_and_says_so_but_spares_a_waiting_poll(server, endpoint, pool):
    receiver = server.add_receiver("--inactivity-timeout", "1")
    polled = receiver.create_stream()
    waiting = long_poll(pool, polled)
    time.sleep(0.3)  # So that the idle stream's timeout comes later than this one's would.
    receiver.create_stream(push=endpoint.url)
    uri, payload = event_of(endpoint.wait_for(1)[0].claims)
    assert (uri, payload["status"]) == (STREAM_UPDATED, "paused")
    assert (polled.show()["status"], waiting.done()) == ("enabled", False)
    server.emit()
    assert len(waiting.result().json()["sets"]) == 1


@pytest.mark.parametrize("cause", ["report", "emit", "delete", "remove"])
def test_a_long_poll_ends_on_an_event_or_deletion_by_either_process(server, pool, cause):
    stream = server.add_receiver().create_stream()
    waiting = long_poll(pool, stream)
    time.sleep(0.3)
    assert not waiting.done()
    {
        "report": server.emit,
        "emit": lambda: server.cli("emit", "session-revoked", "--email", "ann@example.com"),
        "delete": lambda: stream.receiver.call("DELETE", f"/ssf/stream?stream_id={stream.id}"),
        "remove": lambda: server.cli("stream", "remove", stream.id),
    }[cause]()
    answer = waiting.result()
    assert (answer.status_code, len(answer.json().get("sets", ()))) == (
        (200, 1) if cause in ("report", "emit") else (404, 0)
    )


def test_past_a_receivers_share_a_poll_is_answered_without_waiting(server, pool):
    stream = server.add_receiver().create_stream()
    polls = [long_poll(pool, stream) for _ in range(51)]
    assert next(as_completed(polls)).result().json()["sets"] == {}
    server.emit()
    assert sum(len(poll.result().json()["sets"]) for poll in polls) == 50


def test_sigterm_ends_long_polls_and_finishes_the_attempt_in_flight(make_server, endpoint, pool):
    server = make_server(**ENDLESS).start()
    receiver = server.add_receiver()
    pushed, waiting = (
        receiver.create_stream(push=endpoint.url),
        long_poll(pool, receiver.create_stream(events=[])),
    )
    endpoint.respond = lambda request: waiting.result() and Answer()
    report(server, 2, people=1)
    eventually(lambda: endpoint.requests)
    time.sleep(0.3)

    assert server.stop() == 0
    assert waiting.result().json()["sets"] == {}
    assert (pushed.show()["delivered"], pushed.show()["pending"]) == (1, 1)


def test_the_connection_is_kept_between_events_that_come_apart(server, endpoint):
    stream = server.add_receiver().create_stream(push=endpoint.url)
    for count in (1, 2, 3):
        server.emit()
        eventually(lambda count=count: stream.show()["delivered"] == count)
    assert len({request.client_port for request in endpoint.requests}) == 1


def test_concurrent_pushes_wait_for_an_earlier_event_that_shares_any_identifier(server, endpoint, cleanup):
    server.add_receiver("--push-concurrency", "4").create_stream(push=endpoint.url)
    ann, alias, release = email("ann@example.com"), email("a.n@example.com"), threading.Event()
    cleanup(release.set)
    endpoint.respond = lambda request: (request.claims["txn"] != "held" or release.wait(30)) and Answer()
    subjects = {
        "held": ann,
        "both": {"format": "aliases", "identifiers": [email("ANN@example.com"), alias]},
        "member": {"format": "complex", "user": alias},
        "unrelated": email("bob@example.com"),
    }
    server.report([{"type": "session-revoked", "subject": s, "txn": txn} for txn, s in subjects.items()])
    endpoint.wait_for(1)
    eventually(lambda: len(endpoint.requests) >= 2)
    assert {request.claims["txn"] for request in endpoint.requests} == {"held", "unrelated"}
    release.set()
    assert [request.claims["txn"] for request in endpoint.wait_for(4)[2:]] == ["both", "member"]


def test_past_200_waiting_polls_in_all_a_poll_is_answered_without_waiting(server, pool):
    streams = [server.add_receiver().create_stream() for _ in range(5)]
    polls = [long_poll(pool, streams[n % 5]) for n in range(201)]
    assert next(as_completed(polls)).result().json()["sets"] == {}
    server.emit()
    assert sum(len(poll.result().json()["sets"]) for poll in polls) == 200
