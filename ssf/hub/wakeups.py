"""Wakes this process's waiting polls and push threads as soon as a stream changes or has new events."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ssf.store.streams import Stream

MAX_WAITING_POLLS = 200
MAX_WAITING_POLLS_PER_RECEIVER = 50


class Wakeups:
    def __init__(self) -> None:
        self.is_closing = False
        self.on_push_due: Callable[[int, bool], None] = lambda number, has_changed: None
        self._lock = threading.Lock()
        self._polls: dict[threading.Event, Stream] = {}

    def wake(self, streams: Iterable[Stream], *, has_changed: bool = True) -> None:
        """Wakes the streams. `has_changed=False` means only new events, which do not end a back-off."""
        numbers = set()
        for stream in streams:
            numbers.add(stream.number)
            if stream.is_pushed:
                self.on_push_due(stream.number, has_changed)
        for news, stream in self._polls.copy().items():
            if stream.number in numbers:
                news.set()

    def polled_streams(self) -> list[Stream]:
        return list(self._polls.copy().values())

    @contextmanager
    def waiting(self, stream: Stream) -> Iterator[threading.Event | None]:
        """Yields an event that is set when the stream is woken.

        Yields None if too many polls are already waiting, since each holds a thread.
        """
        news = threading.Event()
        with self._lock:
            own = sum(each.receiver_id == stream.receiver_id for each in self.polled_streams())
            has_room = len(self._polls) < MAX_WAITING_POLLS and own < MAX_WAITING_POLLS_PER_RECEIVER
            if has_room:
                self._polls[news] = stream
        try:
            yield news if has_room else None
        finally:
            self._polls.pop(news, None)

    def close(self) -> None:
        self.is_closing = True
        for news in self._polls.copy():
            news.set()
