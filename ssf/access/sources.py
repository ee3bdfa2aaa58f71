"""Sources: the operator's own systems, which report events."""

from ssf.access import parties, tokens
from ssf.errors import InvalidToken
from ssf.hub import Hub
from ssf.store.parties import Source


def add(hub: Hub, name: str) -> tuple[Source, str]:
    """The new source and its token."""
    with hub.store.transaction():
        source = parties.add(hub, hub.store.sources, name)
        return source, tokens.issue(hub, "source", source.id)


def named(hub: Hub, name: str) -> Source:
    return parties.named(hub.store.sources, name)


def rotate(hub: Hub, source: Source) -> str:
    with hub.store.transaction():
        hub.audit("rotate source", source.name)
        tokens.revoke_all(hub, "source", source.id)
        return tokens.issue(hub, "source", source.id)


def set_enabled(hub: Hub, source: Source, enabled: bool) -> None:
    with hub.store.transaction():
        hub.audit("enable source" if enabled else "disable source", source.name)
        hub.store.sources.update(source.id, enabled=enabled)


def remove(hub: Hub, source: Source) -> None:
    """Its events stay."""
    with hub.store.transaction():
        hub.audit("remove source", source.name)
        tokens.revoke_all(hub, "source", source.id)
        hub.store.sources.remove(id=source.id)


def authenticate(hub: Hub, bearer: str) -> Source:
    source = hub.store.sources.find(id=tokens.check(hub, "source", bearer).owner)
    if source is None or not source.enabled:
        raise InvalidToken("the operator has disabled this source")
    return source
