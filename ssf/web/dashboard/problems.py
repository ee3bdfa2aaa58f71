"""The problems of applications and providers as pages show them: each one once, and none of its effects."""

from dataclasses import dataclass

from flask import url_for

from ssf.clock import ago
from ssf.operations import health
from ssf.operations.health.findings import Finding, worst_of
from ssf.operations.health.streams import StreamHealth
from ssf.store.parties import Party
from ssf.store.sources import Source
from ssf.store.upstreams import Upstream
from ssf.text.documents import Json
from ssf.web.requests import hub

_MOST_COMPARED = 100

# A finding with one of these labels is left out while there is one with the label that it maps to.
_HIDDEN_BY = {
    "dry run": "failing",
    "no accounts": "failing",
    "not checked": "failing",
    "dead letters": "refusing",
}
# The operator has chosen these conditions, so a badge names them and does not call for someone.
_CHOSEN = ("dry run", "disabled", "paused")


@dataclass(frozen=True)
class Status:
    """What an application's or a provider's badge says, and the sentence that explains it."""

    label: str
    level: str
    sentence: str = ""


NEEDS_SOMEONE = Status("needs someone", "failing", "A leaver may still be able to get in.")


def status(
    findings: list[Finding], worked_at: float | None, why_untried: str, *, has_to_dos: bool = False
) -> Status:
    """Nothing counts as working before the hub has seen it work."""
    if worst := worst_of(findings):
        usual = "failing" if worst.label in ("failing", "unreadable") else "needs someone"
        return Status(worst.label if worst.label in _CHOSEN else usual, worst.level, worst.sentence)
    if has_to_dos:
        return NEEDS_SOMEONE
    if not worked_at:
        return Status("not tried yet", "plain", why_untried)
    return Status("working", "ok", f"It last worked {ago(max(hub().clock() - worked_at, 0))}.")


def url_of(party: Party) -> str:
    argument: Json = {f"{party.noun}_id": party.id}
    return url_for(f"dashboard.{party.noun}s.show", **argument)


def of_stream(found: StreamHealth) -> list[Finding]:
    labels = {each.label for each in found.findings}
    hidden = {label for label, cause in _HIDDEN_BY.items() if cause in labels}
    if not found.party.enabled:  # The application's own finding says that it is disabled.
        hidden.add("held")
    if found.action and _has_only_dead_letters_that_are_to_dos(found):
        hidden |= {"dead letters", "refusing"}
    first: dict[str, Finding] = {}
    for each in found.findings:
        first.setdefault(each.sentence if each.label == "follows nothing" else each.label, each)
    return [each for each in first.values() if each.label not in hidden]


def _has_only_dead_letters_that_are_to_dos(found: StreamHealth) -> bool:
    store = hub().store
    if not 0 < found.stream.dead <= _MOST_COMPARED:
        return False
    to_do = {
        (each.address or "").lower() for each in store.leaver_states.to_do(found.party.id, _MOST_COMPARED)
    }
    dead = store.deliveries.dead_letters(found.stream.number, _MOST_COMPARED)
    events = (event for each in dead for event in store.events.all(id=each.event))
    return all((each.user_address or "").lower() in to_do for each in events)


def of_provider(provider: Source | Upstream) -> list[Finding]:
    if isinstance(provider, Upstream):
        return health.of_upstream(hub(), provider).findings
    if not provider.enabled:
        return [Finding("warning", "disabled", "It is disabled, so the hub learns of no leaver from it.")]
    return health.of_source(hub(), provider).findings
