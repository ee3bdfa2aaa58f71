"""One attempt at one event: what is done to its account, and what the result is called."""

from contextlib import suppress
from dataclasses import dataclass, replace

from ssf.hub import Hub
from ssf.offboarding.actions import rules
from ssf.offboarding.actions.application import Account, Application, Stopped, needs_a_person
from ssf.outbound import Connection
from ssf.protocol.event_types import CREDENTIAL_COMPROMISE
from ssf.protocol.push import Outcome
from ssf.protocol.subjects import identifiers, identity
from ssf.store.actions import Action, Call, Lock, is_from_operator
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.people import key_of
from ssf.store.verbs import VERBS, Result, Verb

# A result, and a clause about the account.
_Said = tuple[Result, str]

_WOULD: dict[Verb, str] = {"logout": "logged out", "lock": "locked", "unlock": "unlocked"}


def attempt(
    hub: Hub, action: Action, application: Application, connection: Connection, queued: Queued
) -> Outcome:
    if (event := hub.store.events.find(id=queued.event)) is None:
        return Outcome("refused", detail="The person has been erased.")
    try:
        address = _address_of(event)
        if why := action.why_protected(address):
            return Outcome("delivered", detail=why, effect="protected")
        own, account = application.own(connection), application.find(connection, address)
        if account is None:
            detail = "There is no account with this address."
            return Outcome("delivered", application.last_status, detail=detail, effect="no account")
        is_counted = not (is_from_operator(event.origin) or rules.is_released(action, queued))
        errand = _Errand(hub, action, application, connection, queued, account, address, is_counted)
        why = rules.why_account_is_spared(action, account, own)
        said: _Said = ("protected", why) if why else errand.run()
    except Stopped as stopped:
        return stopped.outcome
    detail = f"Account {account.id!s:.100}: {said[1]}."
    return Outcome("delivered", application.last_status, detail=detail, effect=said[0])


def _address_of(event: Event) -> str:
    if not event.user_address:
        raise needs_a_person("The event names no e-mail address, and no source has stated one")
    if event.subject["format"] == "aliases":
        addresses = {identity(each) for each in identifiers(event.subject) if each["format"] == "email"}
        if len(addresses) > 1:
            raise needs_a_person("The event names several addresses", "ambiguous")
    return event.user_address


