"""Threads that check and poll managed upstreams. Each upstream has its own, so none delays another."""

import logging
import threading
import time
from collections.abc import Callable

from ssf.clock import UNITS
from ssf.errors import HubError
from ssf.hub import Hub
from ssf.outbound.retries import back_off
from ssf.signals.intake.upstreams import checks
from ssf.signals.intake.upstreams.polling import Poller
from ssf.store.upstreams import Upstream

log = logging.getLogger(__name__)

# The minimum seconds between two empty polls, for transmitters that do not support long polling.
PACE = 1.5


class UpstreamThreads:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._threads: dict[str, threading.Thread] = {}

    def start_due(self) -> None:
        self._threads = {name: thread for name, thread in self._threads.items() if thread.is_alive()}
        now, settings = self._hub.clock(), self._hub.settings
        # A check that is due later than any wait we plan means that the clock has gone back.
        horizon = now + max(2 * settings.upstream_verification_interval, UNITS["h"])
        for upstream in self._hub.store.upstreams.all():
            if upstream.check_at is not None and not now < upstream.check_at < horizon:
                self._start(f"check-{upstream.id}", checks.check, upstream)
            if upstream.poll_url:
                self._start(f"poll-{upstream.id}", _poll, upstream)

    def _start(self, name: str, work: Callable[[Hub, Upstream], None], upstream: Upstream) -> None:
        def run() -> None:
            try:
                work(self._hub, upstream)
            except Exception as error:
                log.error("%s: %s", name, error, exc_info=not isinstance(error, HubError))

        if name not in self._threads and not self._hub.wakeups.is_closing:
            self._threads[name] = threading.Thread(target=run, name=name, daemon=True)
            self._threads[name].start()


def _poll(hub: Hub, first: Upstream) -> None:
    failures = 0
    with hub.outbound.connection() as connection:
        poller = Poller(hub, connection)
        while not hub.wakeups.is_closing and (upstream := hub.store.upstreams.find(id=first.id)):
            if not upstream.poll_url:
                return
            started, problem = time.monotonic(), None
            try:
                wait = 0 if poller.step(upstream, wait=True) else PACE - (time.monotonic() - started)
                failures = 0
            except HubError as error:
                failures, problem = failures + 1, error.description
                wait = back_off(hub.settings.retry_schedule, failures, poller.retry_after)
            if problem != upstream.poll_problem:
                hub.store.upstreams.update(upstream.id, poll_problem=problem)
                log.info("upstream %s: polling %s", upstream.name, "fails" if problem else "works again")
            if failures == 1:  # The stream may be gone, in which case a check will create another.
                hub.store.upstreams.update(upstream.id, check_at=hub.clock())
            _sleep(hub, upstream, wait)


def _sleep(hub: Hub, upstream: Upstream, seconds: float) -> None:
    """Sleeps for `seconds`, or until the upstream's poll URL or credentials change."""

    def url_and_credential(each: Upstream | None) -> object:
        return each and (each.poll_url, each.sealed_client_secret or each.sealed_token)

    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, 1))
        if url_and_credential(hub.store.upstreams.find(id=upstream.id)) != url_and_credential(upstream):
            return
