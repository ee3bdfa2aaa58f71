import gzip
import subprocess
from email.utils import formatdate

import pytest
import trustme

from ssf.signals.delivery.queue import WINDOW, StreamQueue
from tests.support.endpoint import Answer
from tests.support.sets import PUSH, email, header_of, opaque
from tests.support.tools import find_tool


@pytest.fixture
def stream(local, endpoint):
    return local.add_receiver().create_stream(push=endpoint.url)


def names(requests):
    return [request.claims["sub_id"]["email"].partition("@")[0] for request in requests]


def emit(local, *people):
    for name in people:
        local.emit(f"{name}@example.com")


def hang_up(request):
    raise ConnectionAbortedError


def retry(local, times):
    for _ in range(times):
        local.push()
        local.clock.advance(400)


def test_sets_go_in_order_on_one_connection(local, stream, endpoint):
    emit(local, "a", "b", "c")
    local.push()
    assert names(endpoint.requests) == ["a", "b", "c"]
    assert len({request.client_port for request in endpoint.requests}) == 1


@pytest.mark.parametrize("algorithm", ["RS256", "ES256"])
def test_a_set_is_fixed_at_publishing_and_signed_at_sending(local, endpoint, algorithm):
    local.add_receiver("--algorithm", algorithm).create_stream(push=endpoint.url)
    endpoint.answer(503)
    published_at = int(local.clock())
    local.emit()
    retry(local, 1)
    new_key = local.hub.keys.add(algorithm, local.clock())
    retry(local, 1)
    first, second = (request.token for request in endpoint.requests)
    assert header_of(second) == {"alg": algorithm, "typ": "secevent+jwt", "kid": new_key.kid}
    assert local.verified(first) == local.verified(second)
    assert local.verified(first).keys() == {"iss", "aud", "jti", "iat", "txn", "sub_id", "events"}
    assert local.verified(second)["iat"] == published_at


@pytest.mark.parametrize(
    ("status", "err", "state"),
    [
        *((status, None, "delivered") for status in (200, 202, 204)),
        (400, "dup", "delivered"),
        *((status, None, "dead") for status in (400, 413, 422)),
        (400, "invalid_request", "dead"),
        (400, "setData", "dead"),
        *((status, None, "pending") for status in (301, 307, 401, 403, 404, 408, 410, 429, 500, 503)),
        *((400, err, "pending") for err in ("authentication_failed", "access_denied", "invalid_key")),
        *((400, err, "pending") for err in ("invalid_issuer", "invalid_audience", "jwtAud")),
    ],
)
def test_an_answer_blames_the_set_or_the_stream(local, stream, endpoint, status, err, state):
    endpoint.answer(status, {"err": err} if err else b"", {"Location": endpoint.url})
    emit(local, "a", "b")
    local.push()
    shown = stream.show()
    assert shown[state] == 2
    assert [attempt["status"] for attempt in shown["attempts"]] == [status] * len(endpoint.requests)
    assert (len(endpoint.requests), shown["failure_cause"]) == (
        (1, "receiver") if state == "pending" else (2, None)
    )


def test_waits_follow_the_schedule_within_a_fifth_and_the_last_repeats(make_local, endpoint):
    local = make_local(SSF_RETRY_SCHEDULE="10s,100s")
    local.add_receiver().create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    for tries, wait in enumerate([10, 100, 100], 1):
        local.clock.advance(wait * 0.79)
        local.push()
        assert len(endpoint.requests) == tries
        local.clock.advance(wait * 0.42)
        local.push()
        assert len(endpoint.requests) == tries + 1


@pytest.mark.parametrize(("asked", "wait"), [("120", 120), ("date", 120), ("99999999", 3600), ("soon", 1)])
def test_retry_after_is_honoured_within_a_bound(local, stream, endpoint, asked, wait):
    date = formatdate(local.clock() + 120, usegmt=True)
    endpoint.answer(429, headers={"Retry-After": date if asked == "date" else asked})
    local.emit()
    for seconds, tries in [(0, 1), (wait - 1, 1), (2, 2)]:
        local.clock.advance(seconds)
        local.push()
        assert len(endpoint.requests) == tries


