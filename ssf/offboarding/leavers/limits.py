"""When an action may act, and how often."""

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.store.actions import Action, Call, is_from_operator
from ssf.store.deliveries import Queued
from ssf.store.events import Event

# In so many seconds, an action repeats one call to one account at most so many times. An application may
# report our call back to us, and nothing tells that from news. Leaving one call out ends such a loop.
_MOST_CALLS = {UNITS["m"]: 2, UNITS["h"]: 6, UNITS["d"]: 20}


def is_dry_run(action: Action, queued: Queued) -> bool:
    """What was waiting when the action was armed stays a dry run, even if the clock is set back."""
    return not action.is_armed or (
        queued.event <= action.armed_after and queued.queued_at < action.switched_at
    )


def may_unlock(hub: Hub, action: Action, event: Event) -> bool:
    """The operator's undo unlocks even in an action that follows no other return."""
    return action.unlock or (
        is_from_operator(event.origin) and bool(hub.store.tasks.find(txn=event.txn, kind="undo"))
    )


def is_released(action: Action, queued: Queued) -> bool:
    return queued.event <= action.released_up_to and queued.queued_at <= (action.released_at or 0)


def is_past_cap(hub: Hub, action: Action, account_id: str) -> bool:
    """A hold lasts until the operator ends it, however much time passes."""
    since = max(hub.clock() - UNITS["h"], action.released_at or 0)
    others = hub.store.action_calls.count_locked_since(action.stream, since, other_than=account_id)
    return action.is_held or others >= action.max_locks_per_hour


def is_looping(calls: list[Call], now: float) -> bool:
    ages = [now - call.at for call in calls if call.is_counted]
    return any(sum(0 <= age < period for age in ages) >= most for period, most in _MOST_CALLS.items())
