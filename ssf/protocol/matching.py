"""Subject matching (SSF 8.1.3.1) as exact look-ups, so its cost does not grow with a stream's subjects.

A subject on a stream is filed under its `index_keys`; an event asks for its `lookup_keys`; the two
match when they have a key in common. Two complex subjects match when they agree on the members that
both have. An event cannot know which those are, so a complex subject is filed under every subset of
its members, and an event asks once for each *shape* (set of member names) on the stream.
"""

import hashlib
from collections.abc import Iterable
from itertools import combinations

from ssf.protocol.subjects import Subject, identifiers, identities, identity, members
from ssf.text.documents import canonical_json

# A complex subject takes 2**members index rows, and each shape costs every event a look-up.
MAX_MEMBERS = 8
MAX_SHAPES = 128

Shape = list[str]


def shape_of(subject: Subject) -> Shape:
    return sorted(members(subject))


def fingerprint(subject: Subject) -> str:
    """Returns a key that is equal for any two spellings of the same subject."""
    if shape := shape_of(subject):
        return _complex_key(subject, shape, shape)
    return _key("simple", *sorted(identities(subject)))


def index_keys(subject: Subject) -> set[str]:
    shape = shape_of(subject)
    keys = {_key("member" if shape else "simple", each) for each in identities(subject)}
    if shape:
        subsets = (subset for size in range(len(shape) + 1) for subset in combinations(shape, size))
        keys.update(_complex_key(subject, shape, subset) for subset in subsets)
    return keys


def lookup_keys(subject: Subject, shapes: list[Shape], *, need_common_member: bool) -> list[str]:
    """Returns the index keys to look up for an event's subject.

    In SSF, complex subjects with no member in common match. `need_common_member` turns that off.
    """
    own, named = identities(subject), members(subject)
    keys = [_key("simple", each) for each in own]
    if not named:
        return keys + [_key("member", each) for each in own]
    for shape in shapes:
        common = [name for name in shape if name in named]
        if shape and (common or not need_common_member):
            keys.append(_complex_key(subject, shape, common))
    return keys


def as_exclusions(keys: Iterable[str]) -> list[str]:
    """Prefixes the keys of an excluded subject, because exclusions match by different rules."""
    return [f"-{key}" for key in keys]


def exclusion_lookup_keys(subject: Subject, shapes: list[Shape]) -> list[str]:
    """Returns the keys of the exclusions that apply to an event's subject.

    A complex exclusion applies only if the subject has every member that the exclusion has.
    """
    named = members(subject)
    keys = [_key("simple", each) for each in identities(subject)]
    for shape in shapes:
        if shape and all(name in named for name in shape):
            keys.append(_complex_key(subject, shape, shape))
        elif shape == ["user"] and not named:  # A simple subject is taken for the user.
            keys += [_complex_key({"user": each}, shape, shape) for each in identifiers(subject)]
    return as_exclusions(keys)


def _complex_key(subject: Subject, shape: Shape, names: Iterable[str]) -> str:
    return _key("complex", shape, {name: identity(subject[name]) for name in names})


def _key(*parts: object) -> str:
    text = canonical_json(parts)
    return text if len(text) <= 64 else hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