@dataclass(frozen=True)
class _Errand:
    """It reads the account's state before it acts, so it can be run again after a crash."""

    hub: Hub
    action: Action
    application: Application
    connection: Connection
    queued: Queued
    account: Account
    address: str
    is_counted: bool

    def run(self) -> _Said:
        verb, recipe, lock = VERBS[self.queued.type], self.application.recipe, self._our_lock()
        if lock and not self.account.is_locked and not self._has_begun("unlock"):  # Someone has undone it.
            self.hub.store.action_locks.remove(**self._key)
        if verb == "logout" and not recipe.logout:
            if self.account.is_locked and recipe.lock_ends_sessions:
                return "already so", "it is locked, which ends sessions"
            return "not supported", "the application has no call that ends sessions"
        if verb == "unlock" and not (recipe.unlock and self.action.unlock):
            return "not supported", "this action does not unlock"
        if rules.is_dry_run(self.action, self.queued):
            self.application.rehearse(self.account)
            would = _WOULD[verb if recipe.steps(verb) else "logout"]
            return "dry run", f"nothing was done, in a dry run; it was to be {would}"
        return {"logout": self._log_out, "lock": self._lock_and_log_out, "unlock": self._unlock}[verb]()

    def _lock_and_log_out(self) -> _Said:
        """In this order, so that no new session slips in between. Unlocking would revive the old ones."""
        recipe, lock = self.application.recipe, self._our_lock()
        if not recipe.lock:
            return "not supported", f"{self._log_out()[1]}, but the application has no lock; lock it by hand"
        is_new = not self.account.is_locked or (lock is not None and lock.event == self.queued.event)
        if not self.account.is_locked or (is_new and len(recipe.lock) > 1):
            self._lock()
        if is_new:
            self._note_lock(is_made=True)
        result: Result = "done" if is_new else "already so"
        state = "locked" if is_new else "it was locked already"
        if not recipe.logout:
            lack = "; the application has no call that ends sessions"
            return result, state + (", which ends sessions" if recipe.lock_ends_sessions else lack)
        try:
            return result, f"{state}, and {self._log_out(is_due=is_new)[1]}"
        except Stopped as stopped:
            if recipe.lock_ends_sessions:
                return result, f"{state}, which ends sessions"
            raise _prefixed("It is locked, but its sessions are not ended.", stopped) from None

    def _lock(self) -> None:
        store = self.hub.store
        if self.is_counted and rules.is_past_cap(self.hub, self.action, self.account):
            raise Stopped(
                Outcome("held", self.application.last_status, detail="It would pass the hourly cap.")
            )
        with store.transaction():  # First, or after a crash our own lock would pass for someone else's.
            self._note("lock", self.hub.clock())
            self._note_lock(is_made=False)
        try:
            self.application.do(self.connection, "lock", self.account)
        except Stopped as stopped:
            outcome = stopped.outcome
            is_refused = outcome.result == "refused"
            if (is_refused or (outcome.status or 500) < 500) and not (
                stopped.has_begun or self.account.is_locked
            ):
                with store.transaction():  # It has certainly not been made.
                    store.action_locks.remove(**self._key)
                    store.action_calls.remove(**self._key, verb="lock", event=self.queued.event)
            words = "The lock is not confirmed"
            if self.application.recipe.logout and (is_refused or outcome.status == 403):
                with suppress(Stopped):  # Some accounts cannot be locked, and can still be logged out.
                    words += f"; {self._log_out()[1]}"
            raise _prefixed(f"{words}.", stopped) from None

    def _log_out(self, *, is_due: bool = False) -> _Said:
        now, earlier = self.hub.clock(), self._calls("logout")
        if not is_due and any(self.queued.queued_at < call.at <= now for call in earlier):
            return "already so", "its sessions had been ended since this was reported"
        if not is_due and self._is_looping(earlier):
            return "repeat", "not logged out yet again, as this may be an echo of the hub's own calls"
        self.application.do(self.connection, "logout", self.account)
        self._note("logout", now)
        return "done", "sessions ended"

    def _unlock(self) -> _Said:
        lock, is_locked = self._our_lock(), self.account.is_locked
        if not (is_locked or lock):
            return "already so", "it is not locked"
        if is_locked and not (lock and lock.is_made and self.account.is_unlockable):
            return "protected", "its lock is not one that this action made, so it stays locked"
        if is_locked and self._is_looping(self._calls("unlock")):
            why = "It stays locked: it has been locked and unlocked so often that applications may be echoing"
            raise needs_a_person(f"{why} each other. If it should be unlocked")
        if is_locked or len(self.application.recipe.unlock) > 1:
            self._note("unlock", self.hub.clock())
            self.application.do(self.connection, "unlock", self.account)
        self.hub.store.action_locks.remove(**self._key)
        return "done", "unlocked"

    @property
    def _key(self) -> dict[str, object]:
        return {"stream": self.action.stream, "account": str(self.account.id)}

    def _our_lock(self) -> Lock | None:
        return self.hub.store.action_locks.find(**self._key)

    def _note_lock(self, *, is_made: bool) -> None:
        self.hub.store.action_locks.put(
            **self._key, address_key=key_of(self.address), event=self.queued.event, is_made=is_made
        )

    def _has_begun(self, verb: Verb) -> bool:
        return bool(self.hub.store.action_calls.find(**self._key, verb=verb, event=self.queued.event))

    def _calls(self, verb: Verb) -> list[Call]:
        """For other events than this."""
        calls = self.hub.store.action_calls.all(**self._key, verb=verb)
        return [call for call in calls if call.event != self.queued.event]

    def _is_looping(self, calls: list[Call]) -> bool:
        may_be_an_echo = self.is_counted and self.queued.type != CREDENTIAL_COMPROMISE
        return may_be_an_echo and rules.is_looping(calls, self.hub.clock())

    def _note(self, verb: Verb, at: float) -> None:
        self.hub.store.action_calls.put(
            **self._key,
            verb=verb,
            event=self.queued.event,
            address_key=key_of(self.address),
            at=at,
            is_counted=self.is_counted,
        )


def _prefixed(sentence: str, stopped: Stopped) -> Stopped:
    return Stopped(replace(stopped.outcome, detail=f"{sentence} {stopped.outcome.detail}"))
