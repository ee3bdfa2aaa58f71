"""The periodic check of a managed upstream, which recreates a lost stream and requests verification."""

import logging
import secrets
from dataclasses import replace

from ssf.clock import UNITS
from ssf.errors import HubError, Unavailable
from ssf.hub import Hub
from ssf.outbound.retries import back_off
from ssf.signals.intake.upstreams import remote_stream, subscription
from ssf.signals.intake.upstreams.discovery import fetch_metadata
from ssf.store.upstreams import Upstream

log = logging.getLogger(__name__)

# Several states are kept, because a verification event can arrive after we have asked for the next.
_STATES_KEPT = 32


def check(hub: Hub, upstream: Upstream) -> None:
    """Reads the stream and its status, and asks for a verification, which also keeps the stream alive."""
    upstreams, now = hub.store.upstreams, hub.clock()
    try:
        interval = _check(hub, upstream)
    except HubError as error:
        failures = upstream.check_failures + 1
        retry_at = now + back_off(hub.settings.retry_schedule, failures)
        upstreams.update(
            upstream.id, check_at=retry_at, check_failures=failures, check_problem=error.description
        )
        log.warning("upstream %s failed its check", upstream.name)
    else:
        upstreams.update(upstream.id, check_at=now + interval, check_failures=0, check_problem=None)


def _check(hub: Hub, upstream: Upstream) -> float:
    """Runs the check, and returns the seconds until the next one is due."""
    metadata = fetch_metadata(hub, upstream.issuer, upstream.metadata_url)[1]
    hub.store.upstreams.update(upstream.id, metadata=metadata)
    upstream = replace(upstream, metadata=metadata)
    stream = subscription.refresh(hub, upstream)
    if stream is None:
        log.warning("upstream %s has lost our stream, so we are making another", upstream.name)
        subscription.connect(hub, upstream)
        return 0
    if not remote_stream.delivers_to_us(hub, upstream, stream):
        raise Unavailable("Our stream there does not deliver to us. If that lasts, reconnect the upstream.")
    if metadata.get("verification_endpoint"):
        _ask_for_verification(hub, upstream)
    interval = min(
        hub.settings.upstream_verification_interval, (stream.inactivity_timeout or float("inf")) / 2
    )
    return max(interval, min(stream.min_verification_interval or 0, UNITS["h"] / 2), 1)


def _ask_for_verification(hub: Hub, upstream: Upstream) -> None:
    state = secrets.token_hex(16)
    # The state is stored first, since the verification event can arrive before the response.
    with hub.store.transaction():
        for current in hub.store.upstreams.all(id=upstream.id):
            states, since = [*current.verification_states, state], current.unverified_since or hub.clock()
            hub.store.upstreams.update(
                current.id, verification_states=states[-_STATES_KEPT:], unverified_since=since
            )
    answer = subscription.post(hub, upstream, "verification_endpoint", state=state)
    if answer.status == 429:  # The request came too soon after the last one, which is not a failure.
        hub.store.upstreams.update(upstream.id, unverified_since=upstream.unverified_since)
    else:
        answer.check()
