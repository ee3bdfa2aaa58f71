"""The pages about leavers, and the buttons that a task's and a person's page share with them."""

from dataclasses import dataclass
from itertools import groupby, islice

from flask import Blueprint, flash, redirect, request
from werkzeug import Response

from ssf.errors import Invalid, NotFound
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import auditors_list, rows, schedule, to_dos, undo
from ssf.offboarding.leavers.auditors_list import AuditorsList
from ssf.offboarding.leavers.rows import Column
from ssf.operations.health import leavers as health
from ssf.store.leavers import Leaver, LeaverState
from ssf.text.counts import count_of_people
from ssf.text.documents import Json
from ssf.text.times import as_future
from ssf.web.dashboard.overview import send_test_alert
from ssf.web.dashboard.pages import (
    METHODS,
    PAGE_SIZE,
    FormHandler,
    ask_first,
    field,
    go_to,
    moment,
    page,
    page_with,
    position,
    saved_csv,
)
from ssf.web.dashboard.send import ORIGIN
from ssf.web.requests import hub

blueprint = Blueprint("leavers", __name__)

MOST_TO_DOS = 200
_MOST_COUNTED = 1000
_ROWS_IN_A_LIST = 2000


@dataclass(frozen=True)
class Matrix:
    """Some leavers, with their rows by party."""

    columns: list[Column]
    people: list[tuple[Leaver, dict[str, LeaverState]]]

    @classmethod
    def of(cls, leavers: list[Leaver]) -> "Matrix":
        cells: dict[int, dict[str, LeaverState]] = {each.number: {} for each in leavers}
        providers = {}
        for row in hub().store.leaver_states.of_leavers(cells):
            if row.returned_at or not row.is_past:
                cells[row.leaver][row.party] = row
                if row.kind == "provider":
                    providers[row.party] = Column(row.party, row.application, row.kind)
        return cls(
            [*providers.values(), *rows.columns(hub())], [(each, cells[each.number]) for each in leavers]
        )

    @property
    def has_kept_open(self) -> bool:
        return any(
            row.state == "kept open" and not row.is_past for _, cells in self.people for row in cells.values()
        )

    @property
    def to_dos(self) -> list[LeaverState]:
        found = (row for _, cells in self.people for row in cells.values() if row.needs_someone)
        return list(islice(found, MOST_TO_DOS + 1))


@blueprint.route("/leavers", methods=METHODS)
def index() -> Response:
    from ssf.offboarding.leavers import checks

    def check() -> Response:
        checks.request_all(hub())
        return back("The check has been asked for. It only reads.")

    store, start = hub().store, max(position("from") or 0, 0)
    found, party = store.leavers.in_order(PAGE_SIZE + 1, start), request.args.get("application")
    matrix, routes = Matrix.of(found[:PAGE_SIZE]), list(action_routes.listed(hub()))
    latest = {each.stream: each for each in store.checks.all()}
    return page_with(
        {"check": check, "test alert": send_test_alert, **buttons()},
        "leavers.html",
        has_actions=action_routes.exist(hub()),
        verdict=health.verdict(hub()),
        matrix=matrix,
        to_dos=store.leaver_states.in_need_at(party, MOST_TO_DOS + 1) if party else matrix.to_dos,
        last_row_id=store.leaver_states.last_id(),
        next_start=start + PAGE_SIZE if found[PAGE_SIZE:] else None,
        has_open=any(
            route.action.is_armed
            and store.leaver_states.find(party=route.receiver.id, state="open", is_past=False)
            for route in routes
        ),
        scheduled=store.scheduled_leavings.soonest(PAGE_SIZE + 1),
        checks=[
            (
                route,
                latest.get(route.stream.number),
                checks.is_due(hub(), latest.get(route.stream.number)),
                store.unknown_accounts.count_unmarked(route.stream.number, _MOST_COUNTED),
            )
            for route in routes
        ],
        most_counted=_MOST_COUNTED,
    )


@blueprint.route("/leavers/<int:row_id>", methods=METHODS)
def show(row_id: int) -> Response:
    from ssf.offboarding.leavers import links

    store = hub().store
    if (row := store.leaver_states.find(id=row_id)) is None:
        raise NotFound("there is no such row; a finished one is kept only for SSF_RECORD_RETENTION")

    def link(*, is_theirs: bool) -> str:
        route = action_routes.named(hub(), row.party)
        for account in (field("accounts") or "").splitlines():
            links.link_account(hub(), ORIGIN, row.address or "", route, account, is_theirs=is_theirs)
        return "It is linked, and the hub is locking it." if is_theirs else "The hub leaves it alone."

    return page_with(
        {**buttons(), "link": lambda: link(is_theirs=True), "unlink": lambda: link(is_theirs=False)},
        "leaver.html",
        row=row,
        history=store.state_history.latest(MOST_TO_DOS, leaver_state=row.id),
        event=store.events.find(id=row.event),
        by_hand=store.actions_by_hand.find(id=row.party),
        can_be_locked=bool(to_dos.can_be_locked(hub(), [row])),
    )


