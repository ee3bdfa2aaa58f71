"""The commands that run the scripts in `peers/` on what `make interop` has installed."""

import json
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import requests

from tests.support.driver import clean_environment
from tests.support.server import PROJECT
from tests.support.tools import find_tool
from tests.support.waiting import eventually

INSTALLED = PROJECT / ".interop"


def start(name, given, **options):
    script = Path(__file__).parent / "peers" / name
    # Node finds packages beside a script, or in the working folder of one that it is given as text.
    command = (
        [INSTALLED / "venv/bin/python", script]
        if script.suffix == ".py"
        else [find_tool("node"), "--input-type=module", "--eval", script.read_text(), name]
    )
    return subprocess.Popen(
        [*command, json.dumps(given)], cwd=INSTALLED, env=clean_environment(), text=True, **options
    )


def run(name, **given):
    """The JSON that it printed, or its errors if it failed."""
    process = start(name, given, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    output, errors = process.communicate(timeout=60)
    return errors if process.returncode else json.loads(output)


@contextmanager
def serving(command, url, folder, *, settings=None, **options):
    """Runs a server until the block ends. The block begins once `url` answers."""
    log = folder / "peer.log"
    with log.open("w") as output:
        options = {"cwd": folder, "env": clean_environment() | (settings or {})} | options
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)

    def is_up():
        assert process.poll() is None, log.read_text()[-4000:]
        with suppress(requests.ConnectionError, requests.Timeout), requests.Session() as http:
            http.trust_env = False
            return http.get(url, timeout=5).ok
        return False

    try:
        eventually(is_up, 180)
        yield
    finally:
        process.kill()
        process.wait()
