"""HTTP requests with an overall deadline and a size limit. They follow no redirects and use no proxy."""

import re
import select
import ssl
import time
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self, cast
from urllib.parse import parse_qsl, quote, urlencode

import h11

from ssf.errors import Invalid
from ssf.outbound import client_certificate, guard
from ssf.outbound.dialling import DeadlineSocket, Dialler, OutboundError, Resolver
from ssf.outbound.exchange import Exchange, NotHttp, Unanswered
from ssf.outbound.response import Response
from ssf.settings import Network, Settings
from ssf.text import answers
from ssf.text.documents import Json

MAX_ANSWER_BYTES = 64 * 1024
MAX_DOCUMENT_BYTES = 1024 * 1024

_POSSIBLE_AUTH_METHOD_ERRORS = (
    None,
    "invalid_client",
    "invalid_request",
    "unauthorized_client",
    "access_denied",
)


def _secrets_in(authorization: str) -> list[str]:
    scheme, _, token = authorization.rpartition(" ")
    found = [authorization, token]
    if scheme.lower() == "basic":
        with suppress(ValueError):
            login = b64decode(token).decode()
            found += [login.partition(":")[2] or login]
    return found


def _secrets_in_query(target: str) -> list[str]:
    """Returns the query's values to treat as secrets, since some receivers put a credential in the URL."""
    query = target.partition("?")[2]
    return [value for name, value in parse_qsl(query) if name != "stream_id"] if query else []


def _basic_authorization(client_id: str, secret: str) -> str:
    """Returns the HTTP Basic header. The ID and the secret are form-encoded first (RFC 6749 2.3.1)."""
    # A space is sent as %20, which every server decodes. Authlib would keep a plus sign as it is.
    return "Basic " + b64encode(f"{quote(client_id, safe='')}:{quote(secret, safe='')}".encode()).decode()


class Connection:
    """An HTTP connection that is kept alive between requests. It is not thread-safe."""

    def __init__(self, dialler: Dialler, timeout: float) -> None:
        self._dialler = dialler
        self._timeout = timeout
        self._open: tuple[guard.Origin, DeadlineSocket] | None = None

    def request(
        self,
        method: str,
        url: str,
        headers: Mapping[str, str],
        body: bytes | None = None,
        *,
        timeout: float | None = None,
        max_bytes: int = MAX_ANSWER_BYTES,
        secrets: Sequence[str] = (),
    ) -> Response:
        origin, target = guard.split_url(url)
        timeout = timeout or self._timeout
        deadline = time.monotonic() + timeout

        def exchange(*, is_reused: bool) -> Response:
            call = Exchange(self._socket(origin, deadline), is_reused=is_reused)
            call.send(method, origin, target, {"User-Agent": "ssf-hub", **headers}, body)
            answer = call.receive(max_bytes)
            if not answer.allows_reuse:
                self.close()
            # As an ordinary 400, this answer would make a dead letter of every event.
            if origin.is_https and client_certificate.is_refusing_answer(answer.status, answer.body):
                self.close()
                raise self._dialler.certificate_refused(origin)
            return Response(
                url=url,
                status=answer.status,
                headers=answer.headers,
                body=answer.body[:max_bytes],
                is_cut_short=bool(answer.body_problem) or len(answer.body) > max_bytes,
                body_problem=answer.body_problem,
                secrets=[
                    *secrets,
                    *_secrets_in(headers.get("Authorization", "")),
                    *_secrets_in_query(target),
                ],
            )

        try:
            if self._can_reuse(origin):
                # If the server closed the idle connection, the request is sent again on a new one.
                with suppress(Unanswered):
                    return exchange(is_reused=True)
            self.close()
            return exchange(is_reused=False)
        except (OSError, ValueError, NotHttp, h11.ProtocolError) as error:
            self.close()
            if isinstance(error, ssl.SSLError):
                raise self._dialler.tls_failure(error, origin) from None
            raise _explained(error, origin, timeout) from None

    def _can_reuse(self, origin: guard.Origin) -> bool:
        """Returns whether the open connection is to this origin and has no data waiting.

        Data that the server sent unasked, such as a 408 or a second 202, would be read as the next answer.
        """
        if self._open is None or self._open[0] != origin:
            return False
        unasked = select.poll()
        unasked.register(self._open[1], select.POLLIN)
        return not unasked.poll(0)

    def _socket(self, origin: guard.Origin, deadline: float) -> DeadlineSocket:
        if self._open is None:
            self._open = origin, cast(DeadlineSocket, self._dialler.dial(origin, deadline))
        self._open[1].deadline = deadline
        return self._open[1]

    def close(self) -> None:
        if self._open:
            self._open[1].close()
            self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _explained(error: Exception, origin: guard.Origin, timeout: float) -> OutboundError:
    place = f"{origin.host}:{origin.port}"
    if isinstance(error, TimeoutError):
        return OutboundError("connection", f"{place} gave no complete answer within {timeout:g} s.")
    if isinstance(error, OSError):
        return OutboundError("connection", f"The connection to {place} failed: {error.strerror or error}.")
    if isinstance(error, NotHttp):
        return OutboundError("connection", f"{place} did not answer in valid HTTP. {error}")
    # h11's message may quote the answer, which may contain a credential.
    if isinstance(error, h11.RemoteProtocolError):
        return OutboundError("connection", f"{place} did not answer in valid HTTP.")
    return OutboundError("connection", f"The request to {place} has a header that HTTP cannot carry.")


