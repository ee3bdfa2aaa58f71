"""A real SMTP server on loopback, which keeps what it is sent."""

import ssl
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.server import free_port

USER, PASSWORD = "hub@example.com", "p@ss/word"


class MailServer:
    """With a certificate it demands TLS and a login: by STARTTLS, or from the first byte if `is_implicit`."""

    def __init__(self, certificate=None, is_implicit=False):
        self.messages, self.refused, options = [], set(), {}
        if certificate:
            certificate.configure_cert(context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER))
            tls = (
                {"ssl_context": context}
                if is_implicit
                else {"tls_context": context, "require_starttls": True}
            )
            options = tls | {
                "authenticator": _log_in,
                "auth_required": True,
                "auth_require_tls": not is_implicit,
            }
        self.port = free_port()
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", **options)
        self._controller.start()
        self.close = self._controller.stop
        login = "hub%40example.com:p%40ss%2Fword@" * bool(certificate)
        url = f"smtp{'s' * is_implicit}://{login}127.0.0.1:{self.port}"
        self.settings = {"SSF_SMTP_URL": url, "SSF_MAIL_FROM": USER, "SSF_ALERT_EMAIL": "it@example.com"}

    def to(self, address):
        return [each for each in self.messages if each["To"] == address]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = message_from_bytes(envelope.content, policy=policy.default)
        assert envelope.rcpt_tos == [message["To"]]
        self.messages.append(message)
        return "250 OK"


def _log_in(server, session, envelope, mechanism, given):
    return AuthResult(
        success=(given.login, given.password) == (USER.encode(), PASSWORD.encode()), handled=False
    )
