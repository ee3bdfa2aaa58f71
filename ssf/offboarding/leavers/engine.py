"""One attempt at one event. The event is only a reason to look: what counts is the person's present state."""

from dataclasses import dataclass, replace
from functools import cached_property

from ssf.hub import Hub
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import limits, lookups, roster, states, status
from ssf.offboarding.leavers.ledger import Ledger
from ssf.offboarding.leavers.lookups import Lookup
from ssf.offboarding.leavers.ownership import Ownership
from ssf.offboarding.leavers.results import AttemptResult, combined, of_failure
from ssf.offboarding.leavers.status import Status
from ssf.offboarding.leavers.verbs import Verbs, state_of
from ssf.outbound import Connection
from ssf.store.actions import Lock, is_from_operator
from ssf.store.deliveries import Queued
from ssf.store.events import Event
from ssf.store.verbs import VERBS, is_among, types_for

_WOULD = {"logout": "logged out", "lock": "locked", "unlock": "unlocked"}
_SUPERSEDED = {
    "lock": "They have come back since, so nothing was done.",
    "unlock": "They have left since, so nothing was done.",
    "logout": "It was part of a leaving, and they have come back since, so nothing was done.",
}


def is_superseded(hub: Hub, now: Status, event: Event, *, is_replay: bool) -> bool:
    """A logout has no state to compare. It is left out only in the replay of a leaving that is over."""
    if VERBS[event.type] != "logout":
        return now.is_superseded(event)
    return is_replay and any(map(now.is_superseded, _leavings_with(hub, event)))


def _leavings_with(hub: Hub, event: Event) -> list[Event]:
    """Returns the leavings that were reported together with a logout."""
    leavings = hub.store.events.of_types_about_subject_of(types_for("lock"), event)
    return [each for each in leavings if each.txn == event.txn]


