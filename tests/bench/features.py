"""From a provider to a lock, the start of a command, and the memory that every feature takes together."""

import itertools
import re
import statistics
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from tests.bench.rig import Client, encoded, seconds, source_of
from tests.bench.speed import between_plain_loops
from tests.support.applications import Keycloak
from tests.support.endpoint import Answer
from tests.support.lists import workbook
from tests.support.operator import Operator
from tests.support.sets import email
from tests.support.sources import Scim, Webhook, patch_of
from tests.support.transmitter import Transmitter
from tests.support.waiting import eventually


@between_plain_loops
def lock(server, sink):
    """A SCIM deactivation, until the application has been asked to lock. Its own time counts too."""
    with closing(Keycloak()) as app:
        scim, locked_at, taken = Scim(server), {}, []
        app.connect(server, "--max-locks-per-hour", "1000")
        app.on_change = lambda verb, user: locked_at.setdefault(user.email, time.monotonic())
        paths = {
            user.email: scim.create(user.email) for user in [app.add(f"u{n}@example.com") for n in range(100)]
        }
        provider = Client(server.port, f"Bearer {scim.token}")
        body = encoded(patch_of({"op": "replace", "path": "active", "value": False}))
        for address, path in paths.items():
            started = time.monotonic()
            provider.call(scim.url.removeprefix(server.origin) + path, body, "PATCH")
            time.sleep(0.05)
            taken.append(eventually(lambda address=address: locked_at.get(address)) - started)
    return {"lock": statistics.median(taken) * 1000}


def lock_behind_refusals(server, sink):
    """A leaver's lock behind 20 that the application refuses, against her lock behind 20 that it makes."""
    with closing(Keycloak()) as app:
        locked_at, numbers = {}, itertools.count()
        app.connect(server, "--max-locks-per-hour", "1000")
        app.on_change = lambda verb, user: locked_at.setdefault(user.email, time.monotonic())
        source = source_of(server)

        def milliseconds(status):
            users = [app.add(f"u{next(numbers)}@example.com") for _ in range(21)]
            refused = {each.id for each in users[:-1] if status}
            app.fault = lambda call: (
                call.method == "PUT" and call.path.split("/")[-1] in refused and Answer(status)
            )
            events = [{"type": "account-disabled", "subject": email(each.email)} for each in users]
            started = time.monotonic()
            source.call("/api/events", encoded(events))
            taken = eventually(lambda: locked_at.get(users[-1].email)) - started
            time.sleep(0.1)
            return 1000 * taken

        milliseconds(None)
        turns = [(milliseconds(None), milliseconds(status)) for status in (403, 500, 400)]
    return {
        "behind good": statistics.median(good for good, _ in turns),
        "behind refused": max(bad for _, bad in turns),
    }


def help_text(server, sink):
    def milliseconds(*command):
        return 1000 * seconds(subprocess.check_output, command)

    ssf = Path(sys.executable).with_name("ssf")
    turns = [
        (milliseconds(ssf, "--help"), milliseconds(sys.executable, "-c", "import click")) for _ in range(11)
    ]
    return dict(zip(("help", "click"), map(statistics.median, zip(*turns, strict=True)), strict=True))


def every_feature(server, sink):
    """What is resident once each has been used. A login takes 32 MiB more for a moment."""
    server.stop()
    server.environment |= {"SSF_SCIM": "true", "SSF_ALERT_WEBHOOK": f"{sink.url}/hang"}
    operator = Operator(server.start(), server.cli("reset-password")["password"])
    with closing(Keycloak()) as app, closing(Transmitter()) as transmitter:
        ann = app.add("ann@example.com")
        app.connect(server)
        key = server.folder / "key.json"
        key.write_bytes(encoded(server.cli("key", "encryption")))
        receiver = server.add_receiver("--encryption-key", str(key))
        stream = receiver.create_stream()
        receiver.call("GET", "/scim/v2/Feeds").raise_for_status()
        server.cli(
            "upstream",
            "add",
            "partner",
            "--issuer",
            transmitter.issuer,
            "--method",
            "poll",
            "--token",
            "fixed",
        )
        assert transmitter.deliver(transmitter.set()) == ["accepted"]
        scim = Scim(server)
        scim.replace(scim.create(ann.email), active=False)
        Webhook(server, "keycloak").send({"id": "e", "type": "DELETE_ACCOUNT", "userId": "7"})
        eventually(lambda: ann.locked and stream.poll()["sets"])
        token = re.search(r'name="csrf_token" value="([^"]+)"', operator.get("").text)[1]
        form, file = {"csrf_token": token, "action": "preview"}, {"file": ("a.xlsx", workbook([ann.email]))}
        operator.http.post(operator.url + "tasks/new/offboard", form, files=file).raise_for_status()
        for path in ("people", "events", "actions/app", "sources", "receivers", "upstreams", "audit"):
            operator.get(path).raise_for_status()
        Client(server.port, f"Bearer {server.cli('metrics-token')['token']}").call("/metrics")
        time.sleep(1)
        [worker] = server.workers
        resident = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{worker}/status").read_text())[1]
    return {"every MB": int(resident) * 1024 / 1e6}
