"""Every way to install and start the hub does the main job."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.driver import clean_environment
from tests.support.operator import Operator
from tests.support.server import PROJECT, free_port
from tests.support.sets import SESSION_REVOKED, claims_of, email
from tests.support.waiting import eventually

BIN = Path(sys.executable).parent


def run(*command, **options):
    options.setdefault("env", clean_environment())
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_pushes(server, endpoint):
    server.add_receiver().create_stream(push=endpoint.url)
    server.emit("ann@example.com")
    assert server.verified(endpoint.wait_for(1)[0].token)["sub_id"] == email("ann@example.com")


@pytest.fixture
def clone(tmp_path):
    """The project's files as git would have them, changes included."""
    folder = tmp_path / "clone"
    shutil.copytree(PROJECT, folder, ignore=shutil.ignore_patterns(".*", "instance", "tests", "__pycache__"))
    return folder


def test_the_readme_gets_from_make_run_to_a_delivered_event(clone, make_server):
    start, first_event = re.findall(r"```sh\n(.*?)```", (clone / "README.md").read_text(), re.DOTALL)[:2]
    # These tests' own packages stand in for the download that make would do.
    (clone / ".venv").mkdir()
    (clone / ".venv/bin").symlink_to(BIN)
    (clone / ".venv/.requirements").touch()
    server = make_server()
    server.environment = {"PORT": str(server.port)}
    server.launch("bash", "-ec", f"cd {clone}; {start}")

    printed = run("bash", "-ec", first_event, cwd=clone, env=clean_environment() | server.environment)

    [token] = json.loads(printed.splitlines()[-1])["sets"].values()
    assert server.verified(token)["events"][SESSION_REVOKED]["reason_admin"] == {"en": "Left the company"}
    assert "ssf receiver add" in server.log


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_serves(way, clone, tmp_path, make_server, endpoint):
    if way == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=clone)
        [package] = (clone / "dist").glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
            run("git", *step, cwd=clone)
        package = f"git+{clone.as_uri()}"
    site = tmp_path / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, package)
    shutil.rmtree(clone)
    server = make_server()
    # With -S the dependencies are found, but not the link to the checkout that stands beside them.
    server.environment["PYTHONPATH"] = os.pathsep.join([str(site), sysconfig.get_path("purelib")])

    server.launch(sys.executable, "-S", site / "bin/ssf", "serve", "--bind", f"127.0.0.1:{server.port}")

    assert_pushes(server, endpoint)
    [password] = re.findall(r"shown only now: (\S+)", server.log)
    operator = Operator(server, password)
    assert "ann@example.com" in operator.get("signals").text
    assert operator.get("static/dashboard.css").status_code == 200


def test_flask_run_delivers_before_any_request_and_other_flask_commands_never_do(make_server, endpoint):
    server = make_server()
    server.cli("receiver", "add", "wiki")
    server.cli("stream", "add", "wiki", "--push", endpoint.url)
    server.cli("emit", "session-revoked", "--email", "ann@example.com")
    flask = [sys.executable, "-m", "flask", "--app", PROJECT / "app.py"]
    environment = clean_environment() | server.environment

    assert "/ssf/stream" in run(*flask, "routes", env=environment)
    assert not endpoint.requests

    with subprocess.Popen([*flask, "run", "--port", str(free_port())], env=environment) as process:
        try:
            eventually(lambda: endpoint.accepted)
        finally:
            process.kill()
    assert claims_of(endpoint.accepted[0].token)["sub_id"] == email("ann@example.com")


@pytest.mark.parametrize(
    "command", [["ssf", "serve"], ["gunicorn", "-c", PROJECT / "gunicorn.conf.py", "app:app"]]
)
def test_a_bad_setting_stops_the_start_in_one_line(command):
    environment = clean_environment() | {"SSF_RETENTION": "soon"}
    done = subprocess.run(
        [BIN / command[0], *command[1:]],
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert "SSF_RETENTION" in line
