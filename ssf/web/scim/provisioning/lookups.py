"""Turns SCIM filters into index look-ups, so that a search does not slow down as a source gains users."""

import re

from scim2_models import EnterpriseUser
from scim2_models.path import AttrPath, Comparison, FilterNode, LogicalExpr, ValuePath

from ssf.store.scim import INDEXED

# A look-up is an attribute's name and the value to find.
Lookup = tuple[str, str]

_ATTRIBUTES = {name.lower(): name for name in ("id", *INDEXED)} | {"emails.value": "emails"}
_STRING = r'"(?:[^"\\]|\\.)*"'
_ENTRAS_FORMS = re.compile(
    rf"{_STRING}"  # String literals match first, so that their contents are never rewritten.
    rf"|\[(?P<selection>[^\[\]]*)\]\.(?P<comparison>\w+ +\w+ +{_STRING})"
    r"|(?<= )(?P<manager>manager)(?= eq )"
)


def in_standard_form(text: str) -> str:
    """Rewrites Entra's non-standard filters in the syntax of RFC 7644.

    Entra sends `emails[type eq "work"].value eq "x"` and `manager eq "x"`.
    """

    def standard(found: re.Match[str]) -> str:
        if found["manager"]:
            return f"{EnterpriseUser.__schema__}:manager.value"
        return f"[({found['selection']}) and {found['comparison']}]" if found["comparison"] else found[0]

    return _ENTRAS_FORMS.sub(standard, text)


def lookups(node: FilterNode, parent: str = "") -> list[Lookup] | None:
    """Returns index look-ups that together find every resource that the filter can match.

    Returns None if the index cannot narrow the search.
    """
    match node:
        case Comparison(op="eq", value=str(value)):
            attribute = _ATTRIBUTES.get(parent + _name(node.attr_path))
            return [(attribute, value)] if attribute else None
        case ValuePath():
            return lookups(node.val_filter, f"{_name(node.attr_path)}.")
        case LogicalExpr(op="and"):
            return next(filter(None, (lookups(term, parent) for term in node.terms)), None)
        case LogicalExpr():
            found = [lookups(term, parent) for term in node.terms]
            return [each for some in found for each in some or ()] if all(found) else None
    return None


def _name(path: AttrPath) -> str:
    return ".".join(filter(None, (path.attr, path.sub_attr))).lower()
