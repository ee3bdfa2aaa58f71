"""The drafts' event streams: the same streams, with a feed, a challenge and a way to fail."""

from dataclasses import dataclass

from ssf.access import receivers
from ssf.clock import span
from ssf.errors import Invalid
from ssf.hub import Hub
from ssf.protocol.callbacks import CHALLENGE_ATTEMPTS, CHALLENGE_LIFETIME, status_for
from ssf.protocol.documents import Json
from ssf.protocol.encryption import checked_encryption_key
from ssf.protocol.event_types import CHALLENGE
from ssf.protocol.push import Cause, Outcome
from ssf.protocol.streams import WEB_CALLBACK
from ssf.store.deliveries import Lane, Queued
from ssf.store.parties import Receiver
from ssf.store.streams import Stream
from ssf.transmitter import challenges, feeds, streams
from ssf.transmitter.status import set_status, stop_stream

_MAX_NUMBER = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Subscription:
    """What a receiver supplies. Refusals use the drafts' spelling of these."""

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
        stream = streams.add(hub, receiver, wanted.aud, _columns(hub, wanted) | {"default_subjects": "ALL"})
        challenges.renew(hub, stream.number)
        return streams.get(hub, stream.id)


def change(hub: Hub, receiver: Receiver, stream: Stream, wanted: Subscription) -> Stream:
    columns = _columns(hub, wanted)
    if receivers.may_have(hub, receiver, wanted.aud):
        columns["audiences"] = wanted.aud
    if wanted.min_delivery_interval != stream.min_delivery_interval:
        columns["paced_until"] = None
    with hub.store.transaction():
        streams.revise(hub, stream, columns)
        if wanted.sub_status not in (None, stream.sub_status):
            status = status_for(wanted.sub_status or "", stream.sub_status)
            changed = set_status(hub, stream.id, status, None, "receiver")
            if wanted.sub_status == "verify" and not changed.challenge:
                challenges.renew(hub, stream.number)
        return streams.get(hub, stream.id)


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


def after_attempt(hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
    """Move the stream through its states, once the attempt has been recorded."""
    stream = hub.store.streams.find(number=number)
    if stream is None or stream.status == "disabled":
        return
    attempts_allowed = stream.max_retries
    if queued.type == CHALLENGE:
        if queued.claims["confirmChallenge"] != stream.challenge:  # It went to an earlier endpoint.
            return
        if outcome.result == "delivered":
            hub.store.streams.revise(number, challenge=None)
            return
        attempts_allowed = min(attempts_allowed or CHALLENGE_ATTEMPTS, CHALLENGE_ATTEMPTS)
    elif stream.min_delivery_interval and not stream.challenge:
        hub.store.streams.update(number, paced_until=hub.clock() + stream.min_delivery_interval)
    is_declined = queued.type == CHALLENGE and outcome.result == "refused"
    if is_declined or (attempts_allowed and stream.failures >= attempts_allowed):
        _fail(hub, stream, outcome.cause, outcome.detail)


def fail_overdue(hub: Hub) -> None:
    now = hub.clock()
    for stream in hub.store.streams.unsettled_callbacks():
        if stream.max_delivery_time and now - (stream.failing_since or now) >= stream.max_delivery_time:
            reason = f"Delivery failed for {span(stream.max_delivery_time)}. {stream.failure_detail}"
            _fail(hub, stream, stream.failure_cause, reason)
        elif stream.challenge and now - (stream.challenged_at or 0) >= CHALLENGE_LIFETIME:
            if stream.failures:
                _fail(hub, stream, stream.failure_cause, "The challenge expired unanswered.")
            else:  # We never sent it, which is not the receiver's fault.
                challenges.renew(hub, stream.number)


def _fail(hub: Hub, stream: Stream, cause: Cause | None, description: str | None) -> None:
    """The drafts have a failed stream hold nothing. What it gives up can still be replayed."""
    store, now = hub.store, hub.clock()
    with store.transaction():
        count = store.deliveries.give_up(
            stream.number, [Lane.EVENTS], "dead", f"The stream failed. {description}", now
        )
        store.tallies.add(now, {"dead": count})
        stop_stream(hub, stream, "disabled", description)
        store.streams.update(stream.number, tx_err=cause or "receiver")
