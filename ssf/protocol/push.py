"""What a receiver's answer to a push means (RFC 8935), and how long to wait after a bad one."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Literal

from ssf.errors import Invalid
from ssf.protocol.documents import parse_json, validate
from ssf.protocol.streams import SetError

JITTER = 0.2
MAX_RETRY_AFTER = 3600

Cause = Literal["connection", "tls", "dnsname", "receiver"]

# These would meet every SET alike, so they blame the stream. The second row is the drafts' spelling.
_STREAM_ERRORS = {
    *("authentication_failed", "access_denied", "invalid_key", "invalid_issuer", "invalid_audience"),
    *("jws", "jwe", "jwtCrypto", "jwtCypto", "jwtIss", "jwtAud"),
}


@dataclass(frozen=True)
class Outcome:
    """`refused` blames the SET, and `failed` blames the stream."""

    result: Literal["delivered", "refused", "failed"]
    status: int | None = None
    cause: Cause | None = None
    detail: str | None = None
    retry_after: float | None = None
    # A failure that one SET alone could cause.
    may_be_the_sets_fault: bool = False


def read_answer(status: int, body: bytes, retry_after: str | None, now: float) -> Outcome:
    if 200 <= status < 300:
        return Outcome("delivered", status)
    error = _error_in(body)
    code = error.err if error else None
    if code == "dup" and status < 500:
        return Outcome("delivered", status)
    detail = f"The receiver answered {status}" + (f" ({error})." if error else ".")
    if status in (400, 413, 422) and code not in _STREAM_ERRORS:
        return Outcome("refused", status, "receiver", detail)
    wait = seconds_asked(retry_after, now)
    is_busy = status == 429 or (status == 503 and wait)
    is_about_stream = is_busy or status == 401 or code in _STREAM_ERRORS
    return Outcome("failed", status, "receiver", detail, wait, may_be_the_sets_fault=not is_about_stream)


def _error_in(body: bytes) -> SetError | None:
    """A description that is not text must not hide the code."""
    try:
        texts = {name: value for name, value in parse_json(body).items() if isinstance(value, str)}
        return validate(SetError, texts)
    except (Invalid, AttributeError):
        return None


def seconds_asked(retry_after: str | None, now: float) -> float | None:
    """A Retry-After header, which is seconds or a date, held to a bound."""
    if retry_after:
        with suppress(ValueError, OverflowError):
            is_seconds = retry_after.isdecimal()
            asked = int(retry_after) if is_seconds else parsedate_to_datetime(retry_after).timestamp() - now
            return min(max(asked, 0), MAX_RETRY_AFTER)
    return None


def back_off(schedule: Sequence[float], failures: int, retry_after: float | None = None) -> float:
    """The wait after that many failures in a row. The schedule's last step repeats."""
    planned = schedule[min(failures, len(schedule)) - 1]
    return max(planned * random.uniform(1 - JITTER, 1 + JITTER), retry_after or 0)
