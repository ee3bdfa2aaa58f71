"""The pages about leavers: the list, one leaver in one application, and the auditor's list."""

from dataclasses import dataclass
from itertools import groupby, islice

from flask import Blueprint, request
from werkzeug import Response

from ssf.errors import NotFound
from ssf.offboarding.actions import action_routes
from ssf.offboarding.leavers import auditors_list, rows
from ssf.offboarding.leavers.auditors_list import AuditorsList
from ssf.offboarding.leavers.rows import Column
from ssf.operations.health import leavers as health
from ssf.store.leavers import Leaver, LeaverState
from ssf.web.dashboard import to_dos
from ssf.web.dashboard.pages import (
    METHODS,
    PAGE_SIZE,
    field,
    moment,
    page,
    page_with,
    position,
    saved_csv,
)
from ssf.web.requests import hub

blueprint = Blueprint("leavers", __name__)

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
        return list(islice(found, to_dos.MOST_SHOWN + 1))


@blueprint.route("/leavers", methods=METHODS)
def index() -> Response:
    from ssf.offboarding.leavers import checks

    def check() -> str:
        checks.request_all(hub())
        return "The check is starting. It only reads, and changes no account."

    store, start = hub().store, max(position("from") or 0, 0)
    found, party = store.leavers.in_order(PAGE_SIZE + 1, start), request.args.get("application")
    matrix, routes = Matrix.of(found[:PAGE_SIZE]), list(action_routes.listed(hub()))
    latest = {each.stream: each for each in store.checks.all()}
    # An application that could not be checked is one problem, and not one for each leaver.
    failed = {each.stream for each in latest.values() if each.problem}
    unchecked = {route.receiver.id: route.receiver for route in routes if route.stream.number in failed}
    return page_with(
        {"check": check, **to_dos.buttons()},
        "leavers.html",
        has_actions=action_routes.exist(hub()),
        verdict=health.verdict(hub()),
        matrix=matrix,
        unchecked=unchecked.values(),
        to_dos=store.leaver_states.in_need_at(party, to_dos.MOST_SHOWN + 1)
        if party
        else [each for each in matrix.to_dos if each.state != "unknown" or each.party not in unchecked],
        in_need=store.leavers.count_in_need(),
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
    store = hub().store
    if (row := store.leaver_states.find(id=row_id)) is None:
        raise NotFound("there is no such leaver; a finished record is kept only for SSF_RECORD_RETENTION")

    return page_with(
        to_dos.buttons(),
        "leaver.html",
        row=row,
        history=store.state_history.latest(to_dos.MOST_SHOWN, leaver_state=row.id),
        event=store.events.find(id=row.event),
        by_hand=store.actions_by_hand.find(id=row.party),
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
