"""Trying an action: looking an address up, locking a test account, and the daily trial of the credential."""

import time
from dataclasses import dataclass, replace

from ssf.clock import UNITS
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.actions.pages import Account
from ssf.outbound import Connection
from ssf.protocol.addresses import checked_address
from ssf.store.verbs import Verb

_READ_BACK_EVERY = 2


@dataclass(frozen=True)
class Trial:
    result: str  # found, done, no account, protected, ambiguous or failed
    detail: str
    account: Account | None = None


def look_up(hub: Hub, route: ActionRoute, typed: str) -> Trial:
    """Changes nothing in the application."""
    with hub.outbound.connection() as connection:
        trial = _look_up(route, Application(hub, route), connection, checked_address(typed, "email"))
    if route.action.trial_problem and trial.result != "failed":  # It may have been mended in the application.
        try_credential(hub, route)
    if trial.account:
        hub.store.actions.note_found_someone(route.stream.number, hub.clock())
    return trial


def try_lock(hub: Hub, route: ActionRoute, typed: str, max_lag: float) -> Trial:
    """Locks a test account, reads the lock back, and unlocks it, even if the action is a dry run."""
    application, address = Application(hub, route), checked_address(typed, "email")
    if not application.recipe.unlock or application.recipe.lock_removes_account:
        raise Invalid("this recipe cannot undo a lock, so offboard a test account to try it")
    with hub.outbound.connection() as connection:
        trial = _look_up(route, application, connection, address)
        if trial.result != "found" or not trial.account:
            return trial
        if trial.account.is_locked:
            return replace(trial, result="failed", detail=f"{trial.detail} Try an account that is open.")
        hub.audit("try a lock", route.receiver.name)
        note_own_lock(hub, route, trial.account)
        # The unlock is sent whatever came of the lock, since a lock that did not show may still take effect.
        problems = [
            change_and_confirm(application, connection, verb, trial.account, max_lag)
            for verb in ("lock", "unlock")
        ]
    with hub.store.transaction():
        note_own_lock(hub, route, trial.account)  # A list that lags may show the lock for a while from now.
        if not problems[-1]:
            hub.store.action_locks.remove(stream=route.stream.number, account=trial.account.id)
    if problem := " ".join(filter(None, problems)):
        return replace(trial, result="failed", detail=f"{problem} Check that {address} can still sign in.")
    hub.store.actions.update(route.stream.number, lock_tried_at=hub.clock())
    detail = f"Account {trial.account.id:.100} was locked, shown as locked, unlocked, and shown as open."
    return replace(trial, result="done", detail=detail)


def note_own_lock(hub: Hub, route: ActionRoute, account: Account) -> None:
    """Notes a lock that is for no leaver, which a directory's next reading must not take for a leaving."""
    where = {"stream": route.stream.number, "account": account.id, "event": 0, "address_key": ""}
    with hub.store.transaction():
        hub.store.action_calls.put(**where, verb="lock", at=hub.clock(), is_counted=False)
        hub.store.action_locks.put(**where, is_made=True, shown="locked")


def change_and_confirm(
    application: Application, connection: Connection, verb: Verb, account: Account, max_lag: float
) -> str:
    """Locks or unlocks while the operator waits. Returns what went wrong, or nothing."""
    deadline, other_body_first = time.monotonic() + max_lag, False
    try:
        while True:
            application.do(connection, verb, account, other_body_first=other_body_first)
            shown = application.read(connection, account.id, account.found_under)
            if shown and shown.is_locked is None:
                return f"The {verb} is not confirmed: {shown.why_unknown}."
            if (shown is None or shown.is_locked) == (verb == "lock"):
                return ""
            if time.monotonic() >= deadline:
                return f"The application accepted the {verb}, but did not show it within {max_lag:g} s."
            time.sleep(_READ_BACK_EVERY)
            other_body_first = not other_body_first
    except CallFailed as failed:
        return failed.detail


def _look_up(route: ActionRoute, application: Application, connection: Connection, address: str) -> Trial:
    try:
        found = application.find(connection, address)
        if not found.accounts:
            application.check_rights(connection)
            return Trial("no account", f"There is no account with the address {address}.")
        names = ", ".join(found.accounts)
        if len(found.by_address) != 1:
            how = "have this address" if found.by_address else "has this address only as an alias"
            return Trial("ambiguous", f"Account{'s' * bool(found.by_address)} {names:.200} {how}.")
        [account] = found.by_address.values()
        application.rehearse(account)
        is_protected = route.action.why_protected(address) or application.why_protected(connection, account)
    except CallFailed as failed:
        return Trial(failed.result or "failed", failed.detail)
    if account.is_locked is None:
        return Trial(
            "failed", f"Account {account.id:.100} has the address, but {account.why_unknown}.", account
        )
    locked = "locked" if account.is_locked else "not locked"
    state = f"Account {account.id:.100} has the address {address}, and is {locked}."
    if is_protected:
        return Trial("protected", f"{state} It is protected, so the hub will never touch it.", account)
    return Trial("found", state, account)


def try_due(hub: Hub) -> None:
    """Tries each credential daily. One that fails is tried each hour, and once anything else has worked."""
    for route in action_routes.listed(hub):
        problem, tried_at = route.action.trial_problem, route.action.tried_at or 0
        is_due = not 0 <= hub.clock() - tried_at < (UNITS["h"] if problem else UNITS["d"])
        is_due = is_due or bool(problem and _last_worked_at(hub, route) > tried_at)
        if is_due and route.stream.status != "disabled" and not hub.wakeups.is_closing:
            try_credential(hub, route)


def _last_worked_at(hub: Hub, route: ActionRoute) -> float:
    number = route.stream.number
    delivered = [each.delivered_at for each in hub.store.streams.all(number=number)]
    checked = [each.finished_at for each in hub.store.checks.all(stream=number) if not each.problem]
    return max(filter(None, [*delivered, *checked]), default=0)


def try_credential(hub: Hub, route: ActionRoute) -> str | None:
    """Returns what is wrong, if anything. A change goes into the stream's history, which raises an alert."""
    problem = None
    try:
        with hub.outbound.connection() as connection:
            Application(hub, route).check_credential(connection)
    except CallFailed as failed:
        problem = failed.detail
    store, now, action = hub.store, hub.clock(), route.action
    with store.transaction():
        if present := store.actions.find(stream=action.stream, sealed_secret=action.sealed_secret):
            store.actions.update(action.stream, tried_at=now, trial_problem=problem)
            if bool(problem) != bool(present.trial_problem):
                change = "failing" if problem else "recovered"
                store.history.add(stream=action.stream, at=now, change=change, actor="hub", detail=problem)
            if present.trial_problem and not problem:
                store.checks.request(action.stream, now)
    return problem