def test_one_set_that_always_fails_is_set_aside_and_its_subject_keeps_its_order(local, stream, endpoint):
    bad = local.emit("a@example.com")["txn"]
    emit(local, "a", "b", "c")
    endpoint.respond = lambda request: Answer(500 if request.claims["txn"] == bad else 202)
    retry(local, 4)
    assert names(endpoint.accepted) == ["b", "a", "c"]
    assert (stream.show()["dead"], stream.show()["failing_since"]) == (1, None)


def test_two_bad_sets_in_a_row_do_not_block_the_stream(local, stream, endpoint):
    emit(local, "bad1", "bad2", "c")
    endpoint.respond = lambda request: Answer(202 if names([request]) == ["c"] else 500)
    retry(local, 6)
    assert names(endpoint.accepted) == ["c"]


def test_an_outage_makes_no_dead_letters_and_keeps_the_order(local, stream, endpoint):
    emit(local, "a", "b", "c")
    endpoint.answer(500)
    retry(local, 8)
    endpoint.answer(202)
    local.push()
    assert names(endpoint.accepted) == ["a", "b", "c"]


def test_a_pause_takes_effect_between_two_sets(local, stream, endpoint):
    emit(local, "a", "b")
    endpoint.respond = lambda request: stream.set_status("paused") and Answer()
    local.push()
    assert names(endpoint.requests) == ["a"]


def test_dead_letters_are_replayed_with_their_first_jti_but_not_past_a_new_limit(local, stream, endpoint):
    endpoint.answer(400)
    local.emit("a@example.com")
    local.emit("b@example.org")
    local.push()
    endpoint.answer(202)
    local.cli("receiver", "change", stream.receiver.name, "--domain", "example.com")
    assert local.cli("stream", "replay", stream.id)["replayed"] == 1
    local.push()
    assert [request.claims for request in endpoint.accepted] == [endpoint.requests[0].claims]


@pytest.mark.parametrize("cause", ["connection", "tls", "dnsname"])
def test_a_network_failure_keeps_the_backlog_and_records_its_cause(
    make_local, make_endpoint, authority, tmp_path, cause
):
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    local = make_local(SSF_CA_BUNDLE=str(tmp_path / "ca.pem"))
    signer = trustme.CA() if cause == "tls" else authority
    endpoint = make_endpoint(signer.issue_cert("other.example.com" if cause == "dnsname" else "127.0.0.1"))
    endpoint.respond = hang_up
    stream = local.add_receiver().create_stream(push=endpoint.url)
    emit(local, "a", "b")
    local.push()
    shown = stream.show()
    assert (shown["pending"], shown["failure_cause"], len(shown["attempts"])) == (2, cause, 1)
    assert shown["failure_detail"]


def test_waits_differ_so_that_streams_do_not_retry_together(make_local, endpoint):
    local = make_local(SSF_RETRY_SCHEDULE="100s")
    receiver = local.add_receiver()
    for _ in range(5):
        receiver.create_stream(push=endpoint.url)
    endpoint.answer(503)
    local.emit()
    local.push()
    assert len({stream.retry_at for stream in local.hub.store.streams.all()}) == 5


def test_a_success_starts_the_schedule_afresh(make_local, endpoint):
    local = make_local(SSF_RETRY_SCHEDULE="10s,300s")
    local.add_receiver().create_stream(push=endpoint.url)
    statuses = iter([503, 503, 202, 503, 202])
    endpoint.respond = lambda request: Answer(next(statuses))
    emit(local, "a", "b")
    retry(local, 2)
    local.push()
    local.clock.advance(13)
    local.push()
    assert names(endpoint.accepted) == ["a", "b"]


def test_a_new_event_does_not_cut_a_back_off_short(local, stream, endpoint):
    endpoint.answer(503)
    for name in "ab":
        emit(local, name)
        local.push()
    assert names(endpoint.requests) == ["a"]


