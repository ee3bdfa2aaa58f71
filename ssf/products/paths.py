"""JMESPath expressions. Import this module only when needed, since it loads the JMESPath library."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any

import jmespath
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions, signature
from jmespath.visitor import TreeInterpreter
from pydantic import AfterValidator, Field

from ssf.errors import Invalid
from ssf.text.documents import Json, Text, compact_json, parse_json
from ssf.text.typed import ascii_lower


class _Functions(Functions):
    @signature({"types": ["string"]})
    def _func_from_json(self, text: str) -> object:
        return parse_json(text)

    @signature({"types": ["string"]}, {"types": ["string"]})
    def _func_split(self, text: str, separator: str) -> list[str]:
        return text.split(separator)

    @signature({"types": ["string"]})
    def _func_lower(self, text: str) -> str:
        return ascii_lower(text)

    @signature({"types": ["string"]})
    def _func_scim_string(self, text: str) -> str:
        return compact_json(text)

    @signature({"types": ["string"]})
    def _func_odata_string(self, text: str) -> str:
        return "'" + text.replace("'", "''") + "'"


# `jmespath.search` builds an interpreter for each search, which only the garbage collector can free.
_INTERPRETER = TreeInterpreter(jmespath.Options(custom_functions=_Functions()))
_SIGNATURES: Json = vars(_Functions)["FUNCTION_TABLE"]


def find(path: str | None, document: object) -> Any:
    """Evaluates a path. Returns None if a function in it fails, as on a missing member."""
    with suppress(ValueError, TypeError, ArithmeticError, Invalid):
        return _INTERPRETER.visit(jmespath.compile(path).parsed, document) if path else None
    return None


def holds(path: str, document: object) -> bool:
    """True if the path's value is true by JMESPath's rules: 0 is true, and empty values are false."""
    found = find(path, document)
    return found is not False and found not in (None, "", [], {})


def missing_operand(path: str, document: object) -> str | None:
    """Returns the first member that the path compares with a literal and the document lacks, or None."""
    missing = (name for name, operand in _operands(path) if find(operand, document) is None)
    return next(missing, None)


@lru_cache
def _operands(path: str) -> list[tuple[str, str]]:
    """Returns the name and the path of each member that the path compares with a literal."""
    operands = []
    for node in _nodes(jmespath.compile(path).parsed):
        is_comparison = node["type"] == "comparator" or node.get("value") == "contains"
        sides = {_is_constant(each): each for each in node["children"] if is_comparison}
        if len(sides) == 2 and sides[True].get("value", []) is not None:
            steps = [each for each in _nodes(sides[False]) if each["type"] != "subexpression"]
            if all(each["type"] == "field" for each in steps) and "[?" not in path:
                names = [each["value"] for each in steps]
                operands.append((".".join(names), ".".join(map(compact_json, names))))
    return operands


def _is_constant(node: Any) -> bool:
    return all(each["type"] in ("literal", "multi_select_list") for each in _nodes(node))


def first_names(path: str) -> set[str]:
    """Returns the names of the document's top-level members that the path reads."""

    def names(node: Any) -> Iterator[str]:
        if node["type"] == "field":
            yield node["value"]
        elif node["type"] not in ("slice", "expref"):
            # In a chain, only the first link reads the document.
            is_chain = node["type"].endswith(("projection", "subexpression", "index_expression", "pipe"))
            for child in node["children"][: 1 if is_chain else None]:
                yield from names(child)

    return set(names(jmespath.compile(path).parsed))


def checked(path: str) -> str:
    """Returns the path, or raises ValueError if it is invalid or has a common mistake.

    The library notices a wrong function call only when it runs, and never notices the other mistakes.
    """
    try:
        nodes = list(_nodes(jmespath.compile(path).parsed))
    except (JMESPathError, RecursionError) as error:
        reason = str(error).partition("\n")[0].removesuffix(", for expression:").removesuffix(":")
        hint = '; put a name that has a dash in double quotes, as in a."b-c"' * ("'-'" in reason)
        raise ValueError(f"is not valid JMESPath: {reason}{hint}") from None
    if re.search(r'[=!]=\s*"', path):
        raise ValueError("compares with a member, since that is what double quotes name; write 'text'")
    for node in nodes:
        name, given = node.get("value"), len(node["children"])
        if node["type"] == "field" and name.lower() in ("true", "false", "null"):
            raise ValueError(f"reads a member named {name}; for the value, write `{name.lower()}`")
        if node["type"] == "subexpression" and node["children"][0]["type"] == "not_expression":
            raise ValueError("negates only the first name after the !; write !(a.b)")
        if node["type"] == "function_expression":
            if name not in _SIGNATURES:
                raise ValueError(f"calls {name}, which is not a function")
            taken = _SIGNATURES[name]["signature"]
            if given < len(taken) or (given > len(taken) and not taken[-1].get("variadic")):
                raise ValueError(f"calls {name} with {given} arguments, and it takes {len(taken)}")
    return path


def _nodes(node: Any) -> Iterator[Any]:
    if isinstance(node, dict):  # A slice's children are numbers.
        yield node
        for child in node["children"]:
            yield from _nodes(child)


Path = Annotated[Text, Field(max_length=1000), AfterValidator(checked)]
