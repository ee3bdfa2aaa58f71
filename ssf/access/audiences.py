"""Which `aud` a stream may have. The operator decides, so that no receiver can obtain another's SETs."""

from collections.abc import Iterable
from urllib.parse import unquote


def is_allowed(audience: str, own: Iterable[str], of_others: Iterable[str]) -> bool:
    """Returns whether `audience` matches one of `own`, and no other receiver has a longer match.

    An audience matches exactly or by URL prefix.
    """
    match = _longest_match(audience, own)
    return match > 0 and match >= _longest_match(audience, of_others)


def _longest_match(audience: str, given: Iterable[str]) -> int:
    return max((len(each) for each in given if each == audience or _is_under(audience, each)), default=0)


def _is_under(audience: str, prefix: str) -> bool:
    """Compares whole path segments, so that `/app` does not allow `/app2`."""
    return (
        prefix.startswith(("https://", "http://"))
        and audience.startswith(prefix.rstrip("/") + "/")
        and ".." not in unquote(audience).replace("\\", "/").split("/")
    )
