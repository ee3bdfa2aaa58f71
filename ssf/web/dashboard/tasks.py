"""A task's form, its preview and its result."""

import base64
from datetime import UTC
from itertools import islice

from flask import Blueprint, abort, request
from werkzeug import Response

from ssf.errors import HubError, Invalid
from ssf.offboarding.actions import action_routes
from ssf.offboarding.directory import identities
from ssf.offboarding.leavers import records, roster, schedule, task_results, tasks, undo
from ssf.offboarding.lists.address_lists import AddressList, Choices, WhichPeople, WhichRows, read_list
from ssf.offboarding.lists.written_addresses import distinct, read_typed
from ssf.store.tasks import Task, TaskKind
from ssf.text.documents import Json
from ssf.web.dashboard import leavers, to_dos
from ssf.web.dashboard.pages import (
    METHODS,
    PAGE_SIZE,
    field,
    go_to,
    lines,
    moment,
    page,
    page_with,
    position,
    uploaded,
    within_upload_limit,
    zone,
)
from ssf.web.dashboard.people import saved_record
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import hub

blueprint = Blueprint("tasks", __name__)

_PEOPLE_ON_A_PAGE = 200
_MOST_TO_CHOOSE_FROM = 500
_MOST_TICKS = 500  # Werkzeug refuses a form of more than 1,000 parts.


@blueprint.get("/tasks")
def index() -> Response:
    found = hub().store.tasks.latest(PAGE_SIZE + 1, position())
    return page("tasks.html", tasks=found, task_types=tasks.TASK_TYPES, rows=PAGE_SIZE)


@blueprint.route("/tasks/new/<any(offboard, compromised, revoke):kind>", methods=METHODS)
def new(kind: TaskKind) -> Response:
    task_type, reason = tasks.TASK_TYPES[kind], field("reason")

    def left_at() -> float | None:
        return moment("at", field("at")) if kind == "offboard" else None

    def preview() -> Response:
        tasks.check_reason(reason)
        at = left_at()
        listed = _read_list(task_type, data := _given_list())
        if kind == "offboard":
            tasks.warn_of_leavers(hub(), listed.addresses)
        return page(
            "task_preview.html",
            task_type=task_type,
            listed=listed,
            kept=_kept(data) if listed.beside else None,
            previews=tasks.preview(hub(), ORIGIN, kind, listed.addresses),
            unknown_addresses=tasks.unknown_addresses(hub(), listed.addresses),
            names={
                each: hub().store.everyone.find(each).name for each in listed.addresses[:_PEOPLE_ON_A_PAGE]
            },
            txn=tasks.new_txn(hub()),
            at=at,
            when=at and schedule.sentence(hub(), at, zone() or UTC),
            is_scheduled=at and at > hub().clock(),
        )

    def send() -> Response:
        addresses = distinct(read_typed(request.form.get("people", "").splitlines()))
        unread = request.form.get("unread", 0, type=int)
        order = tasks.Order(kind, addresses, field("txn") or "", reason, unread, left_at())
        schedule.run_or_add(hub(), ORIGIN, order)
        return go_to("tasks.show", txn=order.txn)

    def form() -> Response:
        return page("task_new.html", **context)

    people = hub().store.everyone.page("", "active", "", _MOST_TO_CHOOSE_FROM + 1)
    context: Json = {"task_type": task_type, "people": people, "has_more": len(people) > _MOST_TO_CHOOSE_FROM}
    return page_with({"preview": preview, "send": send, "change": form}, "task_new.html", **context)


def _given_list() -> bytes:
    """Returns the list that was pasted or uploaded, or that an earlier page has carried in its form."""
    if person := field("person"):
        if field("addresses") or request.files.get("file"):
            raise Invalid("person: choose someone here or give a list, and not both")
        return person.encode()
    if (data := uploaded("file")) is not None:
        if field("addresses"):
            raise Invalid("file: give either addresses or a file, and not both")
        return data
    try:
        pasted, kept = request.form.get("addresses", ""), request.form.get("list", "")
        data = pasted.encode() if field("addresses") else base64.b64decode(kept)
    except ValueError:
        raise Invalid("file: has been damaged on the way; choose it again") from None
    return within_upload_limit(data, "addresses")


