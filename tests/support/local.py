"""A hub in the test's own process, with no threads and a clock that the test moves."""

import io
import time
from typing import ClassVar
from unittest.mock import patch

import requests
from flask import Flask
from requests.adapters import BaseAdapter
from requests.structures import CaseInsensitiveDict
from werkzeug.routing import Map

from ssf.offboarding.leavers import roster, schedule
from ssf.settings import parse_settings
from ssf.signals.delivery.queue import StreamQueue
from ssf.web import create_app
from tests.support.driver import Driver


class _SharedMap(Map):
    """Compiling the routes is most of a hub's start, so hubs that have the same routes share one map."""

    maps: ClassVar = {}

    def __init__(self, **options):
        super().__init__(**options)
        self.added = []

    def add(self, rule):
        self.added.append(rule)

    def compiled(self):
        key = tuple(
            (each.rule, each.endpoint, *sorted(each.methods), repr(each.defaults)) for each in self.added
        )
        if self.maps.setdefault(key, self) is self:
            for rule in self.added:
                super().add(rule)
        return self.maps[key]


class Clock:
    def __init__(self):
        self.now = time.time()

    def __call__(self):
        return self.now

    def advance(self, seconds):
        self.now += seconds


class LocalHub(Driver):
    """`names` maps a host name to its addresses; no other name resolves."""

    def __init__(self, folder, issuer="https://hub.example.com", **settings):
        super().__init__(folder, issuer, settings)
        self.clock = Clock()
        self.names = {}
        with patch.object(Flask, "url_map_class", _SharedMap):
            self.app = create_app(parse_settings(self.environment), self.clock, self._resolve)
        self.app.url_map = self.app.url_map.compiled()
        self.hub = self.app.extensions["hub"]
        # The tests of syncs use real servers, so this hub need not wait for the disk.
        self.hub.store.db._writer.execute("PRAGMA synchronous = OFF")
        self.hub.is_delivering = lambda: True  # The test itself delivers, by `push`.

    def session(self):
        session = requests.Session()
        session.trust_env = False
        adapter = _AppAdapter(self.app)  # It keeps the session's cookies.
        for scheme in ("http://", "https://"):
            session.mount(scheme, adapter)
        return session

    def command(self, *arguments, **options):
        return super().command(*arguments, obj=self.hub, **options)

    def push(self):
        """Do what a server would have done by now, but for checks and alerts."""
        schedule.run_due(self.hub)
        for stream in self.hub.store.streams.all():
            queue = StreamQueue(self.hub, stream.number)
            with self.hub.outbound.connection() as connection:
                while queue.step(connection):
                    pass
        roster.catch_up(self.hub)

    def _resolve(self, name):
        if name not in self.names:
            raise OSError(f"unknown name {name}")
        return self.names[name]


class _AppAdapter(BaseAdapter):
    def __init__(self, app):
        super().__init__()
        self.client = app.test_client()

    def send(self, request, **options):
        answer = self.client.open(
            request.url, method=request.method, headers=dict(request.headers), data=request.body
        )
        response = requests.Response()
        response.status_code = answer.status_code
        response.headers = CaseInsensitiveDict(answer.headers)
        response.raw = io.BytesIO(answer.data)
        response.request, response.url, response.encoding = request, request.url, "utf-8"
        return response

    def close(self):
        pass
