"""One HTTP/1.1 request and its answer. h11 writes and parses them, and this module decides what to trust."""

import re
import socket
import ssl
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import h11

from ssf.outbound.guard import Origin

_RECEIVE_BYTES = 64 * 1024
_MAX_HEAD_BYTES = 128 * 1024
_END_OF_HEAD = re.compile(rb"\n\r?\n")
# Real servers send header lines that browsers take and h11 refuses. Each pattern comes with its repair.
_HEADER_REPAIRS = (
    (re.compile(rb"(?<=\n)([\w-]+)[ \t]+:"), rb"\1:"),  # RFC 9112 5.1: "Name : value"
    (re.compile(rb"(?i)(?<=\n)transfer-encoding:[ \t]*identity[ \t]*\r?\n"), b""),  # From RFC 2616.
    (re.compile(rb"(?<=\n)(?![\w!#$%&'*+.^`|~-]+:|[ \t]|\r?\n).*\n"), b""),  # This line is no header.
)

_CLOSED = (ConnectionError, ssl.SSLEOFError)
_END_OF_REQUEST = h11.EndOfMessage()
_ENDED = (h11.DONE, h11.MUST_CLOSE)

# Any other Content-Encoding, such as the "UTF-8" that some servers send, is no compression.
_COMPRESSIONS = {"gzip", "x-gzip", "deflate", "br", "zstd", "compress"}
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class Unanswered(ConnectionError):
    """The connection ended before any byte of an answer arrived."""


class NotHttp(Exception):
    """The server did not send the complete head of exactly one valid answer. The message gives details."""


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict[str, str]  # Names are in lower case. A repeated header's values are joined by commas.
    body: bytes  # A body longer than the limit means that the rest may not have been read.
    body_problem: str | None  # This completes the sentence "Its answer ...".
    allows_reuse: bool


class Exchange:
    def __init__(self, sock: socket.socket, *, is_reused: bool) -> None:
        self._socket = sock
        self._is_reused = is_reused
        self._parser = h11.Connection(h11.CLIENT)
        self._unparsed = b""
        self._has_heard = False

    def send(
        self, method: str, origin: Origin, target: str, headers: Mapping[str, str], body: bytes | None
    ) -> None:
        fields = {"Host": origin.authority, "Accept-Encoding": "identity", **headers}
        if body is not None or method != "GET":
            fields["Content-Length"] = str(len(body or b""))
        events = _head(method, target, tuple(fields.items())), h11.Data(body or b""), _END_OF_REQUEST
        data = b"".join(self._parser.send(event) or b"" for event in events)
        with suppress(*_CLOSED):  # A server may refuse and hang up early, and its answer can still be read.
            self._socket.sendall(data)

    def receive(self, max_bytes: int) -> Answer:
        head = self._receive_head()
        headers = _by_name(head)
        body, is_broken_off = self._receive_body(max_bytes)
        surplus = self._parser.trailing_data[0] if self._parser.their_state in _ENDED else b""
        if self._is_reused and surplus.lstrip().startswith(b"HTTP/"):
            # The first answer may be a stray one to the previous request, and the second the real one.
            raise NotHttp("It gave two answers to one request.")
        allows_reuse = self._parser.their_state is h11.DONE and not surplus
        if head.status_code in (204, 304) and _announces_a_body(headers):
            allows_reuse = False  # The body may still arrive, and be read as the next answer.
        body, problem = _decompressed(body, headers, max_bytes)
        return Answer(
            head.status_code, headers, body, "broke off" if is_broken_off else problem, allows_reuse
        )

    def _receive_head(self) -> h11.Response:
        """Returns the final answer's status and headers, skipping interim answers such as 100 Continue."""
        while True:
            head = self._receive_up_to_blank_line()
            for pattern, repair in _HEADER_REPAIRS:
                head = pattern.sub(repair, head)
            self._parser.receive_data(head)
            if isinstance(event := self._parser.next_event(), h11.Response):
                return event

    def _receive_up_to_blank_line(self) -> bytes:
        # Some servers send an extra line end after the previous answer.
        data = self._unparsed.lstrip(b"\r\n")
        while not (end := _END_OF_HEAD.search(data)):
            if len(data) > _MAX_HEAD_BYTES or not b"HTTP/".startswith(data[:5]):
                raise NotHttp("Its answer is no HTTP head, or one that is too long.")
            data = (data + self._receive_more_of_head()).lstrip(b"\r\n")
        self._unparsed = data[end.end() :]
        return data[: end.end()]

    def _receive_more_of_head(self) -> bytes:
        try:
            data = self._socket.recv(_RECEIVE_BYTES)
        except _CLOSED:
            data = b""
        if not data:
            raise (
                NotHttp("Its answer broke off.")
                if self._has_heard
                else Unanswered("it was closed with no answer")
            )
        self._has_heard = True
        return data

    def _receive_body(self, max_bytes: int) -> tuple[bytes, bool]:
        """Returns as much of the body as arrived, and whether it broke off."""
        body = bytearray()
        if self._unparsed:
            self._parser.receive_data(self._unparsed)
        try:
            while len(body) <= max_bytes:
                event = self._parser.next_event()
                if event is h11.NEED_DATA:
                    self._parser.receive_data(self._socket.recv(_RECEIVE_BYTES))
                elif isinstance(event, h11.Data):
                    body += event.data
                else:
                    break
        except (OSError, h11.RemoteProtocolError):
            return bytes(body), True
        return bytes(body), False


@lru_cache
def _head(method: str, target: str, fields: tuple[tuple[str, str], ...]) -> h11.Request:
    """Most pushes to a stream have the same head, and h11 is slow to check one."""
    trimmed = [(name, value.strip(" ")) for name, value in fields]
    return h11.Request(method=method, target=target, headers=trimmed)


def _by_name(head: h11.Response) -> dict[str, str]:
    values: dict[str, list[str]] = {}
    for name, value in head.headers:
        values.setdefault(name.decode(), []).append(value.decode("latin-1"))
    return {name: ", ".join(dict.fromkeys(each)) for name, each in values.items()}


def _announces_a_body(headers: Mapping[str, str]) -> bool:
    return headers.get("content-length", "0") != "0" or "transfer-encoding" in headers


def _decompressed(body: bytes, headers: Mapping[str, str], max_bytes: int) -> tuple[bytes, str | None]:
    """Returns the body, and its problem if any. Some gateways compress although we ask them not to."""
    codings = set(headers.get("content-encoding", "").lower().replace(",", " ").split())
    if not body or codings.isdisjoint(_COMPRESSIONS):
        return body, None
    if len(codings) == 1:
        with suppress(zlib.error):
            inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
            plain = inflater.decompress(body, max_bytes + 1)
            if inflater.eof or len(plain) > max_bytes:
                return plain, None
    return b"", "is compressed, and cannot be read"
