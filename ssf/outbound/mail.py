"""Sends e-mail with smtplib, under the same address guard and total deadline as every other call."""

import ipaddress
import smtplib
import socket
import ssl
import time
from contextlib import closing
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import cast
from urllib.parse import unquote, urlsplit

from ssf.logs import printable
from ssf.outbound.dialling import DeadlineSocket, Dialler, OutboundError
from ssf.outbound.guard import Origin, why_refused
from ssf.settings import Settings

_DEFAULT_PORTS = {"smtp": 587, "smtps": 465}


class _Session(smtplib.SMTP):
    """An SMTP session over a socket that the hub has opened itself."""

    def __init__(self, sock: socket.socket, host: str, own_name: str) -> None:
        super().__init__(local_hostname=own_name)
        self._opened, self._host = sock, host

    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        return self._opened


def send(settings: Settings, dialler: Dialler, recipient: str, subject: str, text: str) -> None:
    """Raises OutboundError unless the server has accepted the message."""
    url, deadline = urlsplit(settings.smtp_url or ""), time.monotonic() + settings.push_timeout
    origin = Origin(True, url.hostname or "", url.port or _DEFAULT_PORTS[url.scheme])
    place, password = f"{origin.host}:{origin.port}", unquote(url.password or "")
    try:
        sock = (dialler.dial if url.scheme == "smtps" else dialler.connect)(origin, deadline)
        cast(DeadlineSocket, sock).deadline = deadline
        with closing(sock), closing(_Session(sock, origin.host, _own_name(settings))) as session:
            session.connect(origin.host, origin.port)
            if url.scheme == "smtp":
                _start_tls(settings, dialler, session, deadline)
            if url.username:
                session.login(unquote(url.username), password)
            session.send_message(
                _message(settings, recipient, subject, text), settings.mail_from, [recipient]
            )
    except (OSError, UnicodeError) as error:  # smtplib's own errors are OSErrors too.
        for cause in (error, error.__context__):  # smtplib wraps an error that it meets in reading an answer.
            if isinstance(cause, ssl.SSLError):
                raise dialler.tls_failure(cause, origin) from None
        is_late = time.monotonic() >= deadline
        why = f"did not finish within {settings.push_timeout:g} s." if is_late else _explained(error)
        raise OutboundError(
            "receiver", f"{place} {why.replace(password, '...') if password else why}"
        ) from None


def _start_tls(settings: Settings, dialler: Dialler, session: _Session, deadline: float) -> None:
    """Like http, mail may go unencrypted only to the networks in SSF_OUTBOUND_ALLOW."""
    session.ehlo_or_helo_if_needed()
    if session.has_extn("starttls"):
        session.starttls(context=dialler.tls)
        cast(DeadlineSocket, session.sock).deadline = deadline
        return
    peer = ipaddress.ip_address(cast(socket.socket, session.sock).getpeername()[0])
    if why_refused(peer, False, settings.outbound_allow):
        raise smtplib.SMTPNotSupportedError("it offers no STARTTLS, and is not in SSF_OUTBOUND_ALLOW")


def _own_name(settings: Settings) -> str:
    """Without this, smtplib would ask DNS for the machine's name, with no deadline."""
    host = urlsplit(settings.issuer).hostname or ""
    return host if host[-1].isalpha() and ":" not in host else "localhost"


def _message(settings: Settings, recipient: str, subject: str, text: str) -> EmailMessage:
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = f"SSF Hub <{settings.mail_from}>", recipient, subject
    message["Date"], message["Message-ID"] = formatdate(), make_msgid(domain=_own_name(settings))
    message["Auto-Submitted"] = "auto-generated"  # RFC 3834: no out-of-office reply is sent back.
    message.set_content(text, cte="quoted-printable")
    return message


def _explained(error: Exception) -> str:
    """Completes a sentence that starts with the server's name."""
    if isinstance(error, UnicodeError):
        return "cannot be given a name, user or password that is not ASCII."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        words = (
            error.smtp_error.decode(errors="replace")
            if isinstance(error.smtp_error, bytes)
            else error.smtp_error
        )
        return f"answered {error.smtp_code}: {printable(words):.200}"
    return f"could not be used: {getattr(error, 'strerror', None) or error}."
