"""Starts and stops the demo's server and receiver."""

import itertools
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
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from werkzeug import Request, Response
from werkzeug.serving import make_server

from ssf.demo.application import PATH, Application
from ssf.errors import Unavailable
from ssf.hub import Hub
from ssf.outbound import OutboundError
from ssf.settings import parse_settings
from ssf.text.documents import Json, compact_json

PATIENCE = 30


@dataclass(frozen=True)
class Stage:
    hub: Hub
    receiver_url: str
    pushed: "queue.Queue[str]"
    application: Application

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
def running() -> Iterator[Stage]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ssf-demo-")))
        variables = {
            "SSF_INSTANCE": str(folder / "instance"),
            "SSF_OUTBOUND_ALLOW": "127.0.0.1",
            "PORT": str(_free_port()),
        }
        hub = stack.enter_context(closing(Hub(parse_settings(variables))))
        pushed: queue.Queue[str] = queue.Queue(10)
        application = Application()
        stage = Stage(hub, stack.enter_context(_receiver(pushed, application)), pushed, application)
        stack.enter_context(_server(stage, folder, variables))
        yield stage


@contextmanager
def _receiver(pushed: "queue.Queue[str]", application: Application) -> Iterator[str]:
    refusable = itertools.count()

    @Request.application
    def answer(request: Request) -> Response:
        if request.path.startswith(PATH):
            return application.answer(request)
        if request.path == "/needs-credential" and not request.authorization:
            return Response(status=401)
        if request.path == "/refuses-some" and next(refusable) % 20 == 0:
            return Response(compact_json({"err": "invalid_request", "description": "Unknown device"}), 400)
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
def _server(stage: Stage, folder: Path, variables: dict[str, str]) -> Iterator[None]:
    """Runs `ssf serve` until the block ends.

    The server runs in the temporary folder and without the user's SSF_ variables, so that it cannot touch the
    user's own instance.
    """
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SSF_")}
    log = folder / "log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "ssf", "serve"]
        process = subprocess.Popen(command, cwd=folder, env=inherited | variables, stdout=file, stderr=file)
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


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
