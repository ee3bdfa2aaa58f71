"""Starts gunicorn as a fork of a process that has imported the hub, since imports are most of a start.

From the fork on, the child does what `python -m gunicorn` does, and it exits in the ordinary way.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
import threading
from functools import cache, partial
from pathlib import Path

from flask import Flask
from werkzeug.routing import Rule

from tests.support.templates import share_compiled_templates
from tests.support.waiting import eventually


class ForkServer:
    """The test's end of the process that forks. That process starts when it is first needed."""

    def __init__(self, environment, compiled_templates):
        self._command = [sys.executable, "-m", __name__, compiled_templates]
        self._environment, self._process, self._lock = environment, None, threading.Lock()

    def start(self, arguments, folder, environment, log):
        return Forked(self, self.ask("start", list(map(str, arguments)), str(folder), environment, str(log)))

    def ask(self, *request):
        with self._lock:
            self._process = self._process or subprocess.Popen(
                self._command,
                cwd=Path(__file__).parents[2],
                env=self._environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,  # After Ctrl-C it must still answer, while the servers are killed.
            )
            print(json.dumps(request), file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline())

    def close(self):
        if self._process:
            self._process.communicate()


class Forked:
    """As much of Popen as the tests use."""

    def __init__(self, parent, pid):
        self._parent, self.pid, self.returncode = parent, pid, None

    def poll(self):
        if self.returncode is None:
            self.returncode = self._parent.ask("poll", self.pid)
        return self.returncode

    def wait(self, timeout=30):
        eventually(lambda: self.poll() is not None, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)


class _LazyRule(Rule):
    """Werkzeug compiles two URL builders for each route as it is added, and a test uses few of them."""

    def _compile_builder(self, append_unknown=True):
        builder = cache(partial(super()._compile_builder, append_unknown))
        return lambda rule, /, **values: builder()(rule, **values)


def _answer_requests():
    for name in ("ssf.web", "scim2_server.handler"):  # Not gunicorn, which reads the environment on import.
        importlib.import_module(name)
    Flask.url_rule_class = _LazyRule
    gc.freeze()
    for line in sys.stdin:
        verb, *details = json.loads(line)
        if verb == "poll":
            has_ended, status = os.waitpid(details[0], os.WNOHANG)
            print(json.dumps(os.waitstatus_to_exitcode(status) if has_ended else None), flush=True)
        elif pid := os.fork():
            os.setpgid(pid, pid)  # The group must exist before the test can kill it.
            print(pid, flush=True)
        else:
            _run_gunicorn(*details)


def _run_gunicorn(arguments, folder, environment, log):
    os.setpgid(0, 0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with Path(os.devnull).open() as nothing, Path(log).open("a") as output:
        for number, file in enumerate([nothing, output, output]):
            os.dup2(file.fileno(), number)
    sys.argv[1:] = arguments
    runpy.run_module("gunicorn", run_name="__main__", alter_sys=True)
    sys.exit()


if __name__ == "__main__":
    share_compiled_templates(sys.argv[1])
    _answer_requests()
