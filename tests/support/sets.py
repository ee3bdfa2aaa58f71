"""The protocol's words, spelled out apart from the source, and SETs read without PyJWT."""

import base64
import json

from jwcrypto import jwk, jwt

CAEP = "https://schemas.openid.net/secevent/caep/event-type/"
RISC = "https://schemas.openid.net/secevent/risc/event-type/"
SSF = "https://schemas.openid.net/secevent/ssf/event-type/"
SESSION_REVOKED = CAEP + "session-revoked"
VERIFICATION = SSF + "verification"
STREAM_UPDATED = SSF + "stream-updated"
PUSH = "urn:ietf:rfc:8935"
POLL = "urn:ietf:rfc:8936"


def email(address):
    return {"format": "email", "email": address}


def opaque(identifier):
    return {"format": "opaque", "id": identifier}


def header_of(token):
    return _part(token, 0)


def claims_of(token):
    """The claims, unverified."""
    return _part(token, 1)


def event_of(claims):
    """The type and payload of a SET's one event."""
    [event] = claims["events"].items()
    return event


def verified(token, jwks):
    """The claims, once jwcrypto has checked the signature."""
    keys = jwk.JWKSet.from_json(json.dumps(jwks))
    return json.loads(jwt.JWT(jwt=token, key=keys, algs=["RS256", "ES256"]).claims)


def _part(token, index):
    return json.loads(base64.urlsafe_b64decode(token.split(".")[index] + "=="))
