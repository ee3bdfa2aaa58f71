"""Forgetting what is old, in small transactions so that publishing goes on."""

import time

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.operations import rotation

AUDIT_RETENTION = 365 * UNITS["d"]
CHART_RETENTION = 8 * UNITS["d"]

_EVENTS_PER_STEP = 200


def prune(hub: Hub) -> None:
    store, now = hub.store, hub.clock()
    store.tokens.remove_before("expires_at", now)
    store.audit.remove_before("at", now - AUDIT_RETENTION)
    store.history.remove_before("at", now - AUDIT_RETENTION)
    store.tallies.remove_before(now - CHART_RETENTION)
    rotation.withdraw_old(hub)
    position: int | None = 0
    while position is not None and not hub.wakeups.is_closing:
        position = store.events.prune(now - hub.settings.retention, position, _EVENTS_PER_STEP)
        time.sleep(0.005)  # Locks are not fair: let whoever waits to write go first.
