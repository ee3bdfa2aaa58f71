import gzip
import os
import socket
import ssl
import struct
import threading
import time
import zlib
from contextlib import contextmanager, suppress

import pytest
import trustme

from ssf.outbound import Outbound, OutboundError
from ssf.settings import parse_settings
from tests.support.endpoint import Answer
from tests.support.server import free_port

NAME = "app.example.com"
ACCEPTED = b"HTTP/1.1 202 Accepted\r\nContent-Length: 0\r\n\r\n"


@pytest.fixture
def names():
    return {NAME: ["127.0.0.1"]}


@pytest.fixture
def connection(names, authority, tmp_path):
    def resolve(name):
        if name not in names:
            raise OSError
        return names[name]

    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    settings = parse_settings({"SSF_OUTBOUND_ALLOW": "127.0.0.1", "SSF_CA_BUNDLE": str(tmp_path / "ca.pem")})
    with Outbound(settings, resolve).connection() as connection:
        yield connection


def failure(connection, url, **options):
    with pytest.raises(OutboundError) as caught:
        connection.request("POST", url, {}, b"x", **options)
    return caught.value


@contextmanager
def scripted(answers, context=None):
    """The port of a server that answers the requests of one connection with these bytes."""

    def serve():
        peer = listener.accept()[0]
        with suppress(OSError), context.wrap_socket(peer, server_side=True) if context else peer as peer:
            for answer in answers:
                peer.recv(65536)
                peer.sendall(answer)
            peer.recv(65536)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


def test_the_checked_address_is_dialled_under_its_name(connection, names, authority, make_endpoint):
    endpoint = make_endpoint(authority.issue_cert(NAME))
    names[NAME] = ["127.0.0.2", "127.0.0.1"]
    assert connection.request("GET", f"https://{NAME}:{endpoint.port}/a?b", {}).status == 202
    assert [(each.headers["Host"], each.path) for each in endpoint.requests] == [
        (f"{NAME}:{endpoint.port}", "/a?b")
    ]


def test_a_name_is_checked_again_at_each_connection(connection, names, endpoint):
    url = f"http://{NAME}:{endpoint.port}/"
    endpoint.answer(202, headers={"Connection": "close"})
    connection.request("GET", url, {})
    names[NAME] = ["127.0.0.2"]
    assert "SSF_OUTBOUND_ALLOW" in failure(connection, url).description


def test_each_failure_has_its_cause(connection, authority, make_endpoint):
    ports = {
        "connection": free_port(),
        "dnsname": make_endpoint(authority.issue_cert("other.example.com")).port,
        "tls": make_endpoint(trustme.CA().issue_cert(NAME)).port,
    }
    for cause, port in ports.items():
        assert failure(connection, f"https://{NAME}:{port}/").cause == cause
    assert "does not resolve" in failure(connection, "https://unknown.example.com/").description


def test_an_answer_is_bounded_and_the_connection_still_serves(connection, endpoint):
    endpoint.answer(200, b"x" * 1_000_000)
    for _ in range(2):
        answer = connection.request("GET", endpoint.url, {}, max_bytes=100)
        assert (answer.status, answer.body, answer.is_cut_short) == (200, b"x" * 100, True)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_deadline_holds_against_an_answer_that_drips_for_ever(connection, authority, scheme):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(NAME).configure_cert(context)

    def drip(listener):
        peer = listener.accept()[0]
        with (
            suppress(OSError),
            context.wrap_socket(peer, server_side=True) if scheme == "https" else peer as peer,
        ):
            peer.sendall(b"HTTP/1.1 202 Accepted\r\nX: ")
            while peer.send(b"x"):
                time.sleep(0.02)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drip, args=[listener], daemon=True).start()
        error = failure(connection, f"{scheme}://{NAME}:{listener.getsockname()[1]}/", timeout=0.3)
    assert "no complete answer within 0.3 s" in error.description


def test_the_name_is_sent_in_the_tls_handshake(connection, authority):
    context, asked_for = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    authority.issue_cert(NAME).configure_cert(context)
    context.sni_callback = lambda peer, name, context: asked_for.append(name)
    with scripted([ACCEPTED], context) as port:
        assert connection.request("GET", f"https://{NAME}:{port}/", {}).status == 202
    assert asked_for == [NAME]


