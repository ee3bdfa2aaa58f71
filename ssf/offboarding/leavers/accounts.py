"""An application's accounts and whose each is. One that is open and no one's may be a forgotten leaver's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ssf.errors import Conflict, HubError, Invalid, NotFound
from ssf.hub import Hub
from ssf.offboarding.actions import trials
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application, OwnAccount
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.actions.inventory import Inventory, PatientCaller
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.leavers import roster
from ssf.outbound import Connection
from ssf.store.people import key_of

_BATCH_SIZE = 1000


@dataclass(frozen=True)
class OwnedAccount:
    account: Account
    person: str | None
    remark: str | None  # Why an account that is no known person's needs no one.

    @property
    def is_unknown(self) -> bool:
        return not (self.person or self.remark or self.account.is_locked)


def read(hub: Hub, route: ActionRoute) -> list[OwnedAccount]:
    application = Application(hub, route, PatientCaller)
    _check_has_list(application)
    roster.catch_up(hub)
    try:
        with hub.outbound.connection() as connection:
            application.check_rights(connection)
            listed = Inventory(application, application.everyone(connection))
            return list(owned(hub, route, application, application.own(connection), listed))
    except CallFailed as failed:
        raise HubError(failed.detail) from None


def owned(
    hub: Hub, route: ActionRoute, application: Application, own: OwnAccount, listed: Inventory
) -> Iterator[OwnedAccount]:
    """An alias makes an account no one's, since it may be a mailbox that a leaver shared with someone."""
    store, number = hub.store, route.stream.number
    known, links = store.people.known_addresses(), store.links.all()
    for link in (each for each in links if each.is_theirs and each.stream is None):
        known[key_of(link.other_address) or ""] = known.get(link.address_key, link.address_key)
    by_id = {
        each.account: each.address_key
        for each in store.action_locks.all(stream=number)
        if each.address_key in known
    }
    by_id |= {
        each.account or "": each.address_key for each in links if each.stream == number and each.is_theirs
    }
    ruled_out = {
        (each.account, each.address_key) for each in links if each.stream == number and not each.is_theirs
    }
    marked = {each.account for each in store.unknown_accounts.all(stream=number, is_not_a_person=True)}
    for account in listed:
        keys = (
            [by_id[account.id]]
            if account.id in by_id
            else [e.lower() for e in account.addresses if e.lower() in known]
        )
        person = next((known.get(key, key) for key in keys if (account.id, key) not in ruled_out), None)
        remark = "protected" if application.why_spared(own, account) else None
        yield OwnedAccount(account, person, "not a person" if account.id in marked else remark)


def keep_unknown(hub: Hub, route: ActionRoute, found: Iterable[OwnedAccount]) -> None:
    """Stores the accounts of no one known, writing only what has changed since the last check."""
    store, number = hub.store, route.stream.number
    unknown = {each.account.id: each.account.name for each in found if each.is_unknown}
    stored = {
        each.account: each.name for each in store.unknown_accounts.all(stream=number, is_not_a_person=False)
    }
    new, gone = list(unknown.items() - stored.items()), list(stored.keys() - unknown.keys())
    new.sort(key=lambda each: (each[1] or "").lower())
    for start in range(0, max(len(new), len(gone)), _BATCH_SIZE):
        with store.batch():
            if route.is_unchanged(hub):
                store.unknown_accounts.put_all(number, new[start : start + _BATCH_SIZE])
                store.unknown_accounts.remove_unmarked(number, gone[start : start + _BATCH_SIZE])


def mark(hub: Hub, route: ActionRoute, account_id: str, *, is_not_a_person: bool) -> None:
    table, key = hub.store.unknown_accounts, {"stream": route.stream.number, "account": account_id}
    if stored := table.find(**key):
        name = stored.name
    else:
        with hub.outbound.connection() as connection:
            name = _located(Application(hub, route), connection, route, account_id).name
    with hub.store.transaction():
        table.put(**key, name=name, is_not_a_person=is_not_a_person)
        what = "mark account as not a person" if is_not_a_person else "unmark account"
        hub.audit(what, route.receiver.name, f"account {account_id}")


def lock(hub: Hub, route: ActionRoute, account_id: str, max_lag: float) -> str:
    """Locks one account and ends its sessions, while the operator waits. Returns what was done."""
    application, name = Application(hub, route), route.receiver.name
    if not route.action.is_armed:
        raise Conflict(f"{name} is a dry run, so it locks no one; start locking accounts first")
    if not application.recipe.lock:
        raise Invalid(f"{name} has no call that locks, so do it by hand")
    with hub.outbound.connection() as connection:
        account = _located(application, connection, route, account_id)
        try:
            why = application.why_protected(connection, account)
            if why := why or (account.address and route.action.why_protected(account.address)):
                raise Conflict(f"account {account_id:.100}: {why}")
            hub.audit("lock account", name, f"account {account_id}")
            if not account.is_locked and hub.store.directories.find():
                trials.note_own_lock(hub, route, account)
            if problem := trials.change_and_confirm(application, connection, "lock", account, max_lag):
                raise HubError(problem)
        except CallFailed as failed:
            raise HubError(failed.detail) from None
        hub.store.unknown_accounts.remove_unmarked(route.stream.number, [account_id])
        hub.store.checks.request(route.stream.number, hub.clock())  # It may be a leaver's after all.
        return f"Account {account_id:.100} is locked{_log_out(hub, application, connection, account)}"


def _log_out(hub: Hub, application: Application, connection: Connection, account: Account) -> str:
    """Returns the end of the sentence that says that the account is locked."""
    recipe = application.recipe
    if recipe.lock_ends_sessions or recipe.lock_removes_account:
        return ", which ends its sessions."
    try:
        if recipe.logout and account.can_log_out:
            application.do(connection, "logout", account)
            return ", and its sessions are ended."
        hub.warn("The application has no call that ends its sessions. Check that they have ended.")
    except CallFailed as failed:
        hub.warn(f"Its sessions are not ended, so end them by hand. {failed.detail}")
    return "."


def _located(
    application: Application, connection: Connection, route: ActionRoute, account_id: str
) -> Account:
    _check_has_list(application)
    try:
        if account := application.read(connection, account_id, None):
            return account
    except CallFailed as failed:
        raise HubError(failed.detail) from None
    raise NotFound(f"{route.receiver.name} shows no account {account_id[:100]!r}")


def _check_has_list(application: Application) -> None:
    if not application.recipe.list_:
        raise Invalid("this recipe has no list; the manual says how to add one, under 'Write a recipe'")
