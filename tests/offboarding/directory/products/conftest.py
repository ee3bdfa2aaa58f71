"""Each product plays a user's whole life against the real server, in payloads that we composed."""

import itertools
import time

import pytest

from tests.support.server import Server
from tests.support.sources import Watcher


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("products")).start()
    yield server
    server.kill()


@pytest.fixture
def server(running):
    yield running
    for noun in ("source", "receiver"):
        for each in running.cli(noun, "list"):
            running.cli(noun, "remove", each["name"])


@pytest.fixture
def watcher(server):
    return Watcher(server)


@pytest.fixture(params=[1, 2], ids=["once", "twice"])
def copies(request):
    """How often each call is sent."""
    return request.param


@pytest.fixture
def ticks():
    """Seconds since the epoch, one later each time, and all in the past."""
    return itertools.count(int(time.time()) - 1000)
