"""What the hub knows about particular products, and the file formats that describe them.

A TOML file in scim/ or webhook/ describes a product that can be a source, and a file in recipe/ describes a
product that an action can call. This module finds those files. `profiles` covers receivers that depart from
SSF 1.0.
"""

import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Literal

import ssf
from ssf.errors import Invalid
from ssf.products.data_files import Guide
from ssf.store.actions import Action
from ssf.store.sources import Method, Source
from ssf.text.typed import hint_among

METHODS: tuple[Method, ...] = ("scim", "webhook")

Folder = Method | Literal["recipe"]


def _files(folder: Folder) -> dict[str, Path]:
    paths = (Path(ssf.__file__).parent / "products" / folder).glob("*.toml")
    return {path.stem: path for path in sorted(paths)}


def names(folder: Folder) -> list[str]:
    return list(_files(folder))


def checked_name(folder: Folder, name: str) -> str:
    known = names(folder)
    if name.lower() in known:
        return name.lower()
    hint = hint_among(name, known)
    raise Invalid(f"{folder}: {name!r} is no file, and no product that the hub knows; {hint}")


@lru_cache
def text(folder: Folder, product: str) -> str:
    return _files(folder)[product].read_text("utf-8")


@lru_cache
def guide(file_text: str) -> Guide:
    """Parses only a file's [guide] table, so that listing the products does not load JMESPath."""
    return Guide.model_validate(tomllib.loads(file_text).get("guide", {}))


@lru_cache
def directories() -> dict[str, Guide]:
    """Returns the guide of each recipe that is made to be polled, with the common ones first."""
    tables = {name: tomllib.loads(text("recipe", name)).get("directory") for name in names("recipe")}
    guides = {name: Guide.model_validate(table.get("guide", {})) for name, table in tables.items() if table}
    order = sorted(
        guides, key=lambda name: (not (tables[name] or {}).get("is_common"), guides[name].title.lower())
    )
    return {name: guides[name] for name in order}


def text_of(source: Source) -> str:
    return source.own_preset or text(source.method, source.product or "")


def recipe_text(action: Action) -> str:
    return action.own_recipe or text("recipe", action.product or "")
