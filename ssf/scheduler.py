"""Background work. Every serving process has a scheduler, but only the one that holds the lock delivers."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from ssf.errors import Unavailable
from ssf.hub import DELIVERY_LOCK, Hub
from ssf.offboarding.actions import action_routes
from ssf.operations import alerts, pruning, serving
from ssf.signals.delivery import maintenance
from ssf.signals.delivery.workers import Workers
from ssf.signals.intake.upstreams.threads import UpstreamThreads
from ssf.store.locks import FileLock

log = logging.getLogger(__name__)

TICK = 0.25
STALLED_AFTER = 15
# The process exits this many seconds after the stop signal, even if work is still in flight.
GRACE = 13


class _Every(BaseTrigger):  # type: ignore[misc]
    """Schedules each run from the current time.

    After a jump of the clock, APScheduler's own interval trigger would list every run that it missed.
    """

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval


class Scheduler:
    def __init__(self, hub: Hub) -> None:
        self.is_delivering = False
        self.address: str | None = None  # The address on which this process listens, if known.
        self._hub = hub
        self._workers = Workers(hub)
        self._delivery_lock = FileLock(hub.settings.instance / DELIVERY_LOCK)
        self._start_lock = threading.Lock()
        self._ticked_at: float | None = None
        self._is_offboarding = False
        self._reads_directories = False
        self._deadline: float | None = None
        # With a grace time, APScheduler drops a run that starts late.
        self._jobs = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    def start(self) -> None:
        """Starts the background jobs. Further calls do nothing."""
        if self._ticked_at is not None:
            return
        with self._start_lock:
            if self._ticked_at is None:
                self._every(TICK, self._tick)
                self._jobs.start()
                threading.Thread(target=self._follow_clock, name="clock", daemon=True).start()
                self._ticked_at = time.monotonic()
                _run(self._tick)

    def check(self) -> None:
        if self._ticked_at is None or time.monotonic() - self._ticked_at > STALLED_AFTER:
            raise Unavailable("the delivery threads are not running")

    def begin_stop(self) -> None:
        """Ends long polls and stops new delivery attempts. Safe to call in a signal handler."""
        self._deadline = self._deadline or time.monotonic() + GRACE
        self._hub.wakeups.close()

    def stop(self) -> None:
        self.begin_stop()
        if self._jobs.running:
            self._jobs.shutdown(wait=False)
        self._workers.join(self._deadline or 0)

    def _follow_clock(self) -> None:
        """Runs every job at once when the wall clock goes back.

        APScheduler plans by the wall clock, so it would otherwise wait until the clock had caught up.
        """
        while not self._hub.wakeups.is_closing:
            before = time.time()
            time.sleep(1)
            if time.time() < before:
                for job in self._jobs.get_jobs():
                    job.modify(next_run_time=datetime.now(UTC))

    def _tick(self) -> None:
        if not self.is_delivering and not self._hub.wakeups.is_closing and self._delivery_lock.acquire():
            self._take_over()
        maintenance.wake_due(self._hub)
        self._ticked_at = time.monotonic()

    def _take_over(self) -> None:
        hub = self._hub
        maintenance.heartbeat(hub, is_first=True)
        serving.announce(hub, self.address)
        self.is_delivering = True
        log.info("this process delivers")
        hub.wakeups.on_push_due = self._workers.wake
        self._every(1, self._watch_streams)
        self._every(60, lambda: maintenance.inspect_streams(hub))
        self._every(0.5, UpstreamThreads(hub).start_due)
        self._every(min(max(hub.settings.retention / 2, 1), 60), lambda: pruning.prune(hub))
        if hub.settings.alert_webhook or hub.settings.smtp_url:
            self._every(1, lambda: alerts.send_due(hub))

    def _watch_streams(self) -> None:
        maintenance.watch_streams(self._hub)
        self._workers.forget_idle()
        if not self._is_offboarding and self._hub.store.meta.cached(_needs_offboarding, self._hub):
            self._start_offboarding()
        if not self._reads_directories and self._hub.store.meta.cached(_has_directories, self._hub):
            self._start_reading_directories()

    def _start_offboarding(self) -> None:
        from ssf.offboarding.leavers import checks, roster, schedule

        self._is_offboarding = True
        for job in (schedule.run_due, roster.catch_up, checks.run_due):
            self._every(0.5, partial(job, self._hub))

    def _start_reading_directories(self) -> None:
        from ssf.offboarding.actions import as_directory

        self._reads_directories = True
        self._every(0.5, partial(as_directory.read_due, self._hub))

    def _every(self, seconds: float, job: Callable[[], None]) -> None:
        self._jobs.add_job(_run, _Every(seconds), [job])


def _needs_offboarding(hub: Hub) -> bool:
    """Leavers count here too, since their rows need no one once the last action has been removed."""
    return action_routes.exist(hub) or bool(hub.store.scheduled_leavings.find() or hub.store.leavers.find())


def _has_directories(hub: Hub) -> bool:
    return any(each.method == "directory" for each in hub.store.sources.configured().values())


def _run(job: Callable[[], None]) -> None:
    try:
        job()
    except Unavailable as error:
        log.error("%s", error)
