"""`ssf demo`, through the real command."""

import csv
import json
import socket
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
import requests

from tests.support.driver import clean_environment
from tests.support.operator import Operator
from tests.support.server import free_port
from tests.support.waiting import eventually

SSF = [sys.executable, "-m", "ssf"]


def ssf(*arguments, **variables):
    environment = clean_environment() | {name: str(value) for name, value in variables.items()}
    return subprocess.run([*SSF, *arguments], env=environment, capture_output=True, text=True, check=False)


def test_the_demo_shows_a_verified_set_and_leaves_nothing_behind(tmp_path):
    done = ssf("demo", TMPDIR=tmp_path)

    assert done.returncode == 0
    assert '"en": "Left the company"' in done.stdout
    assert "acknowledged it; 0 remain" in done.stdout
    assert "got a signed session-revoked about ann@example.com" in done.stdout
    assert "The tracker has now locked ann@example.com. The hub's record: Account ann: locked" in done.stdout
    assert not list(tmp_path.iterdir())


def test_the_sample_company_has_two_to_dos_and_works_live(tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    own = {"TMPDIR": str(tmp_path), "PORT": str(port), "SSF_INSTANCE": str(tmp_path / "own")}

    def command(*arguments):
        [instance] = tmp_path.glob("ssf-demo-*/instance")
        return json.loads(
            ssf(*arguments, "--json", SSF_INSTANCE=instance, SSF_OUTBOUND_ALLOW="127.0.0.1").stdout
        )

    def rows():
        return list(csv.DictReader(operator.get("leavers/list.csv").content.decode("utf-8-sig").splitlines()))

    def in_need():
        return {(e["address"], e["application"]) for e in rows() if e["state"] in ("open", "unknown")}

    with subprocess.Popen(
        [*SSF, "demo", "--serve"], env=clean_environment() | own, stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            assert (
                next(e for e in demo.stdout if e.startswith("Dashboard")) == f"Dashboard: {url}/dashboard/\n"
            )
            password = next(demo.stdout).removeprefix("Password of admin: ").strip()
            operator = Operator(SimpleNamespace(url=url, session=requests.Session), password)

            listed = rows()
            assert len({each["address"] for each in listed}) == 14
            assert len({each["left_at"][:7] for each in listed}) >= 10
            assert max(float(each["hours_to_close"] or 0) for each in listed) < 2
            assert [each["address"] for each in listed if each["reopened_at"]] == ["daniel.novak@example.com"]
            assert in_need() == {
                ("daniel.novak@example.com", "GitLab"),
                ("maria.santos@example.com", "Door badges"),
            }

            command("offboard", "grace.kim@example.com", "--yes")
            eventually(lambda: ("grace.kim@example.com", "Door badges") in in_need())
            for address in ("maria.santos@example.com", "grace.kim@example.com"):
                command("leaver", "mark", address, "Door badges", "--done", "--note", "Handed in")
            assert command("leaver", "check", "--lock", "--yes") == []
            states = Counter(each["state"] for each in rows() if each["address"] == "grace.kim@example.com")
            assert states == {"locked": 3, "no account": 1, "told": 1, "done by hand": 1}
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("is_taken", [True, False])
def test_a_port_that_cannot_be_used_is_one_line(tmp_path, is_taken):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = ssf("demo", "--serve", TMPDIR=tmp_path, PORT=taken.getsockname()[1] if is_taken else "http")

    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith("Error: PORT: ")
    assert not list(tmp_path.iterdir())
