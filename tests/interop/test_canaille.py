"""The scim recipe against Canaille, which ignores every filter and answers with all of its users."""

import json
import re
import socket
from pathlib import Path

import pytest
import requests

from tests.interop.running import INSTALLED, serving
from tests.support.sources import ANN
from tests.support.tools import find_tool
from tests.support.waiting import eventually

PASSWORD, SECRET, OTHERS = "a long password", "a client secret", 2500
PATIENCE = "60"  # Canaille can take more than the usual ten seconds to list them all.


@pytest.fixture
def canaille(tmp_path):
    """Gives its URL. It runs with no network but the listening socket that it is handed."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        given = {"port": port, "socket": listener.fileno(), "database": str(tmp_path / "canaille.db")}
        given |= {"password": PASSWORD, "secret": SECRET, "others": OTHERS}
        script = Path(__file__).parent / "peers/canaille_server.py"
        command = [find_tool("unshare"), "--net", "--map-root-user", INSTALLED / "canaille/bin/python"]
        url = f"http://127.0.0.1:{port}"
        with serving(
            [*command, script, json.dumps(given)],
            f"{url}/login",
            tmp_path,
            settings={"AUTHLIB_INSECURE_TRANSPORT": "1"},
            pass_fds=[listener.fileno()],
        ):
            yield url


def log_in(url, name):
    """A browser's session, whether or not the password was accepted."""
    browser = requests.Session()
    browser.trust_env = False
    page = browser.get(f"{url}/login")
    for values in ({"login": name}, {"password": PASSWORD}):
        token = re.findall(r'name="csrf_token"[^>]*value="(.*?)"', page.text)[:1]
        page = browser.post(page.url, values | {"csrf_token": token})
    return browser


def admits(url, browser, name):
    return browser.get(f"{url}/profile/{name}", allow_redirects=False).status_code == 200


def test_the_last_of_thousands_of_users_is_locked_and_no_one_else_is(make_server, canaille):
    server = make_server(SSF_PUSH_TIMEOUT=PATIENCE).start()
    login = ["--token-url", f"{canaille}/oauth/token", "--client-id", "hub", "--client-secret", SECRET]
    server.cli("action", "add", "app", "--recipe", "scim", "--url", f"{canaille}/scim/v2", *login, "--unlock")
    server.cli("action", "arm", "app")
    ann, joann = log_in(canaille, "ann"), log_in(canaille, "joann")
    assert admits(canaille, ann, "ann")

    def state_after(*command):
        server.cli(*command)
        eventually(lambda: not server.cli("action", "show", "app")["pending"], 60)
        return server.cli("person", "show", ANN)["applications"][0]["state"]

    assert state_after("offboard", ANN, "--yes") == "locked"
    assert not admits(canaille, ann, "ann")
    assert not admits(canaille, log_in(canaille, "ann"), "ann")
    assert admits(canaille, joann, "joann")
    accounts = server.cli("action", "accounts", "app")
    assert len(accounts) == OTHERS + 2
    assert [each["address"] for each in accounts if each["locked"] is not False] == [ANN]

    assert state_after("emit", "account-enabled", "--email", ANN) == "open"
    assert admits(canaille, log_in(canaille, "ann"), "ann")


def test_its_answer_to_a_search_is_everyone_and_over_a_mebibyte(canaille):
    with requests.Session() as http:
        http.trust_env = False
        login = {"grant_type": "client_credentials"}
        token = http.post(f"{canaille}/oauth/token", login, auth=("hub", SECRET)).json()["access_token"]
        search, headers = {"filter": f'userName eq "{ANN}"'}, {"Authorization": f"Bearer {token}"}
        answer = http.get(f"{canaille}/scim/v2/Users", params=search, headers=headers)
    assert (len(answer.json()["Resources"]), len(answer.content) > 2**20) == (OTHERS + 2, True)
