"""The webCallback method's states and challenge (draft-hunt-secevent-distribution 2.2, 3.4)."""

from typing import Literal

from ssf.errors import Invalid
from ssf.protocol.push import Outcome
from ssf.protocol.streams import Status
from ssf.text.answers import text_member

MEDIA_TYPE = "application/jwt"
CHALLENGE_LIFETIME = 600
# When nothing answers at all. Any answer is final.
CHALLENGE_ATTEMPTS = 3

SubStatus = Literal["verify", "on", "paused", "off", "fail"]

# What a receiver may ask for: the status that it means, and the states from which it may.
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
    """A bare 2xx proves nothing: the receiver must show that it has read the SET."""
    said = words and f" ({words})"
    if not 200 <= status < 300:
        return Outcome(
            "refused", status, "receiver", f"The receiver answered the challenge with {status}{said}."
        )
    if (echo := text_member(body, "challengeResponse")) == challenge:
        return Outcome("delivered", status)
    fault = "missing" if echo is None else "wrong"
    return Outcome("refused", status, "receiver", f"The receiver's challengeResponse was {fault}{said}.")
