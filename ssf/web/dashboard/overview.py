from flask import Blueprint, request
from werkzeug import Response

from ssf.offboarding.leavers import tasks
from ssf.operations import figures, health
from ssf.operations.alerts import outbox
from ssf.operations.health import doctor, leavers
from ssf.signals.events import routing
from ssf.store.events import Search
from ssf.web.dashboard.pages import METHODS, page_with
from ssf.web.requests import hub

blueprint = Blueprint("overview", __name__)

# Each range of the chart gives the minutes per bar and the number of bars.
_RANGES = {"hour": (1, 60), "day": (30, 48), "week": (180, 56)}


def send_test_alert() -> str:
    return f"The test was accepted for: {', '.join(outbox.send_test(hub()))}."


@blueprint.route("/", methods=METHODS)
def show() -> Response:
    def check() -> str:
        doctor.run_slow_checks(hub())
        return "Everything has been checked."

    findings, checked_at = doctor.quick_findings(hub())
    chosen = request.args["range"] if request.args.get("range") in _RANGES else "hour"
    waiting = hub().store.deliveries.waiting_since()
    return page_with(
        {"check": check, "test alert": send_test_alert},
        "overview.html",
        findings=findings,
        checked_at=checked_at,
        verdict=leavers.verdict(hub()),
        scheduled=hub().store.scheduled_leavings.soonest(1),
        task_types=tasks.TASK_TYPES,
        tasks=hub().store.tasks.latest(3),
        has_streams=bool(routing.routes(hub())),
        troubled=health.of_troubled_streams(hub(), waiting),
        backlog=hub().store.streams.backlog(),
        oldest=min(waiting.values(), default=None),
        upstreams=health.of_upstreams(hub()),
        sources=health.of_sources(hub()),
        receiver=hub().store.receivers.find(is_action=False),
        events=hub().store.events.search(Search(), 5),
        activity=figures.activity(hub(), *_RANGES[chosen]),
        ranges=_RANGES,
        chosen=chosen,
    )
