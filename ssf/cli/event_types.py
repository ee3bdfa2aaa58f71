import click

from ssf.cli.commands import with_hub
from ssf.cli.nouns import Noun
from ssf.hub import Hub
from ssf.protocol.event_types import EventType
from ssf.signals.events import event_types
from ssf.text.documents import Json


@click.group("type")
def group() -> None:
    """Event types: CAEP's, RISC's, SCIM's and your own."""


@group.command()
@click.argument("uri")
@click.option("--name", help="Its short name.  [default: the end of the URI]")
@click.option(
    "--require", "required", multiple=True, metavar="CLAIM", help="A claim that every event must have."
)
@with_hub()
def add(hub: Hub, uri: str, name: str | None, required: tuple[str, ...]) -> Json:
    """Register a type of your own.

    \b
    Example:
      ssf type add https://example.com/events/badge-lost --require badge_id
    """
    return _described(hub, event_types.register(hub, uri, name, list(required)))


def _described(hub: Hub, event_type: EventType) -> Json:
    required = event_type.required_claims
    return {
        "name": event_type.name,
        "uri": event_type.uri,
        "description": event_type.description,
        "required_claims": required,
        "optional_claims": [name for name in event_type.claim_schemas if name not in required],
        "subject_formats": list(event_type.subject_formats),
    }


noun = Noun(group, lambda hub, name: hub.store.event_types.catalogue().resolve(name), _described, "TYPE")
noun.lists(
    "List the event types.",
    lambda hub: hub.store.event_types.catalogue().types,
    "name",
    "required_claims",
    "uri",
    "description",
)
noun.shows("Show a type's claims.")
noun.removes("Remove a type of your own. Its events stay.", event_types.remove)
