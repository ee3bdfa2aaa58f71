from flask import Blueprint
from werkzeug import Response

from ssf.errors import HubError
from ssf.offboarding.leavers import event_results
from ssf.signals.events import tracing
from ssf.store.events import Search
from ssf.web.dashboard.pages import PAGE_SIZE, field, moment, page, position, refused_form
from ssf.web.requests import hub

blueprint = Blueprint("events", __name__)


@blueprint.get("/events")
def index() -> Response:
    types = hub().store.event_types.catalogue().common_first
    try:
        subject = field("subject")
        is_partial = bool(subject) and not tracing.search(hub(), Search(subject=subject), 1)
        search = Search(
            subject=subject,
            is_partial=is_partial,
            type=field("type"),
            txn=field("txn"),
            jti=field("jti"),
            since=moment("since", field("since")),
            until=moment("until", field("until"), is_end=True),
            before=position(),
        )
        events = tracing.search(hub(), search, PAGE_SIZE + 1)
    except HubError as refusal:
        return refused_form("events.html", refusal, events=[], types=types, rows=PAGE_SIZE)
    return page(
        "events.html",
        events=events,
        is_partial=is_partial,
        results=event_results.of(hub(), events),
        types=types,
        rows=PAGE_SIZE,
    )


@blueprint.get("/events/<int:event_id>")
def show(event_id: int) -> Response:
    event = tracing.get(hub(), event_id)
    arrival = hub().store.arrivals.find(event=event.id)
    return page(
        "event.html",
        event=event,
        arrival=arrival,
        stream_results=tracing.stream_results(hub(), event),
        results=event_results.of(hub(), [event])[event.id],
        task=hub().store.tasks.find(txn=event.txn),
    )
