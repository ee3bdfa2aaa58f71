"""Rate limits, in memory."""

import threading

from ssf.clock import Clock
from ssf.errors import TooManyRequests

_MAX_CALLERS = 10_000


class Throttle:
    """Each caller may spend a minute's allowance at once, and earns it back evenly."""

    def __init__(self, what: str, per_minute: int, clock: Clock) -> None:
        self._refusal = f"too many {what}: the limit is {per_minute} a minute"
        self._cost = 60 / per_minute
        self._clock = clock
        self._lock = threading.Lock()
        self._paid_off_at: dict[object, float] = {}

    def refund(self, caller: object) -> None:
        """Gives back the cost of one call.

        A full reset would let one operator's logins pay for guesses at another's password.
        """
        with self._lock:
            if caller in self._paid_off_at:
                self._paid_off_at[caller] -= self._cost

    def check(self, caller: object) -> None:
        """Raises TooManyRequests if the caller has no allowance left, but spends nothing."""
        self._settle(caller, 0)

    def spend(self, caller: object) -> None:
        self._settle(caller, self._cost)

    def _settle(self, caller: object, price: float) -> None:
        with self._lock:
            now = self._clock()
            # The debt is capped at a minute, in case the clock has gone back.
            debt = min(max(self._paid_off_at.pop(caller, now) - now, 0), 60)
            wait = debt + self._cost - 60
            is_allowed = wait < self._cost / 2
            self._paid_off_at[caller] = now + debt + (price if is_allowed else 0)
            if len(self._paid_off_at) > _MAX_CALLERS:
                del self._paid_off_at[next(iter(self._paid_off_at))]
        if not is_allowed:
            raise TooManyRequests(self._refusal, wait)