@pytest.mark.parametrize("failure", ["slow down", "no answer"])
def test_a_set_is_not_suspected_for_what_cannot_be_its_fault(local, stream, endpoint, failure):
    endpoint.respond = hang_up if failure == "no answer" else lambda request: Answer(429)
    emit(local, "a", "b")
    retry(local, 6)
    assert set(names(endpoint.requests)) == {"a"}


def test_an_overtaken_set_that_then_succeeds_is_no_dead_letter(local, stream, endpoint):
    endpoint.respond = lambda request: Answer(202 if "b" in names(endpoint.requests) else 500)
    emit(local, "a", "b")
    retry(local, 5)
    assert (names(endpoint.accepted), stream.show()["dead"]) == (["b", "a"], 0)


def test_a_bad_set_does_not_block_the_other_users_of_its_tenant(local, stream, endpoint):
    for name, txn in [("a", "bad"), ("a", "same user"), ("b", "other user")]:
        local.emit({"format": "complex", "user": opaque(name), "tenant": opaque("t1")}, txn=txn)
    endpoint.respond = lambda request: Answer(500 if request.claims["txn"] == "bad" else 202)
    retry(local, 6)
    assert [request.claims["txn"] for request in endpoint.accepted] == ["other user", "same user"]


def test_a_bad_set_does_not_block_a_stream_behind_a_long_run_about_its_subject(local, stream, endpoint):
    bad = local.emit("a@example.com")["txn"]
    local.report([{"type": "session-revoked", "subject": email("a@example.com")}] * WINDOW)
    emit(local, "b")
    endpoint.respond = lambda request: Answer(500 if request.claims["txn"] == bad else 202)
    retry(local, 6)
    assert names(endpoint.accepted) == ["b"] + ["a"] * WINDOW


@pytest.mark.parametrize("shared", ["application", "org_unit", "group"])
def test_nor_does_it_block_the_other_users_of_anything_else_that_many_share(local, stream, endpoint, shared):
    for name in "ab":
        local.emit({"format": "complex", "user": opaque(name), shared: opaque("x")}, txn=name)
    endpoint.respond = lambda request: Answer(500 if request.claims["txn"] == "a" else 202)
    retry(local, 6)
    assert [request.claims["txn"] for request in endpoint.accepted] == ["b"]


@pytest.mark.parametrize(
    ("answer", "is_set_aside"),
    [
        (Answer(500, headers={"Retry-After": "1"}), True),
        (Answer(403), True),
        (Answer(503, headers={"Retry-After": "1"}), False),
        (Answer(401), False),
        (Answer(400, {"err": "invalid_key"}), False),
        (Answer(400, {"err": "invalid_key", "description": {"en": "Not text"}}), False),
    ],
)
def test_only_an_answer_that_can_be_about_one_set_has_it_set_aside(
    local, stream, endpoint, answer, is_set_aside
):
    emit(local, "a", "b")
    endpoint.respond = lambda request: answer if names([request]) == ["a"] else Answer()
    retry(local, 6)
    assert (stream.show()["dead"], stream.show()["pending"]) == ((1, 0) if is_set_aside else (0, 2))


def test_a_refusal_from_the_old_endpoint_does_not_keep_a_set_from_the_new(
    local, stream, endpoint, make_endpoint
):
    new = make_endpoint()
    delivery = {"method": PUSH, "endpoint_url": new.url}
    endpoint.respond = lambda request: stream.send("PATCH", "/ssf/stream", delivery=delivery) and Answer(400)
    emit(local, "a", "b")
    local.push()
    assert names(new.accepted) == ["a", "b"]


def test_an_acceptance_counts_although_its_body_never_ends(make_local, endpoint):
    local = make_local(SSF_PUSH_TIMEOUT="0.3")
    stream = local.add_receiver().create_stream(push=endpoint.url)
    for status in (202, 400):
        endpoint.answer(status, headers={"Content-Length": "10"})
        local.emit()
        local.push()
    assert [stream.show()[state] for state in ("delivered", "pending")] == [1, 1]


