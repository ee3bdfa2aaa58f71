"""What an action remembers about one account: whether its lock is the action's own, and the recent calls."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from ssf.hub import Hub
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import limits
from ssf.protocol.event_types import CREDENTIAL_COMPROMISE
from ssf.store.actions import Call, CallVerb, Lock
from ssf.store.deliveries import Queued
from ssf.store.people import key_of
from ssf.store.table import Table


@dataclass(frozen=True)
class Ledger:
    hub: Hub
    stream: int
    account_id: str
    who: Identity
    queued: Queued
    is_counted: bool  # False for what the operator sent or released, which no limit holds.

    def is_erased(self) -> bool:
        """True if the person has been erased since the attempt began."""
        return self.hub.store.events.find(id=self.queued.event) is None

    def lock(self) -> Lock | None:
        return self.hub.store.action_locks.find(**self._key)

    def begin_lock(self, *, is_made: bool) -> None:
        """Notes that the account read as open, so that the lock which follows is ours."""
        locks = self.hub.store.action_locks
        self._put(locks, **self._key, **self._cause, person=self.who.person, is_made=is_made)

    def note_lock(self, *, is_made: bool, shown: Literal["locked", "gone"] | None = None) -> None:
        """A lock that has been sent for two people is neither's, so that neither's return lifts it."""
        if lock := self.lock():
            if not self.who.includes(lock.person, lock.address_key):
                lock = replace(lock, person=None, address_key="")
            self._put(self.hub.store.action_locks, **asdict(replace(lock, is_made=is_made, shown=shown)))

    def forget_lock(self) -> None:
        self.hub.store.action_locks.remove(**self._key)

    def own_call(self, verb: CallVerb) -> Call | None:
        """Returns the call that an earlier attempt at this delivery made."""
        call = self.hub.store.action_calls.find(**self._key, verb=verb, event=self.queued.event)
        return call if call and call.at >= self.queued.queued_at else None

    def calls(self, verb: CallVerb) -> list[Call]:
        return self.hub.store.action_calls.all(**self._key, verb=verb)

    def is_echo(self, verb: CallVerb) -> bool:
        """True if other events have caused this call so often that applications may be reporting it back."""
        may_be_an_echo = self.is_counted and self.queued.type != CREDENTIAL_COMPROMISE
        others = [each for each in self.calls(verb) if each.event != self.queued.event]
        return may_be_an_echo and limits.is_looping(others, self.hub.clock())

    def note_call(self, verb: CallVerb, *, at: float | None = None, is_accepted: bool = False) -> float:
        """Returns for how many seconds the application has been accepting this delivery's call."""
        now, earlier = self.hub.clock(), self.own_call(verb)
        accepted_at = (earlier and earlier.accepted_at) or (now if is_accepted else None)
        self._put(
            self.hub.store.action_calls,
            **self._key,
            **self._cause,
            verb=verb,
            at=at or now,
            accepted_at=accepted_at,
            is_counted=self.is_counted,
        )
        return abs(now - (accepted_at or now))

    def forget_call(self, verb: CallVerb) -> None:
        self.hub.store.action_calls.remove(**self._key, verb=verb, event=self.queued.event)

    def _put(self, table: Table[Any], **values: object) -> None:
        """Each row names the person, so none is written once they have been erased."""
        with self.hub.store.transaction():
            if not self.is_erased():
                table.put(**values)

    @property
    def _key(self) -> dict[str, object]:
        return {"stream": self.stream, "account": self.account_id}

    @property
    def _cause(self) -> dict[str, object]:
        return {"event": self.queued.event, "address_key": key_of(self.who.address) or ""}
