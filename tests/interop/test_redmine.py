"""The redmine recipe against Debian's Redmine, on loopback, with a copy of its database and no mail."""

import json
import re
import shutil
from pathlib import Path

import pytest
import requests

from tests.interop.running import serving
from tests.support.server import free_port
from tests.support.sources import ANN
from tests.support.tools import find_tool
from tests.support.waiting import eventually

INSTALLED = Path("/usr/share/redmine")
EMPTY_DATABASE = "/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default"
PASSWORD, OTHERS = "a long password", 120  # Redmine lists at most 100 users in one answer.


class Redmine:
    def __init__(self, url, keys):
        self.url, self.keys = url, keys

    def log_in(self, login):
        """A browser's session, whether or not the password was accepted."""
        browser = requests.Session()
        browser.trust_env = False
        [token] = re.findall(
            r'name="authenticity_token" value="(.*?)"', browser.get(f"{self.url}/login").text
        )
        browser.post(
            f"{self.url}/login", {"username": login, "password": PASSWORD, "authenticity_token": token}
        )
        return browser

    def admits(self, browser):
        return browser.get(f"{self.url}/my/account", allow_redirects=False).status_code == 200

    def unlock(self, user_id):
        """As its administrator would, in the browser."""
        browser = self.log_in("hub")
        [token] = re.findall(r'name="csrf-token" content="(.*?)"', browser.get(f"{self.url}/users").text)
        form = {"_method": "put", "user[status]": "1", "authenticity_token": token}
        browser.post(f"{self.url}/users/{user_id}", form).raise_for_status()

    def admits_key_of(self, login):
        with requests.Session() as script:
            script.trust_env = False
            return script.get(
                f"{self.url}/my/account.json", headers={"X-Redmine-API-Key": self.keys[login]}
            ).ok


@pytest.fixture
def redmine(tmp_path):
    port, database, keys = free_port(), tmp_path / "redmine.db", tmp_path / "keys.json"
    ruby = find_tool("ruby")
    shutil.copyfile(EMPTY_DATABASE, database)
    given = {"port": port, "password": PASSWORD, "others": OTHERS, "keys": str(keys)}
    command = [ruby, Path(__file__).parent / "peers/redmine.rb", json.dumps(given)]
    settings = {"RAILS_ENV": "production", "DATABASE_URL": f"sqlite3:{database}", "RAILS_LOG_TO_STDOUT": "1"}
    url = f"http://127.0.0.1:{port}"
    with serving(command, f"{url}/login", tmp_path, cwd=INSTALLED, settings=settings):
        yield Redmine(url, json.loads(keys.read_text()))


def test_a_leavers_session_and_api_key_are_dead_and_the_session_stays_dead(make_server, redmine):
    server = make_server().start()
    flags = ["--recipe", "redmine", "--url", redmine.url, "--token", redmine.keys["hub"], "--unlock"]
    server.cli("action", "add", "redmine", *flags)
    server.cli("action", "arm", "redmine")
    ann, joann = redmine.log_in("ann"), redmine.log_in("joann")
    ann_elsewhere = redmine.log_in("ann")  # This browser does not come back while she is locked.
    assert (redmine.admits(ann), redmine.admits(ann_elsewhere), redmine.admits_key_of("ann")) == (True,) * 3

    def state_after(*command):
        server.cli(*command)
        eventually(lambda: not server.cli("action", "show", "redmine")["pending"])
        address = next(each for each in command if "@" in each)
        return server.cli("person", "show", address)["applications"][0]["state"]

    assert state_after("offboard", ANN, "--yes") == "locked"
    assert (redmine.admits(ann), redmine.admits_key_of("ann")) == (False, False)
    assert not redmine.admits(redmine.log_in("ann"))
    assert (redmine.admits(joann), redmine.admits_key_of("joann")) == (True, True)

    assert server.cli("leaver", "check") == []
    redmine.unlock(server.cli("action", "test", "redmine", "--email", ANN)["account"])
    assert redmine.admits_key_of("ann")
    found = server.command("leaver", "check", "--json")
    assert [(each["address"], each["state"]) for each in json.loads(found.stdout)] == [(ANN, "open")]
    assert server.cli("leaver", "check", "--lock", "--yes") == []
    assert not redmine.admits_key_of("ann")

    assert state_after("emit", "account-enabled", "--email", ANN) == "open"
    assert (redmine.admits(redmine.log_in("ann")), redmine.admits(ann_elsewhere)) == (True, False)

    assert state_after("offboard", "joann@home.example.org", "--yes") == "unknown"  # Her further address.
    assert state_after("offboard", "nobody@example.com", "--yes") == "no account"
    assert state_after("offboard", "hub@example.com", "--yes") == "open"
    assert (redmine.admits(joann), redmine.admits_key_of("hub")) == (True, True)

    listed = {each["address"] for each in server.cli("action", "accounts", "redmine")}
    assert listed >= {ANN, *(f"user{each}@example.com" for each in range(OTHERS))}
    server.cli("action", "test", "redmine", "--email", "user7@example.com", "--lock", "--yes")
