"""Whether a person has left, and since when.

What has been said about them is read in the order in which it happened, and not in that of its arrival.

| Said by | That they left | That they are back |
|---|---|---|
| The operator | Stands until anyone says that they are back | Ends every leaving |
| A provider | Stands until it, or the operator, says so | Ends its own leaving, and the operator's |

A provider is a source or an upstream. The person has left while any leaving stands. A lockout after wrong
passwords is no leaving, and its end is no return.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory import identities
from ssf.offboarding.directory.identities import Identity
from ssf.store.actions import Action, is_from_operator
from ssf.store.events import Event
from ssf.store.people import Person, key_of
from ssf.store.upstreams import UPSTREAM_ORIGIN
from ssf.store.verbs import VERBS, types_for

Said = Literal["left", "back", "locked out"]


@dataclass(frozen=True, order=True)
class Word:
    """One thing that was said about a person."""

    at: float
    event: int  # 0 if it is only the state of a source's record, which no event announced.
    origin: str
    says: Said


@dataclass
class Status:
    words: dict[int, Word] = field(default_factory=dict)  # By event, without lockouts and their ends.
    leavings: dict[str, Word] = field(default_factory=dict)  # Those that stand, by origin.
    latest: dict[str, Word] = field(default_factory=dict)  # The latest leaving and return, by what they say.
    events: dict[int, Event] = field(default_factory=dict)

    @property
    def has_left(self) -> bool:
        return bool(self.leavings)

    @property
    def since(self) -> Word:
        """The first leaving that stands."""
        return min(self.leavings.values())

    @property
    def standing_events(self) -> list[Event]:
        """The events that say that they have left, and that no return has ended, oldest first."""
        words = (each for each in sorted(self.words.values()) if each.says == "left" and each.event)
        return [event for each in words if not self.is_superseded(event := self.events[each.event])]

    def is_superseded(self, event: Event) -> bool:
        """True if something that happened later has ended what the event says."""
        word = self.words.get(event.id)
        if word is None:
            return False
        if word.says == "left":
            return word.origin not in self.leavings or word < self.leavings[word.origin]
        return word < self.latest.get("left", word)


def of(hub: Hub, action: Action | None, who: Identity) -> Status:
    """Only those whom the action follows have a say.

    With no action, the operator and every source have one, and so has each upstream that any action follows.
    """
    own_keys = {each for each in who.keys if who.includes(None, each)}
    events = {
        each.id: each for each in (*_events_about(hub, who.keys, who.numbers, own_keys), *who.under_same_id)
    }
    if VERBS.get(who.event.type) in ("lock", "unlock"):
        events[who.event.id] = who.event
    status = _status(hub, _words(hub, action, [events[each] for each in sorted(events)], who.records))
    return replace(status, events=events)


def has_surely_left(hub: Hub, action: Action, record: Person) -> bool:
    """True if their source says so, and no one has said since that they are back."""
    if not record.has_left:
        return False
    keys = set(filter(None, [record.address_key]))
    events = _events_about(hub, keys, {record.number or 0}, keys)
    words = _words(hub, action, list(events), [record])
    return not words or _status(hub, words).has_left


def _status(hub: Hub, words: list[Word]) -> Status:
    status, locked_out = Status(), set()
    for word in sorted(words):
        if word.says == "locked out":
            locked_out.add(word.origin)
        elif word.says == "back" and word.origin in locked_out and word.origin not in status.leavings:
            locked_out.remove(word.origin)
        else:
            locked_out.discard(word.origin)
            status.words[word.event] = status.latest[word.says] = word
            if word.says == "left":
                status.leavings.setdefault(word.origin, word)
            elif status.leavings:
                status.leavings = _standing_after(hub, word, status.leavings)
    return status


def _standing_after(hub: Hub, back: Word, leavings: dict[str, Word]) -> dict[str, Word]:
    """A provider that has been removed could never take its word back, so any return ends that too."""
    if is_from_operator(back.origin):
        return {}
    others = {each.origin for each in action_routes.providers(hub)} - {back.origin}
    return {origin: word for origin, word in leavings.items() if origin in others}


def _words(hub: Hub, action: Action | None, events: list[Event], records: list[Person]) -> list[Word]:
    words, arrival = [], 0.0
    for event in events:
        # The order of arrival holds even if the hub's clock was set back in between.
        arrival = max(arrival, event.created_at)
        at = arrival if event.happened_at == event.created_at else event.happened_at
        words.append(Word(at, event.id, event.origin, _said_by(event)))
    words += list(_unannounced(hub, records, words))
    return [each for each in words if _has_a_say(hub, action, each.origin)]


def _has_a_say(hub: Hub, action: Action | None, origin: str) -> bool:
    if action:
        return action.follows(origin, is_logout_token=False)
    return not origin.startswith(UPSTREAM_ORIGIN) or any(
        origin in route.action.origins for route in action_routes.listed(hub)
    )


def _said_by(event: Event) -> Said:
    return "locked out" if event.is_lockout else "left" if VERBS[event.type] == "lock" else "back"


def _events_about(hub: Hub, keys: set[str], numbers: set[int], own_keys: set[str]) -> Iterator[Event]:
    """An event is about whoever had its address at the time. If no record had, `own_keys` decide."""
    for event in hub.store.events.of_types_about(types_for("lock", "unlock"), keys, numbers):
        if named := identities.records_named_by(hub, event):
            if any(each.number in numbers for each in named):
                yield event
        elif key_of(event.user_address) in own_keys:
            yield event


def _unannounced(hub: Hub, records: list[Person], words: list[Word]) -> Iterator[Word]:
    """Yields what a source's record shows and its events do not, as after a first sync or an import."""
    for record in records:
        origin = hub.store.sources.configured()[record.source_id].origin
        last = max((each for each in words if each.origin == origin), default=None)
        has_said_left = last is not None and last.says == "left"
        if record.has_left and not has_said_left:
            yield Word(record.left_at or 0, 0, origin, "left")
        elif last and has_said_left and record.state == "active" and (record.state_at or 0) > last.at + 1:
            # Its return was pruned by an earlier release. When that happened is not known.
            yield Word(last.at + 0.001, 0, origin, "back")
