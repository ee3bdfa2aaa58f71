"""Other parties' signed JWTs: the checks that SETs, logout tokens and access tokens share.

Refusals carry RFC 8935's codes.
"""

import base64
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import jwt

from ssf.errors import Invalid
from ssf.protocol.documents import Json, parse_json
from ssf.protocol.streams import as_list

MAX_TOKEN_BYTES = 192 * 1024
LEEWAY = 120  # For an issuer whose clock is ahead of ours.
MIN_RSA_BITS = 2048

# Asymmetric only: with HMAC, a published key would be enough to sign.
ALGORITHMS = {
    **dict.fromkeys(("RS256", "RS384", "RS512", "PS256", "PS384", "PS512"), "RSA"),
    **dict.fromkeys(("ES256", "ES384", "ES512"), "EC"),
    "EdDSA": "OKP",
}
_PUBLIC_MEMBERS = ("kty", "n", "e", "crv", "x", "y")


@dataclass(frozen=True)
class Jwt:
    """Parsed, and not yet to be believed."""

    compact: str
    header: Json
    claims: Json

    @classmethod
    def parse(cls, text: str) -> "Jwt":
        compact = text.strip()
        if len(compact) > MAX_TOKEN_BYTES:
            raise Invalid(f"the token is larger than the limit of {MAX_TOKEN_BYTES // 1024} KiB")
        parts = re.fullmatch(r"([\w-]+)\.([\w-]+)\.[\w-]*", compact, re.ASCII)
        if not parts:
            raise Invalid("the token is not a signed JWT in compact form")
        header, claims = (
            object_in(parts[1], "the token's header"),
            object_in(parts[2], "the token's claims"),
        )
        if str(header.get("alg")) not in ALGORITHMS:
            raise Invalid(f"alg: must be one of {', '.join(ALGORITHMS)}", code="invalid_key")
        if "crit" in header or "b64" in header:
            raise Invalid("crit: names an extension that we do not understand")
        return cls(compact, header, claims)

    @property
    def typ(self) -> str:
        return str(self.header.get("typ") or "").lower().removeprefix("application/")

    def is_signed_by(self, keys: Iterable[Json]) -> bool:
        """Only by one of these: a key or URL in the token's own header is never looked at."""
        algorithm, kid = self.header["alg"], self.header.get("kid")
        for key in keys:
            is_fit = key.get("kty") == ALGORITHMS[algorithm] and key.get("alg", algorithm) == algorithm
            if is_fit and key.get("use", "sig") == "sig" and kid in (None, key.get("kid", kid)):
                with suppress(jwt.PyJWTError, ValueError, TypeError):
                    public = jwt.PyJWK(
                        {name: key[name] for name in _PUBLIC_MEMBERS if name in key}, algorithm
                    )
                    if key["kty"] != "RSA" or public.key.key_size >= MIN_RSA_BITS:
                        jwt.api_jws.decode(self.compact, public, [algorithm])
                        return True
        return False

    def check_issuer(self, *accepted: str) -> None:
        if self.claims.get("iss") not in accepted:
            raise Invalid(
                f"iss: is {_quoted(self.claims.get('iss'))}, not {accepted[0]}", code="invalid_issuer"
            )

    def check_audience(self, accepted: Sequence[str]) -> None:
        audiences = as_list(self.claims.get("aud"))
        if not isinstance(audiences, list) or not any(each in accepted for each in audiences):
            expected = " or ".join(accepted)
            raise Invalid(
                f"aud: is {_quoted(self.claims.get('aud'))}, not {expected}", code="invalid_audience"
            )

    def check_times(self, now: float, *required: str) -> None:
        """`exp` counts only where it is required."""
        for name in required:
            self.time(name)
        for name in ("iat", "nbf"):
            if name in self.claims and self.time(name) > now + LEEWAY:
                raise Invalid(f"{name}: is in the future")
        if "exp" in required and self.time("exp") <= now:
            raise Invalid("exp: has passed")

    def time(self, name: str) -> float:
        value = self.claims.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 2**63:
            raise Invalid(f"{name}: must be a number of seconds")
        return value

    def text(self, name: str) -> str:
        value = self.claims.get(name)
        if not isinstance(value, str) or not 0 < len(value) <= 1024:
            raise Invalid(f"{name}: must be a string of 1 to 1024 characters")
        return value


def object_in(part: str, place: str) -> Json:
    try:
        document = parse_json(base64.urlsafe_b64decode(part + "=="), place)
    except ValueError:
        raise Invalid(f"{place}: is not base64url") from None
    if not isinstance(document, dict):
        raise Invalid(f"{place}: must be a JSON object")
    return document


def _quoted(value: object) -> str:
    return "missing" if value is None else repr(value)[:200]
