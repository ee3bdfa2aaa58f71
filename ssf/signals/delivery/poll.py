"""Poll delivery (RFC 8936). Each poll returns the oldest SETs that have not been acknowledged."""

import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

from ssf.clock import UNITS
from ssf.errors import Invalid, InvalidToken
from ssf.hub import Hub
from ssf.products import profiles
from ssf.products.profiles import Inexpressible
from ssf.protocol.push import read_set_error
from ssf.protocol.streams import MAX_SETS_PER_POLL, PollRequest, PollResponse
from ssf.signals.delivery import attempts, outcomes
from ssf.signals.delivery.writing import SetWriter
from ssf.signals.events import routing
from ssf.signals.streams import lookup, status
from ssf.signals.streams.kinds import Kind
from ssf.store.deliveries import Queued
from ssf.store.parties import Receiver
from ssf.store.streams import NOT_FAILING, Stream

_SETS_PER_SIGNING_THREAD = 32


class Poll(Kind):
    label = "poll"
    default_inactivity_timeout = 30 * UNITS["d"]


def poll(hub: Hub, receiver: Receiver, stream_id: str, request: PollRequest) -> PollResponse:
    stream = lookup.owned(hub, receiver, stream_id)
    if stream.is_pushed:
        raise Invalid("this stream's delivery.method is push, so it cannot be polled")
    if request.ack or request.set_errs:
        _settle(hub, stream, request)
    limit = MAX_SETS_PER_POLL if request.max_events is None else min(request.max_events, MAX_SETS_PER_POLL)
    if request.return_immediately or limit == 0:
        return _answer(hub, receiver, stream, limit)
    # The deadline uses monotonic time, because the hub's clock can jump. The jitter spreads out polls that
    # began together, for example after a restart.
    deadline = time.monotonic() + hub.settings.long_poll * random.uniform(0.9, 1)
    with hub.wakeups.waiting(stream) as news:
        while not (answer := _answer(hub, receiver, stream, limit)).sets:
            if news is None or hub.wakeups.is_closing or not news.wait(deadline - time.monotonic()):
                break
            news.clear()
    # Replacing the receiver's secret revokes all of its tokens, including the one that this poll used.
    if answer.sets and not hub.store.receivers.find(id=receiver.id, secret_hash=receiver.secret_hash):
        raise InvalidToken("the bearer token was revoked while the poll waited")
    return answer


def _settle(hub: Hub, stream: Stream, request: PollRequest) -> None:
    """Applies a poll's `ack` and `setErrs`.

    As with push, an error that would affect every SET marks the stream as failing, and the SET stays queued.
    """
    store = hub.store
    with store.transaction():
        errors = {
            jti: read_set_error(error)
            for jti, error in (request.set_errs or {}).items()
            if store.deliveries.find(jti=jti, stream=stream.number, state="pending")
        }
        accepted = [
            *(request.ack or ()),
            *(jti for jti, each in errors.items() if each.result == "delivered"),
        ]
        dead = {jti: each.detail for jti, each in errors.items() if each.result == "refused"}
        if failed := next((jti for jti, each in errors.items() if each.result == "failed"), None):
            store.attempts.insert([(failed, hub.clock(), 0, errors[failed])])
            attempts.note_failure(hub, stream, failed, errors[failed])
        elif stream.failing_since and (
            errors
            or any(store.deliveries.find(jti=jti, stream=stream.number, state="pending") for jti in accepted)
        ):
            store.streams.update(stream.number, **NOT_FAILING)
        outcomes.finish(hub, stream.number, accepted, dead)


def _answer(hub: Hub, receiver: Receiver, stream: Stream, limit: int) -> PollResponse:
    while (answer := _try_to_answer(hub, stream, limit)) is None:
        pass
    if not profiles.of(receiver).reads_more_available:
        answer.more_available = None
    return answer


def _try_to_answer(hub: Hub, stream: Stream, limit: int) -> PollResponse | None:
    route = routing.routes(hub).get(stream.number)
    if route is None:
        raise lookup.not_found(stream.id)
    lane = status.last_open_lane(route)
    if lane is None or route.stream.is_pushed or hub.store.streams.is_backing_off(stream.number, hub.clock()):
        return PollResponse(sets={}, more_available=False)
    head = hub.store.deliveries.pending(stream.number, lane, limit)
    if limit and not head:
        return PollResponse(sets={}, more_available=False)
    has_more = hub.store.deliveries.count_pending(stream.number, lane, len(head) + 1) > len(head)
    sets = _write(hub, route, head)
    # If every SET became a dead letter, None makes the caller try again with the SETs behind them.
    return None if head and not sets else PollResponse(sets=sets, more_available=has_more)


def _write(hub: Hub, route: routing.Route, head: list[Queued]) -> dict[str, str]:
    """Returns the SETs by jti. A large batch is signed on several threads, as signing releases the GIL."""
    if not head:
        return {}
    writer = SetWriter(hub, route)

    def write(queued: Queued) -> str | None:
        try:
            return writer.write(queued)
        except Inexpressible as error:
            outcomes.finish(hub, route.stream.number, [], {queued.jti: error.description})
            return None

    threads = min(len(head) // _SETS_PER_SIGNING_THREAD, os.cpu_count() or 1)
    with ThreadPoolExecutor(max(threads, 1), "sign") as pool:
        tokens = pool.map(write, head) if threads > 1 else map(write, head)
        return {queued.jti: token for queued, token in zip(head, tokens, strict=True) if token}
