"""The alerts about leavers: one when some are finished or need someone, and a daily reminder."""

from collections import Counter

from ssf.clock import UNITS
from ssf.hub import Hub
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import roster
from ssf.operations.alerts import outbox
from ssf.operations.alerts.alert import MOST_NAMES, Alert, listed, quoted
from ssf.store.actions import ActionByHand
from ssf.store.leavers import Kind, Leaver, LeaverState
from ssf.text.counts import count_of_people
from ssf.text.documents import Json

_PATH = "/dashboard/leavers"
_LEAST_GAP = 10
# News waits until no state has changed for this many seconds, so that a task of any size is one alert.
_QUIET = 1
# It waits for longer while a lock or an event is on its way, since that is likely to change a state soon.
_QUIET_WHILE_WAITING: dict[Kind, float] = {"action": 30, "receiver": 5}
_MOST_APPLICATIONS = 5
_MOST_FOR_AN_OWNER = 500


def queue_due(hub: Hub) -> None:
    store, now = hub.store, hub.clock()
    if _has_settled(hub):
        with store.transaction():
            _tell(hub, store.leavers.take_news(now - outbox.STALE_AFTER))
            store.meta.set("leavers_alerted_at", now)
    # The reminder comes a day after something came to be open, and then daily.
    since, is_open = store.meta.get("leavers_reminded_at"), store.leavers.count_in_need(1)
    is_due = is_open and since is not None and not 0 <= now - since < UNITS["d"]
    if is_due or bool(is_open) != (since is not None):
        with store.transaction():
            store.meta.set("leavers_reminded_at", now if is_open else None)
            if is_due:
                _remind(hub)


def _has_settled(hub: Hub) -> bool:
    store, now = hub.store, hub.clock()
    news_at = store.leavers.latest_news_at()
    if news_at is None or 0 <= now - (store.meta.get("leavers_alerted_at") or 0) < _LEAST_GAP:
        return False
    waits = (
        wait for kind, wait in _QUIET_WHILE_WAITING.items() if store.leaver_states.count_waiting(kind, 1)
    )
    changed_at = max([news_at, *(each.at for each in store.state_history.latest(1))])
    return not 0 <= now - changed_at < max(waits, default=_QUIET) and not roster.is_listing(hub)


def _tell(hub: Hub, leavers: list[Leaver]) -> None:
    if not leavers:
        return
    outbox.add(hub, _alert(hub, leavers, "needs someone" if any(e.to_dos for e in leavers) else "finished"))
    news_at = {each.number: each.news_at or 0 for each in leavers}
    for action in _with_an_owner(hub):
        rows = hub.store.leaver_states.in_need_at(action.id)
        _ask_owner(
            hub, action, [e for e in rows if e.leaver in news_at and e.changed_at >= news_at[e.leaver]]
        )


def _remind(hub: Hub) -> None:
    leavers = hub.store.leavers.in_order(hub.store.leavers.count_in_need())
    outbox.add(hub, _alert(hub, leavers, "reminder", "a reminder. "))
    for action in _with_an_owner(hub):
        _ask_owner(hub, action, hub.store.leaver_states.in_need_at(action.id), "a reminder. ")


def _alert(hub: Hub, leavers: list[Leaver], event: str, opening: str = "") -> Alert:
    """The sentence is such as "ann@example.com: 4 locked; the bank is still to do"."""
    settled, to_do = Counter[str](), Counter[str]()
    for application, state, needs_someone, count in hub.store.leaver_states.count_by_state(
        [e.number for e in leavers]
    ):
        (to_do if needs_someone else settled)[application if needs_someone else state] += count
    in_need = [each for each in leavers if each.to_dos]
    names = [each.address or "someone with no address" for each in in_need or leavers]
    who = listed(names) if len(leavers) == 1 or not in_need else f"{len(leavers):,} leavers"
    parts = [", ".join(f"{count:,} {state}" for state, count in settled.most_common())] * bool(settled)
    if to_do:
        applications = listed([name for name, _ in to_do.most_common()], most=_MOST_APPLICATIONS)
        for_whom = f" for {listed(names)}" * (len(leavers) > 1)
        parts.append(f"{applications} {'is' if len(to_do) == 1 else 'are'} still to do{for_whom}")
    else:
        parts.append(
            "what is kept open comes up again later" if settled["kept open"] else "nothing is left to do"
        )
    members: Json = {"people": names[:MOST_NAMES], "leavers": len(leavers), "to_do": dict(to_do)}
    members["receiver"] = next(iter(to_do)) if len(to_do) == 1 else None
    return Alert(event, f"{opening}{who}: {'; '.join(parts)}", _PATH, hub.clock(), members)


def _with_an_owner(hub: Hub) -> list[ActionByHand]:
    return [each for each in action_routes.by_hand(hub) if each.owner and hub.settings.smtp_url]


def _ask_owner(hub: Hub, action: ActionByHand, rows: list[LeaverState], opening: str = "") -> None:
    """An owner hears only of their own application, and may have no login to read more."""
    if not rows:
        return
    names = [each.address or "someone with no address" for each in rows]
    who = quoted(names[0]) if len(names) == 1 else count_of_people(len(names))
    rest = [f"and {len(names) - _MOST_FOR_AN_OWNER:,} more"] * (len(names) > _MOST_FOR_AN_OWNER)
    paragraphs = [
        *["\n".join([*names[:_MOST_FOR_AN_OWNER], *rest])] * (len(names) > 1),
        *filter(None, [action.note]),
        "When it is done, tick it off on the Leavers page, or tell whoever runs the hub.",
    ]
    sentence = f"{opening}{who} left, so please close their access to {quoted(action.name)}"
    path = f"{_PATH}?application={action.id}"
    outbox.add(
        hub, Alert("needs someone", sentence, path, hub.clock(), {"paragraphs": paragraphs}), action.owner
    )