class Outbound:
    def __init__(self, settings: Settings, resolver: Resolver) -> None:
        self._settings = settings
        self._resolver = resolver
        self._dialler = Dialler(settings, resolver)

    def allowing(self, networks: Sequence[Network]) -> "Outbound":
        return Outbound(self._settings.model_copy(update={"outbound_allow": networks}), self._resolver)

    def check_url(self, url: str, place: str) -> None:
        try:
            guard.check_url(url, self._settings.outbound_allow)
        except Invalid as error:
            raise error.at(place) from None

    def connection(self) -> Connection:
        return Connection(self._dialler, self._settings.push_timeout)

    def send_mail(self, recipient: str, subject: str, text: str) -> None:
        from ssf.outbound import mail

        mail.send(self._settings, self._dialler, recipient, subject, text)

    def get_json(self, url: str, media_type: str = "application/json") -> Json:
        """Fetches a JSON object that another party publishes, whatever its Content-Type."""
        accepted = dict.fromkeys((media_type, "application/json", "*/*;q=0.1"))
        with self.connection() as connection:
            answer = connection.request(
                "GET", url, {"Accept": ", ".join(accepted)}, max_bytes=MAX_DOCUMENT_BYTES
            )
        return answer.json_object()

    def post_form(
        self, url: str, form: Mapping[str, str], headers: Mapping[str, str] | None = None
    ) -> Response:
        sent = {
            "Content-Type": "application/x-www-form-urlencoded",
            "Accept": "application/json",
            **(headers or {}),
        }
        secrets = [
            value for name, value in form.items() if re.search("(secret|token|password|key|assertion)$", name)
        ]
        with self.connection() as connection:
            return connection.request("POST", url, sent, urlencode(form).encode(), secrets=secrets)

    def post_as_client(self, url: str, form: Mapping[str, str], client_id: str, secret: str) -> Response:
        """Posts a form as an OAuth client.

        It tries HTTP Basic first, which RFC 6749 requires servers to support, and then puts the credentials
        in the form.
        """
        first = self.post_form(url, form, {"Authorization": _basic_authorization(client_id, secret)})
        first = replace(first, secrets=[*first.secrets, secret])
        code = answers.text_member(first.body, "error")
        if first.status not in (400, 401, 403) or code not in _POSSIBLE_AUTH_METHOD_ERRORS:
            return first
        second = self.post_form(url, {**form, "client_id": client_id, "client_secret": secret})
        if second.is_success or second.explanation == first.explanation:
            return second
        # Either refusal may be only about the authentication method, so the error reports both.
        raise OutboundError(
            "receiver", f"{url} {first.summary} by HTTP Basic, and {second.summary} in the form."
        )
