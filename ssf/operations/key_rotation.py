"""Replacing signing keys so that no receiver fails a verification."""

from dataclasses import dataclass
from typing import Literal

from ssf.clock import UNITS, iso
from ssf.errors import Conflict, NotFound
from ssf.hub import Hub
from ssf.protocol.sets import ALGORITHMS, Algorithm
from ssf.store.keys import Key

PUBLISHED_AFTER_RETIRING = 30 * UNITS["d"]


@dataclass(frozen=True)
class KeyState:
    key: Key
    state: Literal["signing", "next", "retired"]
    published_until: float | None = None


def states(hub: Hub) -> list[KeyState]:
    """Returns the state of every published key, newest first within each algorithm."""
    found = []
    for algorithm in _in_use(hub):
        keys, current = hub.store.keys.all(algorithm=algorithm), hub.keys.current(algorithm)
        successor = None
        for key in reversed(keys):
            if successor:
                found.append(KeyState(key, "retired", successor.signs_from + PUBLISHED_AFTER_RETIRING))
            else:
                found.append(KeyState(key, "signing" if key.kid == current.kid else "next"))
            successor = key if successor or key.kid == current.kid else None
    return found


def rotate(hub: Hub, *, at_once: bool) -> None:
    """Starts a new signing key for each algorithm in use.

    Receivers cache the hub's keys, so unless `at_once` is set, a new key is published for the lead time
    before it signs.
    """
    with hub.store.transaction():
        hub.audit("rotate keys", "at once" if at_once else "after the lead time")
        for algorithm in _in_use(hub):
            if at_once:
                _replace_now(hub, algorithm)
            elif waiting := _next(hub, algorithm):
                raise Conflict(f"a new key is published already, and signs from {iso(waiting.signs_from)}")
            else:
                hub.keys.add(algorithm, hub.clock() + hub.settings.key_lead_time)


def revoke(hub: Hub, kid: str) -> None:
    """Withdraws a key at once. If that key was signing, another key takes over."""
    with hub.store.transaction():
        key = hub.store.keys.find(kid=kid)
        if key is None:
            raise NotFound(f"there is no key {kid!r}")
        hub.audit("revoke key", kid)
        if hub.keys.current(key.algorithm).kid == kid:
            _replace_now(hub, key.algorithm)
        hub.store.keys.remove(kid=kid)


def withdraw_old(hub: Hub) -> None:
    for each in states(hub):
        if each.published_until and each.published_until < hub.clock():
            hub.store.keys.remove(kid=each.key.kid)


def _in_use(hub: Hub) -> list[Algorithm]:
    return [algorithm for algorithm in ALGORITHMS if hub.store.keys.find(algorithm=algorithm)]


def _next(hub: Hub, algorithm: Algorithm) -> Key | None:
    newest = hub.store.keys.all(algorithm=algorithm)[-1]
    return None if newest.kid == hub.keys.current(algorithm).kid else newest


def _replace_now(hub: Hub, algorithm: Algorithm) -> None:
    if waiting := _next(hub, algorithm):
        hub.store.keys.update(waiting.kid, signs_from=hub.clock())
    else:
        hub.keys.add(algorithm, hub.clock())
