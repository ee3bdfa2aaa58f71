"""Which events belong to a feed (draft-hunt-idevent-distribution 3)."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from ssf.protocol import matching
from ssf.protocol.event_types import short_name
from ssf.protocol.subjects import Subject, identifiers
from ssf.text.documents import Json

FeedType = Literal["resource", "endpoint", "filter", "group"]

FILTER_ATTRIBUTES = ("type", "txn", "subject", "claims")

# A parsed SCIM filter: ["and" or "or", conditions...], ["not", condition], ["where", path, condition],
# ["pr", path], or [operator, path, value]. A path is a list of names.
Condition = list[Any]


@dataclass(frozen=True, kw_only=True)
class Selection:
    type: FeedType | None
    filter: str | None
    condition: Condition | None
    subjects: list[Subject]

    def selects(self, event_type: str, subject: Subject, claims: Json, txn: str) -> bool:
        if self.condition:
            names = [event_type, short_name(event_type)]
            return holds(
                self.condition, {"type": names, "txn": txn, "subject": identifiers(subject), "claims": claims}
            )
        if self.type == "endpoint":
            paths = (each["uri"] for each in identifiers(subject) if each["format"] == "scim")
            prefixes = tuple(f"{each}/" for each in scim_spellings(self.filter or "", segments=1))
            return any(path.startswith(prefixes) for path in paths)
        if self.type:  # A group that has lost its last member selects no one.
            keys, shapes = self._index
            return not keys.isdisjoint(matching.lookup_keys(subject, shapes, need_common_member=True))
        return True

    @cached_property
    def _index(self) -> tuple[set[str], list[matching.Shape]]:
        shapes = {tuple(matching.shape_of(subject)) for subject in self.subjects}
        return {key for subject in self.subjects for key in matching.index_keys(subject)}, list(
            map(list, shapes)
        )


def scim_spellings(uri: str, *, segments: int) -> list[str]:
    """Returns the URI and, if it is absolute, also the path made of its last `segments` segments.

    Events name a resource by that relative path (RFC 9967).
    """
    uri = uri.rstrip("/")
    return [uri] if "://" not in uri else [uri, "/".join(["", *uri.split("/")[-segments:]])]


_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    **{name: getattr(operator, name) for name in ("eq", "gt", "ge", "lt", "le")},
    "co": str.__contains__,
    "sw": str.startswith,
    "ew": str.endswith,
}


def holds(condition: Condition, document: Any) -> bool:
    """Evaluates a filter as in RFC 7644 3.4.2.2: case is ignored, and a list matches if any member does."""
    match condition:
        case ["and", *terms]:
            return all(holds(term, document) for term in terms)
        case ["or", *terms]:
            return any(holds(term, document) for term in terms)
        case ["not", term]:
            return not holds(term, document)
        case ["where", path, term]:
            return any(holds(term, each) for each in _values(document, path))
        case ["pr", path]:
            return any(each not in ("", {}) for each in _values(document, path))
        case ["ne", path, value]:
            return not holds(["eq", path, value], document)
        case ["eq", path, None]:
            return not _values(document, path)
    name, path, value = condition
    return any(_compares(name, each, value) for each in _values(document, path))


def _values(document: Any, path: list[str]) -> list[Any]:
    if isinstance(document, list):
        return [value for each in document for value in _values(each, path)]
    if not path:
        return [] if document is None else [document]
    members = document.items() if isinstance(document, dict) else ()
    return _values([value for name, value in members if name.lower() == path[0].lower()], path[1:])


def _compares(name: str, found: Any, wanted: Any) -> bool:
    # A reason is an object with a text for each language, and any of them may match.
    if isinstance(found, dict):
        return any(_compares(name, each, wanted) for each in found.values())
    if isinstance(found, str) and isinstance(wanted, str):
        return _COMPARISONS[name](found.lower(), wanted.lower())
    are_numbers = all(isinstance(each, int | float) for each in (found, wanted))
    are_alike = are_numbers and isinstance(found, bool) == isinstance(wanted, bool)
    return are_alike and name not in ("co", "sw", "ew") and _COMPARISONS[name](found, wanted)
