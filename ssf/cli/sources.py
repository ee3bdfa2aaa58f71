import click

from ssf.access import sources
from ssf.cli.commands import action
from ssf.cli.output import when
from ssf.hub import Hub
from ssf.protocol.documents import Json
from ssf.store.parties import Source


@click.group("source")
def group() -> None:
    """Your own systems, which report events."""


@group.command()
@click.argument("name")
@action()
def add(hub: Hub, name: str) -> Json:
    """Add a source, and show its token once.

    \b
    Example:
      ssf source add hr
    """
    source, token = sources.add(hub, name)
    return _described(hub, source) | {"token": token}


@group.command("list")
@action("name", "enabled", "created_at")
def list_(hub: Hub) -> list[Json]:
    """List the sources."""
    return [_described(hub, source) for source in hub.store.sources.all()]


@group.command()
@click.argument("name")
@action()
def show(hub: Hub, name: str) -> Json:
    """Show one source."""
    return _described(hub, sources.named(hub, name))


@group.command()
@click.argument("name")
@action()
def rotate(hub: Hub, name: str) -> Json:
    """Replace a source's token. The old one stops working at once."""
    return {"name": name, "token": sources.rotate(hub, sources.named(hub, name))}


@group.command()
@click.argument("name")
@action()
def disable(hub: Hub, name: str) -> Json:
    """Refuse a source's events."""
    sources.set_enabled(hub, sources.named(hub, name), False)
    return {"name": name, "enabled": False}


@group.command()
@click.argument("name")
@action()
def enable(hub: Hub, name: str) -> Json:
    """Take a source's events again."""
    sources.set_enabled(hub, sources.named(hub, name), True)
    return {"name": name, "enabled": True}


@group.command()
@click.argument("name")
@action()
def remove(hub: Hub, name: str) -> Json:
    """Remove a source. Its events stay."""
    sources.remove(hub, sources.named(hub, name))
    return {"removed": name}


def _described(hub: Hub, source: Source) -> Json:
    return {
        "name": source.name,
        "enabled": source.enabled,
        "created_at": when(source.created_at),
        "events_url": hub.settings.url("/api/events"),
    }
