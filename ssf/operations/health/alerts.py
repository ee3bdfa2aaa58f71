"""Tells the operator's webhook when a stream or source fails or recovers, or a person needs someone."""

import html
import logging
import re
from collections.abc import Callable, Iterator
from functools import partial

from ssf.clock import UNITS, iso
from ssf.hub import Hub
from ssf.logs import printable
from ssf.outbound import OutboundError
from ssf.outbound.retries import back_off
from ssf.signals.events import routing
from ssf.store.streams import HistoryEntry
from ssf.text.counts import first_few
from ssf.text.documents import Json, compact_json

log = logging.getLogger(__name__)

STALE_AFTER = UNITS["d"]
# Without this gap, a source whose calls are refused and accepted by turns would raise an alert every second.
_SOURCE_ALERTS_EVERY = 10 * UNITS["m"]
# The people who need someone within this many seconds share an alert, so that a large task is not a flood.
_PEOPLE_ALERTS_EVERY = 10
_MOST_NAMES = 10

# This pairs an alert (None if there is nothing to send) with the callback that marks it as handled.
_Due = tuple[Json | None, Callable[[], None]]

_ALERTS = {
    "failing": ("failing", "has started failing"),
    "paused": ("stopped", "was paused by the {}"),
    "disabled": ("stopped", "was disabled by the {}"),
    "held": ("stopped", "has reached its hourly cap of locks, and holds further ones for you"),
    "recovered": ("recovered", "has recovered"),
}


def send_due(hub: Hub) -> None:
    meta, now = hub.store.meta, hub.clock()
    longest_wait = 2 * max(hub.settings.retry_schedule)  # A longer wait means that the clock went back.
    if 0 < (meta.get("alert_retry_at") or 0) - now <= longest_wait:
        return
    due = [*_about_streams(hub), *_about_sources(hub), *_about_people(hub), *_about_lockouts(hub)]
    if not due and meta.get("alert_problem"):  # The failed alert is now stale, or its stream is gone.
        meta.set("alert_problem", None)
    for alert, note_sent in due:
        problem = _post(hub, alert) if alert else None
        with hub.store.transaction():
            failures = (meta.get("alert_failures") or 0) + 1 if problem else 0
            meta.set("alert_failures", failures)
            meta.set("alert_problem", problem)
            if problem:
                log.warning("the alert webhook failed; ssf doctor says why")
                meta.set("alert_retry_at", now + back_off(hub.settings.retry_schedule, failures))
                return
            note_sent()


def _about_streams(hub: Hub) -> Iterator[_Due]:
    """Yields the due alerts about streams. The history table is the queue, and alerted_up_to the cursor."""
    meta = hub.store.meta
    for change in hub.store.history.after(meta.get("alerted_up_to") or 0, hub.clock() - STALE_AFTER):
        route = routing.routes(hub).get(change.stream)
        alert = _alert(hub, change, route) if route and change.change in _ALERTS else None
        yield alert, partial(meta.set, "alerted_up_to", change.id)


def _about_sources(hub: Hub) -> Iterator[_Due]:
    """Yields the due alerts about sources. An alert omits the refusal's reason, which may quote a subject."""
    now = hub.clock()
    for source in hub.store.sources.all(enabled=True):
        is_refused = source.refused_since is not None
        is_too_soon = is_refused and 0 <= now - (source.alerted_at or 0) < _SOURCE_ALERTS_EVERY
        if is_refused != source.is_alerted and not is_too_soon:
            url = hub.settings.url(f"/dashboard/sources/{source.id}")
            phrase = "is being refused" if is_refused else "has recovered"
            alert = {
                "text": f"SSF Hub: the source {_for_chat(source.name)} {phrase}. {url}",
                "event": "failing" if is_refused else "recovered",
                "source": source.name,
                "receiver": None,
                "stream_id": None,
                "at": iso(source.refused_since or now),
                "url": url,
            }
            yield alert, partial(hub.store.sources.note, source.id, is_alerted=is_refused, alerted_at=now)


