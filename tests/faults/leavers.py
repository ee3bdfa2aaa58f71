"""People who leave by SCIM and by webhook, and an application that is to lock them and often fails."""

import itertools
import json
import random
from contextlib import closing, suppress
from pathlib import Path

import requests

from ssf.hub import Hub
from ssf.settings import parse_settings
from tests.offboarding.directory.conftest import HR
from tests.support.endpoint import Answer
from tests.support.sources import Scim, Webhook, user

DOMAIN = "leavers.example.com"


class Leavers:
    def __init__(self, server, application):
        Path("hr.toml").write_text(HR)
        self.server, self.application, self.left = server, application, []
        self._scim, self._hook = Scim(server, name="provider"), Webhook(server, "hr.toml", name="hook")
        application.connect(server, "--from=provider", "--from=hook", "--max-locks-per-hour=1000000")
        chance = random.Random(1)

        def lose_the_answer(verb, user):
            if chance.random() < 0.1:
                raise OSError

        application.fault = lambda request: (
            Answer(chance.choice([401, 503])) if chance.random() < 0.05 else None
        )
        application.on_change = lose_the_answer

    def send(self, stop, give_up):
        """Each call is made until it is taken. Every seventh leaver cannot be locked."""
        session = self.server.session()

        def until_taken(method, url, secret, body, taken=(200,)):
            headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
            while not give_up.is_set():
                with suppress(requests.RequestException):
                    answer = session.request(method, url, data=json.dumps(body), headers=headers, timeout=30)
                    assert answer.status_code in (*taken, 503), answer.text
                    if answer.status_code in taken:
                        return answer.json()
                give_up.wait(0.05)
            raise SystemExit

        for number in itertools.count():
            leaver = self.application.add(f"ann{number}@{DOMAIN}", special=number % 7 == 6)
            self.application.add(f"jo{leaver.email}")
            if number % 2:
                url, token = f"{self._scim.url}/Users", self._scim.token
                until_taken("POST", url, token, user(leaver.email), (201, 409))
                [found] = until_taken("GET", f'{url}?filter=userName eq "{leaver.email}"', token, {})[
                    "Resources"
                ]
                until_taken("PUT", f"{url}/{found['id']}", token, user(leaver.email, active=False))
            else:
                payload = {"id": f"e{number}", "kind": "left", "user": number, "email": leaver.email}
                until_taken("POST", self._hook.url, self._hook.secret, payload)
            self.left.append(leaver)
            if stop.wait(0.1):
                return

    def check(self, events):
        """Every lock that was due is made or visibly dead, and no one else is touched."""
        disabled = [each for each in events if each["type"].endswith("account-disabled")]
        assert sorted(each["subject"]["email"] for each in disabled) == sorted(
            each.email for each in self.left
        )
        assert {address for _, address in self.application.changes} == {each.email for each in self.left}
        ids = {each["subject"]["email"]: each["id"] for each in disabled}
        with closing(Hub(parse_settings(self.server.environment))) as hub:
            for each in self.left:
                [delivery] = hub.store.deliveries.of_events([ids[each.email]])
                expected = ("dead", "failed", False) if each.special else ("delivered", "done", True)
                assert (delivery.state, delivery.result, each.locked, each.sessions) == (*expected, 0)
