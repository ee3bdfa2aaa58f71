"""Loss of power, and a disk whose syncs fail. `tests/support/syncs.c` stands in for the disk."""

import random
import shutil
import time

import pytest

from tests.faults import scaled
from tests.support.server import Server
from tests.support.sets import claims_of, email
from tests.support.sources import Scim, patch_of, user
from tests.support.syncs import preloading
from tests.support.waiting import eventually


def cut_power(server):
    """Nothing is left but each file as it was at its last sync. One that was deleted stays deleted."""
    server.kill()
    for file in (server.folder / "instance").iterdir():
        copy = server.folder / "synced" / file.name
        shutil.copyfile(copy, file) if copy.exists() else file.unlink()


def on_a_disk_that_forgets(server):
    (server.folder / "synced").mkdir()
    server.environment |= preloading(
        server.folder,
        SYNC_COPIES=server.folder / "synced",
        SYNC_MILLISECONDS=20,
        SYNC_FAILS_WHILE=server.folder / "failing",
        SYNC_FAILS_ONCE=server.folder / "fail-once",
    )
    return server.start()


def test_power_is_cut_at_random_moments(server, load):
    """An event that was sent on and then lost would come again with another jti, which the ledger sees."""
    moments = random.Random(1)
    on_a_disk_that_forgets(server)
    with load() as ledger:
        for _ in range(scaled(4, 100)):
            ledger.wait_for_more()
            time.sleep(moments.uniform(0, 0.6))
            cut_power(server)
            server.start()
    assert "It is intact" in server.command("doctor").output


def lose_a_large_sync(server, token, name):
    """Reports a large batch, and has its sync fail."""
    batch = [
        {"type": "opt-in", "subject": email(f"{name}-{number}@example.org"), "claims": {"note": "x" * 500}}
        for number in range(1000)
    ]
    (server.folder / "fail-once").touch()
    answer = server.http.post(
        f"{server.url}/api/events", json=batch, headers={"Authorization": f"Bearer {token}"}
    )
    assert answer.status_code == 503
    assert not (server.folder / "fail-once").exists()


@pytest.mark.parametrize("end", [Server.stop, Server.kill, cut_power])
def test_the_database_stays_whole_after_a_failed_sync_whose_bytes_are_forgotten(server, end):
    token = on_a_disk_that_forgets(server).cli("source", "add", "bulk")["token"]
    server.emit(txn="before")
    lose_a_large_sync(server, token, "refused")
    for number in range(3):
        server.emit(txn=f"after-{number}")
    assert server.http.get(f"{server.url}/healthz").ok
    end(server)
    assert "It is intact" in server.command("doctor").output
    assert [each["txn"] for each in server.cli("event", "list")] == [
        "after-2",
        "after-1",
        "after-0",
        "before",
    ]


def test_large_syncs_fail_under_load(server, load):
    token = on_a_disk_that_forgets(server).cli("source", "add", "bulk")["token"]
    with load() as ledger:
        for number in range(scaled(2, 30)):
            ledger.wait_for_more()
            lose_a_large_sync(server, token, number)
    assert server.stop() == 0
    assert "It is intact" in server.command("doctor").output


def test_nothing_is_answered_or_sent_on_while_syncs_fail_and_it_mends_without_a_restart(
    server, endpoint, transmitter
):
    receiver = on_a_disk_that_forgets(server).add_receiver()
    pushed_to = receiver.create_stream(push=endpoint.url)
    polled = receiver.create_stream()
    upstream = server.cli("upstream", "add", "idp", *transmitter.as_static, "--audience", "other", "--relay")
    server.emit(txn="before")
    eventually(lambda: pushed_to.show()["delivered"] == 1)

    (server.folder / "failing").touch()
    report, pushed = (
        {"type": "session-revoked", "subject": email("ann@example.com"), "id": "1"},
        transmitter.set(),
    )
    for _ in range(2):  # The second must not be taken for a repeat of something that is stored.
        assert server.report(report).status_code == 503
        assert server.http.post(upstream["push_url"], pushed).status_code == 503
    assert [claims_of(each)["txn"] for each in polled.poll()["sets"].values()] == ["before"]
    assert server.http.get(f"{server.url}/healthz").status_code == 503
    time.sleep(0.6)
    assert len(endpoint.requests) == 1

    (server.folder / "failing").unlink()
    eventually(lambda: server.report(report).status_code == 202)
    assert server.http.post(upstream["push_url"], pushed).status_code == 202
    endpoint.wait_for(3)
    cut_power(server)
    assert len(server.cli("event", "list")) == 3


def test_a_repeat_that_changes_nothing_is_not_answered_as_stored_either(server, transmitter):
    """Whichever of two workers gets it."""
    server.arguments += ["--workers", "2"]
    scim = Scim(on_a_disk_that_forgets(server))
    ann, bob = scim.create("ann@example.com"), scim.create("bob@example.com")
    push_url = server.cli("upstream", "add", "idp", *transmitter.as_static, "--audience", "other")["push_url"]
    leaving, pushed = patch_of({"op": "replace", "path": "active", "value": False}), transmitter.set()
    (server.folder / "failing").touch()
    for _ in range(8):
        server.http.close()
        answers = [scim.call("PATCH", ann, leaving), scim.call("DELETE", bob)]
        answers += [scim.call("POST", "/Users", user("cy@example.com")), server.http.post(push_url, pushed)]
        assert {each.status_code for each in answers} == {503}
        assert scim.ok("GET", ann)["active"]
