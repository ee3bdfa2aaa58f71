"""Making and changing the drafts' event streams, each of which subscribes to one feed."""

from dataclasses import dataclass

from ssf.access import receivers
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.protocol.callbacks import status_for
from ssf.protocol.encryption import checked_encryption_key
from ssf.protocol.streams import WEB_CALLBACK
from ssf.signals.streams import configuration, lookup
from ssf.signals.streams.drafts import challenges, feeds, states
from ssf.signals.streams.status import set_status
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.text.documents import Json

_MAX_NUMBER = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Subscription:
    """The attributes that a receiver supplies. Error messages spell their names as the drafts do."""

    feed_uri: str | None
    method_uri: str | None
    delivery_uri: str | None
    aud: list[str] | None
    confidential_jwk: Json | None
    sub_status: str | None
    max_retries: int | None
    max_delivery_time: int | None
    min_delivery_interval: int | None
    description: str | None
    external_id: str | None


def subscribe(hub: Hub, receiver: Receiver, wanted: Subscription) -> Stream:
    if wanted.sub_status not in (None, "verify", "on"):
        raise Invalid("subStatus: a new stream starts in verify")
    with hub.store.transaction():
        stream = configuration.add(
            hub, receiver, wanted.aud, _columns(hub, wanted) | {"default_subjects": "ALL"}
        )
        challenges.renew(hub, stream.number)
        return lookup.by_id(hub, stream.id)


def change(hub: Hub, receiver: Receiver, stream: Stream, wanted: Subscription) -> Stream:
    columns = _columns(hub, wanted)
    if receivers.may_have(hub, receiver, wanted.aud):
        columns["audiences"] = wanted.aud
    if wanted.min_delivery_interval != stream.min_delivery_interval:
        columns["paced_until"] = None
    with hub.store.transaction():
        configuration.revise(hub, stream, columns)
        if wanted.sub_status not in (None, current := states.sub_status(stream)):
            status = status_for(wanted.sub_status or "", current)
            changed = set_status(hub, stream.id, status, None, "receiver")
            if wanted.sub_status == "verify" and not changed.challenge:
                challenges.renew(hub, stream.number)
        return lookup.by_id(hub, stream.id)


def _columns(hub: Hub, wanted: Subscription) -> Json:
    feed = feeds.with_uri(hub, wanted.feed_uri)
    if feed is None:
        raise Invalid("feedUri: must be the feedUri of one of our Feeds")
    if wanted.method_uri != WEB_CALLBACK:
        raise Invalid(f"methodUri: must be {WEB_CALLBACK}")
    hub.outbound.check_url(wanted.delivery_uri or "", "deliveryUri")
    for name, number in (
        ("maxRetries", wanted.max_retries),
        ("maxDeliveryTime", wanted.max_delivery_time),
        ("minDeliveryInterval", wanted.min_delivery_interval),
    ):
        if not 0 <= (number or 0) <= _MAX_NUMBER:
            raise Invalid(f"{name}: must be from 0 to {_MAX_NUMBER}")
    try:
        key = checked_encryption_key(wanted.confidential_jwk) if wanted.confidential_jwk else None
    except Invalid as error:
        raise error.at("confidentialJwk") from None
    return {
        "feed_id": feed.id,
        "events_requested": feed.event_types or None,
        "method": WEB_CALLBACK,
        "endpoint_url": wanted.delivery_uri,
        "confidential_jwk": key,
        "max_retries": wanted.max_retries,
        "max_delivery_time": wanted.max_delivery_time,
        "min_delivery_interval": wanted.min_delivery_interval,
        "description": wanted.description and wanted.description[:1000],
        "external_id": wanted.external_id and wanted.external_id[:1000],
        "modified_at": hub.clock(),
    }