@dataclass(frozen=True)
class Attempt:
    hub: Hub
    route: ActionRoute
    application: Application
    connection: Connection
    queued: Queued
    who: Identity

    @cached_property
    def lookup(self) -> Lookup:
        return Lookup(self.hub, self.route.action, self.who)

    @cached_property
    def _may_unlock(self) -> bool:
        return limits.may_unlock(self.hub, self.route.action, self.who.event)

    def run(self) -> AttemptResult:
        """A failure of one account is in the result, and so is one that meets everyone."""
        self.application.caller.last_status = None
        try:
            return self._without_looking() or self._look_and_act()
        except CallFailed as failed:
            return of_failure(failed if failed.meets_everyone else self._widened(failed))

    def _widened(self, failed: CallFailed) -> CallFailed:
        """After a failed look-up, one that concerns no leaver shows whether everyone would meet it."""
        try:
            self.application.check_credential(self.connection)
        except CallFailed as other:
            if other.meets_everyone:
                return other if failed.result else replace(failed, meets_everyone=True)
        return failed

    def _without_looking(self) -> AttemptResult | None:
        """Returns the result if what the hub knows decides it."""
        event, verb, action = self.who.event, VERBS[self.queued.type], self.route.action
        now = status.of(self.hub, action, self.who)
        if is_superseded(self.hub, now, event, is_replay=self.queued.queued_at > event.created_at):
            return AttemptResult("superseded", _SUPERSEDED[verb])
        if verb == "unlock" and event.id not in now.words:
            return AttemptResult("skipped", "It only ends a lockout after wrong passwords.")
        if verb == "unlock" and now.has_left:
            others = ", ".join(sorted(now.leavings))
            question = f"{event.origin} says that they are back, but {others} still says that they have left"
            return AttemptResult("ambiguous", f"{question}. If they are back, undo their leaving.")
        if verb == "unlock" and not self._may_unlock and not self.lookup.locks:
            return AttemptResult("skipped", "The hub is not set to unlock here.")
        if verb == "logout" and self._waits_for_its_lock():
            return AttemptResult("waiting", "It waits for the lock that was reported with it.")
        return None

    def _waits_for_its_lock(self) -> bool:
        """Where only a lock ends sessions, a leaver's logout has no result until the lock has one."""
        recipe, store = self.application.recipe, self.hub.store
        return (recipe.lock_ends_sessions and not recipe.logout) and any(
            store.deliveries.find(event=each.id, stream=self.route.stream.number, state="pending")
            for each in _leavings_with(self.hub, self.who.event)
        )

    def _look_and_act(self) -> AttemptResult:
        action, address, lookup = self.route.action, self.who.address, self.lookup
        if not (address or lookup.links):
            return lookups.NO_ADDRESS
        is_any_allowed = any(not action.why_protected(each.address) for each in lookup.claims)
        has_nothing_allowed = lookup.claims and not is_any_allowed and not lookup.links
        if address and (is_among([address], action.protected) or has_nothing_allowed):
            return AttemptResult(
                "protected", action.why_protected(address) or "Their addresses are protected."
            )
        found = lookup.accounts(self.application, self.connection)
        # The look-up takes time, in which they may have come back or left again.
        return self._without_looking() or self._if_kept_open() or self._act(found)

    def _if_kept_open(self) -> AttemptResult | None:
        event, table = self.who.event, self.hub.store.leaver_states
        if VERBS[event.type] != "lock" or not (leaver := roster.current(self.hub, self.who)):
            return None
        for row in table.all(leaver=leaver.number, party=self.route.receiver.id):
            if states.is_kept_open(self.hub, row) and not states.overrules_keeping(event, row):
                return AttemptResult("protected", "An operator keeps this account open, so it is left alone.")
        return None

    def _act(self, found: Ownership) -> AttemptResult:
        is_return, lookup = VERBS[self.queued.type] == "unlock", self.lookup
        accounts, results = dict(found.theirs), []
        for account, doubt in found.questions.values():
            if not is_return:
                results.append(lookup.of_doubtful(account, doubt))
            elif lookup.lock_on(account):
                accounts[account.id] = account
            elif account.is_locked and self._ledger(account.id).lock():
                results.append(lookups.question(account, doubt))
        results += map(self._act_on, accounts.values())
        results += map(self._on_hidden, lookup.hidden_locks(accounts))
        if not results:
            self.application.check_rights(self.connection)
            results.append(lookups.NO_ACCOUNT)
        result = combined(results)
        left_alone = ", ".join(sorted(found.not_theirs - accounts.keys()))
        return replace(
            result,
            detail=result.detail
            + f" By your link, account {left_alone:.100} is not theirs." * bool(left_alone),
        )

    def _act_on(self, account: Account) -> AttemptResult:
        if why := self.application.why_protected(self.connection, account) or self._why_outside(account):
            result = AttemptResult("protected", f"{why}.", state_of(account))
        else:
            result = self._by_verb(account)
        return replace(result, detail=f"Account {account.id:.100}: {result.detail}")

    def _why_outside(self, account: Account) -> str | None:
        """Only a link to the account itself lets the action touch one that is outside its domains."""
        is_linked = any(each.account == account.id for each in self.lookup.links)
        is_outside = account.addresses and all(map(self.route.action.why_protected, account.addresses))
        if is_outside and account.found_under and not is_linked:
            return "its address is outside the application's domains, so nothing was done"
        return None

    def _by_verb(self, account: Account) -> AttemptResult:
        action, recipe, verb = self.route.action, self.application.recipe, VERBS[self.queued.type]
        ledger, state = self._ledger(account.id), state_of(account)
        if ledger.is_erased():
            return AttemptResult("skipped", "they were erased during the look-up, which gave this event up.")
        lock = ledger.lock()
        if verb == "logout" and lock and lock.shown and account.is_locked is False:
            ledger.forget_lock()  # Someone has undone it, so any lock that follows is not ours.
        if verb == "unlock" and not self._may_unlock:
            return AttemptResult(
                "skipped", f"its state is {state}. The hub is not set to unlock here.", state
            )
        if verb == "unlock" and not recipe.unlock and account.is_locked is not False:
            return AttemptResult("not supported", "the application has no call that unlocks.", state)
        if verb == "unlock" and account.is_locked and lock and not self._may_be_lifted(lock):
            why = "it may have been locked for someone else who has had this address"
            return AttemptResult("ambiguous", f"{why}. If it is theirs, undo their leaving.", state)
        if limits.is_dry_run(action, self.queued) and (verb != "logout" or recipe.logout):
            self.application.rehearse(account)
            would = _WOULD[verb if recipe.steps(verb) else "logout"]
            unknown = f", but {account.why_unknown}" * bool(account.why_unknown)
            return AttemptResult(
                "dry run", f"it was not {would}, because locking was off, in a dry run{unknown}.", state
            )
        verbs = Verbs(self.hub, action, self.application, self.connection, account, ledger)
        if verb == "logout":
            return replace(verbs.log_out(), state=state)
        return verbs.lock() if verb == "lock" else verbs.unlock()

    def _on_hidden(self, lock: Lock) -> AttemptResult:
        """Handles an account that the application stopped showing when the hub locked it."""
        if VERBS[self.queued.type] != "unlock":
            return lookups.still_hidden(lock)
        if self.application.recipe.lock_removes_account:
            return AttemptResult(
                "failed",
                f"Account {lock.account:.100}: its lock removed it, so add it again by hand.",
                "locked",
            )
        values = {"id": int(lock.account) if lock.account.isdecimal() else lock.account}
        return self._act_on(Account(lock.account, [], [], True, "", True, True, values, self.who.address))

    def _may_be_lifted(self, lock: Lock) -> bool:
        """Someone whom a source created after the lock was due may be a namesake, and not a return."""
        if is_from_operator(self.who.event.origin):
            return True
        cause = self.hub.store.events.find(id=lock.event) if lock.person is None else None
        is_newer = cause and any(each.stated_since > cause.created_at for each in self.who.records)
        return self.who.includes(lock.person, lock.address_key) and not is_newer

    def _ledger(self, account_id: str) -> Ledger:
        is_free = is_from_operator(self.who.event.origin) or limits.is_released(
            self.route.action, self.queued
        )
        return Ledger(self.hub, self.route.stream.number, account_id, self.who, self.queued, not is_free)
