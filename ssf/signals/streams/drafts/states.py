"""The SCIM drafts' stream states (subStatus), and how attempts and timeouts change them."""

from ssf.clock import span
from ssf.hub import Hub
from ssf.protocol.callbacks import CHALLENGE_ATTEMPTS, CHALLENGE_LIFETIME, SubStatus
from ssf.protocol.event_types import CHALLENGE
from ssf.protocol.push import Cause, Outcome, for_receiver
from ssf.signals.streams.drafts import challenges
from ssf.signals.streams.status import stop_stream, trouble
from ssf.store.deliveries import Lane, Queued
from ssf.store.streams import Stream


def sub_status(stream: Stream) -> SubStatus:
    if stream.status == "disabled":
        return "fail" if stream.tx_err else "off"
    if stream.status == "paused":
        return "paused"
    return "verify" if stream.challenge else "on"


def tx_err(hub: Hub, stream: Stream) -> tuple[Cause | None, str | None]:
    """Returns the cause and a description of the stream's failure, or (None, None).

    The drafts report only a stream that has failed. This also reports one that is still being retried.
    """
    if stream.tx_err:
        return stream.tx_err, stream.status_reason
    description = trouble(hub, stream)
    return (stream.failure_cause or "receiver", description) if description else (None, None)


def after_attempt(hub: Hub, number: int, queued: Queued, outcome: Outcome) -> None:
    """Updates the stream's state after an attempt.

    An echoed challenge turns the stream on, and an event starts its minDeliveryInterval. A declined challenge
    or too many failures put the stream in the "fail" state.
    """
    stream = hub.store.streams.find(number=number)
    if stream is None or stream.status == "disabled":
        return
    attempts_allowed = stream.max_retries
    if queued.type == CHALLENGE:
        if queued.claims["confirmChallenge"] != stream.challenge:
            # This challenge has since been replaced, for example because the endpoint changed.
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
            else:  # The challenge was never sent, which is not the receiver's fault.
                challenges.renew(hub, stream.number)


def _fail(hub: Hub, stream: Stream, cause: Cause | None, description: str | None) -> None:
    """Puts the stream in the "fail" state.

    The drafts say that a failed stream holds no events, so the backlog becomes dead letters, which can still
    be replayed.
    """
    store, now = hub.store, hub.clock()
    with store.transaction():
        count = store.deliveries.give_up(
            stream.number, [Lane.EVENTS], "dead", f"The stream failed. {description}", now
        )
        store.counters.add(now, {"dead": count})
        stop_stream(hub, stream, "disabled", for_receiver(description))
        store.streams.update(stream.number, tx_err=cause or "receiver")
