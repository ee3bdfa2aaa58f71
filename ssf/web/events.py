"""The endpoint at which sources report events."""

from flask import Blueprint, Response

from ssf.access import sources
from ssf.signals.events.new_events import Receipt, Report
from ssf.signals.intake import reports
from ssf.text.documents import Model
from ssf.web.openapi import Operation
from ssf.web.requests import MIB, answer, bearer, hub, json_body

MAX_EVENTS_BODY_BYTES = 8 * MIB

blueprint = Blueprint("events", __name__)


class Receipts(Model):
    events: list[Receipt]


@blueprint.post("/api/events")
@Operation(202, Receipts, body=Report | list[Report], security=[{"bearer": []}])
def report() -> Response:
    """Report one event or an array of them. All are on disk before the answer, or none is."""
    source = sources.authenticate(hub(), bearer())
    with sources.noting_refusals(hub(), source):
        receipts = reports.report(hub(), source.origin, json_body(MAX_EVENTS_BODY_BYTES))
    return answer(Receipts(events=receipts), 202)
