"""How an action proves itself to its application."""

import math
from base64 import b64encode

import jwt
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.outbound import OutboundError, Response
from ssf.outbound.grants import GrantedToken
from ssf.products.recipes import LoginWays
from ssf.store.actions import Action
from ssf.store.verbs import LOGINS_BY_TOKEN_URL
from ssf.text.documents import Model, Text, parse_json, validate

_JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer"  # RFC 7523
_GRANT_LIFETIME = 600


class KeyFile(Model):
    """A service account's key, as Google saves it."""

    client_email: Text
    private_key: Text
    private_key_id: Text | None = None
    token_uri: Text | None = None

    def key(self) -> RSAPrivateKey:
        try:
            key = load_pem_private_key(self.private_key.encode(), None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, RSAPrivateKey):
            raise Invalid("private_key: must be an RSA key in PEM, with no passphrase")
        return key


class Credential:
    """Keeps the token that it is granted, until that is due to be renewed."""

    def __init__(self, hub: Hub, action: Action, ways: LoginWays, token_url: str) -> None:
        self.is_renewable = action.login in LOGINS_BY_TOKEN_URL
        self._hub, self._action, self._ways, self._token_url = hub, action, ways, token_url
        self._secret = hub.vault.unseal(action.sealed_secret)
        self._token, self._renew_at = "" if self.is_renewable else self._secret, math.inf

    @property
    def secrets(self) -> list[str]:
        return [self._secret, self._token, *self._headers().values()]

    def headers(self, *, must_renew: bool) -> dict[str, str]:
        now = self._hub.clock()
        if self.is_renewable and (must_renew or not self._token or now >= self._renew_at):
            answer = self._ask_for_token(self._action.scope or self._ways.scope)
            if answer.status in (400, 401, 403) and self._ways.read_scope and not self._action.scope:
                reading = self._ask_for_token(self._ways.read_scope)
                answer = reading if reading.is_success else answer
            try:
                grant = validate(GrantedToken, answer.json())
            except Invalid:
                raise OutboundError("receiver", f"{answer.url} gave no token: it {answer.summary}.") from None
            self._token, self._renew_at = grant.access_token, grant.renew_at(now) or math.inf
        return self._headers()

    def _headers(self) -> dict[str, str]:
        if self._action.login == "password":
            pair = f"{self._action.user}:{self._secret}"
            return {"Authorization": f"Basic {b64encode(pair.encode()).decode()}"}
        return {self._ways.header: self._ways.prefix + self._token}

    def _ask_for_token(self, wanted: str | None) -> Response:
        action, outbound, url = self._action, self._hub.outbound, self._token_url
        scope = {"scope": wanted} if wanted else {}
        if action.login == "client":
            form = {"grant_type": "client_credentials", **scope}
            return outbound.post_as_client(url, form, action.client_id or "", self._secret)
        file, now = validate(KeyFile, parse_json(self._secret)), int(self._hub.clock())
        claims = {"iss": file.client_email, "sub": action.user, "aud": self._ways.audience or url, **scope}
        header = {"kid": file.private_key_id} if file.private_key_id else None
        assertion = jwt.encode(
            claims | {"iat": now, "exp": now + _GRANT_LIFETIME}, file.key(), "RS256", header
        )
        return outbound.post_form(url, {"grant_type": _JWT_BEARER, "assertion": assertion})
