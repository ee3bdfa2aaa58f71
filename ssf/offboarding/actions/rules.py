"""Whom an action may touch, and how often. To lock the wrong person is worse than to do nothing."""

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.offboarding.actions.application import Account, Own
from ssf.store.actions import Action, Call
from ssf.store.deliveries import Queued
from ssf.store.verbs import is_among

# In so many seconds, at most so many logouts or unlocks of one account. An application may report our call
# back to us, and nothing tells that from news. One event that is not followed ends such a loop.
_MOST_CALLS = {UNITS["m"]: 2, UNITS["h"]: 6, UNITS["d"]: 20}


def why_account_is_spared(action: Action, account: Account, own: Own) -> str | None:
    if str(account.id) == str(own.id) or is_among(account.addresses, [action.user or ""]):
        return "it is the one that the hub itself uses, so nothing was done"
    if is_among(account.addresses, action.protected):
        return "it also has a protected address, so nothing was done"
    return None


def is_dry_run(action: Action, queued: Queued) -> bool:
    """Also for what was waiting when it was armed. The event's number holds if the clock is set back."""
    return not action.is_armed or (
        queued.event <= action.armed_after and queued.queued_at < action.switched_at
    )


def is_released(action: Action, queued: Queued) -> bool:
    return queued.event <= action.released_up_to and queued.queued_at <= (action.released_at or 0)


def is_past_cap(hub: Hub, action: Action, account: Account) -> bool:
    since = max(hub.clock() - UNITS["h"], action.released_at or 0)
    others = hub.store.action_calls.locked_since(action.stream, since) - {str(account.id)}
    return len(others) >= action.max_locks_per_hour


def is_looping(calls: list[Call], now: float) -> bool:
    ages = [now - call.at for call in calls if call.is_counted]
    return any(sum(0 <= age < period for age in ages) >= most for period, most in _MOST_CALLS.items())
