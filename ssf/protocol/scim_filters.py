"""Parses a feed's SCIM filter. Import this module only when needed, since it loads the SCIM library."""

from scim2_models import SCIMException, ScimFilter
from scim2_models.path import AttrPath, Comparison, FilterNode, LogicalExpr, Not, Present, ValuePath

from ssf.errors import Invalid
from ssf.protocol.feeds import FILTER_ATTRIBUTES, Condition

MAX_FILTER_LENGTH = 1000


def parse_filter(text: str) -> Condition:
    if len(text) > MAX_FILTER_LENGTH:
        raise Invalid(f"filter: is longer than the limit of {MAX_FILTER_LENGTH} characters")
    try:
        return _condition(ScimFilter(text).ast, is_outermost=True)
    except SCIMException as error:
        raise Invalid(f"filter: {error}") from None


def _condition(node: FilterNode, *, is_outermost: bool) -> Condition:
    def path(attribute: AttrPath) -> list[str]:
        if attribute.uri or (is_outermost and attribute.attr.lower() not in FILTER_ATTRIBUTES):
            raise Invalid(f"filter: {attribute} is not under one of {', '.join(FILTER_ATTRIBUTES)}")
        return [name for name in (attribute.attr, attribute.sub_attr) if name]

    match node:
        case LogicalExpr():
            return [node.op.value, *(_condition(term, is_outermost=is_outermost) for term in node.terms)]
        case Not():
            return ["not", _condition(node.expr, is_outermost=is_outermost)]
        case ValuePath(sub_attr=None):
            return ["where", path(node.attr_path), _condition(node.val_filter, is_outermost=False)]
        case Present():
            return ["pr", path(node.attr_path)]
        case Comparison():
            return [node.op.value, path(node.attr_path), node.value]
    raise Invalid(f"filter: {node} is not supported")
