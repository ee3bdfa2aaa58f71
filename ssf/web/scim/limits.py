"""Limits on a SCIM request, checked before the library sees it, since that is slow on a large one."""

from collections.abc import Iterator

from scim2_server.requests import ScimRequest

from ssf.errors import Invalid, TooLarge
from ssf.protocol.scim_filters import MAX_FILTER_LENGTH
from ssf.text.documents import compact_json
from ssf.web.scim.serving import listed, member, members

MAX_PATHS = 300
MAX_PATH_CHARACTERS = 50_000
MAX_ITEMS = 25_000  # The largest group has 20,000 members.


def check(asked: ScimRequest, body: object) -> None:
    if _items(body) > MAX_ITEMS:
        raise TooLarge(f"the request's arrays have more than the limit of {MAX_ITEMS:,} items in all")
    paths = [*paths_in(dict(asked.query)), *paths_in(body)]
    for name, text in paths:
        if len(text) > MAX_FILTER_LENGTH:
            code = "invalidFilter" if name == "filter" else "invalidPath"
            raise Invalid(f"{name}: is longer than the limit of {MAX_FILTER_LENGTH} characters", code=code)
    if len(paths) > MAX_PATHS or sum(len(text) for _, text in paths) > MAX_PATH_CHARACTERS:
        raise TooLarge(
            f"the request has more than the limit of {MAX_PATHS:,} operations or paths, "
            f"or of {MAX_PATH_CHARACTERS:,} characters in them"
        )


def paths_in(body: object) -> Iterator[tuple[str, str]]:
    """Yields each text in a PATCH or a search that is parsed as a path or a filter, after its name."""
    for name in ("filter", "sortBy", "attributes", "excludedAttributes"):
        for each in (str(each) for value in members(body, name.lower()) for each in listed(value)):
            yield from ((name, part) for part in ([each] if name == "filter" else each.split(",")))
    for operation in listed(member(body, "operations")):
        yield "path", str(member(operation, "path") or "")
        value = member(operation, "value")
        if str(member(operation, "op")).lower() == "remove":  # The library makes a filter of each value.
            yield from (("value", compact_json(each)) for each in listed(value))
        elif isinstance(value, dict):
            yield from (("path", key) for key in value)


def _items(value: object) -> int:
    if isinstance(value, list):
        return len(value) + sum(map(_items, value))
    return sum(map(_items, value.values())) if isinstance(value, dict) else 0
