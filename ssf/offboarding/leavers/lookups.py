"""Looking one person up in one application, for an attempt and for a check alike."""

from dataclasses import dataclass
from functools import cached_property

from ssf.hub import Hub
from ssf.offboarding.actions.application import Finder
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.directory.identities import Identity
from ssf.offboarding.leavers import ownership
from ssf.offboarding.leavers.ownership import Claim, Ownership
from ssf.offboarding.leavers.results import AttemptResult
from ssf.outbound import Connection
from ssf.store.actions import Action, Lock
from ssf.store.links import Link

NO_ACCOUNT = AttemptResult("no account", "There is no account with this address.", "no account")
NO_ADDRESS = AttemptResult(
    "failed", "The event names no e-mail address, and no provider has given one: do it by hand."
)


@dataclass(frozen=True)
class Lookup:
    """What the hub has stored about the person is read once, so make a new one for each attempt."""

    hub: Hub
    action: Action
    who: Identity

    @cached_property
    def claims(self) -> list[Claim]:
        return ownership.claims_of(self.hub, self.action, self.who, self._all_links)

    @property
    def links(self) -> list[Link]:
        """Their links to accounts in this application."""
        return [each for each in self._all_links if each.stream == self.action.stream]

    @cached_property
    def locks(self) -> list[Lock]:
        """The action's locks that were made for this person."""
        table, stream = self.hub.store.action_locks, self.action.stream
        found = (each for key in self.who.keys for each in table.all(address_key=key, stream=stream))
        return [each for each in found if self.who.includes(each.person, each.address_key)]

    def lock_on(self, account: Account) -> Lock | None:
        return next((each for each in self.locks if each.account == account.id), None)

    def accounts(self, finder: Finder, connection: Connection, *, looks_for_gone: bool = False) -> Ownership:
        """Looking for an account that its lock hid takes the whole list, so only a check does that."""
        found = ownership.accounts_of(finder, connection, self.claims, self.links)
        # An account that was locked for them, and has another address now, may have been handed over.
        seen = {*found.theirs, *found.questions, *found.not_theirs}
        for lock in (each for each in self.locks if looks_for_gone or each.shown != "gone"):
            if lock.account not in seen and (account := finder.locate(connection, lock.account, None)):
                found.questions[account.id] = account, "its address has changed since it was locked for them"
        if not (found.theirs or found.questions):
            for account in found.hidden.values():
                if account.id not in found.not_theirs and not self._is_accounted_for(account):
                    found.questions[account.id] = account, "the application does not show its address"
        return found

    def _is_accounted_for(self, account: Account) -> bool:
        """True if an operator has linked the account to someone, or marked it as not a person."""
        store, which = self.hub.store, {"stream": self.action.stream, "account": account.id}
        return bool(
            store.links.find(**which, is_theirs=True)
            or store.unknown_accounts.find(**which, is_not_a_person=True)
        )

    def of_doubtful(self, account: Account, doubt: str) -> AttemptResult:
        """A leaver's doubtful account is a question, unless it was locked for them and still is."""
        if (lock := self.lock_on(account)) and lock.shown and account.is_locked:
            detail = f"Account {account.id:.100}: it was locked for them earlier, and still is."
            return AttemptResult("already so", detail, "locked")
        return question(account, doubt)

    def hidden_locks(self, shown: dict[str, Account]) -> list[Lock]:
        """Returns the locks after which the application stopped showing the account, and still does not."""
        return [each for each in self.locks if each.shown == "gone" and each.account not in shown]

    def has_other_links_now(self) -> bool:
        return ownership.links_of(self.hub, self.who) != self._all_links

    @cached_property
    def _all_links(self) -> list[Link]:
        return ownership.links_of(self.hub, self.who)


def question(account: Account, doubt: str) -> AttemptResult:
    address = account.address
    name = f"{account.id:.100}" + (f" ({address:.100})" if address else "")
    candidate = {"id": account.id, "address": address, "found_under": account.found_under}
    return AttemptResult(
        "ambiguous", f"Account {name} may be theirs, but {doubt}.", "unknown", candidates=[candidate]
    )


def still_hidden(lock: Lock) -> AttemptResult:
    detail = f"Account {lock.account:.100}: it has not been shown since its lock."
    return AttemptResult("already so", detail, "locked")