@pytest.mark.parametrize(("status", "length"), [(400, 1), (401, 1), (401, 200)])
def test_a_credential_that_the_receiver_quotes_is_not_kept(local, endpoint, status, length):
    token = "hush-hush" * length
    stream = local.add_receiver().create_stream(push=endpoint.url, authorization_header=f"Bearer {token}")
    endpoint.answer(status, {"err": "unknown", "description": f"Who is {token}?"})
    local.emit()
    local.push()
    assert "Who is [credential]" in stream.show()["attempts"][0]["detail"]
    assert not any(b"hush-hush" in path.read_bytes() for path in local.hub.settings.instance.iterdir())


def test_with_concurrency_the_backlog_still_waits_for_a_stream_updated_event(local, endpoint):
    stream = local.add_receiver("--push-concurrency", "4").create_stream(push=endpoint.url)
    local.cli("stream", "pause", stream.id)
    local.push()
    emit(local, "a")
    local.cli("stream", "enable", stream.id)
    queue, overtook = StreamQueue(local.hub, local.hub.store.streams.all()[0].number), []

    def respond(request):
        endpoint.answer(202)
        with local.hub.outbound.connection() as second:
            overtook.append(queue.step(second))
        return Answer()

    endpoint.respond = respond
    with local.hub.outbound.connection() as first:
        assert [queue.step(first), queue.step(first), overtook] == [True, True, [False]]


def test_a_refused_set_is_not_sent_again_behind_later_ones_when_the_endpoint_changes(
    local, stream, endpoint, make_endpoint
):
    new = make_endpoint()

    def respond(request):
        if request.claims["txn"] == "c":
            stream.send("PATCH", "/ssf/stream", delivery={"method": PUSH, "endpoint_url": new.url})
        return Answer(400 if request.claims["txn"] == "b" else 202)

    endpoint.respond = respond
    local.emit(txn="a")
    queue = StreamQueue(local.hub, local.hub.store.streams.all()[0].number)
    with local.hub.outbound.connection() as connection:
        while queue.step(connection):  # Its record is fresh, so that the next ones share a commit.
            pass
        local.report(
            [{"type": "session-revoked", "subject": email("a@example.com"), "txn": t} for t in "bcd"]
        )
        while queue.step(connection):
            pass
    assert [request.claims["txn"] for request in endpoint.accepted + new.accepted] == ["a", "c", "d"]


@pytest.mark.parametrize("status", [302, 408, 502, 503, 504, 522])
def test_a_gateways_trouble_is_never_held_against_a_set(local, stream, endpoint, status):
    statuses = iter([status] * 4 + [202, status])
    endpoint.respond = lambda request: Answer(next(statuses, 202))
    emit(local, "a", "b")
    retry(local, 7)
    assert (names(endpoint.accepted), stream.show()["dead"]) == (["a", "b"], 0)


def test_nor_does_it_settle_the_case_against_a_suspect(local, stream, endpoint):
    statuses = iter([500] * 4 + [202, 502])
    endpoint.respond = lambda request: Answer(next(statuses, 202))
    emit(local, "a", "b")
    retry(local, 7)
    assert (names(endpoint.accepted), stream.show()["dead"]) == (["b", "a"], 0)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Answer(500, {"message": "database is locked"}), "500 (database is locked)."),
        (Answer(403, b"<h1>Blocked by policy</h1>"), "403 (Blocked by policy)."),
        (
            Answer(401, headers={"WWW-Authenticate": 'Bearer error="expired"'}),
            '401 (Bearer error="expired").',
        ),
        (Answer(308, headers={"Location": "/events/?key=1"}), "308 (to /events/)."),
        (Answer(401, b"Wrong password open-sesame"), "401 (Wrong password [credential])."),
    ],
)
def test_the_operator_gets_the_answers_words_and_neither_the_receiver_nor_the_log_does(
    local, endpoint, caplog, answer, words
):
    stream = local.add_receiver().create_stream(
        push=endpoint.url, authorization_header="Basic aHViOm9wZW4tc2VzYW1l"
    )
    endpoint.respond = lambda request: answer
    local.emit()
    local.push()
    assert stream.show()["failure_detail"] == f"The receiver answered {words}"
    assert stream.status()["reason"].endswith(f"The receiver answered {answer.status}.")
    assert "is failing" in caplog.text
    assert words[5:-2] not in caplog.text


