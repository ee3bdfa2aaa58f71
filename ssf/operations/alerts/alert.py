"""An alert, and how other people's text is kept as text in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ssf.logs import printable
from ssf.text.counts import first_few
from ssf.text.documents import Json

MOST_NAMES = 10

_LONGEST_NAME = 100


@dataclass(frozen=True)
class Alert:
    event: str
    sentence: str  # It follows "SSF Hub:". Each name in it has been through `quoted`.
    path: str
    at: float
    members: Json = field(default_factory=dict)


def quoted(name: str) -> str:
    """Puts a name in a code span unless it is plain words. There, markup and "@all" are only text."""
    name = printable(name)[:_LONGEST_NAME]
    return name if re.fullmatch(r"[^\W_]+([ -][^\W_]+)*", name) else f"`{name.replace('`', '')}`"


def listed(names: Sequence[str], most: int = MOST_NAMES) -> str:
    return first_few(list(map(quoted, names[:most])), most, len(names))


def without_spans(sentence: str) -> str:
    """Returns the sentence for a reader that shows all text as it is."""
    return sentence.replace("`", "")
