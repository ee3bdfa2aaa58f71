"""Bearer tokens and client secrets. They are random and long, so a fast hash is enough to store them."""

import hashlib
import hmac
import secrets
from collections.abc import Iterable
from contextlib import suppress

from ssf.clock import UNITS
from ssf.errors import Invalid, InvalidToken, Unavailable
from ssf.hub import Hub
from ssf.store.parties import Role, Token

# The prefix keeps a secret from starting with a dash, and tells our tokens from an identity provider's.
PREFIX = "ssf_"


def new_secret() -> str:
    return PREFIX + secrets.token_urlsafe(32)


def hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def matches(secret: str, secret_hash: str) -> bool:
    return hmac.compare_digest(hashed(secret), secret_hash)


def issue(
    hub: Hub,
    role: Role,
    owner: str,
    scopes: Iterable[str] = (),
    lifetime: float | None = None,
    *,
    is_long_lived: bool = False,
) -> str:
    token, now = new_secret(), hub.clock()
    hub.store.tokens.add(
        hash=hashed(token),
        role=role,
        owner=owner,
        scopes=list(scopes),
        issued_at=now,
        expires_at=lifetime and now + lifetime,
        is_long_lived=is_long_lived,
    )
    return token


def check(hub: Hub, role: Role, bearer: str) -> Token:
    key = hashed(bearer)
    token = hub.store.tokens.of_sources().get(key) if role == "source" else hub.store.tokens.find(hash=key)
    if token is None or token.role != role:
        raise InvalidToken(f"the bearer token is not a valid {role} token")
    check_expiry(hub, token)
    return token


def check_expiry(hub: Hub, token: Token) -> None:
    now = hub.clock()
    if token.expires_at is None or now < token.expires_at:
        return
    # A receiver cannot renew a long-lived token, so the operator is told. Each note costs a commit.
    if token.is_long_lived and abs(now - (token.refused_at or 0)) > UNITS["m"]:
        with suppress(Unavailable):
            hub.store.tokens.update(token.hash, refused_at=now)
    raise InvalidToken("the bearer token has expired")


def spend_once(hub: Hub, owner: str, jti: str, expires_at: float) -> None:
    """Remembers a client assertion until it expires, so that it cannot be replayed."""
    key = hashed(f"{owner} {jti}")
    with hub.store.transaction():
        if hub.store.tokens.find(hash=key):
            raise Invalid("jti: has been used before")
        hub.store.tokens.add(hash=key, role="spent assertion", owner=owner, scopes=[], expires_at=expires_at)


def revoke_all(hub: Hub, role: Role, owner: str) -> None:
    hub.store.tokens.remove(role=role, owner=owner)