def _read_list(task_type: tasks.TaskType, data: bytes) -> AddressList:
    choices = Choices(field("column"), lines("where"), "visible_rows" in request.form, lines("ticked"))
    try:
        return read_list(data, choices)
    except WhichRows as question:
        abort(page("task_choice.html", task_type=task_type, kept=_kept(data), question=question))
    except WhichPeople as question:
        candidates = list(islice(question.candidates(), _MOST_TICKS + 1))
        shown: Json = {"candidates": candidates[:_MOST_TICKS], "has_more": len(candidates) > _MOST_TICKS}
        abort(page("task_choice.html", task_type=task_type, kept=_kept(data), question=question, **shown))
    except HubError as error:
        raise error.at("file" if request.files.get("file") else "addresses") from None


def _kept(data: bytes) -> str:
    return base64.b64encode(data).decode()


@blueprint.route("/tasks/<txn>", methods=METHODS)
def show(txn: str) -> Response:
    if leavings := hub().store.scheduled_leavings.all(txn=txn):
        return page_with(to_dos.buttons(), "task_scheduled.html", leavings=leavings)
    task = tasks.named(hub(), txn)
    outcome, start = task_results.of(hub(), task), min(max(position("from") or 0, 0), task.people)
    end = task.people if "all" in request.args else start + _PEOPLE_ON_A_PAGE
    addresses = [each for each in outcome.people if "@" in each]  # The others have been erased.
    undoing = (
        {"undo": lambda: to_dos.undoing(undo.addresses_in(hub(), task))} if task.kind == "offboard" else {}
    )
    leftovers = list(undo.leftovers(hub(), addresses[start:end])) if task.kind == "undo" else []
    listed = {(each.application, each.address) for each in leftovers}
    by_hand = (
        ((application, cell), [each for each in people if (application, each) not in listed])
        for (application, cell), people in outcome.having("warning", "failing").items()
    )
    return page_with(
        {**to_dos.buttons(), **undoing},
        "task.html",
        task=task,
        task_type=tasks.TASK_TYPES[task.kind],
        outcome=outcome,
        people=list(islice(outcome.people.items(), start, end)),
        end=end,
        by_hand_applications=action_routes.by_hand(hub()),
        leftovers=leftovers,
        by_hand=[each for each in by_hand if each[1]],
        **_present_state(task, addresses, slice(start, end)),
    )


def _present_state(task: Task, addresses: list[str], shown: slice) -> Json:
    """Returns how an offboarding's people stand now, with those who need someone first."""
    if task.kind != "offboard" or not action_routes.exist(hub()):
        return {}
    latest = {
        each.address_key: each for each in hub().store.leavers.about([each.lower() for each in addresses])
    }
    is_behind = roster.is_behind(hub())
    # Someone may have been listed as a leaver already, under another of their addresses.
    for address in (each for each in addresses if each.lower() not in latest and not is_behind):
        for leaver in roster.leavers_of(hub(), identities.of_address(hub(), address, task.at))[-1:]:
            latest[address.lower()] = leaver
    found = sorted(dict.fromkeys(latest.values()), key=lambda each: (not each.to_dos, each.number))
    return {
        "matrix": leavers.Matrix.of(found[shown]),
        "in_need": sum(bool(each.to_dos) for each in found),
        "is_behind": is_behind,
        "erased_unfinished": any(not cell["is_told"] for cells in task.erased for cell in cells.values()),
    }


@blueprint.get("/tasks/<txn>/record.csv")
def record(txn: str) -> Response:
    return saved_record(records.of_task(hub(), tasks.named(hub(), txn)), f"task-{txn}")
