"""OAuth: the client credentials grant (RFC 6749 4.4) and bearer tokens (RFC 6750)."""

from dataclasses import dataclass
from typing import Literal

from ssf.access import tokens
from ssf.errors import InsufficientScope, Invalid, InvalidClient, InvalidToken
from ssf.hub import Hub
from ssf.protocol.documents import Model, Text
from ssf.protocol.streams import MANAGE, SCOPES
from ssf.store.parties import Receiver
from ssf.store.upstreams import Upstream

TOKEN_LIFETIME = 3600


class TokenRequest(Model):
    grant_type: Text
    scope: str = ""
    client_id: str = ""
    client_secret: str = ""


class TokenResponse(Model):
    access_token: str
    token_type: Literal["Bearer"] = "Bearer"
    expires_in: int = TOKEN_LIFETIME
    scope: str | None = None


@dataclass(frozen=True)
class Grant:
    receiver: Receiver
    scopes: list[str]

    def allows(self, scope: str) -> bool:
        return scope in self.scopes or MANAGE in self.scopes


def grant_token(hub: Hub, request: TokenRequest, address: str) -> TokenResponse:
    client = _authenticated_client(hub, request)
    if client is None:
        # Only failures are slowed. A secret cannot be guessed, so the right one can always pass.
        hub.token_failures.spend(address)
        raise InvalidClient("the client ID or secret is wrong, or the operator has disabled the client")
    if request.grant_type != "client_credentials":
        raise Invalid("grant_type: must be client_credentials", code="unsupported_grant_type")
    if isinstance(client, Upstream):  # Its token opens its own push endpoint, whatever scope it names.
        return TokenResponse(access_token=tokens.issue(hub, "upstream", client.id, lifetime=TOKEN_LIFETIME))
    scopes = list(dict.fromkeys(request.scope.split() or SCOPES))
    if not set(scopes).issubset(SCOPES):
        raise Invalid(f"scope: may hold only {' and '.join(SCOPES)}", code="invalid_scope")
    token = tokens.issue(hub, "receiver", client.id, scopes, TOKEN_LIFETIME)
    return TokenResponse(access_token=token, scope=" ".join(scopes))


def _authenticated_client(hub: Hub, request: TokenRequest) -> Receiver | Upstream | None:
    store, client_id = hub.store, request.client_id
    client = store.receivers.find(id=client_id, enabled=True) or store.upstreams.find(id=client_id)
    return client if client and tokens.matches(request.client_secret, client.secret_hash or "") else None


def authorize(hub: Hub, bearer: str, scope: str) -> Grant:
    token = tokens.check(hub, "receiver", bearer)
    receiver = hub.store.receivers.find(id=token.owner)
    if receiver is None or not receiver.enabled:
        raise InvalidToken("the operator has disabled this receiver")
    grant = Grant(receiver, token.scopes)
    if not grant.allows(scope):
        raise InsufficientScope(f"this call needs the scope {scope}")
    return grant
