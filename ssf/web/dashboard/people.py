"""The pages for people. An e-mail address goes in the query string, because it may contain a slash."""

from typing import get_args

from flask import Blueprint, request
from werkzeug import Response

from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import erasure, event_results, records, schedule, undo
from ssf.protocol.addresses import checked_address
from ssf.signals.events import user_addresses
from ssf.store.events import Event
from ssf.store.everyone import PersonState
from ssf.store.leavers import LeaverState
from ssf.store.people import Person
from ssf.text.typed import read_address
from ssf.web.dashboard import to_dos
from ssf.web.dashboard.pages import METHODS, PAGE_SIZE, ask_first, field, page, page_with, saved_csv
from ssf.web.requests import hub

blueprint = Blueprint("people", __name__)


@blueprint.get("/people")
def index() -> Response:
    state = field("state") if field("state") in get_args(PersonState) else None
    found = hub().store.everyone.page(
        read_address(field("search") or ""), state, field("after") or "", PAGE_SIZE + 1
    )
    return page("people.html", people=found, state=state, states=get_args(PersonState), rows=PAGE_SIZE)


@blueprint.route("/people/person", methods=METHODS)
def show() -> Response:
    address, store = checked_address(field("address") or ""), hub().store

    def erase() -> Response:
        consequence = "Their events and their record go for good. Save the record first, if you need it."
        ask_first(f"Erase {address}?", " ".join([*erasure.warnings(hub(), address), consequence]), "Erase")
        return page("erased.html", erasure=erasure.erase(hub(), address, force="force" in request.form))

    events, sources = records.of_person(hub(), address)[::-1], store.sources.configured()
    states = records.states_of(hub(), address)
    shown = events if "all" in request.args else events[:PAGE_SIZE]
    return page_with(
        {"erase": erase, "undo": lambda: to_dos.undoing([address]), **to_dos.buttons()},
        "person.html",
        address=address,
        person=store.everyone.find(address),
        records=[
            (
                each,
                sources.get(each.source_id),
                _state_at_provider(each, states),
                user_addresses.why_no_address(hub(), each),
            )
            for each in store.people.with_address(address)
        ],
        has_actions=action_routes.exist(hub()),
        states=states,
        can_undo=undo.is_possible(hub(), address),
        scheduled=schedule.of_address(hub(), address),
        history=store.action_history.of_events([each.id for each in shown])[::-1],
        events=shown,
        reported_by=records.reported_by(hub(), shown),
        count=len(events),
        results=event_results.of(hub(), shown),
    )


def _state_at_provider(record: Person, states: list[LeaverState]) -> str:
    """The hub's own lock in a directory is no leaving, so the directory's record goes on saying active."""
    route = action_routes.of_directory(hub(), record.source_id)
    party = route and route.receiver.id
    is_locked = any(
        row.party == party and row.person == record.number and row.state == "locked" and not row.is_past
        for row in states
    )
    return "locked" if is_locked and record.state == "active" else record.state or "not stated"


@blueprint.get("/people/person/record.csv")
def record() -> Response:
    return saved_record(records.of_person(hub(), checked_address(field("address") or "")), "person")


def saved_record(events: list[Event], name: str) -> Response:
    return saved_csv(records.as_csv(records.rows(hub(), events)), name)
