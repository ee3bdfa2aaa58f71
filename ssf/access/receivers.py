"""Receivers: the parties that own streams and get SETs."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from ssf.access import parties, tokens
from ssf.hub import Hub
from ssf.protocol.documents import Json, Text, validate
from ssf.protocol.sets import Algorithm
from ssf.protocol.streams import SCOPES
from ssf.protocol.times import parse_duration
from ssf.store.parties import Receiver

MAX_PUSH_CONCURRENCY = 64


class ReceiverOptions(parties.LimitOptions):
    audiences: list[Text] = Field(default_factory=list)
    algorithm: Algorithm = "RS256"
    push_concurrency: int = Field(default=1, ge=1, le=MAX_PUSH_CONCURRENCY, strict=False)
    inactivity_timeout: Annotated[float, BeforeValidator(parse_duration)] | None = None


def add(hub: Hub, name: str, given: Json) -> tuple[Receiver, str]:
    """The new receiver and its client secret."""
    options = validate(ReceiverOptions, given)
    secret = tokens.new_secret()
    with hub.store.transaction():
        hub.keys.ensure(options.algorithm)
        columns = options.columns(hub)
        return parties.add(
            hub, hub.store.receivers, name, secret_hash=tokens.hashed(secret), **columns
        ), secret


def named(hub: Hub, name: str) -> Receiver:
    return parties.named(hub.store.receivers, name)


def change(hub: Hub, receiver: Receiver, given: Json) -> Receiver:
    """Streams keep their `aud`, and events that are queued already stay queued."""
    options = validate(ReceiverOptions, given)
    with hub.store.transaction():
        if columns := options.columns(hub, only_given=True):
            hub.keys.ensure(options.algorithm)
            hub.audit("change receiver", receiver.name)
            hub.store.receivers.update(receiver.id, **columns)
        return named(hub, receiver.id)


def rotate(hub: Hub, receiver: Receiver) -> str:
    """A new client secret. The old one stops working, and so does every token."""
    secret = tokens.new_secret()
    with hub.store.transaction():
        hub.audit("rotate receiver", receiver.name)
        tokens.revoke_all(hub, "receiver", receiver.id)
        hub.store.receivers.update(receiver.id, secret_hash=tokens.hashed(secret))
    return secret


def issue_long_lived_token(hub: Hub, receiver: Receiver) -> str:
    with hub.store.transaction():
        hub.audit("issue token to receiver", receiver.name)
        return tokens.issue(hub, "receiver", receiver.id, SCOPES)


def set_enabled(hub: Hub, receiver: Receiver, enabled: bool) -> None:
    with hub.store.transaction():
        hub.audit("enable receiver" if enabled else "disable receiver", receiver.name)
        hub.store.receivers.update(receiver.id, enabled=enabled)
        for stream in hub.store.streams.all(receiver_id=receiver.id):
            hub.store.streams.restart_timers(stream, hub.clock())
            hub.wake(stream)


def remove(hub: Hub, receiver: Receiver) -> None:
    """Its streams go with it."""
    with hub.store.transaction():
        hub.audit("remove receiver", receiver.name)
        tokens.revoke_all(hub, "receiver", receiver.id)
        hub.store.receivers.remove(id=receiver.id)
