"""Other parties' public keys: fetched through the address guard, cached, and refetched at a limited rate."""

import threading
import time
from dataclasses import dataclass, field

from ssf.clock import Clock
from ssf.errors import HubError, Invalid, TooManyRequests, Unavailable
from ssf.hub.throttle import Throttle
from ssf.outbound import Outbound, OutboundError
from ssf.protocol.jwts import Jwt
from ssf.text.documents import Json

# A key that its owner has withdrawn can still be trusted for this long.
CACHE_SECONDS = 600
REFETCHES_PER_MINUTE = 4
# Keys older than this many seconds may lack a new key. If junk tokens have used up the refetches, a token
# with an unknown key is then answered with "try again" instead of being refused.
MOMENT = 3
WAIT_AFTER_FAILURE = 1
MAX_KEYS = 100


@dataclass
class _KeySet:
    keys: list[Json] = field(default_factory=list)
    fetched_at: float = 0
    asked_at: float = 0  # When the last successful fetch began, by the monotonic clock.
    failed_at: float = 0
    problem: str = ""
    lock: threading.Lock = field(default_factory=threading.Lock)


class RemoteKeys:
    def __init__(self, outbound: Outbound, clock: Clock) -> None:
        self._outbound = outbound
        self._clock = clock
        self._refetches = Throttle("fetches of keys", REFETCHES_PER_MINUTE, clock)
        self._sets: dict[str, _KeySet] = {}

    def verify(self, token: Jwt, url: str, *, polled_at: float | None = None) -> None:
        """Verifies a token's signature. A token is refused only against keys that were just fetched.

        A polled token can wait, so it is refused only against keys requested after `polled_at`, which is a
        time on the monotonic clock.
        """
        entry = self._sets.setdefault(url, _KeySet())
        tried = entry.keys
        if self._is_fresh(entry) and token.is_signed_by(tried):
            return
        with entry.lock:
            if polled_at is None:
                if entry.keys is tried:  # Otherwise another thread has just fetched the keys.
                    self._refresh(entry, url, can_wait=False)
            elif entry.asked_at < polled_at:  # Otherwise the keys have already been fetched since this poll.
                self._refresh(entry, url, can_wait=True)
        if not token.is_signed_by(entry.keys):
            raise Invalid(f"at {url}, {token.why_not_signed_by(entry.keys)}", code="invalid_key")

    def _is_fresh(self, entry: _KeySet) -> bool:
        return 0 <= self._clock() - entry.fetched_at < CACHE_SECONDS

    def _refresh(self, entry: _KeySet, url: str, *, can_wait: bool) -> None:
        if 0 <= self._clock() - entry.failed_at < WAIT_AFTER_FAILURE:
            raise OutboundError("receiver", entry.problem)
        if self._is_fresh(entry) and not entry.problem:
            try:
                self._refetches.spend(url)
            except TooManyRequests:
                if can_wait or self._clock() - entry.fetched_at > MOMENT:
                    raise Unavailable(
                        f"the token's key is unknown, and {url} will be fetched again shortly"
                    ) from None
                return
        asked_at = time.monotonic()
        try:
            keys = self._outbound.get_json(url, "application/jwk-set+json").get("keys")
            if not isinstance(keys, list):
                raise Unavailable(f"{url} is not a key set.")
        except HubError as error:
            entry.failed_at, entry.problem = self._clock(), f"the keys cannot be fetched: {error.description}"
            raise OutboundError("receiver", entry.problem) from None
        entry.keys = [key for key in keys[:MAX_KEYS] if isinstance(key, dict)]
        entry.asked_at, entry.fetched_at, entry.problem = asked_at, self._clock(), ""
