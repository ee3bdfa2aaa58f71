"""Running the app, with its scheduler, under gunicorn or `flask run`."""

import atexit
import gc
import json
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import click
from flask import Flask
from flask.helpers import get_debug_flag
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from werkzeug.serving import is_running_from_reloader

from ssf import logs
from ssf.access import admin
from ssf.errors import HubError
from ssf.hub import Hub
from ssf.hub.wakeups import MAX_WAITING_POLLS
from ssf.scheduler import GRACE
from ssf.settings import Settings, environment, ignored, load_settings
from ssf.store.database import SQLITE_VERSION
from ssf.web import create_app

log = logging.getLogger(__name__)

FIRST_STEPS = """\
Next, follow the dashboard's guide, or in another terminal:
  ssf source add --help      connect your identity provider
  ssf action add --help      lock leavers out of an application
  ssf receiver add my-app    credentials for an application that speaks SSF
  ssf demo                   watch a whole exchange, in a temporary instance"""


def wsgi_app() -> Flask:
    """Returns the app for any WSGI server. Merely loading it, as `flask routes` does, starts no delivery."""
    with _one_line_errors():
        settings = load_settings()
        app = create_app(settings)
    logs.configure(settings.log_format)
    scheduler = app.extensions["scheduler"]
    app.before_request(scheduler.start)  # Other WSGI servers do not run our gunicorn hooks.
    atexit.register(scheduler.stop)
    if _is_serving_under_flask_run():
        _welcome(app.extensions["hub"])
        scheduler.start()
    return app


def gunicorn_options(settings: Settings | None = None) -> dict[str, Any]:
    with _one_line_errors():
        given = settings or load_settings()

    class OurFormat(Logger):  # type: ignore[misc]
        def setup(self, cfg: Any) -> None:
            super().setup(cfg)
            for handler in self.error_log.handlers:
                handler.setFormatter(logs.formatter(given.log_format))

    return {
        "bind": given.bind,
        "workers": 1,  # Without this, a platform's WEB_CONCURRENCY would apply.
        "worker_class": "gthread",
        "threads": MAX_WAITING_POLLS + 56,
        "keepalive": 75,  # Longer than a proxy keeps an idle connection.
        "graceful_timeout": GRACE + 1,
        "logger_class": OurFormat,
        "control_socket_disable": True,
        "on_starting": lambda arbiter: _prepare(given),
        "when_ready": lambda arbiter: _prepare(given, welcome=True),
        "post_worker_init": _start_scheduler,
        "worker_exit": _stop_scheduler,
    }


def serve(settings: Settings, bind: str | None) -> None:
    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in (gunicorn_options(settings) | {"bind": bind or settings.bind}).items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return create_app(settings)

    Application().run()


def _prepare(settings: Settings, *, welcome: bool = False) -> None:
    """Opens the instance in gunicorn's master, then closes it: no database connection may cross a fork."""
    logs.configure(settings.log_format)
    with _one_line_errors(), closing(Hub(settings)) as hub:
        if welcome:
            _welcome(hub)


def _welcome(hub: Hub) -> None:
    for sentence, advice in ignored(environment()):
        log.warning("%s %s", sentence, advice)
    log.info("state is in %s, on SQLite %s", hub.settings.instance.resolve(), SQLITE_VERSION)
    lines = [f"SSF Hub is at {hub.settings.issuer}, and its dashboard at {hub.settings.url('/dashboard/')}"]
    if password := admin.first_password(hub):
        lines.append(f"Log in as admin with this password, which is shown only now: {password}")
    if not hub.store.receivers.all():
        lines.append(FIRST_STEPS)
    text = "\n".join(lines)
    print(json.dumps({"message": text}) if hub.settings.log_format == "json" else f"\n{text}\n", flush=True)


def _start_scheduler(worker: Any) -> None:
    scheduler = worker.wsgi.extensions["scheduler"]

    # Gunicorn has no hook for the start of a worker's shutdown, which open long polls would delay.
    def drain(number: int, frame: object) -> None:
        scheduler.begin_stop()
        worker.handle_exit(number, frame)

    # Ctrl-C also drains, because gunicorn's own quick exit would still wait for every long poll's thread.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, drain)
    # Objects loaded so far are never freed, and scanning them in every full collection would stall requests.
    gc.freeze()
    scheduler.address = ", ".join(map(str, worker.sockets))
    scheduler.start()


def _stop_scheduler(arbiter: Any, worker: Any) -> None:
    if app := getattr(worker, "wsgi", None):
        app.extensions["scheduler"].stop()


def _is_serving_under_flask_run() -> bool:
    context = click.get_current_context(silent=True)
    if context is None or context.info_name != "run":
        return is_running_from_reloader()
    # The reloader's parent loads the app too, but only watches files.
    reloads = context.params.get("reload")
    return is_running_from_reloader() or not (get_debug_flag() if reloads is None else reloads)


@contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except HubError as error:
        sys.exit(f"Error: {logs.printable(error.description)}")
