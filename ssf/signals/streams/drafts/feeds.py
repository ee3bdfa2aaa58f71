"""Managing the operator's feeds.

Streams have subscribed to what a feed selects, so that cannot change, except for a group's members.
"""

import secrets
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from ssf.access.parties import check_name, warn_of_like_names
from ssf.errors import Conflict, Invalid, NotFound
from ssf.hub import Hub
from ssf.protocol.feeds import scim_spellings
from ssf.protocol.matching import fingerprint
from ssf.protocol.subjects import Subject, identities, typed_subject
from ssf.signals.streams.subjects import checked_subject
from ssf.store.feeds import Feed
from ssf.text.documents import Json, Model, Text, Uri, shaped, validate
from ssf.text.typed import trimmed

ALL_EVENTS = "all"


class FeedOptions(Model):
    uri: Uri | None = None
    description: str | None = None
    events: list[Text] = Field(default_factory=list)
    resource: Text | None = None
    endpoint: Annotated[str, shaped(r"(https?:/)?/\S+", "a path, such as /Users")] | None = None
    filter: Text | None = None
    group: list[Text] | None = Field(default=None, min_length=1)


def uri_of(hub: Hub, feed: Feed) -> str:
    return feed.uri or hub.settings.url(f"/scim/v2/Feeds/{feed.id}")


def with_uri(hub: Hub, uri: str | None) -> Feed | None:
    return next((feed for feed in hub.store.feeds.all() if uri_of(hub, feed) == uri), None)


def named(hub: Hub, name: str) -> Feed:
    if feed := hub.store.feeds.find(name=name):
        return feed
    raise NotFound(f"there is no feed named {name!r}")


def add(hub: Hub, name: str, given: Json) -> Feed:
    check_name(name)
    options, catalogue = validate(FeedOptions, given), hub.store.event_types.catalogue()
    columns = _selection(options) | options.model_dump(include={"uri", "description"})
    event_types = [catalogue.resolve(each).uri for each in options.events]
    with hub.store.transaction():
        if hub.store.feeds.find(name=name) or with_uri(hub, options.uri):
            raise Conflict("a feed with this name or URI exists already")
        warn_of_like_names(hub, "feed", name, [each.name for each in hub.store.feeds.all()])
        hub.audit("add feed", name)
        feed_id = secrets.token_hex(16)
        return hub.store.feeds.add(
            id=feed_id, name=name, created_at=hub.clock(), event_types=event_types, **columns
        )


def change(hub: Hub, feed: Feed, joining: list[str], leaving: list[str], description: str | None) -> Feed:
    """Changes a feed's members or description. Existing streams see the change from the next event on."""
    if (joining or leaving) and feed.type != "group":
        raise Invalid(f"{feed.name} is not a group, so it has no members")
    with hub.store.transaction():
        subjects = named(hub, feed.name).subjects
        for text in leaving:
            subject = _subject(text)
            if not any(_is_same(each, subject) for each in subjects):
                raise NotFound(f"{text!r} is not a member of {feed.name}")
            subjects = [each for each in subjects if not _is_same(each, subject)]
        subjects = _distinct([*subjects, *map(_subject, joining)])
        columns = {} if description is None else {"description": description or None}
        hub.audit_change("change feed", feed.name, feed, {**columns, "subjects": subjects})
        hub.store.feeds.update(feed.id, subjects=subjects, modified_at=hub.clock(), **columns)
        return named(hub, feed.name)


def _distinct(subjects: Iterable[Subject]) -> list[Subject]:
    return list({fingerprint(each): each for each in subjects}.values())


def _is_same(member: Subject, typed: Subject) -> bool:
    """True if `typed` names the member. A member that was added by its full URI also matches its path."""
    is_alias = member["format"] == "aliases" and identities(typed) <= identities(member)
    return is_alias or fingerprint(member) == fingerprint(typed)


def remove(hub: Hub, feed: Feed) -> None:
    with hub.store.transaction():
        if feed.id == ALL_EVENTS:
            raise Invalid("the feed of all events cannot be removed")
        if stream := hub.store.streams.find(feed_id=feed.id):
            raise Conflict(f"the stream {stream.id} subscribes to this feed; remove that first")
        hub.audit("remove feed", feed.name)
        hub.store.feeds.remove(id=feed.id)


def _selection(options: FeedOptions) -> Json:
    if sum(map(bool, (options.resource, options.endpoint, options.filter, options.group))) > 1:
        raise Invalid("a feed selects by only one of resource, endpoint, filter and group")
    if options.resource:
        return {"type": "resource", "filter": options.resource, "subjects": [_subject(options.resource)]}
    if options.group:
        return {"type": "group", "subjects": _distinct(map(_subject, options.group))}
    if options.endpoint:
        return {"type": "endpoint", "filter": options.endpoint}
    if options.filter:
        from ssf.protocol.scim_filters import parse_filter

        return {"type": "filter", "filter": options.filter, "condition": parse_filter(options.filter)}
    return {}


def _subject(text: str) -> Subject:
    """Parses a subject from a SCIM path or URI, JSON, or an e-mail address."""
    text = trimmed(text)
    if not text.startswith(("/", "https://", "http://")):
        return checked_subject(typed_subject(text))
    found = [{"format": "scim", "uri": uri} for uri in scim_spellings(text, segments=2)]
    return checked_subject(found[0] if len(found) == 1 else {"format": "aliases", "identifiers": found})
