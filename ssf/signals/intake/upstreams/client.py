"""Calls to an upstream's API, with an access token that is renewed when needed."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlencode

from ssf.errors import Invalid, NotFound
from ssf.hub import Hub
from ssf.outbound import Connection, OutboundError, Response
from ssf.outbound.client import MAX_DOCUMENT_BYTES
from ssf.outbound.grants import GrantedToken
from ssf.protocol.streams import SCOPES
from ssf.store.upstreams import Upstream
from ssf.text.documents import AnyModel, Json, compact_json, validate


def endpoint(upstream: Upstream, name: str, **query: str | None) -> str:
    url: str | None = upstream.metadata.get(name)
    if not upstream.is_managed:
        raise Invalid(f"{upstream.name} is static: it has no API for us to call")
    if not url:
        raise Invalid(f"{upstream.name} publishes no {name}")
    given = urlencode({name: value for name, value in query.items() if value})
    return url + (("&" if "?" in url else "?") + given if given else "")


def call(
    hub: Hub,
    upstream: Upstream,
    method: str,
    url: str,
    body: Json | None = None,
    *,
    connection: Connection | None = None,
    timeout: float | None = None,
    max_bytes: int = MAX_DOCUMENT_BYTES,
) -> Response:
    """Calls the upstream and returns its response, whatever the status.

    If the upstream uses client credentials, a 401 is retried once with a new token.
    """
    headers = {"Accept": "application/json"}
    if body is not None:
        headers |= {"Content-Type": "application/json", "Content-Language": "en"}
    content = None if body is None else compact_json(body).encode()
    with ExitStack() as stack:
        connection = connection or stack.enter_context(hub.outbound.connection())
        for must_renew in (False, True):
            headers["Authorization"] = f"Bearer {_token(hub, upstream.id, must_renew)}"
            answer = connection.request(method, url, headers, content, timeout=timeout, max_bytes=max_bytes)
            if answer.status != 401 or not upstream.client_id:
                break
    return answer


@contextmanager
def hinting(hint: str, about: str = "") -> Iterator[None]:
    """Appends `hint` for the operator to an upstream's refusal whose text matches the pattern `about`."""
    try:
        yield
    except OutboundError as error:
        if error.cause != "receiver" or not re.search(about, error.description):
            raise
        raise OutboundError(error.cause, f"{error.description} {hint}") from None


def read(model: type[AnyModel], document: object, what: str) -> AnyModel:
    try:
        return validate(model, document)
    except Invalid as error:
        raise OutboundError("receiver", f"The upstream's {what} is not valid: {error.description}.") from None


def read_answer(model: type[AnyModel], answer: Response, what: str) -> AnyModel:
    """Parses a response as `model`. A failure quotes the response, as some upstreams put errors in a 200."""
    document = answer.json()
    try:
        return read(model, document, what)
    except OutboundError as error:
        raise OutboundError("receiver", f"{error.description} It {answer.summary}.") from None


def _token(hub: Hub, upstream_id: str, must_renew: bool) -> str:
    """Returns an access token, renewed if due. It is stored so that the server and the CLI share it."""
    upstream = hub.store.upstreams.find(id=upstream_id)
    if upstream is None:
        raise NotFound("the operator has removed this upstream")
    is_due = must_renew or hub.clock() >= (upstream.token_renew_at or float("inf"))
    if upstream.sealed_token and not (upstream.client_id and is_due):
        return hub.vault.unseal(upstream.sealed_token)
    token = _client_credentials(hub, upstream)
    renew_at = token.renew_at(hub.clock())
    hub.store.upstreams.update(
        upstream.id, sealed_token=hub.vault.seal(token.access_token), token_renew_at=renew_at
    )
    return token.access_token


def _client_credentials(hub: Hub, upstream: Upstream) -> GrantedToken:
    secret = hub.vault.unseal(upstream.sealed_client_secret or "")
    scope = " ".join(SCOPES) if upstream.scope is None else upstream.scope
    form = {
        "grant_type": "client_credentials",
        **({"scope": scope} if scope else {}),
        **upstream.token_parameters,
    }
    hint = (
        f"We asked for the scope {scope!r}. --scope asks for another, and --token-parameter adds an audience."
    )
    with hinting(hint, about="scope|audience|resource|invalid_(target|request)|access_denied"):
        answer = hub.outbound.post_as_client(upstream.token_url or "", form, upstream.client_id or "", secret)
        answer.check()
    return read_answer(GrantedToken, answer, "token response")
