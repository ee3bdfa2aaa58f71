"""Tells the hub's own locks in a directory from those of its administrators, which are leavings."""

from collections.abc import Iterator
from dataclasses import asdict, replace

from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import MAX_LAG
from ssf.store.actions import Lock


class OwnLocks:
    """The locks of every action at the directory's URL, since one may read there and another may lock."""

    def __init__(self, hub: Hub, route: ActionRoute, read_at: float | None) -> None:
        self._hub, self._started, self._read_at = hub, hub.clock(), read_at
        self._streams = [
            each.stream.number
            for each in action_routes.listed(hub)
            if each.stream.endpoint_url == route.stream.endpoint_url
        ]
        self._locked = {
            account
            for stream in self._streams
            for account in hub.store.action_locks.accounts_locked_in(stream)
        }

    def has_disabled(self, user_id: str) -> bool | None:
        """Returns None if that cannot be told yet."""
        locks = list(self._on(user_id))
        if any(each.is_made for each in locks):
            return True
        return None if any(map(self._is_unconfirmed, locks)) or self._has_just_changed(user_id) else False

    def has_hidden(self, user_id: str) -> bool:
        """Some products stop showing a user who is locked."""
        return any(each.is_made and each.shown != "locked" for each in self._on(user_id))

    def note_active(self, user_id: str) -> None:
        """Forgets a lock that someone has undone, or the user's next suspension would pass for it."""
        if user_id not in self._locked:
            return
        store = self._hub.store
        with store.transaction():
            for lock in self._on(user_id):
                calls = store.action_calls.all(stream=lock.stream, account=user_id, verb="lock")
                # Soon after the lock, a list that shows the user as active may only be behind.
                if lock.shown and all(each.at + MAX_LAG < self._started for each in calls):
                    store.action_locks.put(**asdict(replace(lock, is_made=False, shown=None)))
                    store.checks.request(lock.stream, self._hub.clock())

    def _on(self, user_id: str) -> Iterator[Lock]:
        for stream in self._streams:
            yield from self._hub.store.action_locks.all(stream=stream, account=user_id)

    def _is_unconfirmed(self, lock: Lock) -> bool:
        """The lock may have been made although its answer was lost. The action is still trying."""
        return bool(self._hub.store.deliveries.find(event=lock.event, stream=lock.stream, state="pending"))

    def _has_just_changed(self, user_id: str) -> bool:
        """A lock that the hub has made and lifted since the last reading may still show, if lists lag."""
        since, table = max(self._read_at or 0, self._started - MAX_LAG), self._hub.store.action_calls
        calls = (each for stream in self._streams for each in table.all(stream=stream, account=user_id))
        return any(
            each.verb in ("lock", "unlock") and since <= each.at <= self._hub.clock() for each in calls
        )
