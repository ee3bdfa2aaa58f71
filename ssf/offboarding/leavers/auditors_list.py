"""The list of leavers for a period, with what an auditor needs in order to rely on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from ssf.clock import UNITS, iso, span
from ssf.errors import Invalid
from ssf.hub import Hub, actor
from ssf.offboarding.leavers import records
from ssf.store.leavers import LeaverState
from ssf.text.documents import Json

_COLUMNS = (
    *(
        "address",
        "left_at",
        "reported_by",
        "application",
        "state",
        "closed_at",
        "hours_to_close",
        "checked_at",
    ),
    *("note", "marked_by", "marked_at", "kept_until", "reopened_at", "returned_at", "erased"),
)
_RULE = (
    "It has everyone whom an operator or a provider reported as having left in the "
    "period, or whom a provider holds as disabled or deleted. The date of leaving is the one that was given, "
    "or else when the hub learnt of it. An account is closed from when the application first showed it "
    "locked or accepted the event (told), or an operator ticked it off. A finished record is kept for {}."
)


@dataclass(frozen=True)
class AuditorsList:
    hub: Hub
    since: float | None
    until: float | None

    def __post_init__(self) -> None:
        if self._bounds[0] > self._bounds[1]:
            raise Invalid("since: is later than until")

    def heading(self) -> Json:
        hub, settings = self.hub, self.hub.settings
        count, erased = hub.store.leavers.count_between(*self._bounds)
        start = iso(self.since) if self.since else "the beginning"
        return {
            "hub": settings.issuer,
            "made_at": iso(hub.clock()),
            "made_for": records.name_of(actor.get()),
            "period": f"{start} to {iso(self.until or hub.clock())}",
            "leavers": count,
            "erased_leavers": erased,
            "rule": _RULE.format(span(max(settings.retention, settings.record_retention))),
        }

    def rows(self) -> Iterator[LeaverState]:
        return self.hub.store.leaver_states.between(*self._bounds)

    @property
    def _bounds(self) -> tuple[float, float]:
        return self.since or 0, math.inf if self.until is None else self.until


def as_csv(listed: AuditorsList, rows: Iterator[LeaverState]) -> str:
    """The heading stands in further columns of the first row, so that the file is still one table."""
    heading = listed.heading()
    named = (described(each) | ({"address": name_of(each)}) for each in rows)
    return records.as_csv(chain([next(named, {}) | heading], named), (*_COLUMNS, *heading))


def name_of(row: LeaverState) -> str:
    return row.address or f"{'Erased person' if row.is_erased else 'Unnamed person'} {row.leaver}"


def hours_to_close(row: LeaverState) -> float | None:
    return None if row.closed_at is None else round(max(row.closed_at - row.left_at, 0) / UNITS["h"], 1)


def described(row: LeaverState) -> Json:
    is_marked = row.state in ("done by hand", "kept open")
    times = {
        "left_at": row.left_at,
        "closed_at": row.closed_at,
        "checked_at": row.checked_at,
        "marked_at": is_marked and row.marked_at,
        "kept_until": is_marked and row.kept_until,
        "reopened_at": row.reopened_at,
        "returned_at": row.returned_at,
    }
    return {
        "address": row.address,
        "reported_by": row.reported_by,
        "application": row.application,
        "kind": row.kind,
        "state": row.state,
        "needs_someone": row.needs_someone,
        "note": row.note,
        **{name: iso(moment) if moment else None for name, moment in times.items()},
        "hours_to_close": hours_to_close(row),
        "marked_by": row.marked_by if is_marked else None,
        "erased": row.is_erased,
    }
