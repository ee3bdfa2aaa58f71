"""A check looks at every leaver's accounts in one action. It only reads, on a connection of its own."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace

from ssf.clock import UNITS, iso
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes, inventory
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application, Finder
from ssf.offboarding.actions.calls import CallFailed
from ssf.offboarding.actions.inventory import LONGEST_WAIT, Inventory, PatientCaller
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.actions.search import LIST_REFUSALS
from ssf.offboarding.leavers import accounts, action_results, lookups, roster, states
from ssf.offboarding.leavers.lookups import Lookup
from ssf.offboarding.leavers.results import AttemptResult, combined
from ssf.offboarding.leavers.verbs import state_of
from ssf.outbound import Connection
from ssf.store.actions import Lock
from ssf.store.checks import Check
from ssf.store.leavers import LeaverState
from ssf.store.locks import FileLock

EVERY = UNITS["d"]
AFTER_A_FAILURE = UNITS["h"]

# One check runs at a time, in all processes, so that an older reading never overwrites a newer one.
_LOCK_FILE = "check.lock"
_BATCH_SIZE = 100

# This is told the action's name and how far its check has got, about once a second.
OnProgress = Callable[[str, str], None]


def request_all(hub: Hub) -> None:
    with hub.store.transaction():
        hub.audit("check leavers", "")
        for route in action_routes.listed(hub):
            hub.store.checks.request(route.stream.number, hub.clock())


def is_due(hub: Hub, check: Check | None) -> bool:
    """A check that was cut off is due again, and so is one that the clock going back has put off."""
    if check is None:
        return True
    now = hub.clock()
    return now >= check.not_before and (bool(check.progress) or not 0 < check.due_at - now <= EVERY)


def run_due(hub: Hub) -> None:
    for route in action_routes.listed(hub):
        if is_due(hub, hub.store.checks.find(stream=route.stream.number)):
            with closing(FileLock(hub.settings.instance / _LOCK_FILE)) as lock:
                if lock.acquire() and is_due(hub, hub.store.checks.find(stream=route.stream.number)):
                    _Run(hub, route, lambda name, progress: None).run()


def run_all(hub: Hub, on_progress: OnProgress) -> None:
    """Checks every action now, after any check that another process has begun."""
    hub.audit("check leavers", "")
    with closing(FileLock(hub.settings.instance / _LOCK_FILE)) as lock:
        while not lock.acquire(timeout=2):
            on_progress("another check", "Waiting for it to end.")
        for route in action_routes.listed(hub):
            if problem := _Run(hub, route, on_progress).run():
                hub.warn(f"{route.receiver.name} could not be checked. {problem}")


@dataclass
class _Run:
    hub: Hub
    route: ActionRoute
    on_progress: OnProgress
    seen: dict[int, AttemptResult] = field(default_factory=dict)  # By the ID of the leaver's row.
    opened: dict[int, list[Lock]] = field(default_factory=dict)  # The hub's locks that someone has undone.
    why_unlisted: str | None = "Its recipe has no list."
    reported_at: float = 0
    erased_before: int = 0  # How many leavers had been erased when the check began.

    def run(self) -> str | None:
        """Returns why the check could not finish, if it could not."""
        hub, store, number = self.hub, self.hub.store, self.route.stream.number
        roster.catch_up(hub)
        with store.transaction():
            if not self.route.is_unchanged(hub):
                return None
            earlier = store.checks.find(stream=number)
            kept = asdict(earlier) if earlier else {"stream": number}
            store.checks.put(**kept | {"due_at": hub.clock() + EVERY, "progress": "Starting."})
        rows, failure = store.leaver_states.all(party=self.route.receiver.id, is_past=False), None
        self.erased_before = store.leavers.count(is_erased=True)
        try:
            self._respect_retry_after()
            with hub.outbound.connection() as connection:
                self._read(connection, rows)
        except CallFailed as failed:
            failure = failed
        self._record(rows, failure)
        return self._problem(failure)

    def _respect_retry_after(self) -> None:
        """The application may have asked an earlier check, or the action's own queue, to wait."""
        store, number = self.hub.store, self.route.stream.number
        until = [each.not_before for each in store.checks.all(stream=number)]
        if any(each.status == 429 for each in store.attempts.latest(1, stream=number)):
            until += [each.retry_at or 0 for each in store.streams.all(number=number)]
        wait = max(until, default=0) - self.hub.clock()
        if wait > LONGEST_WAIT:
            raise CallFailed(
                f"The application has asked the hub to wait until {iso(max(until))}.", retry_after=wait
            )
        inventory.wait(self.hub, wait)

    def _read(self, connection: Connection, rows: list[LeaverState]) -> None:
        application = Application(self.hub, self.route, PatientCaller)
        if not (rows or application.recipe.list_):
            return
        listed = self._listed(application, connection)
        for done, row in enumerate(rows):
            self._report(f"Looked at {done:,} of {len(rows):,} leavers.")
            try:
                # A question may be about an address that the application searches by, and does not list.
                result = self._look(row, listed if listed and not row.candidates else application, connection)
                if listed and result.state == "no account" and row.state == "open":
                    # An account can fall between two pages, if another is deleted while they are read.
                    result = self._look(row, application, connection)
            except CallFailed as failed:
                if failed.meets_everyone:
                    raise
                application.check_credential(connection)
                result = AttemptResult("failed", failed.detail, "unknown")
            self.seen[row.id] = result
        # This comes last, since a credential that has lost its rights on the way finds no one.
        application.check_rights(connection)
        if listed:
            own = application.own(connection)
            accounts.keep_unknown(
                self.hub, self.route, accounts.owned(self.hub, self.route, application, own, listed)
            )

    def _listed(self, application: Application, connection: Connection) -> Inventory | None:
        """Returns None if the application gives no list, so that each leaver has to be looked up."""

        def counted() -> Iterator[Account]:
            for count, account in enumerate(application.everyone(connection)):
                self._report(f"Read {count:,} accounts.")
                yield account

        if not application.recipe.list_:
            return None
        self.why_unlisted = None
        try:
            return Inventory(application, counted())
        except CallFailed as failed:
            if failed.meets_everyone or not (failed.status in LIST_REFUSALS or failed.result == "failed"):
                raise
            self.why_unlisted = f"Its list could not be read. {failed.detail}"
            return None

    def _look(self, row: LeaverState, finder: Finder, connection: Connection) -> AttemptResult:
        leaver = self.hub.store.leavers.find(number=row.leaver)
        who = roster.identity_of(self.hub, leaver) if leaver else None
        if who is None or not ((lookup := Lookup(self.hub, self.route.action, who)).claims or lookup.links):
            return AttemptResult("failed", "The hub knows no address to look them up by.", "unknown")
        found = lookup.accounts(finder, connection, looks_for_gone=True)
        open_ids = {each.id for each in found.theirs.values() if each.is_locked is False}
        self.opened[row.id] = [each for each in lookup.locks if each.shown and each.account in open_ids]
        results = [
            *(lookup.of_doubtful(*each) for each in found.questions.values()),
            *map(_as_shown, found.theirs.values()),
            *map(lookups.still_hidden, lookup.hidden_locks(found.theirs)),
        ]
        return combined(results) if results else lookups.NO_ACCOUNT

    def _record(self, rows: list[LeaverState], failure: CallFailed | None) -> None:
        hub, store, number = self.hub, self.hub.store, self.route.stream.number
        for start in range(0, len(rows), _BATCH_SIZE):
            before = {each.id: each for each in rows[start : start + _BATCH_SIZE]}
            with store.batch():
                problem = self._problem(failure)
                unfinished = AttemptResult("failed", f"The check did not finish. {problem}", "unknown")
                for row in store.leaver_states.with_ids(before) if self.route.is_unchanged(hub) else ():
                    result = self.seen.get(row.id, unfinished)
                    # A row that has changed meanwhile has newer knowledge than the check.
                    if _reading(row) == _reading(before[row.id]):
                        self._note(row, unfinished if failure and result.state == "no account" else result)
        now, wait = hub.clock(), failure and failure.retry_after
        with store.transaction():
            store.checks.update(
                number,
                progress=None,
                finished_at=now,
                problem=self._problem(failure),
                not_before=now + min(wait, EVERY) if wait else 0,
                why_unlisted=None if failure else self.why_unlisted,
            )
            if failure:
                store.checks.request(number, now + AFTER_A_FAILURE)

    def _problem(self, failure: CallFailed | None) -> str | None:
        """An application's answer may quote the leaver who was looked up, and who has been erased since."""
        if failure and self.hub.store.leavers.count(is_erased=True) > self.erased_before:
            return "The application's answer is not kept, since someone was erased during the check."
        return failure.detail if failure else None

    def _note(self, row: LeaverState, result: AttemptResult) -> None:
        state, note = result.state or "unknown", result.detail
        values: dict[str, object] = {}
        if result.result != "failed":
            values = {"checked_at": self.hub.clock(), "candidates": result.candidates}
        for lock in self.opened.get(row.id, ()):  # Any lock that someone else makes next is not ours to undo.
            self.hub.store.action_locks.put(**asdict(replace(lock, is_made=False, shown=None)))
        if state == "locked" != row.state and (why := self._why_sessions_are_left(row)):
            state, note = "open", why
        if state == row.state != "unknown":
            note = row.note or note  # The attempt that made it so has said more.
        elif state in ("locked", "no account"):
            values |= {"is_to_do": False, "is_waiting": False}
            action_results.drop_dead_letters(self.hub, self.route, [row.event or 0])
        elif not row.is_waiting and (state == "open" or result.candidates != row.candidates):
            values["is_to_do"] = row.is_to_do or result.result != "failed"
            note = (
                "It was locked, and has been opened again. " * (row.state == "locked" and state == "open")
                + note
            )
        states.observe(self.hub, row, state, note, **values)

    def _why_sessions_are_left(self, row: LeaverState) -> str | None:
        """A check cannot see sessions, so it does not close a row in which only the logout has failed."""
        store, number = self.hub.store, self.route.stream.number
        delivery = store.deliveries.find(event=row.event, stream=number)
        lock = store.action_locks.find(stream=number, address_key=(row.address or "").lower(), shown="locked")
        is_unfinished = delivery and delivery.state in ("pending", "dead") and delivery.result != "ambiguous"
        return delivery.detail if lock and delivery and is_unfinished else None

    def _report(self, progress: str) -> None:
        if time.monotonic() - self.reported_at >= 1:
            inventory.wait(self.hub, 0)
            self.reported_at = time.monotonic()
            self.hub.store.checks.update(self.route.stream.number, progress=progress)
            self.on_progress(self.route.receiver.name, progress)


def _reading(row: LeaverState) -> object:
    return row.state, row.checked_at, row.changed_at, row.is_past


def _as_shown(account: Account) -> AttemptResult:
    state = state_of(account)
    return AttemptResult(
        "already so",
        f"Account {account.id:.100}: {account.why_unknown or f'a check found it {state}'}.",
        state,
    )
