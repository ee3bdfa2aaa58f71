"""The push threads. Each stream has its own threads, so a slow receiver never delays another."""

import logging
import os
import threading
import time

from ssf.errors import Unavailable
from ssf.hub import Hub
from ssf.outbound import Connection
from ssf.signals.delivery.queue import StreamQueue

log = logging.getLogger(__name__)

# How long a thread and its connection wait for more work.
IDLE_SECONDS = 30


class Workers:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._lock = threading.Lock()
        self._by_stream: dict[int, _StreamWorkers] = {}

    def wake(self, number: int, has_changed: bool) -> None:
        with self._lock:
            if number not in self._by_stream:
                self._by_stream[number] = _StreamWorkers(self._hub, number)
            workers = self._by_stream[number]
            was_idle = workers.idle
            if not has_changed and workers.queue.due_at > self._hub.clock():
                return
            workers.wake()
        if was_idle:
            # Linux tends to queue a woken thread on this core, where it would wait until our caller has
            # answered its request.
            os.sched_yield()

    def forget_idle(self) -> None:
        with self._lock:
            self._by_stream = {
                number: workers for number, workers in self._by_stream.items() if workers.threads
            }

    def join(self, deadline: float) -> None:
        """Waits until `deadline` for the attempts in flight. Call this once the hub is closing."""
        for workers in list(self._by_stream.values()):
            workers.dismiss()
            for thread in list(workers.threads):
                thread.join(max(deadline - time.monotonic(), 0))


class _StreamWorkers:
    """One stream's push threads, started on demand up to the receiver's concurrency limit."""

    def __init__(self, hub: Hub, number: int) -> None:
        self.threads: set[threading.Thread] = set()
        self._hub = hub
        self._name = f"push-{number}"
        self.queue = StreamQueue(hub, number, self.wake)
        self._condition = threading.Condition()
        self.idle = 0
        self._has_work = False

    def wake(self) -> None:
        with self._condition:
            self._has_work = True
            if self.idle:
                self._condition.notify()
            elif len(self.threads) < self.queue.concurrency and not self._hub.wakeups.is_closing:
                thread = threading.Thread(target=self._run, name=self._name, daemon=True)
                thread.start()
                self.threads.add(thread)

    def dismiss(self) -> None:
        with self._condition:
            self._condition.notify_all()

    def _run(self) -> None:
        with self._hub.outbound.connection() as connection:
            while self._wait_for_work():
                try:
                    self._send_what_is_due(connection)
                except Exception as error:
                    # The deliveries are still pending in the database, so the scheduler will retry them.
                    log.error("%s: %s", self._name, error, exc_info=not isinstance(error, Unavailable))
                    time.sleep(1)

    def _send_what_is_due(self, connection: Connection) -> None:
        while not self._hub.wakeups.is_closing and self.queue.step(connection):
            pass
        self.queue.record()

    def _wait_for_work(self) -> bool:
        with self._condition:
            is_woken = self._has_work
            if not is_woken and not self._hub.wakeups.is_closing:
                self.idle += 1
                is_woken = self._condition.wait(IDLE_SECONDS) or self._has_work
                self.idle -= 1
            self._has_work = False
            if is_woken and not self._hub.wakeups.is_closing:
                return True
            self.threads.discard(threading.current_thread())
            return False