@blueprint.get("/leavers/list")
def for_auditor() -> Response:
    listed = _auditors_list()
    shown = list(islice(listed.rows(), None if "all" in request.args else _ROWS_IN_A_LIST + 1))
    is_cut = "all" not in request.args and len(shown) > _ROWS_IN_A_LIST
    leavers = [list(own) for _, own in groupby(shown, lambda row: row.leaver)]
    return page(
        "auditors_list.html",
        heading=listed.heading(),
        leavers=leavers[:-1] if is_cut else leavers,
        is_cut=is_cut,
    )


@blueprint.get("/leavers/list.csv")
def saved_list() -> Response:
    listed = _auditors_list()
    return saved_csv(auditors_list.as_csv(listed, listed.rows()), "leavers")


def _auditors_list() -> AuditorsList:
    return AuditorsList(hub(), moment("since", field("since")), moment("until", field("until"), is_end=True))


def buttons() -> dict[str, FormHandler]:
    """Returns the forms that every page with leavers on it has."""
    return {"lock": _lock, "mark": _mark, "cancel": _cancel}


def back(message: str) -> Response:
    """Returns to the same page, with its query."""
    flash(message)
    return redirect(request.full_path.rstrip("?"), 303)


def _chosen_rows() -> list[int]:
    ids = ",".join(request.form.getlist("rows")).split(",")
    return [int(each) for each in ids if each.isascii() and each.isdecimal() and len(each) < 18]


def _lock() -> Response:
    """The confirmation carries the rows that it names, so that nothing found open since then is locked."""
    if "confirmed" not in request.form:
        chosen = to_dos.can_be_locked(hub(), hub().store.leaver_states.with_ids(_chosen_rows()))
        found = chosen if "rows" in request.form else to_dos.found_open(hub())
        if not (people := to_dos.by_person(found)):
            raise Invalid("nothing is open that the hub can lock")
        ask_first(
            f"Lock the open accounts of {count_of_people(len(people))}?",
            "The hub locks them and ends their sessions. No other application hears of it.",
            "Lock",
            names=people,
            rows=",".join(str(each.id) for each in found),
        )
    count = to_dos.lock(hub(), ORIGIN, _chosen_rows())
    return back("The hub is locking them." if count else "None of them is still open, so nothing was sent.")


def _mark() -> Response:
    until, is_kept = field("until"), "keep" in request.form
    if is_kept != bool(until):
        raise Invalid("until: is required" if is_kept else "until: goes only with keeping an account open")
    chosen = _chosen_rows()
    if party := field("all_in"):
        last = request.form.get("up_to", 0, type=int)
        chosen += (each.id for each in hub().store.leaver_states.in_need_at(party) if each.id <= last)
    count = to_dos.mark(
        hub(), chosen, field("note"), moment("until", until and as_future(until), is_end=True)
    )
    return back(f"{'Kept open' if is_kept else 'Ticked off'}: {count:,}.")


def undoing(addresses: list[str]) -> Response:
    plan = undo.plan(hub(), addresses)
    names = [*plan.have_left, *(f"{each.address} (scheduled)" for each in plan.scheduled)]
    consequence = (
        "The hub says that they have not left, lifts its own locks, and lists what you have to open again."
    )
    ask_first(f"Undo the leaving of {count_of_people(len(names))}?", consequence, "Undo", names=names)
    txn = undo.run(hub(), ORIGIN, plan)
    return (
        go_to("tasks.show", txn=txn)
        if plan.have_left
        else go_to("leavers.index", "The leaving is cancelled.")
    )


def _cancel() -> Response:
    chosen: Json = {"txn": field("txn")} if field("txn") else {"address_key": field("address_key")}
    leavings = hub().store.scheduled_leavings.all(**chosen)
    if leavings:
        question, names = (
            f"Cancel the leaving of {count_of_people(len(leavings))}?",
            [e.address for e in leavings],
        )
        ask_first(
            question, "Nothing will be sent, and they keep their accounts.", "Cancel the leaving", names=names
        )
    schedule.cancel(hub(), leavings)
    return go_to("leavers.index", "The leaving is cancelled.")
