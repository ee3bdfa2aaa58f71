"""Records what a release stores and promises: `python -m tests.release.record`, in its checkout.

It writes a folder named for the release's schema. Never record over a released one.
"""

import json
import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from ssf.store.schema import MIGRATIONS
from tests.release import offboarding
from tests.release.furnishing import SETTINGS, furnish, views
from tests.release.interface import promises
from tests.support.applications import Keycloak
from tests.support.endpoint import Endpoint
from tests.support.local import LocalHub
from tests.support.transmitter import Transmitter


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        [version] = db.execute("PRAGMA user_version").fetchone()
        return [*db.iterdump(), f"PRAGMA user_version = {version};"]


def write_instance(target, local, facts):
    facts |= {"now": local.clock(), "secret": (local.folder / "instance/secret").read_text()}
    local.cli("backup", str(local.folder / "backup.db"))
    local.hub.close()
    instance, backup = dump(local.folder / "instance/ssf.db"), dump(local.folder / "backup.db")
    assert set(instance) < set(backup)
    further = [statement for statement in backup if statement not in instance]
    target.mkdir()
    (target / "instance.sql").write_text("\n".join(instance) + "\n")
    (target / "backup.sql").write_text("\n".join(["-- What a backup holds besides.", *further]) + "\n")
    (target / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")


def record_signals(target):
    local, endpoint, transmitter = LocalHub(Path("signals"), **SETTINGS), Endpoint(), Transmitter()
    facts = furnish(local, endpoint, transmitter)
    origins = {"endpoint": endpoint.origin, "transmitter": transmitter.origin}
    write_instance(target, local, facts | {"views": views(local), "origins": origins})


def record_offboarding(target):
    local, sso, crm = LocalHub(Path("offboarding")), Keycloak(), offboarding.Crm()
    facts = offboarding.furnish(local, sso, crm)
    origins = {"sso": sso.endpoint.origin, "crm": crm.endpoint.origin}
    write_instance(
        target, local, facts | {"views": offboarding.views(local, facts["txn"]), "origins": origins}
    )


def record_interface(target):
    found = set(promises(LocalHub(Path("interface"), **SETTINGS), Endpoint(), Transmitter()))
    (target / "interface.txt").write_text("\n".join(sorted(found)) + "\n")


if __name__ == "__main__":
    target = Path(__file__).parent / f"schema_{len(MIGRATIONS)}"
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record_signals(target)
        record_offboarding(target / "offboarding")
        record_interface(target)
