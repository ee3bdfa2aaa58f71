"""Starts and stops the demo's server, receiver and stand-ins."""

import logging
import os
import queue
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from werkzeug import Request, Response
from werkzeug.serving import make_server

from ssf.demo.applications import Application
from ssf.errors import Unavailable
from ssf.hub import Hub
from ssf.outbound import OutboundError
from ssf.settings import parse_settings
from ssf.text.documents import Json, compact_json

PATIENCE = 30


class MovableClock:
    """Runs on from the moment to which it was last set."""

    def __init__(self) -> None:
        self._behind = 0.0

    def __call__(self) -> float:
        return time.time() - self._behind

    def set(self, moment: float) -> None:
        self._behind = time.time() - moment

    def reset(self) -> None:
        self._behind = 0


@dataclass(frozen=True)
class Stage:
    hub: Hub
    clock: MovableClock
    variables: dict[str, str]
    receiver_url: str
    pushed: "queue.Queue[str]"
    applications: dict[str, Application]  # By the name of the recipe, which is also the path.

    def add(self, application: Application) -> str:
        """Serves a stand-in beside the receiver, and returns its URL."""
        self.applications[application.recipe] = application
        return f"{self.receiver_url}/{application.recipe}"

    def call(self, url: str, token: str, body: Json, method: str = "POST") -> Any:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        with self.hub.outbound.connection() as connection:
            answer = connection.request(method, url, headers, compact_json(body).encode(), timeout=PATIENCE)
        return None if answer.status == 204 else answer.json()

    def next_push(self) -> str:
        try:
            return self.pushed.get(timeout=PATIENCE)
        except queue.Empty:
            raise Unavailable("the demo's receiver got no push") from None


@contextmanager
def prepared(port: str | None = None, since: float | None = None) -> Iterator[Stage]:
    """Makes a temporary instance, as if at the moment `since`, and starts the receiver but not the server."""
    pushed: queue.Queue[str] = queue.Queue(10)
    applications: dict[str, Application] = {}
    clock = MovableClock()
    if since:
        clock.set(since)
    with _receiver(pushed, applications) as url, tempfile.TemporaryDirectory(prefix="ssf-demo-") as folder:
        variables = {
            "SSF_INSTANCE": str(Path(folder, "instance")),
            "SSF_OUTBOUND_ALLOW": "127.0.0.1",
            "PORT": str(_free_port(parse_settings({"PORT": port or ""}).port)),
        }
        with closing(Hub(parse_settings(variables), clock)) as hub:
            yield Stage(hub, clock, variables, url, pushed, applications)


@contextmanager
def _receiver(pushed: "queue.Queue[str]", applications: dict[str, Application]) -> Iterator[str]:
    @Request.application
    def answer(request: Request) -> Response:
        if application := applications.get(request.path.split("/")[1]):
            return application.answer(request)
        with suppress(queue.Full):
            pushed.put_nowait(request.get_data(as_text=True))
        return Response(status=202)

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, answer, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()


@contextmanager
def serving(stage: Stage) -> Iterator[None]:
    """Runs `ssf serve` until the block ends.

    The server runs in the temporary folder and without the user's SSF_ variables, so that it cannot touch the
    user's own instance.
    """
    folder = stage.hub.settings.instance.parent
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SSF_")}
    log = folder / "log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "ssf", "serve"]
        process = subprocess.Popen(
            command, cwd=folder, env=inherited | stage.variables, stdout=file, stderr=file
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not _is_up(stage):
            if process.poll() is not None or time.monotonic() > deadline:
                raise Unavailable(f"the demo's server did not start: {log.read_text()[-500:]}")
            time.sleep(0.05)
        yield
    finally:
        process.terminate()
        process.wait()


def _is_up(stage: Stage) -> bool:
    with suppress(OutboundError):
        return bool(stage.hub.outbound.get_json(stage.hub.settings.url("/healthz")))
    return False


def _free_port(wanted: int | None) -> int:
    """A wanted port is tried too, or another hub that answers there would pass for the demo's server."""
    try:
        with socket.create_server(("127.0.0.1", wanted or 0)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise Unavailable(f"PORT: the demo cannot listen on {wanted} ({why}); choose another") from None
