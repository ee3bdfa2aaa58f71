"""Deletes old data, in small transactions so that publishing is not held up."""

import time

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.operations import key_rotation

AUDIT_RETENTION = 365 * UNITS["d"]
CHART_RETENTION = 8 * UNITS["d"]

_EVENTS_PER_STEP = 200


def prune(hub: Hub) -> None:
    """Prunes each table until no old rows are left, so that pruning keeps up with any rate of new rows."""
    store, now = hub.store, hub.clock()
    record_cutoff = now - max(hub.settings.retention, hub.settings.record_retention)
    for table, column, moment in (
        (store.tokens, "expires_at", now),
        (store.sessions, "expires_at", now),
        (store.webhook_digests, "expires_at", now),
        (store.action_calls, "at", now - UNITS["d"]),
        (store.tasks, "at", record_cutoff),
        (store.removed_receivers, "at", record_cutoff),
        (store.audit, "at", now - AUDIT_RETENTION),
        (store.history, "at", now - AUDIT_RETENTION),
    ):
        while table.remove_before(column, moment) and _may_go_on(hub):
            pass
    while store.leavers.prune(record_cutoff) and _may_go_on(hub):
        pass
    store.counters.remove_before(now - CHART_RETENTION)
    key_rotation.withdraw_old(hub)
    position: int | None = 0
    while position is not None and _may_go_on(hub):
        position = store.events.prune(now - hub.settings.retention, record_cutoff, position, _EVENTS_PER_STEP)


def _may_go_on(hub: Hub) -> bool:
    time.sleep(0.005)  # The write lock is not fair, so this pause lets a waiting writer go first.
    return not hub.wakeups.is_closing
