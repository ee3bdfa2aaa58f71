"""Standard Webhooks secrets and signatures, for both incoming and outgoing calls."""

import base64
import hmac
import secrets
from collections.abc import Iterable
from contextlib import suppress

from ssf.errors import Invalid

_PREFIX = "whsec_"


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def key(secret: str) -> bytes:
    with suppress(ValueError):
        encoded = secret.removeprefix(_PREFIX).rstrip("=")
        if decoded := base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True):
            return decoded
    raise Invalid(f"secret: must be {_PREFIX} and then base64, for Standard Webhooks")


def signature(secret: str, message_id: str, time: str, body: bytes) -> str:
    digest = hmac.digest(key(secret), f"{message_id}.{time}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def headers(signing_secrets: Iterable[str], message_id: str, now: float, body: bytes) -> dict[str, str]:
    time = str(int(now))
    signatures = " ".join(signature(each, message_id, time, body) for each in signing_secrets)
    return {"webhook-id": message_id, "webhook-timestamp": time, "webhook-signature": signatures}
