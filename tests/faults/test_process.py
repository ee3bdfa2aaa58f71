"""Faults of the process and of its machine."""

import json
import os
import random
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

from tests.faults import scaled
from tests.support.driver import Driver, clean_environment
from tests.support.sets import email
from tests.support.waiting import eventually


def test_sigkill_at_random_moments(server, load):
    moments = random.Random(1)
    server.start()
    with load():
        for _ in range(scaled(3, 100)):
            time.sleep(moments.uniform(0, 0.6))
            server.kill()
            server.start()
    assert "It is intact" in server.command("doctor").output


def test_sigterm_and_sighup(server, load):
    server.start()
    with load() as ledger:
        for _ in range(scaled(1, 10)):
            [old] = server.workers
            server.process.send_signal(signal.SIGHUP)
            eventually(lambda old=old: old not in server.workers, 30)
            ledger.wait_for_more()
            assert server.stop() == 0
            server.start()
            ledger.wait_for_more()


def test_two_workers_by_mistake_and_the_death_of_each(server, load):
    server.start("--workers", "2")
    with load() as ledger:
        ledger.wait_for_more(scaled(60, 1000))
        assert server.log.count("this process delivers") == 1
        for worker in server.workers:
            os.kill(worker, signal.SIGKILL)
            ledger.wait_for_more(scaled(30, 1000))


def test_commands_and_backups_while_busy(server, load, tmp_path):
    server.start()
    with load() as ledger:
        for number in range(scaled(3, 60)):
            server.cli("receiver", "disable", "pushed")
            server.cli("receiver", "add", f"extra-{number}")
            server.cli("key", "rotate", "--now")
            accepted = {event["txn"] for event in ledger.accepted}
            server.cli("backup", "backup")
            server.cli("receiver", "enable", "pushed")
            restored = Driver(tmp_path / f"restored-{number}", server.url, {})
            restored.cli("restore", "backup")
            assert {event["txn"] for event in restored.cli("event", "list")} >= accepted


def test_a_full_disk_gives_503_writes_nothing_by_half_and_mends_without_a_restart(server, load):
    """A limit on the size of the worker's files makes its writes fail as a full disk does."""
    [worker] = server.start().workers
    with load() as ledger:
        for _ in range(scaled(1, 10)):
            size = (server.folder / "instance/ssf.db-wal").stat().st_size
            resource.prlimit(
                worker, resource.RLIMIT_FSIZE, (min(size + 50_000, 20_000_000), resource.RLIM_INFINITY)
            )
            eventually(lambda: 503 in ledger.statuses, 120)
            eventually(lambda: server.http.get(f"{server.url}/healthz").status_code == 503)
            time.sleep(0.5)
            resource.prlimit(worker, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
            ledger.wait_for_more(30)
            ledger.statuses.remove(503)
            eventually(lambda: server.http.get(f"{server.url}/healthz").ok)
    assert server.workers == [worker]


def test_a_command_that_is_suspended_in_its_transaction_gives_503_and_says_why(server):
    server.start().emit()
    events = ({"type": "opt-in", "subject": email(f"user{n}@example.com")} for n in range(20_000))
    Path("events.json").write_text(json.dumps(list(events)))
    arguments = [sys.executable, "-m", "ssf", "emit", "--file", "events.json"]
    with subprocess.Popen(
        arguments, env=clean_environment() | server.environment, stdout=subprocess.PIPE
    ) as command:

        def is_suspended_with_the_lock():
            """The command also takes the lock for an instant when it opens the database."""
            if not holds_write_lock(command.pid):
                return False
            time.sleep(0.05)
            command.send_signal(signal.SIGSTOP)
            if holds_write_lock(command.pid):
                return True
            command.send_signal(signal.SIGCONT)
            return False

        try:
            eventually(is_suspended_with_the_lock, 60)
            answer = server.report({"type": "opt-in", "subject": email("ann@example.com")})
            assert answer.status_code == 503
            assert "suspended" in server.http.get(f"{server.url}/healthz").json()["error_description"]
            eventually(lambda: "kept the database locked" in server.log)
        finally:
            command.send_signal(signal.SIGCONT)
        command.communicate()
    assert command.returncode == 0
    server.emit()
    assert server.http.get(f"{server.url}/healthz").ok


def holds_write_lock(pid):
    return re.search(rf"^\d+: FLOCK +ADVISORY +WRITE +{pid} ", Path("/proc/locks").read_text(), re.MULTILINE)


def test_a_clock_that_jumps_either_way(server, endpoint):
    server.environment |= {"SSF_RETRY_GIVE_UP": "1h", "SSF_INACTIVITY_TIMEOUT": "1h"}
    (server.folder / "days").write_text("0")
    server.start(app="tests.faults.jumping_app:app").add_receiver().create_stream(push=endpoint.url)
    for count, days in enumerate([-400, 400, 0] * scaled(1, 5), 1):
        endpoint.answer(503)
        server.emit()
        eventually(lambda: endpoint.requests and endpoint.requests[-1].status == 503)
        (server.folder / "days").write_text(str(days))
        tries = len(endpoint.requests)
        eventually(lambda tries=tries: len(endpoint.requests) > tries + 5)
        endpoint.answer(202)
        assert len(endpoint.wait_for(count)) == count
        assert server.cli("stream", "list")[0]["status"] == "enabled"
    assert endpoint.accepted[1].claims["iat"] < time.time() - 399 * 86400
