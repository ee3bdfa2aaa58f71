"""One reading of a directory: what has changed since the last, and whether that can be believed.

- The first reading announces nothing.
- Only a list that was read to its end counts, and whoever is missing from it is looked up.
- If too many seem to leave at once, nothing is announced until the operator agrees.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

from ssf.access import sources
from ssf.errors import HubError, Unavailable
from ssf.hub import Hub
from ssf.offboarding.directory import people
from ssf.offboarding.directory.changes import Occurrence
from ssf.offboarding.directory.statements import Statement
from ssf.signals.events import publishing
from ssf.store.people import Person, Summary, digest_of, key_of
from ssf.store.sources import Directory, Source

# More than this many people, who are also more than this share of the active ones, are too many.
FEW, SHARE = 5, 0.2

_BATCH_SIZE = 50


class Unreadable(HubError):
    """The directory did not say who is in it."""


class Listing(Protocol):
    """A directory as it is now. Each method raises Unreadable if it cannot answer."""

    def everyone(self) -> Iterator[Statement]: ...

    def look_up(self, user_id: str, address: str | None) -> Statement | None:
        """Returns None only if the directory certainly no longer has this user."""

    def is_own_lock(self, user_id: str) -> bool | None:
        """True if the hub itself has disabled the user. None if it has only just changed them."""

    def is_hidden_by_own_lock(self, user_id: str) -> bool: ...


@dataclass(frozen=True)
class _Change:
    statement: Statement
    before: Summary | None
    is_unlisted: bool = False

    @property
    def is_leaving(self) -> bool:
        """A lockout counts too, since receivers are told of it in the same way."""
        if self.before is None or self.before.state in ("disabled", "deleted"):
            return False
        return self.statement.state not in (None, "active", self.before.state)

    @property
    def is_news(self) -> bool:
        new, old = self.statement, self.before
        if old is None or new.state == "deleted" or self.is_unlisted != old.is_unlisted:
            return True
        if new.state and people.next_state(old.state, new) != old.state:
            return True
        stated = new.address, new.aliases, new.name or old.name, new.is_verified is False
        return stated != (old.address, old.aliases, old.name, old.is_unverified)


@dataclass
class Reading:
    """One reading, and what came of it once `run` has returned."""

    hub: Hub
    source: Source
    directory: Directory
    listing: Listing
    people: int = 0
    events: int = 0
    held: list[str] = field(default_factory=list)  # The IDs of those who seem to leave, if they are too many.
    problems: list[Unreadable] = field(default_factory=list)  # Why the missing could not be looked up.
    is_unsure: bool = False  # Someone's state was left for a later reading, as the hub had just changed it.

    def run(self) -> None:
        """Raises Unreadable, and changes nothing, if the list cannot be read or believed."""
        store = self.hub.store
        missing, erased = store.people.summaries(self.source.id), store.erased_users.of(self.source.id)
        active = sum(Summary(*each).state == "active" for each in missing.values())
        differing = []
        for stated in self.listing.everyone():
            self.people += 1
            stored = missing.pop(stated.user_id or "", None)
            if stored is None and stated.state != "active" and digest_of(stated.user_id) in erased:
                continue
            change = _Change(people.trusted(self.source, stated), Summary(*stored) if stored else None)
            if change.is_news:
                differing.append(change)
        changes = [each for each in map(self._without_own_lock, differing) if each.is_news]
        absent = {user_id: Summary(*each) for user_id, each in missing.items()}
        if self.directory.read_at is None:
            changes, absent = self._start_afresh(changes, absent)
        changes += self._look_up(absent, changes, most=max(FEW, active * SHARE))
        if not self.held:
            self._apply(changes)

    def _without_own_lock(self, change: _Change) -> _Change:
        """The hub's own lock leaves a person as they were. As a leaving, it would outlast their return."""
        if change.statement.state != "disabled" or not (change.is_leaving or change.before is None):
            return change
        is_own = self.listing.is_own_lock(change.statement.user_id or "")
        self.is_unsure |= is_own is None
        return change if is_own is False else replace(change, statement=replace(change.statement, state=None))

    def _look_up(self, absent: dict[str, Summary], changes: list[_Change], most: float) -> list[_Change]:
        """Returns what has become of those who are not in the list. It sets `held` if too many leave."""
        agreed, found, overlooked = set(self.directory.agreed), [], 0
        leaving = [each.statement.user_id or "" for each in changes if each.is_leaving]
        unagreed = len(set(leaving) - agreed)
        for user_id, before in absent.items():
            if before.state == "deleted" or before.is_unlisted:
                continue
            if unagreed > most:  # The operator is asked anyway, so the rest are looked up once they agree.
                if before.state != "disabled":
                    leaving.append(user_id)
            elif change := self._of_absent(user_id, before):
                found.append(change)
                overlooked += change.statement.state == "active"
                if change.is_leaving:
                    leaving.append(user_id)
                    unagreed += user_id not in agreed
            if overlooked > most:
                raise Unreadable(f"Its list leaves out more than {most:,.0f} people who are still there.")
        self.held = leaving if unagreed > most else []
        return [each for each in found if each.is_news]

    def _of_absent(self, user_id: str, before: Summary) -> _Change | None:
        if len(self.problems) > FEW:  # Otherwise a directory that is down would be asked for everyone.
            return None
        try:
            stated = self.listing.look_up(user_id, before.address)
        except Unreadable as error:
            if self._is_erased(user_id):
                return None
            why = f"{before.address or user_id} is missing from its list, and could not be looked up"
            self.problems.append(Unreadable(f"{why}. {error.description}", code=error.code))
            return None
        if stated is None and self.listing.is_hidden_by_own_lock(user_id):
            return None
        if stated is None:
            return _Change(Statement(user_id=user_id, state="deleted"), before)
        change = self._without_own_lock(_Change(people.trusted(self.source, stated), before))
        # Some products never list a deactivated user, who need not be looked up again at every reading.
        return replace(change, is_unlisted=change.statement.state == "disabled")

    def _start_afresh(
        self, changes: list[_Change], absent: dict[str, Summary]
    ) -> tuple[list[_Change], dict[str, Summary]]:
        """Forgets those whose ID is now someone else's, or who are there under another ID.

        A first reading finds stored people only if its action has been pointed at another server.
        """
        arrived, afresh = {key_of(each.statement.address) for each in changes}, []
        for change in changes:
            if change.before and key_of(change.before.address) != key_of(change.statement.address):
                self._forget(change.statement.user_id)
                change = replace(change, before=None)
            afresh.append(change)
        moved = {user_id for user_id, before in absent.items() if key_of(before.address) in arrived}
        for user_id in moved:
            self._forget(user_id)
        return afresh, {user_id: before for user_id, before in absent.items() if user_id not in moved}

    def _is_erased(self, user_id: str | None) -> bool:
        """An erasure may come while the directory is being read, and must not be undone by that reading."""
        store, source_id = self.hub.store, self.source.id
        was_erased = store.erased_users.find(source_id=source_id, digest=digest_of(user_id))
        return bool(was_erased) and not store.people.find(source_id=source_id, user_id=user_id)

    def _forget(self, user_id: str | None) -> None:
        self.hub.store.people.remove(source_id=self.source.id, user_id=user_id)

    def _apply(self, changes: list[_Change]) -> None:
        """Leavers go first and newcomers last, so that an address is free before it is taken."""
        changes.sort(key=lambda each: (each.statement.state in (None, "active"), each.before is None))
        self._in_batches(changes)
        if changes:  # Nothing else would give an address to someone who has been waiting for it.
            waiting = self.hub.store.people.waiting_for_an_address(self.source.id)
            self._in_batches([_restated(each) for each in waiting])

    def _in_batches(self, changes: list[_Change]) -> None:
        for start in range(0, len(changes), _BATCH_SIZE):
            if self.hub.wakeups.is_closing:
                raise Unavailable("a reading was cut off because the hub is stopping")
            with self.hub.store.batch():
                source = sources.reloaded(self.hub, self.source)
                for change in changes[start : start + _BATCH_SIZE]:
                    self._apply_one(source, change)

    def _apply_one(self, source: Source, change: _Change) -> None:
        if change.statement.state != "active" and self._is_erased(change.statement.user_id):
            return
        hub, is_first = self.hub, self.directory.read_at is None
        statement = replace(change.statement, is_creation=change.before is None and not is_first)
        update = people.learn(hub, source, people.named_by(hub, source, statement), statement)
        new_events = [] if is_first else Occurrence.of(hub, source).new_events(update, statement)
        if new_events:
            publishing.publish(hub, source.origin, new_events)
            self.events += len(new_events)
        elif update.after.has_left and (statement.is_creation or change.is_leaving):
            people.put_before_operator(hub, update.after)
        if update.after.is_unlisted != change.is_unlisted:
            hub.store.people.update(update.after.number, is_unlisted=change.is_unlisted)


def _restated(person: Person) -> _Change:
    statement = Statement(
        user_id=person.user_id, address=person.stated_address, aliases=tuple(person.aliases)
    )
    return _Change(statement, Summary.of(person))
