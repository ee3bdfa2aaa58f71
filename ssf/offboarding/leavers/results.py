"""What came of one attempt, at one account or at all of a person's accounts."""

from dataclasses import dataclass, field, replace
from typing import Literal

from ssf.offboarding.actions.calls import CallFailed
from ssf.store.leavers import AccountState
from ssf.store.verbs import Result
from ssf.text.documents import Json

# These three are not yet results: the delivery is held by the cap, or is tried again.
Unfinished = Literal["held", "trouble", "waiting"]

# Of several accounts, the one that is furthest from done speaks for the person.
_RESULT_ORDER = (
    *("held", "trouble", "waiting", "ambiguous", "failed", "not supported", "protected", "dry run"),
    *("skipped", "repeat", "done", "already so", "no account"),
)
_STATE_ORDER = ("open", "unknown", "locked", "no account")


@dataclass(frozen=True)
class AttemptResult:
    result: Result | Unfinished
    detail: str
    state: AccountState | None = None  # None if the application was not asked, or gave no answer.
    failure: CallFailed | None = None
    candidates: list[Json] = field(default_factory=list)
    is_gone: bool = False  # True if the lock made the application stop showing the account.


def of_failure(failed: CallFailed, state: AccountState | None = None, before: str = "") -> AttemptResult:
    return AttemptResult(failed.result or "trouble", f"{before} {failed.detail}".strip(), state, failed)


def combined(results: list[AttemptResult]) -> AttemptResult:
    worst = min(results, key=lambda each: _RESULT_ORDER.index(each.result))
    states = [each.state for each in results if each.state]
    return replace(
        worst,
        detail=" ".join(each.detail for each in results),
        state=min(states, key=_STATE_ORDER.index, default=None),
        candidates=[candidate for each in results for candidate in each.candidates],
    )
