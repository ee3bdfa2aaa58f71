"""The secrets with which a plain JSON stream signs its pushes (Standard Webhooks)."""

from ssf.clock import UNITS
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.protocol import standard_webhooks
from ssf.signals.events import routing
from ssf.signals.streams import kinds, lookup
from ssf.store.parties import Receiver
from ssf.store.streams import Stream

# How long an old secret goes on signing, so that the receiver can change over with no gap.
OVERLAP = UNITS["d"]
_MOST_SECRETS = 5


def new_secret(hub: Hub, stream: Stream, *, at_once: bool = False) -> str:
    with hub.store.transaction():
        stream, now = lookup.by_id(hub, stream.id), hub.clock()
        if not can_sign(stream, routing.routes(hub)[stream.number].receiver):
            raise Invalid(
                "sign: is only for a push stream of a receiver with --profile json; a SET is signed anyway"
            )
        secret = standard_webhooks.new_secret()
        old = [{"until": now + OVERLAP} | each for each in stream.signing_secrets if not at_once]
        kept = [each for each in old if each["until"] > now][: _MOST_SECRETS - 1]
        hub.audit("make signing secret", stream.id)
        hub.store.streams.revise(stream.number, signing_secrets=[{"sealed": hub.vault.seal(secret)}, *kept])
        hub.wake(stream)
    return secret


def can_sign(stream: Stream, receiver: Receiver) -> bool:
    return stream.is_pushed and kinds.of(stream).profile(receiver).pushes_plain_json


def secrets_of(hub: Hub, stream: Stream) -> list[str]:
    now = hub.clock()
    return [
        hub.vault.unseal(each["sealed"]) for each in stream.signing_secrets if each.get("until", now) >= now
    ]
