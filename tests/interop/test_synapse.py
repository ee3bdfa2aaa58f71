"""The synapse recipe against the real server, on loopback, with no key servers, federation or statistics."""

import hmac
import json

import pytest
import requests

from tests.interop.running import INSTALLED, serving
from tests.support.server import free_port
from tests.support.sources import ANN, Scim
from tests.support.waiting import eventually

SECRET, PASSWORD = "a registration secret", "a long password"


class Synapse:
    def __init__(self, folder):
        port, plenty = free_port(), {"per_second": 1000, "burst_count": 1000}
        listener = {
            "port": port,
            "bind_addresses": ["127.0.0.1"],
            "type": "http",
            "resources": [{"names": ["client"]}],
        }
        configuration = {
            "server_name": "example.com",
            "listeners": [listener],
            "database": {"name": "sqlite3", "args": {"database": ":memory:"}},
            "signing_key": "ed25519 a_test " + "A" * 43,
            "macaroon_secret_key": SECRET,
            "registration_shared_secret": SECRET,
            "trusted_key_servers": [],
            "federation_domain_whitelist": [],
            "report_stats": False,
            "enable_media_repo": False,
            "bcrypt_rounds": 4,
            "rc_login": dict.fromkeys(("address", "account", "failed_attempts"), plenty),
        }
        (folder / "synapse.yaml").write_text(json.dumps(configuration))
        self.url, self.http = f"http://127.0.0.1:{port}", requests.Session()
        self.http.trust_env = False

    def call(self, method, path, token=None, **body):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return self.http.request(method, self.url + path, json=body or None, headers=headers)

    def register_administrator(self):
        path = "/_synapse/admin/v1/register"
        nonce = self.call("GET", path).json()["nonce"]
        mac = hmac.new(
            SECRET.encode(), "\0".join([nonce, "hub", PASSWORD, "admin"]).encode(), "sha1"
        ).hexdigest()
        answer = self.call("POST", path, nonce=nonce, username="hub", password=PASSWORD, admin=True, mac=mac)
        self.token = answer.json()["access_token"]

    def set_user(self, name, **values):
        threepids = [{"medium": "email", "address": f"{name}@example.com"}]
        path = f"/_synapse/admin/v2/users/@{name}:example.com"
        self.call("PUT", path, self.token, threepids=threepids, **values).raise_for_status()

    def log_in(self, name):
        """A token that works, or None."""
        who = {"type": "m.id.user", "user": name}
        answer = self.call(
            "POST", "/_matrix/client/v3/login", type="m.login.password", identifier=who, password=PASSWORD
        )
        return answer.json().get("access_token")

    def admits(self, token):
        return self.call("GET", "/_matrix/client/v3/account/whoami", token).ok


@pytest.fixture
def synapse(tmp_path):
    synapse = Synapse(tmp_path)
    command = [INSTALLED / "venv/bin/python", "-m", "synapse.app.homeserver", "-c", "synapse.yaml"]
    with serving(command, f"{synapse.url}/health", tmp_path):
        synapse.register_administrator()
        yield synapse


def test_a_leaver_is_locked_out_and_her_old_token_stays_dead_after_her_return(make_server, synapse):
    server = make_server().start()
    synapse.set_user("hub")
    for name in ("ann", "joann"):
        synapse.set_user(name, password=PASSWORD)
    ann, joann = synapse.log_in("ann"), synapse.log_in("joann")
    flags = ["--recipe", "synapse", "--url", synapse.url, "--unlock"]
    server.cli("action", "add", "matrix", *flags, "--token", synapse.token)
    assert server.cli("action", "test", "matrix", "--email", ANN.title())["account"] == "@ann:example.com"
    server.cli("action", "arm", "matrix")
    provider = Scim(server)
    path = provider.create(ANN)

    def results():
        eventually(lambda: not server.cli("action", "show", "matrix")["pending"])
        return [each["result"] for each in server.cli("action", "show", "matrix")["results"]]

    assert synapse.admits(ann)
    provider.replace(path, active=False)
    assert results() == ["already so", "done"]
    assert (synapse.admits(ann), synapse.log_in("ann"), synapse.admits(joann)) == (False, None, True)

    assert server.cli("leaver", "check") == []
    assert [each["state"] for each in server.cli("leaver", "list")] == ["locked"]
    unknown = server.cli("action", "accounts", "matrix", "--unknown")
    assert [each["address"] for each in unknown] == ["joann@example.com"]

    provider.replace(path, active=True)
    assert results()[0] == "done"
    assert not synapse.admits(ann)
    assert synapse.admits(again := synapse.log_in("ann"))

    for address in (ANN, ANN, "nobody@example.com", "hub@example.com"):  # The second finds no device.
        server.cli("emit", "session-revoked", "--email", address)
        results()
    assert results()[:4] == ["protected", "no account", "done", "done"]
    assert (synapse.admits(again), synapse.admits(joann), synapse.admits(synapse.token)) == (
        False,
        True,
        True,
    )
    assert synapse.call("GET", "/_synapse/admin/v2/users", synapse.token).json()["total"] == 3

    assert "not a server admin" in server.command("action", "add", "weak", *flags, "--token", joann).output
