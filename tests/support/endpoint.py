"""A loopback HTTP server that records what it is sent and answers as the test says."""

import json
import socket
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.sets import claims_of
from tests.support.waiting import eventually


@dataclass
class Answer:
    status: int = 202
    body: object = b""  # Bytes as they are, anything else as JSON.
    headers: dict = field(default_factory=dict)


@dataclass
class Request:
    method: str
    path: str
    headers: Message
    body: bytes
    client_port: int
    socket: object  # For a test that misbehaves below HTTP.
    at: float
    status: int | None = None  # What it was answered, once it has been.

    @property
    def token(self):
        return self.body.decode()

    @property
    def claims(self):
        return claims_of(self.token)


class Endpoint:
    """Set `respond` to a function from a Request to an Answer. By default all is accepted."""

    def __init__(self, certificate=None, port=0):
        self.requests = []
        self.respond = lambda request: Answer()
        self._server = _Server(("127.0.0.1", port), _Handler)
        self._server.endpoint = self
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            self._server.socket = context.wrap_socket(
                self._server.socket, server_side=True, do_handshake_on_connect=False
            )
        self.port = self._server.server_port
        self.origin = f"{'https' if certificate else 'http'}://127.0.0.1:{self.port}"
        self.url = f"{self.origin}/events"
        self._thread = threading.Thread(target=self._server.serve_until_closed, daemon=True)
        self._thread.start()

    def answer(self, status, body=b"", headers=None):
        """Give every request from now on the same answer."""
        self.respond = lambda request: Answer(status, body, headers or {})

    @property
    def accepted(self):
        return [request for request in self.requests if request.status in range(200, 300)]

    def wait_for(self, count, timeout=20):
        """The accepted requests, once there are `count` of them."""
        eventually(lambda: len(self.accepted) >= count, timeout)
        return self.accepted

    def close(self):
        self._server.is_closing = True
        with suppress(OSError):  # A test may have closed it already.
            self._server.socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._server.server_close()


class _Server(ThreadingHTTPServer):
    request_queue_size = 128
    is_closing = False

    def serve_until_closed(self):
        """Unlike serve_forever it does not poll, since shutting the socket down ends `accept` at once."""
        while not self.is_closing:
            with suppress(OSError):
                self.process_request(*self.get_request())

    def finish_request(self, request, client_address):
        with suppress(OSError):  # The hub hangs up on slow answers and bad certificates.
            super().finish_request(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        endpoint = self.server.endpoint
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            raise ConnectionError("the sender died before its request was whole")
        request = Request(
            self.command, self.path, self.headers, body, self.client_address[1], self.connection, time.time()
        )
        endpoint.requests.append(request)
        answer = endpoint.respond(request)
        request.status = answer.status
        payload, headers = answer.body, answer.headers
        if not isinstance(payload, bytes):
            payload, headers = json.dumps(payload).encode(), {"Content-Type": "application/json", **headers}
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(payload), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(payload)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = serve  # noqa: N815

    def log_message(self, *args):
        pass
