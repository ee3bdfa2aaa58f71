"""An action's application as a source of people. The hub polls its list, so it needs no public URL."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from ssf.access import sources
from ssf.clock import UNITS
from ssf.errors import Conflict, Invalid, NotFound
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.actions.action_routes import ActionRoute
from ssf.offboarding.actions.application import Application, recipe_of
from ssf.offboarding.actions.calls import CallFailed, holds
from ssf.offboarding.actions.inventory import PatientCaller
from ssf.offboarding.actions.own_locks import OwnLocks
from ssf.offboarding.actions.pages import Account
from ssf.offboarding.directory.polling import Reading, Unreadable
from ssf.offboarding.directory.statements import MAX_ID_LENGTH, MAX_NAME_LENGTH, Statement
from ssf.outbound import Connection
from ssf.products import paths
from ssf.products.recipes import DirectoryPaths
from ssf.protocol.addresses import as_address
from ssf.store.locks import FileLock
from ssf.store.people import State
from ssf.store.sources import Directory, Source
from ssf.text.documents import Json
from ssf.text.times import parse_duration

DEFAULT_EVERY = "5m"

_LONGEST_EVERY = 7 * UNITS["d"]


def add(hub: Hub, name: str, route: ActionRoute, every: str | None, given: Json) -> Source:
    if not recipe_of(route.action).list_:
        raise Invalid(f"directory: the recipe of {route.receiver.name} has no list, so it cannot be polled")
    seconds = _checked_every(every or DEFAULT_EVERY)
    with hub.store.transaction():
        if other := hub.store.directories.find(stream=route.stream.number):
            raise Conflict(
                f"directory: it is polled already, as {sources.named(hub, other.source_id).name!r}"
            )
        source = sources.add_directory(hub, name, given)
        hub.store.directories.put(source_id=source.id, stream=route.stream.number, every=seconds)
    return source


def set_every(hub: Hub, source: Source, every: str) -> None:
    directory, seconds = of(hub, source), _checked_every(every)
    if seconds != directory.every:
        with hub.store.transaction():
            hub.audit("change source", source.name, "every")
            hub.store.directories.update(source.id, every=seconds, due_at=0)


def _checked_every(text: str) -> float:
    try:
        seconds = parse_duration(text)
    except ValueError as error:
        raise Invalid(f"every: {error}") from None
    if not 1 <= seconds <= _LONGEST_EVERY:
        raise Invalid("every: must be from 1s to 7d")
    return seconds


def of(hub: Hub, source: Source) -> Directory:
    if directory := hub.store.directories.find(source_id=source.id):
        return directory
    raise Invalid(f"the source {source.name!r} calls the hub, and is not a directory that the hub reads")


def request(hub: Hub, source: Source) -> None:
    """Makes a reading due at once."""
    of(hub, source)
    sources.check_is_enabled(source)
    hub.store.directories.update(source.id, due_at=0)


def agree(hub: Hub, source: Source, user_ids: list[str]) -> None:
    """The next reading announces those of these people who still seem to have left."""
    with hub.store.transaction():
        request(hub, source)
        hub.audit("agree to leavings", source.name, f"{len(user_ids):,}")
        hub.store.directories.update(source.id, agreed=user_ids)


def read_due(hub: Hub) -> None:
    for source in hub.store.sources.configured().values():
        directory = hub.store.directories.find(source_id=source.id) if source.method == "directory" else None
        # A wait that is far longer than any that the hub sets means that the clock has gone back.
        is_due = directory and not 0 < directory.due_at - hub.clock() <= directory.every + UNITS["h"]
        if is_due and source.enabled:
            with closing(_lock_of(hub, source)) as lock, suppress(Unreadable, NotFound):
                if lock.acquire():
                    _read(hub, source)


def read_now(hub: Hub, source: Source) -> Reading:
    """Waits for a reading that another process has begun. Raises Unreadable if this one fails."""
    of(hub, source)
    sources.check_is_enabled(source)
    with closing(_lock_of(hub, source)) as lock:
        while not lock.acquire(timeout=1):
            pass
        return _read(hub, source)


def _lock_of(hub: Hub, source: Source) -> FileLock:
    """Two readings at once could each announce the same change, or undo the newer with the older."""
    return FileLock(hub.settings.instance / f"directory-{source.id}.lock")


def _read(hub: Hub, source: Source) -> Reading:
    store, source, started = hub.store, sources.reloaded(hub, source), hub.clock()
    directory = of(hub, source)
    try:
        with hub.outbound.connection() as connection:
            listing = _Listing(hub, _route_of(hub, directory), connection, directory.read_at)
            reading = Reading(hub, source, directory, listing)
            reading.run()
    except Unreadable as error:
        wait = getattr(error.__cause__, "retry_after", None) or 0
        store.directories.update(source.id, due_at=max(started + directory.every, hub.clock() + wait))
        sources.note_refusal(hub, source, error)
        raise
    with store.transaction():
        # If the operator has changed anything meanwhile, the next reading must not be put off.
        if store.directories.find(source_id=source.id) == directory:
            is_alerted = directory.is_hold_alerted and bool(reading.held)
            after = {"held": reading.held, "agreed": [], "is_hold_alerted": is_alerted}
            # The time stays if the next reading has to decide what this one could not.
            is_undecided = reading.is_unsure if directory.read_at else bool(reading.held)
            read_at = directory.read_at if is_undecided else started
            store.directories.update(source.id, **after, read_at=read_at, due_at=started + directory.every)
        if not reading.problems:
            store.sources.note_call(source.origin, hub.clock(), [], 0)
    if reading.problems:
        sources.note_refusal(hub, source, reading.problems[0])
    return reading


def _route_of(hub: Hub, directory: Directory) -> ActionRoute:
    for route in action_routes.listed(hub):
        if route.stream.number == directory.stream and recipe_of(route.action).list_:
            return route
    raise Unreadable("Its credential has been removed, or its recipe no longer has a list.")


@contextmanager
def _as_unreadable() -> Iterator[None]:
    try:
        yield
    except CallFailed as failed:
        raise Unreadable(failed.detail.replace(": do it by hand.", "."), code="unreadable") from failed


class _Listing:
    def __init__(self, hub: Hub, route: ActionRoute, connection: Connection, read_at: float | None) -> None:
        self._connection = connection
        self._application = Application(hub, route, PatientCaller)
        self._paths = self._application.recipe.directory or DirectoryPaths()
        self._own_locks = OwnLocks(hub, route, read_at)
        self._beyond_a_lock: set[str] = set()  # Those whose state no lock of the hub's could cause.

    def everyone(self) -> Iterator[Statement]:
        has_states, why_unknown = False, ""
        with _as_unreadable():
            for account in self._application.everyone(self._connection):
                statement = self._statement(account)
                has_states, why_unknown = has_states or bool(statement.state), account.why_unknown
                if statement.state == "active":
                    self._own_locks.note_active(account.id)
                yield statement
            self._application.check_rights(self._connection)
        if why_unknown and not has_states:
            raise Unreadable(f"It does not say who is active: {why_unknown}.")

    def look_up(self, user_id: str, address: str | None) -> Statement | None:
        """One way of asking may fail by itself, so a user is gone only if each way says so."""
        application, connection = self._application, self._connection
        with _as_unreadable():
            account = application.read_by_id(connection, user_id)
            if account is None and address:
                account = application.read(connection, user_id, address)
            if account is None and not application.recipe.read:
                account = application.read(connection, user_id, None)
        return self._statement(account) if account else None

    def is_own_lock(self, user_id: str) -> bool | None:
        return user_id not in self._beyond_a_lock and self._own_locks.has_disabled(user_id)

    def is_hidden_by_own_lock(self, user_id: str) -> bool:
        return self._own_locks.has_hidden(user_id)

    def _statement(self, account: Account) -> Statement:
        if not 0 < len(account.id.strip()) <= MAX_ID_LENGTH:
            raise Unreadable("An account in its list has no usable ID.")
        if account.is_locked and not account.is_unlockable:
            self._beyond_a_lock.add(account.id)
        document, at = account.values["account"], self._paths
        own = list(dict.fromkeys(filter(None, map(as_address, account.addresses))))
        # Of a login and an e-mail address that differ, the recipe names the one to go by.
        address = as_address(paths.find(at.address, document)) if at.address else None
        address = address or next(iter(own), None)
        others = dict.fromkeys([*own, *filter(None, map(as_address, account.aliases))])
        name = paths.find(at.name, document)
        return Statement(
            user_id=account.id,
            address=address,
            has_no_address=address is None,
            is_verified=paths.find(at.verified, document) is not False,
            aliases=tuple(each for each in others if each.lower() != (address or "").lower()),
            name=(name.strip()[:MAX_NAME_LENGTH] or None) if isinstance(name, str) else None,
            state=self._state(account, document),
            is_leaving=True,
        )

    def _state(self, account: Account, document: object) -> State | None:
        at = self._paths
        if account.is_locked is None:
            return None
        if holds(at.locked_out, document) and not holds(at.has_left, document):
            return "locked out"
        return (
            "disabled" if (holds(at.has_left, document) if at.has_left else account.is_locked) else "active"
        )
