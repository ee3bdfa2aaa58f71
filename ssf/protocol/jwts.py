"""Other parties' signed JWTs: the checks that SETs, logout tokens and access tokens share.

Refusals carry RFC 8935's codes.
"""

import base64
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ssf.clock import UNITS, span
from ssf.errors import Invalid, Unavailable
from ssf.protocol.signatures import ALGORITHMS, verifier, why_refused
from ssf.protocol.streams import as_list
from ssf.text.documents import Json, parse_json

MAX_TOKEN_BYTES = 192 * 1024
LEEWAY = 120  # This much clock skew, in seconds, is allowed on every time that another party sets.
# Drift or a wrong time zone cannot put a clock further ahead than this.
_LONGEST_WAIT = UNITS["d"]


class NotYetValid(Unavailable):
    """The token's iat or nbf is in the future, but near enough that a later retry can succeed."""


def has_passed(moment: float, now: float) -> bool:
    return moment + LEEWAY <= now


@dataclass(frozen=True)
class Jwt:
    """A parsed JWT. Parsing verifies neither the signature nor the claims."""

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
        """True if one of `keys` signed the token. A key or URL in the token's own header is never used."""
        return any(not self._objection(key) and self._verifies_with(key) for key in keys)

    def why_not_signed_by(self, keys: list[Json]) -> str:
        """Explains why verification failed, since a refused key and a forgery need different remedies."""
        for key in keys:
            if (reason := self._objection(key)) and self._verifies_with(key):
                return f"it is signed by the key {_quoted(key.get('kid'))}, which we do not use: {reason}"
        kid = self.header.get("kid")
        named = [key for key in keys if kid in (None, key.get("kid") or kid)]
        if not named:
            return f"there is no key for its signature, whose kid is {_quoted(kid)}"
        if not any(verifier(key, self.header["alg"]) for key in named):
            return f"its key {_quoted(kid)} is not a readable JWK for {self.header['alg']}"
        return "the signature is not that of any usable key"

    def _objection(self, key: Json) -> str | None:
        kid = self.header.get("kid")
        if kid not in (None, key.get("kid") or kid):
            return f"the token names the kid {_quoted(kid)}"
        return why_refused(key, self.header["alg"])

    def _verifies_with(self, key: Json) -> bool:
        signed, _, signature = self.compact.rpartition(".")
        verifies = verifier(key, self.header["alg"])
        return verifies is not None and verifies(signed.encode(), signature)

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

    def check_authorized_party(self, client_id: str) -> None:
        """Checks that an ID token was issued to this client (OpenID Connect Core 3.1.3.7).

        ZITADEL lists all of a project's clients in aud, so several audiences pass if azp names this one.
        """
        self.check_audience([client_id])
        party = self.claims.get("azp")
        if party is None and any(each != client_id for each in as_list(self.claims["aud"])):
            raise Invalid(f"azp: is required, since aud names others besides {client_id}")
        if party not in (None, client_id):
            raise Invalid("it was made for another sign-in or client")

    def check_times(self, now: float, *required: str) -> None:
        """Checks iat, nbf and exp, and that the `required` time claims are present.

        This is for tokens that are sent only once, so a token that is not yet valid raises Invalid rather
        than NotYetValid.
        """
        for name in required:
            self.time(name)
        try:
            self.check_has_begun(now)
        except NotYetValid as error:
            raise Invalid(error.description) from None
        self.check_expiry(now)

    def check_has_begun(self, now: float) -> None:
        for name in ("iat", "nbf"):
            if name in self.claims and (ahead := self.time(name) - now) > LEEWAY:
                refusal = NotYetValid if ahead <= _LONGEST_WAIT else Invalid
                raise refusal(f"{name}: is in the future, by {span(ahead)}; check both clocks")

    def check_expiry(self, now: float) -> None:
        if "exp" in self.claims and has_passed(self.time("exp"), now):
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