def _about_people(hub: Hub) -> Iterator[_Due]:
    """Yields one alert that names the people who need someone, and the applications in which they do."""
    store, now = hub.store, hub.clock()
    if 0 <= now - (store.meta.get("people_alerted_at") or 0) < _PEOPLE_ALERTS_EVERY:
        return
    lines = store.action_history.alerts_after(store.meta.get("people_alerted_up_to") or 0, now - STALE_AFTER)
    people: dict[int, dict[str, None]] = {}
    for line in lines:
        for event in store.events.all(id=line.event):
            people.setdefault(line.stream, {})[event.user_address or event.names[0]] = None
    routes = [route for number, route in routing.routes(hub).items() if number in people]

    def note_sent() -> None:
        store.meta.set("people_alerted_up_to", lines[-1].id)
        store.meta.set("people_alerted_at", now)

    for route in routes:
        names, url = (
            list(people[route.stream.number]),
            hub.settings.url(f"/dashboard/actions/{route.receiver.id}"),
        )
        text = f"the action {_for_chat(route.receiver.name)} needs you for {_names_for_chat(names)}"
        about = {"receiver": route.receiver.name, "stream_id": route.stream.id, "people": names[:_MOST_NAMES]}
        alert = {
            "text": f"SSF Hub: {text}. {url}",
            "event": "needs someone",
            **about,
            "at": iso(now),
            "url": url,
        }
        yield alert, note_sent if route is routes[-1] else lambda: None


def _about_lockouts(hub: Hub) -> Iterator[_Due]:
    store, now = hub.store, hub.clock()
    lockouts = store.events.lockouts_after(store.meta.get("lockouts_alerted_up_to") or 0)
    if lockouts:
        names = list(dict.fromkeys(each.names[0] for each in lockouts if now - each.created_at < STALE_AFTER))
        url = hub.settings.url(f"/dashboard/events/{lockouts[-1].id}")
        text = f"a provider has locked out {_names_for_chat(names)}, which is not a leaving"
        about = {"receiver": None, "stream_id": None, "people": names[:_MOST_NAMES]}
        alert = {"text": f"SSF Hub: {text}. {url}", "event": "lockout", **about, "at": iso(now), "url": url}
        yield alert if names else None, partial(store.meta.set, "lockouts_alerted_up_to", lockouts[-1].id)


def _names_for_chat(names: list[str]) -> str:
    """In a code span, an address such as "@all"@example.com mentions no one."""
    spans = [f"`{_for_chat(printable(each).replace('`', ''))}`" for each in names[:_MOST_NAMES]]
    return first_few(spans, _MOST_NAMES, len(names))


def _for_chat(name: str) -> str:
    """Escapes a name, because chat services read angle brackets in `text` as mentions and links."""
    return html.escape(name, quote=False)


def _alert(hub: Hub, change: HistoryEntry, route: routing.Route) -> Json:
    """Builds the alert about a stream. The receiver's own message is omitted, as it may quote a subject."""
    event, phrase = _ALERTS[change.change]
    url, name = hub.settings.url(f"/dashboard/streams/{route.stream.id}"), _for_chat(route.receiver.name)
    what = f"the action {name}" if route.action else f"a stream of {name}"
    return {
        "text": f"SSF Hub: {what} {phrase.format(change.actor)}. {url}",
        "event": event,
        "receiver": route.receiver.name,
        "stream_id": route.stream.id,
        "at": iso(change.at),
        "url": url,
    }


def _post(hub: Hub, alert: Json) -> str | None:
    """Posts an alert to the webhook. Returns a description of the failure, or None on success."""
    url, headers = hub.settings.alert_webhook or "", {"Content-Type": "application/json"}
    try:
        with hub.outbound.connection() as connection:
            # A chat service's credential is part of its URL, so the URL's parts are kept out of error
            # messages.
            secrets = re.split("[/?&=]", url)[3:]
            answer = connection.request("POST", url, headers, compact_json(alert).encode(), secrets=secrets)
    except OutboundError as error:
        return error.description
    return None if answer.is_success else f"it {answer.summary}"