@pytest.mark.parametrize("status", [301, 307])
def test_a_redirect_is_not_followed(connection, endpoint, status):
    endpoint.answer(status, headers={"Location": f"{endpoint.origin}/elsewhere"})
    assert connection.request("GET", endpoint.url, {}).status == status
    assert [each.path for each in endpoint.requests] == ["/events"]


def test_a_connection_is_kept_for_its_own_origin_only(connection, make_endpoint):
    first, second = make_endpoint(), make_endpoint()
    for endpoint in (first, first, second):
        connection.request("GET", endpoint.url, {})
    before, after = first.requests
    assert (before.client_port, len(second.requests)) == (after.client_port, 1)


@pytest.mark.parametrize("interim", [b"100 Continue", b"102 Processing", b"103 Early Hints"])
def test_an_interim_answer_is_not_taken_for_the_final_one(connection, interim):
    refused = b"HTTP/1.1 503 Busy\r\nContent-Length: 0\r\n\r\n"
    with scripted([b"HTTP/1.1 %s\r\n\r\n" % interim + ACCEPTED, refused]) as port:
        statuses = [connection.request("GET", f"http://{NAME}:{port}/", {}).status for _ in range(2)]
    assert statuses == [202, 503]


@pytest.mark.parametrize(("scheme", "cause"), [("http", "connection"), ("https", "tls")])
def test_a_peer_that_speaks_another_protocol_gets_a_cause(connection, scheme, cause):
    with scripted([b"220 mail.example.com ready\r\n"]) as port:
        assert failure(connection, f"{scheme}://{NAME}:{port}/").cause == cause


@pytest.mark.parametrize(
    "answer",
    [
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1 \r\no\r\n1;a=b\r\nk\r\n0\r\nX: y\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
        b"HTTP/1.1 200\nContent-Length: 2\nX: \xe9\x01\n\nok",
        b"HTTP/1.1 200 OK\r\nX: a\r\n b\r\ncontent-length:  2 \r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 2\r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nX Y : z\r\nContent-Length: 2\r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding : chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: identity\r\nContent-Length: 2\r\n\r\nok",
        b"HTTP/1.0 200 OK\r\n\r\nok",
        b"\r\nHTTP/1.0 200 OK\r\n\r\nok",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok and more",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nokHTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\n",
    ],
)
def test_an_answer_is_read_as_servers_really_write_it(connection, endpoint, answer):
    def respond(request):
        request.socket.sendall(answer)
        raise OSError

    endpoint.respond = respond
    for _ in range(2):
        read = connection.request("POST", endpoint.url, {})
        assert (read.status, read.body, read.is_cut_short) == (200, b"ok", False)


def test_an_answer_that_breaks_off_or_whose_head_has_no_end_is_no_whole_one(connection, endpoint):
    with scripted([b"HTTP/1.1 202 OK\r\n" + b"X: y\r\n" * 50_000]) as port:
        assert "valid HTTP" in failure(connection, f"http://{NAME}:{port}/").description
    endpoint.answer(200, b"[]", {"Content-Length": 9, "Connection": "close"})
    assert connection.request("GET", endpoint.url, {}).is_cut_short


@pytest.mark.parametrize("is_tls", [False, True])
@pytest.mark.parametrize("unasked", [b"HTTP/1.1 400 Idle\r\nContent-Length: 0\r\n\r\n", ACCEPTED, b"\r\n"])
def test_what_a_server_says_to_an_idle_connection_is_no_answer(
    connection, make_endpoint, authority, unasked, is_tls
):
    endpoint = make_endpoint(authority.issue_cert("127.0.0.1") if is_tls else None)
    turns = threading.Barrier(2, timeout=20)

    def respond(request):
        request.socket.sendall(ACCEPTED)
        turns.wait(), request.socket.sendall(unasked), turns.wait()
        request.socket.recv(1)
        raise OSError

    endpoint.respond = respond
    connection.request("GET", endpoint.url, {})
    turns.wait(), turns.wait()
    endpoint.answer(503)
    assert connection.request("GET", endpoint.url, {}).status == 503


