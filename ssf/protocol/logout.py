"""Logout tokens (OpenID Connect Back-Channel Logout 1.0, section 2.6)."""

from ssf.errors import Invalid
from ssf.protocol.jwts import Jwt, has_passed
from ssf.protocol.subjects import Subject, opaque_subject

LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout"

# A jti is remembered only as long as its event is kept, so a token with no exp must still expire.
_LIFETIME_WITHOUT_EXP = 600


def logged_out_subject(token: Jwt, now: float, *, lenient: bool) -> Subject:
    """Checks the claims of a logout token, and returns the subject whose sessions it ends."""
    if token.typ not in ("logout+jwt", "jwt", ""):
        raise Invalid("typ: must be logout+jwt, if there is one")
    token.check_times(now, "iat")
    if "exp" not in token.claims:
        if not lenient:
            raise Invalid("exp: is required, unless the source is added with --lenient")
        if has_passed(token.time("iat") + _LIFETIME_WITHOUT_EXP, now):
            raise Invalid("iat: is too long ago for a token with no exp")
    events = token.claims.get("events")
    if not (isinstance(events, dict) and isinstance(events.get(LOGOUT_EVENT), dict)):
        raise Invalid(f"events: must hold {LOGOUT_EVENT}")
    if "nonce" in token.claims:
        raise Invalid("nonce: must not be in a logout token")
    user = {}
    if "sub" in token.claims:
        user = {"format": "iss_sub", "iss": token.claims["iss"], "sub": token.text("sub")}
    if "sid" in token.claims:
        return {
            "format": "complex",
            **({"user": user} if user else {}),
            "session": opaque_subject(token.text("sid")),
        }
    if not user:
        raise Invalid("sub: is required when there is no sid")
    return user
