"""The Security Event Token (RFC 8417), as SSF 1.0 profiles it."""

from typing import Literal, get_args

from ssf.protocol.subjects import Subject
from ssf.text.documents import Json

TYP = "secevent+jwt"
MEDIA_TYPE = f"application/{TYP}"

Algorithm = Literal["RS256", "ES256"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)


def set_claims(
    *,
    issuer: str,
    audiences: list[str],
    jti: str,
    issued_at: float,
    txn: str,
    toe: int | None,
    event_type: str,
    subject: Subject,
    claims: Json,
) -> Json:
    """Returns the claims of a SET.

    There is never a `sub` or `exp`: SSF forbids them, so that a SET cannot pass for another kind of JWT.
    """
    return {
        "iss": issuer,
        "aud": audiences,
        "jti": jti,
        "iat": int(issued_at),
        "txn": txn,
        **({} if toe is None else {"toe": toe}),
        "sub_id": subject,
        "events": {event_type: claims},
    }
