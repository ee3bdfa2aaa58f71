"""Logout tokens (OpenID Connect Back-Channel Logout 1.0, section 2.6)."""

from ssf.errors import Invalid
from ssf.protocol.jwts import Jwt
from ssf.protocol.subjects import Subject, opaque_subject

LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout"


def logged_out_subject(token: Jwt, now: float) -> Subject:
    """Check what makes this a logout token, and say whose sessions it ends."""
    if token.typ not in ("logout+jwt", "jwt", ""):
        raise Invalid("typ: must be logout+jwt, if there is one")
    token.check_times(now, "iat", "exp")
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
