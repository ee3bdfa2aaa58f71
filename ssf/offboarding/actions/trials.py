"""Looking an address up and changing nothing: for the operator, and daily to try the credential."""

from dataclasses import dataclass

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes, rules
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application, Stopped
from ssf.outbound import Connection
from ssf.protocol.addresses import as_address, checked_address

_NOBODY = "ssf-hub-trial@example.com"


@dataclass(frozen=True)
class LookUp:
    result: str  # found, no account, protected, ambiguous or failed
    detail: str
    account: str | None = None
    is_locked: bool | None = None


def look_up(hub: Hub, route: ActionRoute, typed: str) -> LookUp:
    address = checked_address(typed, "email")
    action, application = route.action, Application(hub, route)
    try:
        with hub.outbound.connection() as connection:
            own, account = application.own(connection), application.find(connection, address)
        if account:
            application.rehearse(account)
    except Stopped as stopped:
        return LookUp(stopped.outcome.effect or "failed", stopped.outcome.detail or "")
    if action.trial_problem:  # It may have been mended in the application.
        try_credential(hub, route)
    if account is None:
        return LookUp("no account", f"There is no account with the address {address}.")
    is_spared = action.why_protected(address) or rules.why_account_is_spared(action, account, own)
    locked = "locked" if account.is_locked else "not locked"
    state = f"Account {account.id!s:.100} has the address {address}, and is {locked}."
    if is_spared:
        return LookUp(
            "protected", f"{state} The action will never touch it.", str(account.id), account.is_locked
        )
    return LookUp("found", state, str(account.id), account.is_locked)


def try_due(hub: Hub) -> None:
    """One that has failed is tried each hour."""
    for route in action_routes.listed(hub):
        every = UNITS["h"] if route.action.trial_problem else UNITS["d"]
        is_due = not 0 <= hub.clock() - (route.action.tried_at or 0) < every
        if is_due and route.stream.status != "disabled" and not hub.wakeups.is_closing:
            try_credential(hub, route)


def try_credential(hub: Hub, route: ActionRoute) -> str | None:
    """What is wrong, if anything. A change is written to the stream's history, which raises an alert."""
    with hub.outbound.connection() as connection:
        problem = _problem(Application(hub, route), connection)
    store, now, action = hub.store, hub.clock(), route.action
    with store.transaction():
        if present := store.actions.find(stream=action.stream, sealed_secret=action.sealed_secret):
            store.actions.update(action.stream, tried_at=now, trial_problem=problem)
            if bool(problem) != bool(present.trial_problem):
                change = "failing" if problem else "recovered"
                store.history.add(stream=action.stream, at=now, change=change, actor="hub", detail=problem)
    return problem


def _problem(application: Application, connection: Connection) -> str | None:
    """To a credential that may see no one, many an application says that there is no one."""
    own_address = None
    try:
        own_address = as_address(application.own(connection).address)
        if application.find(connection, own_address or _NOBODY) is None and own_address:
            return f"The look-up does not find even the credential's own account, {own_address}."
    except Stopped as stopped:
        is_shared = stopped.outcome.effect == "ambiguous" and own_address
        return None if is_shared else stopped.outcome.detail
    return None
