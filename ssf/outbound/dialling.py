"""Opens a socket: resolves the name, checks each address and connects to a permitted one, by one deadline."""

import ipaddress
import socket
import ssl
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from ssf.errors import Invalid, Unavailable
from ssf.outbound import client_certificate
from ssf.outbound.guard import Address, Origin, literal_address, why_refused
from ssf.protocol.push import NOT_CALLED, Cause
from ssf.settings import Settings

Resolver = Callable[[str], list[str]]

# These are OpenSSL's X509_V_ERR codes.
_NOT_YET_VALID, _EXPIRED, _HOSTNAME_MISMATCH, _IP_ADDRESS_MISMATCH = 9, 10, 62, 64


class OutboundError(Unavailable):
    """Another party gave no answer, or an answer that we cannot use."""

    public_description = "a service that this call depends on is not answering; the operator can see why"

    def __init__(self, cause: Cause, description: str, status: int | None = None) -> None:
        super().__init__(description)
        self.cause: Cause = cause
        self.remote_status = status


def system_resolver(name: str) -> list[str]:
    return [str(entry[4][0]) for entry in socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)]


def _time_left(deadline: float) -> float:
    left = deadline - time.monotonic()
    if left <= 0:
        raise TimeoutError
    return left


class DeadlineSocket(socket.socket):
    """A plain timeout starts afresh with every byte, so a peer that drips could hold us for ever."""

    deadline = 0.0

    def recv(self, *arguments: Any, **options: Any) -> bytes:
        self.keep_deadline()
        return super().recv(*arguments, **options)

    def recv_into(self, *arguments: Any, **options: Any) -> int:
        self.keep_deadline()
        return super().recv_into(*arguments, **options)

    def sendall(self, *arguments: Any) -> None:
        self.keep_deadline()
        super().sendall(*arguments)

    def keep_deadline(self) -> None:
        """Sets the timeout to the time left, unless it is within 1% already: setting it is a system call."""
        left = _time_left(self.deadline)
        if abs((self.gettimeout() or 0) - left) > left / 100:
            self.settimeout(left)


class _DeadlineTlsSocket(DeadlineSocket, ssl.SSLSocket):
    def send(self, *arguments: Any, **options: Any) -> int:
        self.keep_deadline()  # Over TLS, sendall is a loop around send.
        return super().send(*arguments, **options)


class Dialler:
    def __init__(self, settings: Settings, resolver: Resolver) -> None:
        self._settings = settings
        self._resolver = resolver
        self._files_changed_at = self._when_files_changed()
        # A bad client certificate must stop the start. Without one, the context waits for its first use.
        self._tls = self._new_context() if settings.client_cert else None

    def connect(self, origin: Origin, deadline: float) -> socket.socket:
        """Returns a socket with no TLS yet, even if the origin needs it."""
        return self._connect(self._permitted(origin, deadline), origin, deadline)

    def dial(self, origin: Origin, deadline: float) -> socket.socket:
        plain = self.connect(origin, deadline)
        if not origin.is_https:
            return plain
        with plain:  # wrap_socket takes over the descriptor, so this closes it only on failure.
            plain.settimeout(_time_left(deadline))
            try:
                return self.tls.wrap_socket(plain, server_hostname=origin.host.rstrip("."))
            except ssl.SSLError as error:
                raise self.tls_failure(error, origin) from None

    def tls_failure(self, error: ssl.SSLError, origin: Origin) -> OutboundError:
        """Explains an error in the handshake or after it, since TLS 1.3 refuses a client only afterwards."""
        if isinstance(error, ssl.SSLCertVerificationError):
            return _untrusted(error, origin)
        if client_certificate.is_refusing_alert(error):
            return self.certificate_refused(origin)
        problem = f"TLS with {origin.host}:{origin.port} failed: {error.reason}."
        if (error.reason or "").endswith("ALERT_HANDSHAKE_FAILURE"):  # TLS 1.2 has no more exact alert.
            problem += " If it demands a client certificate, check SSF_CLIENT_CERT."
        return OutboundError("tls", problem)

    def certificate_refused(self, origin: Origin) -> OutboundError:
        refusal = client_certificate.refusal(self._settings)
        return OutboundError("tls", f"{origin.host}:{origin.port} {refusal}")

    @property
    def tls(self) -> ssl.SSLContext:
        """A renewed client certificate is used with no restart, once both of its files are in place."""
        if self._tls is None:
            self._tls = self._new_context()
        elif (changed_at := self._when_files_changed()) != self._files_changed_at:
            with suppress(Invalid, OSError):
                self._tls, self._files_changed_at = self._new_context(), changed_at
        return self._tls

    def _when_files_changed(self) -> list[int]:
        files = filter(None, [self._settings.client_cert, self._settings.client_key])
        with suppress(OSError):
            return [each.stat().st_ctime_ns for each in files]
        return []

    def _new_context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        # Python 3.13 turns this on, and then refuses a CA made by a plain `openssl req -x509`.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.sslsocket_class = _DeadlineTlsSocket
        if self._settings.ca_bundle:
            context.load_verify_locations(self._settings.ca_bundle)
        if self._settings.client_cert:
            client_certificate.load(context, self._settings.client_cert, self._settings.client_key)
            context.post_handshake_auth = True  # A server may ask only once it has seen the request's path.
        return context

    def _permitted(self, origin: Origin, deadline: float) -> list[Address]:
        literal = literal_address(origin.host)
        addresses = [literal] if literal else self._resolve(origin.host, deadline)
        reasons = {
            each: why_refused(each, origin.is_https, self._settings.outbound_allow) for each in addresses
        }
        if permitted := [address for address, reason in reasons.items() if not reason]:
            return permitted
        reason = next(iter(reasons.values()), "it has no address")
        raise OutboundError("connection", f"{origin.host} {NOT_CALLED}: {reason}.")

    def _resolve(self, name: str, deadline: float) -> list[Address]:
        """Resolves the name in a separate thread, because getaddrinfo has no timeout."""
        answer: Future[list[str]] = Future()

        def look_up() -> None:
            try:
                answer.set_result(self._resolver(name))
            except OSError:
                answer.set_exception(OutboundError("connection", f"The name {name} does not resolve."))

        threading.Thread(target=look_up, name="resolve", daemon=True).start()
        return [ipaddress.ip_address(text) for text in answer.result(_time_left(deadline))]

    def _connect(self, addresses: list[Address], origin: Origin, deadline: float) -> socket.socket:
        address, *others = addresses
        try:
            sock = DeadlineSocket(socket.AF_INET if address.version == 4 else socket.AF_INET6)
            try:
                # An address that silently drops packets must leave time to try the others.
                sock.settimeout(_time_left(deadline) / (2 if others else 1))
                sock.connect((str(address), origin.port))
            except OSError:
                sock.close()
                raise
        except OSError:
            if others:
                return self._connect(others, origin, deadline)
            raise
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return sock


def _untrusted(error: ssl.SSLCertVerificationError, origin: Origin) -> OutboundError:
    if error.verify_code in (_HOSTNAME_MISMATCH, _IP_ADDRESS_MISMATCH):
        return OutboundError("dnsname", f"The certificate is not for {origin.host}.")
    if error.verify_code in (_NOT_YET_VALID, _EXPIRED):
        advice = "Have it renewed, or correct the hub's clock."
    else:
        advice = "If a private CA signed it, set SSF_CA_BUNDLE to a PEM file that holds that CA."
    return OutboundError(
        "tls", f"The certificate of {origin.host} is not trusted: {error.verify_message}. {advice}"
    )
