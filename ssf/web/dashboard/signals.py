"""The Signals pages that span all streams: deliveries, dead letters, signing keys and feeds."""

from flask import Blueprint, request
from werkzeug import Response

from ssf.operations import figures, health, key_rotation
from ssf.operations.health import doctor
from ssf.signals.streams.drafts import feeds as draft_feeds
from ssf.store.events import Search
from ssf.web.dashboard import streams
from ssf.web.dashboard.pages import METHODS, ask_first, field, page, page_with
from ssf.web.requests import hub

blueprint = Blueprint("signals", __name__)

# Each range of the chart gives the minutes per bar and the number of bars.
_RANGES = {"hour": (1, 60), "day": (30, 48), "week": (180, 56)}
_MOST_STREAMS = 20


@blueprint.get("/signals")
def deliveries() -> Response:
    store = hub().store
    chosen = request.args["range"] if request.args.get("range") in _RANGES else "hour"
    waiting = store.deliveries.waiting_since()
    return page(
        "deliveries.html",
        troubled=[each for each in health.of_troubled_streams(hub(), waiting) if not each.action],
        backlog=store.streams.backlog(),
        oldest=min(waiting.values(), default=None),
        events=store.events.search(Search(), 5),
        activity=figures.activity(hub(), *_RANGES[chosen]),
        ranges=_RANGES,
        chosen=chosen,
    )


@blueprint.route("/dead-letters", methods=METHODS)
def dead_letters() -> Response:
    found = [each for each in health.of_troubled_streams(hub(), {}) if each.stream.dead]
    return page_with(streams.buttons_of_posted(), "dead_letters.html", streams=found, most=_MOST_STREAMS)


@blueprint.route("/keys", methods=METHODS)
def keys() -> Response:
    def rotate() -> str:
        key_rotation.rotate(hub(), at_once=False)
        return "The next key is published."

    def rotate_now() -> str:
        ask_first(
            "Sign with a new key at once?", "Receivers that cache keys may fail for a while.", "Rotate now"
        )
        key_rotation.rotate(hub(), at_once=True)
        return "A new key is signing."

    def revoke() -> str:
        ask_first("Revoke this key?", "SETs that it signed can no longer be verified.", "Revoke")
        key_rotation.revoke(hub(), field("kid") or "")
        return "The key is revoked."

    return page_with(
        {"rotate": rotate, "rotate now": rotate_now, "revoke": revoke},
        "keys.html",
        keys=key_rotation.states(hub()),
        findings=[each for each in doctor.quick_findings(hub())[0] if each.label == "keys"],
    )


@blueprint.get("/feeds")
def feeds() -> Response:
    return page(
        "feeds.html",
        feeds=[
            (feed, draft_feeds.uri_of(hub(), feed), health.of_streams(hub(), feed_id=feed.id))
            for feed in hub().store.feeds.all()
        ],
    )
