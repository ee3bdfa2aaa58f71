"""OAuth: the client credentials grant (RFC 6749 4.4) and bearer tokens (RFC 6750)."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from ssf.access import provider_tokens, refusals, tokens
from ssf.errors import InsufficientScope, Invalid, InvalidClient, InvalidToken
from ssf.hub import Hub
from ssf.protocol import access_tokens
from ssf.protocol.jwts import LEEWAY, Jwt
from ssf.protocol.streams import MANAGE, SCOPES
from ssf.store.parties import Receiver, Token
from ssf.store.upstreams import Upstream
from ssf.text.documents import Model, Text

TOKEN_LIFETIME = 3600


class TokenRequest(Model):
    grant_type: Text
    scope: str = ""
    client_id: str = ""
    client_secret: str = ""
    client_assertion_type: str = ""
    client_assertion: str = ""


class TokenResponse(Model):
    access_token: str
    token_type: Literal["Bearer"] = "Bearer"
    expires_in: int = TOKEN_LIFETIME
    scope: str | None = None


@dataclass(frozen=True)
class Grant:
    receiver: Receiver
    scopes: list[str]
    token: Token | None  # This is None if the identity provider issued the token.

    def allows(self, scope: str) -> bool:
        return scope in self.scopes or MANAGE in self.scopes


def grant_token(hub: Hub, request: TokenRequest, address: str) -> TokenResponse:
    try:
        client = (
            _asserted_client(hub, request) if request.client_assertion else _client_with_secret(hub, request)
        )
    except InvalidClient as error:
        # Only failures are throttled. A secret cannot be guessed, so the right one is always let through.
        hub.token_failures.spend(address)
        if claimed := hub.store.receivers.find(id=_claimed_id(request), enabled=True):
            refusals.note(hub, claimed.id, error)
        raise
    if request.grant_type != "client_credentials":
        raise Invalid("grant_type: must be client_credentials", code="unsupported_grant_type")
    # An upstream's token is valid only at its own push endpoint, so the requested scope is ignored.
    if isinstance(client, Upstream):
        return TokenResponse(access_token=tokens.issue(hub, "upstream", client.id, lifetime=TOKEN_LIFETIME))
    scopes = list(dict.fromkeys(request.scope.split() or SCOPES))
    if not set(scopes).issubset(SCOPES):
        raise Invalid(f"scope: may hold only {' and '.join(SCOPES)}", code="invalid_scope")
    refusals.forget(hub, client.id)
    token = tokens.issue(hub, "receiver", client.id, scopes, TOKEN_LIFETIME)
    return TokenResponse(access_token=token, scope=" ".join(scopes))


def _claimed_id(request: TokenRequest) -> str:
    with suppress(Invalid):
        return request.client_id or Jwt.parse(request.client_assertion).text("sub")
    return ""


def _client_with_secret(hub: Hub, request: TokenRequest) -> Receiver | Upstream:
    store, client_id = hub.store, request.client_id
    client = store.receivers.find(id=client_id, enabled=True) or store.upstreams.find(id=client_id)
    if client and tokens.matches(request.client_secret, client.secret_hash or ""):
        return client
    raise InvalidClient("the client ID or secret is wrong, or the operator has disabled the client")


def _asserted_client(hub: Hub, request: TokenRequest) -> Receiver:
    """Authenticates a client by private_key_jwt (RFC 7523)."""
    if request.client_assertion_type != access_tokens.ASSERTION_TYPE:
        raise InvalidClient(f"client_assertion_type: must be {access_tokens.ASSERTION_TYPE}")
    try:
        token = Jwt.parse(request.client_assertion)
        receiver = hub.store.receivers.find(id=request.client_id or token.text("sub"), enabled=True)
        if receiver and receiver.client_jwks_url:
            hub.remote_keys.verify(token, receiver.client_jwks_url)
        elif not (receiver and receiver.client_key):
            raise Invalid("it names no enabled client that has a key")
        elif not token.is_signed_by([receiver.client_key]):
            raise Invalid(token.why_not_signed_by([receiver.client_key]))
        audiences = [hub.settings.url("/oauth/token"), hub.settings.issuer]
        access_tokens.check_assertion(token, receiver.id, audiences, hub.clock())
        tokens.spend_once(hub, receiver.id, token.text("jti"), token.time("exp") + LEEWAY)
    except Invalid as error:
        raise InvalidClient(f"client_assertion: {error.description}") from None
    return receiver


def authorize(hub: Hub, bearer: str, scope: str, address: str) -> Grant:
    receiver: Receiver | None
    token = None
    if hub.settings.idp_issuer and not bearer.startswith(tokens.PREFIX):
        receiver, scopes = provider_tokens.authenticate(hub, bearer, address)
    else:
        token = tokens.check(hub, "receiver", bearer)
        receiver, scopes = hub.store.receivers.find(id=token.owner), token.scopes
    if receiver is None or not receiver.enabled:
        raise InvalidToken("the operator has disabled this receiver")
    grant = Grant(receiver, scopes, token)
    if not grant.allows(scope):
        raise InsufficientScope(f"this call needs the scope {scope}")
    return grant
