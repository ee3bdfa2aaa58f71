"""Operators sign in at the organisation's provider: OpenID Connect's code flow, with PKCE (RFC 7636)."""

import hashlib
import secrets
from collections.abc import Mapping
from urllib.parse import urlencode

from jwt.utils import base64url_encode

from ssf.access import operators, sessions
from ssf.errors import Forbidden, Invalid
from ssf.hub import Hub
from ssf.outbound.discovery import Endpoints, provider_endpoints
from ssf.protocol.jwts import Jwt
from ssf.text import answers
from ssf.text.documents import HeaderValue, Json, Model, Text, validate
from ssf.text.typed import ascii_lower

_TIMEOUT = 600
_VERIFIED_CLAIMS = ("email_verified", "xms_edov")  # xms_edov is Microsoft Entra's claim.


class _Tokens(Model):
    id_token: Text
    access_token: HeaderValue = ""


def redirect_uri(hub: Hub) -> str:
    return hub.settings.url("/dashboard/login/callback")


def begin(hub: Hub, address: str) -> tuple[str, Json]:
    """Returns the provider's authorization URL, and the state to keep in the browser's cookie."""
    hub.sign_ins.spend(address)
    begun: Json = {name: secrets.token_urlsafe(32) for name in ("state", "nonce", "verifier")}
    challenge = base64url_encode(hashlib.sha256(begun["verifier"].encode()).digest())
    query = {
        "response_type": "code",
        "client_id": hub.settings.oidc_client_id,
        "redirect_uri": redirect_uri(hub),
        "scope": "openid email",
        "state": begun["state"],
        "nonce": begun["nonce"],
        "code_challenge": challenge,
        "code_challenge_method": "S256",
    }
    url = _discover(hub)("authorization_endpoint")
    return url + ("&" if "?" in url else "?") + urlencode(query), begun | {"at": hub.clock()}


def finish(hub: Hub, begun: Json | None, answer: Mapping[str, str], address: str) -> str:
    """Checks the provider's answer, and returns the token of a new session."""
    if not begun or answer.get("state") != begun["state"] or abs(hub.clock() - begun["at"]) > _TIMEOUT:
        raise Invalid("this sign-in took too long, or was not begun in this browser; try again")
    hub.sign_ins.spend(address)
    if answer.get("iss", hub.settings.oidc_issuer) != hub.settings.oidc_issuer:  # RFC 9207
        raise Invalid("the answer is not from the provider that was asked")
    if "code" not in answer:
        words = answers.bounded(answer.get("error_description") or answer.get("error", "no reason"))
        raise Forbidden(f"the provider did not sign you in ({words})")
    endpoint = _discover(hub)
    tokens = _exchange(hub, endpoint("token_endpoint"), answer["code"], begun["verifier"])
    claims = _claims(hub, endpoint, tokens, begun["nonce"])
    if not isinstance(email := claims.get("email"), str):
        raise Forbidden("the provider gave no e-mail address for you")
    if _verdicts(claims) != {True}:
        raise Forbidden(f"the provider does not say that {email:.320} is verified")
    with hub.store.transaction():
        if (operator := hub.store.operators.find(email=ascii_lower(email))) is None:
            raise Forbidden(f"no operator has the address {email:.320}")
        operator = operators.bind(hub, operator, hub.settings.oidc_issuer or "", claims["sub"])
        return sessions.start(hub, operator, address, "at the provider")


def _verdicts(claims: Json) -> set[bool]:
    """Returns what each claim says on whether the address is verified. They may contradict each other."""
    stated = (claims[name] for name in _VERIFIED_CLAIMS if claims.get(name) is not None)
    return {each is True or each == "true" for each in stated}


def _exchange(hub: Hub, url: str, code: str, verifier: str) -> _Tokens:
    client_id = hub.settings.oidc_client_id or ""
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": redirect_uri(hub),
        "code_verifier": verifier,
    }
    if secret := hub.settings.oidc_client_secret:
        answer = hub.outbound.post_as_client(url, form, client_id, secret)
    else:
        answer = hub.outbound.post_form(url, form | {"client_id": client_id})
    return validate(_Tokens, answer.json(), "the provider's answer")


def _claims(hub: Hub, endpoint: Endpoints, tokens: _Tokens, nonce: str) -> Json:
    """Validates the ID token (OpenID Connect Core 3.1.3.7), and returns the user's claims.

    Many providers give the e-mail address only at their UserInfo endpoint, so that is the fallback.
    """
    client_id = hub.settings.oidc_client_id or ""
    try:
        token = Jwt.parse(tokens.id_token)
        token.check_issuer(hub.settings.oidc_issuer or "")
        hub.remote_keys.verify(token, endpoint("jwks_uri"))
        token.check_authorized_party(client_id)
        token.check_times(hub.clock(), "iat", "exp")
        if token.text("nonce") != nonce:
            raise Invalid("it was made for another sign-in or client")
        subject = token.text("sub")
    except Invalid as error:
        raise error.at("the provider's ID token") from None
    if "email" in token.claims and _verdicts(token.claims):
        return token.claims
    headers = {"Authorization": f"Bearer {tokens.access_token}", "Accept": "application/json"}
    with hub.outbound.connection() as connection:
        claims = connection.request("GET", endpoint("userinfo_endpoint"), headers).json_object()
    if claims.get("sub") != subject:
        raise Invalid("the provider's UserInfo is about another user than its ID token")
    if False in _verdicts(token.claims):
        raise Forbidden("the provider's ID token says that your address is not verified")
    return claims


def _discover(hub: Hub) -> Endpoints:
    return provider_endpoints(hub.outbound, hub.settings.oidc_issuer or "")
