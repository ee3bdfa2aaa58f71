"""The real thing: `gunicorn app:app` in its own process group, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from collections import deque
from contextlib import suppress
from pathlib import Path

import requests

from tests.support.driver import Driver, clean_environment
from tests.support.waiting import eventually

PROJECT = Path(__file__).parents[2]


# Below the ports that the system hands out, so nothing gets one by chance before its server has started.
_PORTS = iter(range(20_000 + os.getpid() % 100 * 100, 32_768))
_claims = deque()


def free_port():
    """Its UDP twin is held for a while, which tells other test processes that it is taken."""
    while True:
        address, claim = ("127.0.0.1", next(_PORTS)), socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(address)
            socket.create_server(address).close()
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > 20:
            _claims.popleft().close()
        return address[1]


class Server(Driver):
    """With a trustme `authority` it serves TLS, and trusts that authority's other certificates."""

    fork_server = (
        None  # The tests set it. The benchmarks do not, since they measure the start and the memory.
    )

    def __init__(self, folder, *, authority=None, path="", **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.origin = f"{'https' if authority else 'http'}://127.0.0.1:{self.port}"
        self.arguments = ["--bind", f"127.0.0.1:{self.port}"]
        self.ca_file = str(folder / "ca.pem") if authority else None
        if authority:
            authority.cert_pem.write_to_path(self.ca_file)
            authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "tls.pem")
            self.arguments += ["--certfile", "tls.pem", "--keyfile", "tls.pem"]
            settings = {"SSF_CA_BUNDLE": self.ca_file, **settings}
        super().__init__(folder, self.origin + path, settings)
        self.process = None
        self.fresh_instance = None  # If it is set, a forked server opens a copy and need not make its own.

    def session(self):
        session = requests.Session()
        session.trust_env = False
        session.verify = self.ca_file or True
        return session

    def start(self, *arguments, app="app:app"):
        config = PROJECT / "gunicorn.conf.py"
        arguments = [app, "--pythonpath", PROJECT, "--config", config, *self.arguments, *arguments]
        # A variable that is not the hub's own, such as LD_PRELOAD, may have effect only in a new process.
        if not self.fork_server or not all(name.startswith("SSF_") for name in self.environment):
            return self.launch(sys.executable, "-m", "gunicorn", *arguments)
        instance = Path(self.environment["SSF_INSTANCE"])
        if self.fresh_instance and not instance.exists():
            shutil.copytree(self.fresh_instance, instance)
        environment = clean_environment() | self.environment
        self.process = self.fork_server.start(arguments, self.folder, environment, self.folder / "log")
        eventually(self._is_up, 60)
        return self

    def launch(self, *command, **options):
        """Start any command that serves on this port, and wait until it does."""
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=clean_environment() | self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **options,
            )
        eventually(self._is_up, 60)
        return self

    def stop(self):
        """SIGTERM, as a service manager would send it. Returns the exit code."""
        self.process.terminate()
        return self.process.wait(30)

    def kill(self):
        """SIGKILL to the master and its workers."""
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            eventually(lambda: not self._is_listening())  # A worker can outlast its master.

    @property
    def workers(self):
        pid = self.process.pid
        return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _is_up(self):
        assert self.process.poll() is None, self.log
        if not self._is_listening():  # This costs far less than a request that fails.
            return False
        with suppress(requests.ConnectionError), self.session() as session:
            return session.get(f"{self.url}/healthz", timeout=60).ok
        return False
