"""A task's form, its preview and its result."""

import base64
from itertools import islice

from flask import Blueprint, abort, request
from werkzeug import Response

from ssf.errors import HubError, Invalid, TooLarge
from ssf.offboarding.leavers import records, task_results, tasks
from ssf.offboarding.lists import address_lists
from ssf.offboarding.lists.address_lists import AddressList, WhichColumn
from ssf.offboarding.lists.written_addresses import distinct, read_typed
from ssf.store.tasks import TaskKind
from ssf.web.dashboard.pages import (
    MAX_UPLOAD_BYTES,
    METHODS,
    PAGE_SIZE,
    field,
    go_to,
    page,
    page_with,
    position,
)
from ssf.web.dashboard.people import saved_record
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import MIB, hub

blueprint = Blueprint("tasks", __name__)

_PEOPLE_ON_A_PAGE = 200


@blueprint.get("/tasks")
def index() -> Response:
    found = hub().store.tasks.latest(PAGE_SIZE + 1, position())
    return page("tasks.html", tasks=found, task_types=tasks.TASK_TYPES, rows=PAGE_SIZE)


@blueprint.route("/tasks/new/<any(offboard, compromised, revoke):kind>", methods=METHODS)
def new(kind: TaskKind) -> Response:
    task_type, reason = tasks.TASK_TYPES[kind], field("reason")

    def preview() -> Response:
        tasks.check_reason(reason)
        listed = _read_list(task_type)
        return page(
            "task_preview.html",
            task_type=task_type,
            listed=listed,
            previews=tasks.preview(hub(), ORIGIN, kind, listed.addresses),
            unknown_addresses=tasks.unknown_addresses(hub(), listed.addresses),
            txn=tasks.new_txn(hub()),
        )

    def send() -> Response:
        addresses = distinct(read_typed(request.form.get("people", "").splitlines()))
        unread = request.form.get("unread", 0, type=int)
        task = tasks.run(hub(), ORIGIN, kind, addresses, reason, field("txn") or "", unread)
        return go_to("tasks.show", txn=task.txn)

    actions = {"preview": preview, "send": send, "change": lambda: page("task_new.html", task_type=task_type)}
    return page_with(actions, "task_new.html", task_type=task_type)


def _read_list(task_type: tasks.TaskType) -> AddressList:
    file, typed = request.files.get("file"), request.form.get("addresses", "")
    if file and field("addresses"):
        raise Invalid("file: give either addresses or a file, and not both")
    try:
        data = file.read() if file else base64.b64decode(request.form.get("list", "")) or typed.encode()
        if len(data) > MAX_UPLOAD_BYTES:
            raise TooLarge(f"is larger than the limit of {MAX_UPLOAD_BYTES // MIB} MiB")
        return address_lists.read_list(data, field("column"))
    except WhichColumn as question:
        kept = base64.b64encode(data).decode()
        abort(page("task_column.html", task_type=task_type, examples=question.examples, kept=kept))
    except HubError as error:
        raise error.at("file" if file else "addresses") from None
    except ValueError:
        raise Invalid("file: has been damaged on the way; choose it again") from None


@blueprint.get("/tasks/<txn>")
def show(txn: str) -> Response:
    task = tasks.named(hub(), txn)
    outcome, start = task_results.of(hub(), task), min(max(position("from") or 0, 0), task.people)
    end = task.people if "all" in request.args else start + _PEOPLE_ON_A_PAGE
    return page(
        "task.html",
        task=task,
        task_type=tasks.TASK_TYPES[task.kind],
        outcome=outcome,
        people=list(islice(outcome.people.items(), start, end)),
        end=end,
    )


@blueprint.get("/tasks/<txn>/record.csv")
def record(txn: str) -> Response:
    return saved_record(records.of_task(hub(), tasks.named(hub(), txn)), f"task-{txn}")
