"""Doctor finds the causes that nothing else shows, and its advice works."""

import json
import shutil
import sys

import pytest

from ssf.operations import pruning
from tests.support.sets import opaque


def findings(driver, label):
    return [each for each in json.loads(driver.command("doctor", "--json").stdout) if each["label"] == label]


def test_commands_find_a_server_that_was_bound_to_another_port(make_server):
    server = make_server()
    del server.environment["SSF_ISSUER"]
    server.launch(sys.executable, "-m", "ssf", "serve", *server.arguments)
    stray = make_server(SSF_INSTANCE=server.environment["SSF_INSTANCE"]).start()
    stray.stop()
    assert server.command("doctor").exit_code == 0
    assert server.cli("source", "add", "hr")["events_url"] == f"{server.url}/api/events"


def test_a_running_server_that_the_issuer_does_not_lead_to_is_not_called_stopped(make_server, endpoint):
    server = make_server(SSF_ISSUER=endpoint.origin).start()
    [finding] = findings(server, "issuer")
    assert f"running, at {server.origin}" in finding["advice"]
    server.stop()
    assert "Start the server" in findings(server, "issuer")[0]["advice"]


@pytest.mark.parametrize("name", ["HTTPS_PROXY", "https_proxy", "ALL_PROXY"])
def test_a_proxy_that_is_not_used_is_named(make_local, endpoint, name):
    [finding] = findings(make_local(**{name: f"http://user:hush@127.0.0.1:{endpoint.port}"}), "settings")
    assert (finding["level"], finding["sentence"]) == (
        "warning",
        f"{name} is set, but the hub uses no proxy.",
    )


def test_the_start_names_a_variable_that_does_nothing(make_server):
    assert (
        "SSF_RETENSION is not a setting. Did you mean SSF_RETENTION?"
        in make_server(SSF_RETENSION="1d").start().log
    )


def test_the_advice_for_a_full_disk_shrinks_the_file(local, monkeypatch):
    local.report([{"type": "opt-in", "subject": opaque("u"), "claims": {"a": "b" * 7000}}] * 1000)
    local.clock.advance(31 * 86400)
    stream = local.add_receiver().create_stream()
    local.emit(txn="kept")
    pruning.prune(local.hub)

    usage = shutil.disk_usage(".")._replace(free=2**20)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "`ssf compact`" in findings(local, "disk")[0]["advice"]
    folder = local.hub.settings.instance
    before = sum(path.stat().st_size for path in folder.iterdir())
    local.cli("compact")
    assert sum(path.stat().st_size for path in folder.iterdir()) < 2**20 < 7_000_000 < before
    assert [claims["txn"] for claims in stream.drain()] == ["kept"]