def test_a_receiver_can_tell_that_its_events_become_dead_letters(local, stream, endpoint):
    endpoint.answer(400, {"err": "invalid_request", "description": "No such user"})
    local.emit()
    local.push()
    assert stream.status() == {
        "stream_id": stream.id,
        "status": "enabled",
        "reason": f"The latest event, {endpoint.requests[0].claims['jti']}, became a dead letter. "
        "The receiver answered 400 (invalid_request: No such user).",
    }
    endpoint.answer(202)
    local.emit()
    local.push()
    assert "reason" not in stream.status()


def test_a_ca_made_by_a_plain_openssl_command_is_trusted(make_local, make_endpoint, tmp_path):
    """It has no keyUsage, which Python 3.13 would demand."""
    command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=office"
    command += " -keyout key.pem -out ca.pem"
    subprocess.run([find_tool("openssl"), *command.split()], check=True, capture_output=True)
    authority = trustme.CA.from_pem(*((tmp_path / name).read_bytes() for name in ("ca.pem", "key.pem")))
    local, endpoint = (
        make_local(SSF_CA_BUNDLE=str(tmp_path / "ca.pem")),
        make_endpoint(authority.issue_cert("127.0.0.1")),
    )
    local.add_receiver().create_stream(push=endpoint.url)
    local.emit()
    local.push()
    assert len(endpoint.accepted) == 1


def test_a_receiver_does_not_learn_where_a_name_leads(local):
    local.names["db.example.com"] = ["10.1.2.3"]
    stream = local.add_receiver().create_stream(push="https://db.example.com/events")
    local.emit()
    local.push()
    assert "10.1.2.3" in stream.show()["failure_detail"]
    assert stream.status()["reason"].endswith("The endpoint's address is not one that the hub may call.")


def test_a_credential_in_the_url_is_left_out_of_the_answers_words(local, endpoint):
    stream = local.add_receiver().create_stream(push=f"{endpoint.url}?code=hush-hush")
    endpoint.respond = lambda request: Answer(404, f"Cannot POST {request.path}".encode())
    local.emit()
    local.push()
    assert "Cannot POST /events?code=[credential]" in stream.show()["failure_detail"]


@pytest.mark.parametrize("kept", [20, 48, 60])
def test_a_refusal_that_breaks_off_makes_no_dead_letter(local, stream, endpoint, kept):
    whole = b'HTTP/1.1 400 No\r\nServer: a\r\nContent-Length: 26\r\n\r\n{"err":"invalid_audience"}'

    def respond(request):
        request.socket.sendall(whole[:kept])
        raise ConnectionAbortedError

    endpoint.respond = respond
    emit(local, "ann"), local.push()
    shown = stream.show()
    assert (shown["pending"], shown["dead"], "Its answer broke off." in str(shown)) == (1, 0, True)


def test_an_unasked_gzip_body_that_blames_the_stream_makes_no_dead_letter(local, stream, endpoint):
    endpoint.answer(400, gzip.compress(b'{"err": "authentication_failed"}'), {"Content-Encoding": "gzip"})
    emit(local, "ann")
    local.push()
    shown = stream.show()
    assert (shown["pending"], shown["dead"]) == (1, 0)
    assert "authentication_failed" in shown["failure_detail"]


def test_a_stray_second_202_does_not_answer_for_the_next_set(local, stream, endpoint):
    emit(local, "ann", "bob")
    [row] = local.hub.store.streams.all()
    queue = StreamQueue(local.hub, row.number)
    with local.hub.outbound.connection() as connection:
        queue.step(connection)
        endpoint.answer(503)
        endpoint.requests[0].socket.sendall(b"HTTP/1.1 202 Accepted\r\nContent-Length: 0\r\n\r\n")
        while queue.step(connection):
            pass
    shown = stream.show()
    assert (shown["delivered"], shown["pending"]) == (1, 1)
