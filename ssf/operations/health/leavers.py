"""The findings that name people: leavers who need someone in an action, and lockouts at a provider."""

from collections.abc import Iterator

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.operations.health.findings import Finding
from ssf.store.actions import Action
from ssf.store.events import Event
from ssf.store.verbs import types_for
from ssf.text.counts import first_few

_MOST_NAMES = 5
_LOCKOUT_SHOWN_FOR = 7 * UNITS["d"]


def to_do(hub: Hub, action: Action) -> Iterator[Finding]:
    """A dry run has its own finding, and leaves everyone open."""
    states = hub.store.leaver_states
    if not action.is_armed or not (rows := states.to_do(action.stream, _MOST_NAMES)):
        return
    names = [
        f"{each.address or 'someone with no address'} ({_why(each.state, bool(each.returned_at))})"
        for each in rows
    ]
    yield Finding(
        "failing" if any(each.state != "locked" and not each.returned_at for each in rows) else "warning",
        "needs you",
        f"It needs you for {first_few(names, _MOST_NAMES, states.count_to_do(action.stream))}.",
        "Its page says why. Mend the cause and replay, or do it by hand and dismiss it.",
    )


def _why(state: str, is_back: bool) -> str:
    if is_back:
        return "back, but locked" if state == "locked" else "back"
    return "may be back" if state == "locked" else state


def lockouts(hub: Hub, origin: str) -> Iterator[Finding]:
    events = hub.store.events
    recent = events.lockouts_after(events.first_id_since(hub.clock() - _LOCKOUT_SHOWN_FOR) - 1)
    lasting = (each for each in recent if each.origin == origin and _is_lasting(hub, each))
    if names := list(dict.fromkeys(each.names[0] for each in lasting)):
        yield Finding(
            "warning",
            "lockout",
            f"It has locked out {first_few(names, _MOST_NAMES)}, as after wrong passwords.",
            "No action has locked them. Unlock them there, or offboard them if they have left.",
        )


def _is_lasting(hub: Hub, lockout: Event) -> bool:
    words = hub.store.events.of_types_about_subject_of(types_for("lock", "unlock"), lockout)
    return all(each.id <= lockout.id for each in words)
