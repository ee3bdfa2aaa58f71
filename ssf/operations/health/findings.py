"""The types in which all health checks report their results."""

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


@dataclass(frozen=True)
class Health(Generic[AnyParty]):
    party: AnyParty
    findings: list[Finding]

    @property
    def worst(self) -> Finding:
        healthy = Finding("ok", "healthy", "Nothing is wrong.")
        return min([*self.findings, healthy], key=lambda finding: LEVELS.index(finding.level))
