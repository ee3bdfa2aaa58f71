"""A test module names the folders that it opens in a `recording` fixture, and their peers in `origins`."""

import json
import re
import sqlite3
from contextlib import closing

import pytest

from tests.release.furnishing import SETTINGS
from tests.support.driver import Driver
from tests.support.local import LocalHub


@pytest.fixture
def read(recording, origins):
    """A recorded file's text, with this test's peers in place of those of the recording."""
    recorded = json.loads((recording / "facts.json").read_text())["origins"]
    present = {origin: origins[peer] for peer, origin in recorded.items()}
    pattern = re.compile("|".join(map(re.escape, present)))
    return lambda name: pattern.sub(lambda found: present[found[0]], (recording / name).read_text())


@pytest.fixture
def facts(read):
    """What the release's users kept. The secrets in it are throwaway ones."""
    return json.loads(read("facts.json"))


@pytest.fixture(params=["instance", "backup"])
def local(request, read, facts, tmp_path, cleanup):
    def write_database(path, *names):
        with closing(sqlite3.connect(path)) as db:
            db.executescript("".join(map(read, names)))

    if request.param == "backup":
        write_database("backup.db", "instance.sql", "backup.sql")
        Driver(tmp_path, "https://hub.example.com", {}).cli("restore", "backup.db")
    else:
        (tmp_path / "instance").mkdir()
        (tmp_path / "instance/secret").write_text(facts["secret"])
        write_database("instance/ssf.db", "instance.sql")
    local = LocalHub(tmp_path, **SETTINGS)
    cleanup(local.hub.close)
    local.clock.now = facts["now"]
    return local
