"""A task's result, as a table of people by applications, and what is left to do by hand."""

from dataclasses import asdict, dataclass

from ssf.hub import Hub
from ssf.offboarding.leavers import event_results
from ssf.offboarding.leavers.event_results import EventResult
from ssf.offboarding.leavers.records import of_task, states_of
from ssf.protocol.event_types import ACCOUNT_DISABLED, ACCOUNT_ENABLED
from ssf.store.events import Event
from ssf.store.tasks import Task

# An action's own detail names one account. These texts fit everyone with the same result.
_WHY = {
    "dry run": "It was a dry run, so it changed nothing.",
    "protected": "These accounts are protected, so the hub leaves them alone.",
    "not supported": "The application has no call for this.",
    "ambiguous": "It could not tell which account is theirs.",
    "failed": "The application did not do it. Each person's page says why.",
}


@dataclass(frozen=True, slots=True)
class Cell:
    """One person's result at one application, after all of a task's events."""

    label: str
    level: str  # A health finding's level, or `neutral`. It is empty while a delivery is pending.
    why: str = ""
    is_told: bool = False


@dataclass(frozen=True)
class TaskResult:
    applications: list[str]
    people: dict[str, dict[str, Cell]]  # By address, and then by application.
    reason: str | None

    @property
    def nowhere_found(self) -> list[str]:
        """The addresses for which no action found an account, which may be typos."""
        return [
            address
            for address, cells in self.people.items()
            if (labels := {cell.label for cell in cells.values()})
            and "no account" in labels
            and labels <= {"no account", "told", "told to sign out", "not told"}
        ]

    def having(self, *levels: str) -> dict[tuple[str, Cell], list[str]]:
        """Returns the addresses whose cells have one of these levels, grouped by application and cell."""
        found: dict[tuple[str, Cell], list[str]] = {}
        for address, cells in self.people.items():
            for application, cell in cells.items():
                if cell.level in levels:
                    found.setdefault((application, cell), []).append(address)
        return dict(sorted(found.items(), key=lambda item: item[0][0].lower()))

    @property
    def told(self) -> int:
        """How many applications have been told of everyone."""
        not_told = {
            name for cells in self.people.values() for name, cell in cells.items() if not cell.is_told
        }
        return len(self.applications) - len(not_told)


def of(hub: Hub, task: Task) -> TaskResult:
    events = of_task(hub, task)
    people = cells_of(hub, events)
    for number, cells in enumerate(task.erased, 1):
        people[f"Erased person {number}"] = {name: Cell(**cell) for name, cell in cells.items()}
    reason = events[-1].claims.get("reason_admin", {}).get("en") if events else None
    return TaskResult(
        sorted({name for cells in people.values() for name in cells}, key=str.lower), people, reason
    )


def keep_count(hub: Hub, task: Task, events: list[Event]) -> None:
    """Keeps a person's results in the task, without their name, before their events are erased."""
    lost = Cell("not told", "failing", "They were erased while their event waited.")
    erased = []
    for address, cells in cells_of(hub, events).items():
        rows = states_of(hub, address) if task.kind == "offboard" else []
        for row in (
            each
            for each in rows
            if each.needs_someone and (each.application not in cells or cells[each.application].is_told)
        ):
            cells[row.application] = Cell(row.state, "failing", "They were erased while it needed someone.")
        erased.append({name: asdict(cell if cell.level else lost) for name, cell in cells.items()})
    hub.store.tasks.update(task.number, erased=[*task.erased, *erased])


def cells_of(hub: Hub, events: list[Event]) -> dict[str, dict[str, Cell]]:
    found = event_results.of(hub, events)
    grouped: dict[str, dict[str, dict[str, EventResult]]] = {}
    for event in events:
        at_applications = grouped.setdefault(event.user_address or "", {})
        for each in found[event.id]:
            at_applications.setdefault(each.application, {})[event.type] = each
    return {address: {name: _cell(each) for name, each in at.items()} for address, at in grouped.items()}


def _cell(by_type: dict[str, EventResult]) -> Cell:
    """Sums up one person's event results at one application.

    An SSF receiver can only be reported as told. Only an action can confirm that an account is locked.
    """
    offered = [each for each in by_type.values() if each.was_offered]
    if not offered:
        return Cell("not told", "warning", next(iter(by_type.values())).detail)
    for each in offered:
        if each.result in ("dead", "dropped"):
            return Cell(
                "not told", "failing", "Its event was refused or dropped. Each person's page says why."
            )
        if each.result in ("failed", "ambiguous"):
            return Cell(each.result, "failing", _WHY[each.result])
    for each in offered:
        if each.result == "pending":
            return Cell("waiting", "", each.detail)
    first, disabled = offered[0], by_type.get(ACCOUNT_DISABLED)
    if first.result == "superseded":
        return Cell("back since", "neutral", is_told=True)
    if not first.is_told:
        return Cell(first.result, "warning", _WHY.get(first.result, first.detail))
    if disabled and not disabled.was_offered:
        return Cell("told to sign out", "warning", f"It was not told that they have left. {disabled.detail}")
    if first.result == "no account":
        return Cell("no account", "neutral", is_told=True)
    if not first.is_action:
        return Cell("told", "ok", is_told=True)
    if ACCOUNT_ENABLED in by_type:
        return Cell("open again", "ok", is_told=True)
    if disabled and not offered[-1].is_told:
        why = "They are locked, but the hub cannot end sessions there. Check that they have ended."
        return Cell("locked, not signed out", "warning", why, is_told=True)
    return Cell("locked" if disabled else "signed out", "ok", is_told=True)
