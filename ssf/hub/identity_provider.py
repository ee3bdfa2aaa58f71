"""The operator's identity provider, whose access tokens a receiver may use instead of ours."""

import hashlib
import threading

from ssf.clock import Clock
from ssf.errors import HubError, Invalid, InvalidToken, Unavailable
from ssf.hub.remote_keys import WAIT_AFTER_FAILURE, RemoteKeys
from ssf.hub.throttle import Throttle
from ssf.outbound import Outbound, OutboundError
from ssf.outbound.discovery import provider_endpoint
from ssf.protocol import access_tokens
from ssf.protocol.access_tokens import Access, AmbiguousToken
from ssf.protocol.jwts import Jwt, has_passed
from ssf.settings import Settings
from ssf.text.documents import Json

# A revoked token can keep working for this long.
INTROSPECTION_CACHE_SECONDS = 30
_MAX_CACHED = 1000


class RefusedToken(InvalidToken):
    def __init__(self, description: str, client: str | None) -> None:
        super().__init__(description)
        self.client = client  # The token's own claim, which is not verified.


class IdentityProvider:
    def __init__(self, settings: Settings, outbound: Outbound, keys: RemoteKeys, clock: Clock) -> None:
        self._settings = settings
        self._issuer = settings.idp_issuer or ""
        self._audience = settings.idp_audience or settings.issuer
        self._outbound = outbound
        self._keys = keys
        self._clock = clock
        self._bad_tokens = Throttle("bad tokens", 30, clock)
        self._lock = threading.Lock()
        self._endpoints: dict[str, str] = {}
        self._failed_at, self._problem = 0.0, ""
        self._answers: dict[bytes, tuple[float, Json]] = {}

    def access_of(self, bearer: str, address: str) -> Access:
        claims: Json = {}  # _read fills this in, so that a refusal can name the token's client.
        try:
            access = self._read(bearer, address, claims)
        except Invalid as error:
            description = f"the bearer token is not valid: {error.description}"
            raise RefusedToken(description, access_tokens.client_in(claims)) from None
        if has_passed(access.expires_at, self._clock()):
            raise InvalidToken("the bearer token has expired")
        return access

    def introspect(self, token: str) -> Json:
        form, settings = {"token": token, "token_type_hint": "access_token"}, self._settings
        url, client = self.endpoint("introspection_endpoint"), settings.idp_client_id or ""
        try:
            return self._outbound.post_as_client(
                url, form, client, settings.idp_client_secret or ""
            ).json_object()
        except Unavailable as error:
            raise error.at("introspection with SSF_IDP_CLIENT_ID and SSF_IDP_CLIENT_SECRET failed") from None

    def endpoint(self, name: str) -> str:
        with self._lock:
            if name not in self._endpoints:
                if 0 <= self._clock() - self._failed_at < WAIT_AFTER_FAILURE:
                    raise OutboundError("receiver", self._problem)
                try:
                    self._endpoints[name] = provider_endpoint(self._outbound, self._issuer, name)
                except HubError as error:
                    self._failed_at, self._problem = self._clock(), f"SSF_IDP_ISSUER: {error.description}"
                    raise OutboundError("receiver", self._problem) from None
            return self._endpoints[name]

    def _read(self, bearer: str, address: str, claims: Json) -> Access:
        try:
            return self._read_jwt(bearer, claims)
        except AmbiguousToken as error:
            if not self._settings.idp_client_id:
                raise Invalid(
                    f"{error.description}, and SSF_IDP_CLIENT_ID is not set to introspect it"
                ) from None
        answer, is_doubtful = (
            self._introspect_cached(bearer, address),
            access_tokens.could_be_id_token(claims),
        )
        claims.update(answer)
        return access_tokens.read_introspection(
            answer, self._issuer, self._audience, needs_token_type=is_doubtful
        )

    def _read_jwt(self, bearer: str, claims: Json) -> Access:
        try:
            token = Jwt.parse(bearer)
        except Invalid as error:
            raise AmbiguousToken(error.description) from None
        claims.update(token.claims)
        token.check_issuer(self._issuer)
        self._keys.verify(token, self.endpoint("jwks_uri"))
        return access_tokens.read_jwt(token, self._audience, self._clock())

    def _introspect_cached(self, bearer: str, address: str) -> Json:
        key, now = hashlib.sha256(bearer.encode()).digest(), self._clock()
        asked_at, answer = self._answers.get(key, (0, {}))
        if not 0 <= now - asked_at < INTROSPECTION_CACHE_SECONDS:
            if not answer.get("active"):  # Without this limit, anyone could flood the provider through us.
                self._bad_tokens.check(address)
            try:
                answer = self.introspect(bearer)
            except OutboundError as error:
                if error.remote_status == 400:  # Some providers answer 400 to a token that they cannot parse.
                    self._bad_tokens.spend(address)
                raise
            if answer.get("active") is not True:
                self._bad_tokens.spend(address)
            if len(self._answers) >= _MAX_CACHED:
                self._answers = {}
            self._answers[key] = now, answer
        return answer
