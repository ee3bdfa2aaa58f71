"""Locking, logging out and unlocking one account. Each can be run again after a crash, or while reads lag."""

from dataclasses import dataclass, replace

from ssf.clock import span
from ssf.hub import Hub
from ssf.offboarding.actions.application import MAX_LAG, Application
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.leavers import limits
from ssf.offboarding.leavers.ledger import Ledger
from ssf.offboarding.leavers.results import AttemptResult, of_failure
from ssf.outbound import Connection
from ssf.store.actions import Action, CallVerb
from ssf.store.leavers import AccountState
from ssf.store.verbs import Verb

_LOCKED = AttemptResult("done", "locked", "locked")
_LOCKED_ALREADY = AttemptResult("already so", "it was locked already", "locked")
_NOT_LOCKED = AttemptResult("already so", "it is not locked.", "open")


def state_of(account: Account) -> AccountState:
    return "unknown" if account.is_locked is None else "locked" if account.is_locked else "open"


@dataclass(frozen=True)
class Verbs:
    """A result's detail here is what follows "Account 7:". A failure that meets everyone is raised."""

    hub: Hub
    action: Action
    application: Application
    connection: Connection
    account: Account
    ledger: Ledger

    def lock(self) -> AttemptResult:
        """The logout follows the lock, so that no new session can start in between."""
        recipe = self.application.recipe
        if not recipe.lock:
            logout = self.log_out()
            lack = f"the application has no call that locks; {logout.detail}"
            return replace(
                logout,
                result="trouble" if logout.result == "trouble" else "not supported",
                detail=lack,
                state="open",
            )
        locking = self._send_lock()
        if locking.result == "held":
            return locking
        if locking.state != "locked" or locking.result not in ("done", "already so"):
            # Some accounts cannot be locked, and can still be logged out.
            logout = self.log_out()
            return replace(
                locking, detail=locking.detail + " Its sessions were ended." * (logout.result == "done")
            )
        caveat = f" {recipe.caveats.lock}" if recipe.caveats.lock else ""
        result = self._end_sessions_of_locked(locking)
        return replace(result, detail=result.detail + caveat * (result.state == "locked"))

    def log_out(self, *, is_due: bool = False) -> AttemptResult:
        """Unless it `is_due`, a logout is left out if one has been made since, or if it may be an echo."""
        recipe, ledger, now = self.application.recipe, self.ledger, self.hub.clock()
        has_been_made = ledger.own_call("logout") or any(
            ledger.queued.queued_at < call.at <= now for call in ledger.calls("logout")
        )
        if has_been_made and not is_due:
            return AttemptResult("already so", "it has been signed out already.")
        if not (recipe.logout and self.account.can_log_out):
            lock = ledger.lock()
            if recipe.lock_ends_sessions and lock and lock.shown:
                return AttemptResult("already so", "it is locked, which ends sessions.")
            whose = "this account's " * bool(recipe.logout)
            return AttemptResult("not supported", f"the application has no call that ends {whose}sessions.")
        if ledger.is_echo("logout") and not is_due:
            return AttemptResult(
                "repeat", "not logged out yet again, as this may be an echo of the hub's own calls."
            )
        if failed := self._try("logout"):
            return of_failure(failed, before="its sessions are not ended.")
        ledger.note_call("logout", at=now)
        return AttemptResult("done", f"sessions ended. {recipe.caveats.logout or ''}".strip())

    def unlock(self) -> AttemptResult:
        """The unlock is sent even if the account reads as open, since reads may lag behind the lock."""
        account, ledger, lock = self.account, self.ledger, self.ledger.lock()
        if account.is_locked is None and not (lock and lock.is_made):
            return AttemptResult("failed", f"nothing was done, since {account.why_unknown}.", "unknown")
        if account.is_locked and not (lock and lock.is_made and account.is_unlockable):
            return AttemptResult(
                "protected", "its lock is not one that the hub made, so it stays locked.", "locked"
            )
        if lock is None:
            return _NOT_LOCKED
        if account.is_locked and ledger.is_echo("unlock"):
            why = "it has been locked and unlocked so often that applications may be echoing each other"
            return AttemptResult(
                "failed", f"it stays locked: {why}. If it should be open, do it by hand.", "locked"
            )
        is_change = account.is_locked is not False or not lock.shown
        with self.hub.store.transaction():
            ledger.note_call("unlock")
            ledger.note_lock(is_made=lock.is_made)
        failed = self._try("unlock")
        if failed and not (failed.is_refusal and account.is_locked is False):
            return of_failure(failed, state_of(account), "the unlock is not confirmed.")
        shown = self._read_back()
        if shown is None or shown.is_locked is not False:
            return self._not_shown("unlock", shown)
        ledger.forget_lock()
        return AttemptResult("done", "unlocked.", "open") if is_change else _NOT_LOCKED

    def _send_lock(self) -> AttemptResult:
        """The lock is sent even if the account reads as locked: reads lag, and another's lock may lapse."""
        account, ledger, store = self.account, self.ledger, self.hub.store
        lock, is_retry = ledger.lock(), bool(ledger.own_call("lock"))
        verb: CallVerb = "relock" if account.is_locked and not is_retry else "lock"
        is_new = verb == "lock" or bool(lock and not lock.shown)
        is_ours = account.is_locked is False or bool(lock and (lock.is_made or is_retry))
        if (
            verb == "lock"
            and not is_retry
            and ledger.is_counted
            and limits.is_past_cap(self.hub, self.action, account.id)
        ):
            return AttemptResult(
                "held", "its lock would pass the hourly cap, and waits for you.", state_of(account)
            )
        if not is_new and ledger.is_echo(verb):
            return _LOCKED_ALREADY

        # The note comes before the call, or after a crash our own lock would pass for someone else's.
        with store.transaction():
            ledger.note_call(verb)
            if account.is_locked is False:
                ledger.begin_lock(is_made=bool(lock and lock.is_made and not lock.shown))
        try:
            self._do("lock")
        except CallFailed as failed:
            return self._lock_failed(failed, is_ours=is_ours, is_new=is_new)
        with store.transaction():
            ledger.note_call(verb, is_accepted=True)
            if is_ours and is_new:
                ledger.note_lock(is_made=True)

        shown = self._read_back()
        if shown and not shown.is_locked:
            result = self._not_shown(verb, shown)
            if result.result == "failed" and shown.is_locked is False:
                ledger.forget_lock()
            return result
        if is_ours:
            ledger.note_lock(is_made=True, shown="locked" if shown else "gone")
        if shown is None:
            how = "was removed" if self.application.recipe.lock_removes_account else "was removed or hidden"
            return AttemptResult(
                "done", f"the application no longer shows it, so it {how}.", "locked", is_gone=True
            )
        return _LOCKED if is_new else _LOCKED_ALREADY

    def _lock_failed(self, failed: CallFailed, *, is_ours: bool, is_new: bool) -> AttemptResult:
        lock = self.ledger.lock()
        if (
            failed.is_refusal
            and not failed.has_begun
            and lock
            and not (lock.is_made or self.account.is_locked)
        ):
            with self.hub.store.transaction():
                self.ledger.forget_lock()
                self.ledger.forget_call("lock")
        if failed.meets_everyone:
            raise failed
        if not self.account.is_locked:
            return of_failure(failed, state_of(self.account), "the lock is not confirmed.")
        if is_ours and failed.is_refusal:  # Many an application refuses to lock an account twice.
            self.ledger.note_lock(is_made=True, shown="locked")
            return _LOCKED if is_new else _LOCKED_ALREADY
        return of_failure(
            failed, "unknown", "it shows as locked, but that may lapse, and the hub's lock is not confirmed."
        )

    def _end_sessions_of_locked(self, locking: AttemptResult) -> AttemptResult:
        """Finishes the sentence that the lock's result has begun."""
        recipe, is_new = self.application.recipe, locking.result == "done"
        if locking.is_gone:
            self.ledger.note_call("logout")
            return locking
        logout = self.log_out(is_due=is_new)
        if logout.result in ("done", "repeat") or (logout.result == "already so" and recipe.logout):
            return replace(locking, detail=f"{locking.detail}, and {logout.detail}")
        # A lock ends the sessions that exist when it is made, so someone else's lock proves nothing.
        if recipe.lock_ends_sessions and (is_new or self.ledger.lock()):
            self.ledger.note_call("logout")
            return replace(locking, detail=f"{locking.detail}, which ends sessions.")
        if logout.failure:
            return replace(logout, detail=f"it is locked, but {logout.detail}", state="open")
        return replace(locking, detail=f"{locking.detail}; {logout.detail}")

    def _not_shown(self, verb: CallVerb, shown: Account | None) -> AttemptResult:
        """Returns the result of a call that was accepted, when the account does not read as it should."""
        name, state = verb.removeprefix("re"), state_of(shown) if shown else "no account"
        if shown and shown.is_locked is None:
            return AttemptResult("failed", f"the {name} was sent, but {shown.why_unknown}.", state)
        if self.ledger.note_call(verb, is_accepted=True) < MAX_LAG:
            return AttemptResult(
                "waiting", f"the application accepted the {name}, but does not show it yet.", state
            )
        why = f"the application accepted the {name}, but did not show it within {span(MAX_LAG)}"
        return AttemptResult("failed", f"{why}: do it by hand.", state)

    def _read_back(self) -> Account | None:
        return self.application.read(self.connection, self.account.id, self.account.found_under)

    def _do(self, verb: Verb) -> None:
        # Attempts take turns in which body goes first, since a server may accept one and ignore it.
        is_odd = self.ledger.queued.answered_failures % 2 == 1
        self.application.do(self.connection, verb, self.account, other_body_first=is_odd)

    def _try(self, verb: Verb) -> CallFailed | None:
        try:
            self._do(verb)
        except CallFailed as failed:
            if failed.meets_everyone:
                raise
            return failed
        return None
