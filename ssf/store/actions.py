"""Actions, the locks that they have made, their recent calls, and their results."""

from dataclasses import dataclass
from typing import Literal

from ssf.store.sources import SOURCE_ORIGIN
from ssf.store.table import Table
from ssf.store.upstreams import UPSTREAM_ORIGIN
from ssf.store.verbs import Login, Result, Verb, is_among


def is_from_operator(origin: str) -> bool:
    return not origin.startswith((SOURCE_ORIGIN, UPSTREAM_ORIGIN))


@dataclass(frozen=True, kw_only=True)
class Action:
    """An action's settings and state. Its name is stored on its receiver, and its URL on its stream."""

    stream: int
    product: str | None
    own_recipe: str | None
    login: Login
    sealed_secret: str
    user: str | None
    client_id: str | None
    token_url: str | None
    scope: str | None
    protected: list[str]
    domains: list[str]
    origins: list[str]
    max_locks_per_hour: int
    unlock: bool
    every_logout: bool
    is_armed: bool
    switched_at: float
    armed_after: int
    is_held: bool
    released_at: float | None
    released_up_to: int
    tried_at: float | None
    trial_problem: str | None
    lock_tried_at: float | None  # When a lock first worked with this URL and credential.

    def why_protected(self, address: str) -> str | None:
        if is_among([address], self.protected):
            return "This address is protected, so it is left alone."
        if self.domains and address.rpartition("@")[2].lower() not in self.domains:
            return "This address is outside the application's domains, so it is left alone."
        return None

    def follows(self, origin: str, *, is_logout_token: bool) -> bool:
        if is_from_operator(origin):
            return True
        if self.origins:
            return origin in self.origins
        return origin.startswith(SOURCE_ORIGIN) and not is_logout_token


class Actions(Table[Action]):
    name = "actions"
    key = "stream"
    record = Action
    is_configuration = True

    def note_found_someone(self, stream: int, now: float) -> None:
        self._meta.set(f"found_someone_at {stream}", now)

    def has_found_someone_lately(self, stream: int) -> bool:
        """True if an operator's look-up has found an account since the action's latest result."""
        latest = self._db.value("SELECT delivered_at FROM streams WHERE number = ?", [stream])
        return float(self._meta.get(f"found_someone_at {stream}") or 0) > (latest or 0)


@dataclass(frozen=True)
class Lock:
    """A lock that is the action's to undo, because the account read as open before."""

    stream: int
    account: str
    address_key: str
    event: int
    person: int | None
    is_made: bool  # False until the application has accepted the call.
    shown: Literal["locked", "gone"] | None  # What the application showed afterwards.


class Locks(Table[Lock]):
    name = "action_locks"
    record = Lock

    def accounts_locked_in(self, stream: int) -> set[str]:
        rows = self._db.rows("SELECT account FROM action_locks WHERE stream = ? AND is_made", [stream])
        return {account for (account,) in rows}


# A `relock` is a lock that was sent to an account that read as locked. The hourly cap does not count it.
CallVerb = Verb | Literal["relock"]


@dataclass(frozen=True)
class Call:
    stream: int
    account: str
    verb: CallVerb
    event: int
    address_key: str
    at: float
    accepted_at: float | None  # When the application first accepted it.
    # Calls count towards the limits, unless the operator asked for them or released them from a hold.
    is_counted: bool


class Calls(Table[Call]):
    name = "action_calls"
    record = Call

    def count_locked_since(self, stream: int, moment: float, other_than: str) -> int:
        sql = """SELECT count(DISTINCT account) FROM action_calls
                 WHERE stream = ? AND verb = 'lock' AND is_counted AND at > ? AND account != ?"""
        return int(self._db.value(sql, [stream, moment, other_than]))


@dataclass(frozen=True)
class HistoryLine:
    """One result that an action gave for an event."""

    id: int
    event: int
    stream: int
    application: str
    at: float
    result: Result
    detail: str | None
    is_alert: bool


class ActionHistory(Table[HistoryLine]):
    name = "action_history"
    record = HistoryLine

    def of_events(self, events: list[int]) -> list[HistoryLine]:
        return self._select("WHERE event IN (SELECT value FROM json_each(?)) ORDER BY id", events)

    def alerts_after(self, line_id: int, since: float) -> list[HistoryLine]:
        return self._select("WHERE is_alert AND id > ? AND at >= ? ORDER BY id", line_id, since)


@dataclass(frozen=True)
class ActionByHand:
    """An application with no API, in which someone closes each leaver's account."""

    id: str
    name: str
    owner: str | None
    note: str | None


class ActionsByHand(Table[ActionByHand]):
    name = "actions_by_hand"
    record = ActionByHand
    is_configuration = True
    row_id = "receivers.rowid"
    selection = "id, name, owner, note FROM actions_by_hand JOIN receivers USING (id)"
