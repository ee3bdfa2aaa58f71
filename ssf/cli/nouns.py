"""The subcommands that several command groups share: list, show, enable, disable and remove."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import click

from ssf.cli.commands import with_hub
from ssf.hub import Hub
from ssf.text.documents import Json

Item = TypeVar("Item")


@dataclass(frozen=True)
class Noun(Generic[Item]):
    """Adds the shared subcommands to a command group. Each method takes their help text."""

    group: click.Group
    named: Callable[[Hub, str], Item]
    described: Callable[[Hub, Item], Json]
    metavar: str = "NAME"

    def lists(self, summary: str, every: Callable[[Hub], Iterable[Item]], *columns: str) -> None:
        @self.group.command("list", help=summary)
        @with_hub(*columns)
        def command(hub: Hub) -> list[Json]:
            return [self.described(hub, each) for each in every(hub)]

    def shows(self, summary: str, details: Callable[[Hub, Item], Json] = lambda hub, item: {}) -> None:
        self._verb("show", summary, lambda hub, item, name: self.described(hub, item) | details(hub, item))

    def switches(self, set_enabled: Callable[[Hub, Item, bool], None], *, disable: str, enable: str) -> None:
        def switch(enabled: bool) -> Callable[[Hub, Item, str], Json]:
            def run(hub: Hub, item: Item, name: str) -> Json:
                set_enabled(hub, item, enabled)
                return {"name": name, "enabled": enabled}

            return run

        self._verb("disable", disable, switch(False))
        self._verb("enable", enable, switch(True))

    def removes(self, summary: str, remove: Callable[[Hub, Item], None]) -> None:
        def run(hub: Hub, item: Item, name: str) -> Json:
            remove(hub, item)
            return {"removed": name}

        self._verb("remove", summary, run)

    def _verb(self, verb: str, summary: str, run: Callable[[Hub, Item, str], Json]) -> None:
        @self.group.command(verb, help=summary)
        @click.argument("name", metavar=self.metavar)
        @with_hub()
        def command(hub: Hub, name: str) -> Json:
            return run(hub, self.named(hub, name), name)
