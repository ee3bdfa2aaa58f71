"""What a receiver's refusal of a SET means (RFC 8935, 8936)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Literal

from ssf.protocol.streams import SetError
from ssf.text import answers

MAX_RETRY_AFTER = 3600
NOT_CALLED = "was not called"

Cause = Literal["connection", "tls", "dnsname", "receiver"]

# These errors would affect every SET, so they blame the stream. The second row has the drafts' names.
_STREAM_ERRORS = {
    *("authentication_failed", "access_denied", "invalid_key", "invalid_issuer", "invalid_audience"),
    *("jws", "jwe", "jwtCrypto", "jwtCypto", "jwtIss", "jwtAud"),
}
_SET_ERRORS = {"invalid_request", "invalid_state", "jwtParse", "jwtHdr", "setType", "setParse", "setData"}
# Redirects, login demands, rate limits and gateway errors (52x: Cloudflare) also blame the stream.
_STREAM_STATUSES = {*range(300, 400), 401, 407, 408, 421, 429, 502, 503, 504, 511, *range(520, 531)}


@dataclass(frozen=True)
class Outcome:
    """The outcome of one delivery attempt.

    `refused` blames the SET, and `failed` blames the stream. Only an action has the other two: a `deferred`
    delivery is tried again after `retry_after` while the queue goes on. A `held` one waits for the operator.
    """

    result: Literal["delivered", "refused", "failed", "deferred", "held"]
    status: int | None = None
    cause: Cause | None = None
    detail: str | None = None
    retry_after: float | None = None
    # True if this SET alone could have caused the failure.
    may_be_the_sets_fault: bool = False
    effect: str | None = None  # An action's result, such as "done".


def read_answer(status: int, body: bytes, words: str, retry_after: str | None, now: float) -> Outcome:
    """Interprets a receiver's non-2xx answer. `words` is the receiver's explanation, made safe to show."""
    code = answers.text_member(body, "err")
    if code == "dup" and status < 500:
        return Outcome("delivered", status)
    detail = f"The receiver answered {status}{words and f' ({words})'}."
    return classify_failure(
        status, detail, retry_after_seconds(retry_after, now), is_about_stream=code in _STREAM_ERRORS
    )


def classify_failure(
    status: int, detail: str, wait: float | None, *, is_about_stream: bool = False
) -> Outcome:
    """Decides from the HTTP status whether the SET or the stream is at fault."""
    if status in (400, 413, 422) and not is_about_stream:
        return Outcome("refused", status, "receiver", detail)
    is_about_stream = is_about_stream or status in _STREAM_STATUSES
    return Outcome("failed", status, "receiver", detail, wait, may_be_the_sets_fault=not is_about_stream)


def read_set_error(error: SetError) -> Outcome:
    """Interprets an entry of a poll request's setErrs, which uses the same error codes as push."""
    if error.err == "dup":
        return Outcome("delivered")
    detail = f"The receiver refused it ({answers.bounded(answers.redacted(str(error), ()))})."
    return Outcome("failed" if error.err in _STREAM_ERRORS else "refused", None, "receiver", detail)


def for_receiver(detail: str | None) -> str:
    """Returns a failure's detail in a form that is safe to show to the receiver.

    The endpoint's response text is kept only if it starts with a SET error code. Otherwise a receiver could
    point its endpoint at another page and read that page through the hub.
    """
    # The full detail would reveal the IP address to which the hub resolves the name.
    if NOT_CALLED in (detail or ""):
        return "The endpoint's address is not one that the hub may call."
    sentence, _, words = (detail or "").partition(" (")
    code = re.split(r"\W", words)[0]
    return f"{sentence}." if words and code not in (*_STREAM_ERRORS, *_SET_ERRORS) else detail or ""


def retry_after_seconds(retry_after: str | None, now: float) -> float | None:
    """Returns the wait that a Retry-After header (seconds or a date) asks for, up to MAX_RETRY_AFTER."""
    if retry_after:
        with suppress(ValueError, OverflowError):
            is_seconds = retry_after.isdecimal()
            asked = int(retry_after) if is_seconds else parsedate_to_datetime(retry_after).timestamp() - now
            return min(max(asked, 0), MAX_RETRY_AFTER)
    return None
