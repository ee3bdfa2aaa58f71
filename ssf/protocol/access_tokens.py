"""What an identity provider's access token says (RFC 9068, RFC 7662), and client assertions (RFC 7523)."""

from dataclasses import dataclass

from ssf.errors import Invalid
from ssf.protocol.jwts import LEEWAY, Jwt
from ssf.protocol.streams import as_list
from ssf.text.documents import Json

ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
MAX_ASSERTION_LIFETIME = 3600

_ACCESS = {"bearer", "access", "access_token"}
_OTHER_KINDS = ("refresh", "offline", "id", "logout", "secevent")


@dataclass(frozen=True)
class Access:
    client: str
    scopes: list[str]
    expires_at: float


class AmbiguousToken(Invalid):
    """The token alone does not show that it is an access token for SSF, but its issuer may know."""


def read_jwt(token: Jwt, audience: str, now: float) -> Access:
    """Checks the claims of a JWT access token, and returns the access that they grant.

    The same keys sign ID tokens and SETs, so those must be told apart by their type and claims.
    """
    claims, kinds = token.claims, _kinds(token.claims)
    # token_type says only how the token is presented, so it is not used here.
    kind = kinds.get("typ") or kinds.get("token_use")
    is_declared = token.typ == "at+jwt" or kind in _ACCESS
    looks_otherwise = token.typ not in ("jwt", "") or kind or claims.keys() & {"at_hash", "c_hash"}
    # One member that names another kind outweighs any that says "access".
    is_other_kind = any(each.startswith(_OTHER_KINDS) for each in (token.typ, *kinds.values()))
    if "events" in claims or is_other_kind or (looks_otherwise and not is_declared):
        raise Invalid("it is not an access token")
    token.check_audience([audience])
    token.check_times(now, "exp")
    if "nonce" in claims and not is_declared:
        raise AmbiguousToken("it has a nonce, as an ID token does")
    # Entra gives an application roles, where others give it scopes. ID tokens carry roles too.
    roles = claims.get("roles") if is_declared or not could_be_id_token(claims) else None
    return _access(claims, token.time("exp"), roles)


def could_be_id_token(claims: Json) -> bool:
    """True if the token has no scopes, and either describes a login or is addressed to its own client."""
    audiences = as_list(claims.get("aud"))
    is_for_client = isinstance(audiences, list) and client_in(claims) in audiences
    return not _scopes(claims) and (is_for_client or bool(claims.keys() & {"nonce", "auth_time", "amr"}))


def read_introspection(answer: Json, issuer: str, audience: str, *, needs_token_type: bool) -> Access:
    if answer.get("active") is not True:
        raise Invalid("the identity provider says that it is not active")
    # Refresh tokens are active too, and at some providers so are ID tokens.
    kinds = set(_kinds(answer).values())
    if not kinds <= _ACCESS or not (kinds or (answer.get("aud") and not needs_token_type)):
        raise Invalid("it is not shown to be an access token")
    audiences, expires_at = as_list(answer.get("aud") or [audience]), answer.get("exp")
    if answer.get("iss", issuer) != issuer:
        raise Invalid(f"iss: is {answer['iss']!r:.200}, not {issuer}")
    if not (isinstance(audiences, list) and audience in audiences):
        raise Invalid(f"aud: is {answer['aud']!r:.200}, not {audience}")
    return _access(answer, expires_at if isinstance(expires_at, int | float) else float("inf"))


def _kinds(claims: Json) -> dict[str, str]:
    """Returns the token's type as given in OAuth's member, and in Cognito's and Keycloak's."""
    return {name: str(claims[name]).lower() for name in ("token_type", "token_use", "typ") if name in claims}


def client_in(claims: Json) -> str | None:
    client = next((claims[name] for name in ("client_id", "azp", "cid", "appid") if name in claims), None)
    return client if isinstance(client, str) else None


def _scopes(claims: Json) -> object:
    return claims.get("scope") or claims.get("scp")


def _access(claims: Json, expires_at: float, roles: object = None) -> Access:
    if (client := client_in(claims)) is None:
        raise AmbiguousToken("it names no client")
    scopes = _scopes(claims) or roles
    if not isinstance(scopes, str | list):
        raise AmbiguousToken("it has no scopes")
    return Access(client, scopes.split() if isinstance(scopes, str) else list(map(str, scopes)), expires_at)


def check_assertion(token: Jwt, client_id: str, audiences: list[str], now: float) -> None:
    token.check_issuer(client_id)
    if token.claims.get("sub") != client_id:
        raise Invalid("sub: must be the client ID")
    token.check_audience(audiences)
    token.check_times(now, "exp")
    if token.time("exp") > now + MAX_ASSERTION_LIFETIME + LEEWAY:
        raise Invalid("exp: is more than an hour ahead")