def answering(endpoint, *answers):
    """Has the endpoint send one of these to each request and hang up, and then accept all."""
    remaining = list(answers)

    def respond(request):
        if not remaining:
            return Answer()
        request.socket.sendall(remaining.pop(0))
        raise OSError

    endpoint.respond = respond


@pytest.mark.parametrize(
    "answer",
    [
        b"HTTP/1.1 200 OK\r\nContent-Le",
        b"HTTP/1.1 202 Accepted\r\n",
        b"HTTP/1.1 100 Continue\r\n\r\n",
        b"HTTP/1.1 400 No\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\n{} ",
        b"HTTP/1.1 202 OK\r\nContent-Length: 0, 3\r\n\r\n",
        b"HTTP/1.1 400 No\r\nContent-Length: -1\r\n\r\n",
    ],
)
@pytest.mark.parametrize("is_reused", [False, True])
def test_a_head_that_breaks_off_or_contradicts_itself_is_no_answer(connection, endpoint, answer, is_reused):
    if is_reused:
        connection.request("POST", endpoint.url, {})
    answering(endpoint, answer)
    assert "valid HTTP" in failure(connection, endpoint.url).description
    assert len(endpoint.requests) == 1 + is_reused


@pytest.mark.parametrize("ends_with_reset", [False, True])
def test_a_request_that_was_answered_is_not_repeated_when_the_connection_then_ends(
    connection, endpoint, ends_with_reset
):
    def respond(request):
        request.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", ends_with_reset, 0))
        request.socket.sendall(b"HTTP/1.1 429 Slow\r\nRetry-After: 60\r\nContent-Length: 9\r\n\r\n")
        os.close(request.socket.detach())
        raise OSError

    connection.request("POST", endpoint.url, {})
    endpoint.respond = respond
    answer = connection.request("POST", endpoint.url, {})
    assert (answer.status, answer.headers["retry-after"]) == (429, "60")
    assert len(endpoint.requests) == 2


def test_of_two_answers_on_a_reused_connection_neither_is_believed(connection):
    with scripted([ACCEPTED, ACCEPTED + b"HTTP/1.1 503 Busy\r\nContent-Length: 0\r\n\r\n"]) as port:
        connection.request("POST", f"http://{NAME}:{port}/", {})
        assert "valid HTTP" in failure(connection, f"http://{NAME}:{port}/").description


@pytest.mark.parametrize(
    ("coding", "body", "read"),
    [
        ("gzip", gzip.compress(b"ok"), b"ok"),
        ("X-Gzip", gzip.compress(b"ok"), b"ok"),
        ("deflate", zlib.compress(b"ok"), b"ok"),
        ("UTF-8", b"ok", b"ok"),
        ("gzip", gzip.compress(bytes(10_000_000)), bytes(100)),
        ("gzip", gzip.compress(b"ok")[:-9], None),
        ("br", b"\x8b\x00\x80ok\x03", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unasked_compression_is_read_within_the_limit_or_named(connection, endpoint, coding, body, read):
    endpoint.answer(400, body, {"Content-Encoding": coding})
    answer = connection.request("POST", endpoint.url, {}, max_bytes=100 if len(body) < 100 else 20_000)
    assert answer.body[:100] == (read or b"")
    assert len(answer.body) <= 20_000
    assert answer.body_problem == (None if read else "is compressed, and cannot be read")


def test_no_header_can_start_another(connection, endpoint):
    with pytest.raises(OutboundError):
        connection.request("GET", endpoint.url, {"Authorization": "a\r\nX: y"})
    assert endpoint.requests == []


def test_repeated_and_folded_headers_are_read_whole(connection):
    head = b"HTTP/1.1 204 OK\r\nLink: <a>\r\nX: y\r\nLINK: <b>;\r\n rel=next\r\n\r\n"
    with scripted([head]) as port:
        assert connection.request("GET", f"http://{NAME}:{port}/", {}).headers["link"] == "<a>, <b>; rel=next"
