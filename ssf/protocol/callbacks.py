"""The webCallback method's states and challenge (draft-hunt-secevent-distribution 2.2, 3.4)."""

from typing import Literal

from ssf.errors import Invalid
from ssf.protocol.push import Outcome
from ssf.protocol.streams import Status
from ssf.text.answers import text_member

MEDIA_TYPE = "application/jwt"
CHALLENGE_LIFETIME = 600
# A challenge is retried only if the receiver does not answer at all. Any answer is final.
CHALLENGE_ATTEMPTS = 3

SubStatus = Literal["verify", "on", "paused", "off", "fail"]

# Each subStatus that a receiver may request maps to a stream status and the states that allow the request.
_REQUESTS: dict[str, tuple[Status, tuple[SubStatus, ...]]] = {
    "verify": ("enabled", ("on", "paused", "off", "fail")),
    "on": ("enabled", ("paused", "off", "fail")),
    "paused": ("paused", ("on",)),
    "off": ("disabled", ("verify", "on", "paused", "fail")),
}


def status_for(wanted: str, current: SubStatus) -> Status:
    if wanted not in _REQUESTS:
        raise Invalid(f"subStatus: can be set only to {', '.join(_REQUESTS)}")
    status, allowed_from = _REQUESTS[wanted]
    if current not in allowed_from:
        raise Invalid(f"subStatus: cannot go from {current} to {wanted}")
    return status


def read_challenge_answer(status: int, body: bytes, words: str, challenge: str) -> Outcome:
    """Counts the challenge as delivered only if the receiver echoed it.

    A bare 2xx does not prove that the receiver has read the SET.
    """
    said = words and f" ({words})"
    if not 200 <= status < 300:
        return Outcome(
            "refused", status, "receiver", f"The receiver answered the challenge with {status}{said}."
        )
    if (echo := text_member(body, "challengeResponse")) == challenge:
        return Outcome("delivered", status)
    fault = "missing" if echo is None else "wrong"
    return Outcome("refused", status, "receiver", f"The receiver's challengeResponse was {fault}{said}.")
