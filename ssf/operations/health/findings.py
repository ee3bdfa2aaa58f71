"""The types in which all health checks report their results."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from ssf.store.parties import Party

Level = Literal["failing", "warning", "ok"]
LEVELS: tuple[Level, ...] = ("failing", "warning", "ok")

AnyParty = TypeVar("AnyParty", bound=Party)


@dataclass(frozen=True)
class Finding:
    level: Level
    label: str
    sentence: str
    advice: str = ""


def worst_of(findings: Iterable[Finding]) -> Finding | None:
    return min(findings, key=lambda finding: LEVELS.index(finding.level), default=None)


@dataclass(frozen=True)
class Health(Generic[AnyParty]):
    party: AnyParty
    findings: list[Finding]

    @property
    def worst(self) -> Finding:
        return worst_of(self.findings) or Finding("ok", "healthy", "Nothing is wrong.")
