"""The findings that name people: leavers who need someone, and lockouts at a provider."""

from collections.abc import Iterator

from ssf.clock import UNITS, ago
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.operations.health.findings import Finding
from ssf.store.actions import Action
from ssf.store.events import Event
from ssf.store.sources import Source
from ssf.store.verbs import types_for
from ssf.text.counts import first_few

_MOST_NAMES = 5
_MOST_COUNTED = 100
_LOCKOUT_SHOWN_FOR = 7 * UNITS["d"]


def to_do(hub: Hub, action: Action, party: str) -> Iterator[Finding]:
    """A dry run has its own finding, and leaves everyone open."""
    states = hub.store.leaver_states
    if not action.is_armed or not (rows := states.to_do(party, _MOST_NAMES)):
        return
    names = [
        f"{each.address or 'someone with no address'} ({_why(each.state, bool(each.returned_at))})"
        for each in rows
    ]
    count = states.count_to_do(party, _MOST_COUNTED)
    yield Finding(
        "failing" if any(each.state != "locked" and not each.returned_at for each in rows) else "warning",
        "needs you",
        f"It needs you for {first_few(names, _MOST_NAMES, count)}{', at least' * (count == _MOST_COUNTED)}.",
        "Its page says why. Lock it there, or do it by hand and tick it off.",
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
            "The hub has locked them nowhere else. Unlock them there, or offboard them if they have left.",
        )


def _is_lasting(hub: Hub, lockout: Event) -> bool:
    words = hub.store.events.of_types_about_subject_of(types_for("lock", "unlock"), lockout)
    return all(each.id <= lockout.id for each in words)


def why_incomplete(hub: Hub) -> Finding | None:
    """Says if a source may know of leavers whom the hub does not list."""
    for source in hub.store.sources.all():
        if why := _why_it_may_know_more(hub, source):
            sentence = f"The list of leavers may lack some, since {source.name} {why}."
            return Finding(
                "warning", "leavers", sentence, "See its page under Providers, or `ssf source show`."
            )
    return None


def _why_it_may_know_more(hub: Hub, source: Source) -> str | None:
    is_read = source.method == "directory"
    if source.enabled and source.refused_since:
        return "cannot be read" if is_read else "is being refused"
    if source.enabled and is_read:
        if any(each.held for each in hub.store.directories.all(source_id=source.id)):
            return "shows so many that they wait for you"
        if not source.heard_at:
            return "has not been read yet"
    if any(not each.has_left for each in hub.store.people.unannounced(source.id)):
        return "has someone as active whom an import shows as disabled"
    return None


def need_someone(count: int) -> str:
    return "1 leaver needs someone" if count == 1 else f"{count:,} leavers need someone"


def verdict(hub: Hub) -> Finding | None:
    """Says whether any leaver can still get in. Returns None on a hub with no action, or with no leaver."""
    if not action_routes.exist(hub):
        return None
    from ssf.offboarding.leavers import roster

    table, advice = hub.store.leavers, "See the Leavers page, or run `ssf leaver list --open`."
    if count := table.count_in_need():
        names = [
            each.address or "someone with no address" for each in table.in_order(min(count, _MOST_NAMES))
        ]
        sentence = f"{need_someone(count)}: {first_few(names, _MOST_NAMES, count)}."
        return Finding("warning", "leavers", sentence, advice)
    if incomplete := why_incomplete(hub):
        return incomplete
    if roster.is_behind(hub):
        advice = "If this lasts, check that the server is running."
        return Finding(
            "warning", "leavers", "The hub is taking in the latest changes to who has left.", advice
        )
    if kept := hub.store.leaver_states.count_kept_open():
        accounts = "1 account is" if kept == 1 else f"{kept:,} accounts are"
        return Finding("warning", "leavers", f"No leaver needs anyone now, but {accounts} kept open.")
    if unfound := [each.address or "someone with no address" for each in table.found_nowhere(_MOST_NAMES)]:
        sentence = f"No leaver needs anyone, but no account was found anywhere for {', '.join(unfound)}."
        advice = "If the address is mistyped, undo that leaving. If not, tick them off in any application."
        return Finding("ok", "unproven", sentence, advice)
    return _all_locked_out(hub, count) if (count := table.count_current()) else None


def _all_locked_out(hub: Hub, count: int) -> Finding:
    """Says no more than the hub has seen: a receiver has only been told, and a check can be old."""
    from ssf.offboarding.leavers import checks, rows

    who = "The 1 leaver is" if count == 1 else f"All {count:,} leavers are"
    told = [each.name for each in rows.columns(hub) if each.kind == "receiver"]
    sentence = f"{who} locked out everywhere{' that the hub can check' * bool(told)}"
    advice = f"The hub has told {first_few(told, _MOST_NAMES)}, and cannot see what came of it." * bool(told)
    finished = [each.finished_at for each in hub.store.checks.all() if each.finished_at]
    if not finished:
        return Finding("ok", "leavers", f"{sentence}.", advice)
    age = max(hub.clock() - min(finished), 0)
    if age > 2 * checks.EVERY:
        sentence = f"The last check of the leavers was {ago(age)}, so an account may have been opened since."
        return Finding("warning", "leavers", sentence, "Check that the server is running.")
    return Finding("ok", "leavers", f"{sentence}; checked {ago(age)}.", advice)
