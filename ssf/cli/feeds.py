from typing import Any

import click

from ssf.cli.commands import given, with_hub
from ssf.cli.nouns import Noun
from ssf.hub import Hub
from ssf.signals.streams.drafts import feeds
from ssf.store.feeds import Feed
from ssf.text.documents import Json


@click.group("feed")
def group() -> None:
    """The feeds to which SCIM clients subscribe, when SSF_SCIM is on."""


@group.command()
@click.argument("name")
@click.option("--uri", help="[default: its URL under /scim/v2/Feeds]")
@click.option("--description")
@click.option("--event", "events", multiple=True, metavar="TYPE", help="[default: all]")
@click.option(
    "--resource", metavar="SUBJECT", help="One subject: an e-mail address, a SCIM path or URI, or JSON."
)
@click.option("--endpoint", metavar="PATH", help="SCIM subjects under this path.")
@click.option("--filter", help="A SCIM filter over type, txn, subject and claims.")
@click.option("--group", multiple=True, metavar="SUBJECT", help="One of a list of subjects.")
@with_hub()
def add(hub: Hub, name: str, **values: Any) -> Json:
    """Add a feed. With no selection, it has every subject.

    \b
    Examples:
      ssf feed add users --endpoint /Users
      ssf feed add admins --group ann@example.com --group bob@example.com
      ssf feed add risky --event risk-level-change --filter 'claims.current_level eq "HIGH"'
    """
    return _described(hub, feeds.add(hub, name, given(**values)))


@group.command()
@click.argument("name")
@click.option("--add", "joining", multiple=True, metavar="SUBJECT", help="One who joins the group.")
@click.option("--remove", "leaving", multiple=True, metavar="SUBJECT", help="One who leaves it.")
@click.option("--description")
@with_hub()
def change(
    hub: Hub, name: str, joining: tuple[str, ...], leaving: tuple[str, ...], description: str | None
) -> Json:
    """Change a group's members, or a feed's description. Its streams stay subscribed.

    \b
    Example:
      ssf feed change admins --add cy@example.com --remove bob@example.com
    """
    feed = feeds.change(hub, feeds.named(hub, name), list(joining), list(leaving), description)
    return _described(hub, feed) | _members(hub, feed)


def _members(hub: Hub, feed: Feed) -> Json:
    return {"subjects": [{"subject": each} for each in feed.subjects]}


def _described(hub: Hub, feed: Feed) -> Json:
    return {
        "name": feed.name,
        "uri": feeds.uri_of(hub, feed),
        "description": feed.description,
        "events": feed.event_types,
        "selection": feed.type,
        "filter": feed.filter,
        "streams": len(hub.store.streams.all(feed_id=feed.id)),
    }


noun = Noun(group, feeds.named, _described)
noun.lists("List the feeds.", lambda hub: hub.store.feeds.all(), "name", "selection", "streams", "uri")
noun.shows("Show one feed.", _members)
noun.removes("Remove a feed that no stream subscribes to.", feeds.remove)
