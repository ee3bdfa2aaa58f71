"""A provider's calls to a source with few people and to one with many, turn about."""

import itertools
import json
from contextlib import ExitStack, closing
from urllib.parse import quote

from ssf.hub import Hub
from ssf.offboarding.directory import provisioning
from ssf.settings import parse_settings
from tests.bench.rig import Client, encoded, seconds, server_in_scratch_folder, worker_megabytes
from tests.bench.scale import TURNS, compare
from tests.support.sources import Scim, Watcher, patch_of, user

SYNCED, MANY = 10_000, 100_000
ISSUER = "https://idp.example.com"
LOOKUPS = {
    "userName": 'userName eq "user{}@example.com"',
    "externalId": 'externalId eq "id-{}"',
    "e-mail": 'emails[type eq "work"].value eq "user{}@example.com"',
}


def _user(number):
    address = f"user{number}@example.com"
    emails = [{"value": address, "type": "work", "primary": True}]
    return user(
        address, externalId=f"id-{number}", active=True, emails=emails, name={"familyName": f"No. {number}"}
    )


class _Side:
    def __init__(self, server):
        self.server, self.watcher = server, Watcher(server)
        self.source = Scim(server, "--issuer", ISSUER)
        self.path = self.source.url.removeprefix(server.origin)
        self.connect()

    def connect(self):
        self.client = Client(self.server.port, f"Bearer {self.source.token}")

    def find(self, lookup, number):
        return json.loads(self.client.call(f"{self.path}/Users?filter={quote(lookup.format(number))}"))[
            "Resources"
        ]

    def sync(self):
        """As Entra does at first: it asks for each user, and then creates them."""
        for number in range(SYNCED):
            assert self.find(LOOKUPS["userName"], number) == []
            self.client.call(f"{self.path}/Users", encoded(_user(number)))

    def fill(self):
        """By the hub's own code, so that the rows are real."""
        with closing(Hub(parse_settings(self.server.environment))) as hub:
            [source] = hub.store.sources.all()
            for start in range(0, MANY, 1000):
                with hub.store.transaction():
                    for number in range(start, start + 1000):
                        document = {name: value for name, value in _user(number).items() if name != "schemas"}
                        provisioning.create(hub, source, "User", document, None)

    def work(self, size):
        leavers = (number * 7919 % size for number in itertools.count())
        body = encoded(patch_of({"op": "Replace", "path": "active", "value": "False"}))

        def deactivate(lookup):
            [found] = self.find(lookup, next(leavers))
            self.client.call(f"{self.path}/Users/{found['id']}", body, "PATCH")

        self.connect()
        return {
            f"find by {name}, and deactivate": lambda each=each: deactivate(each)
            for name, each in LOOKUPS.items()
        }


def by_people():
    """The first sync's rate, the events that it published and the memory after it; and the comparison."""
    with ExitStack() as stack:
        few, many = (_Side(stack.enter_context(server_in_scratch_folder()).start()) for _ in range(2))
        rate = SYNCED / seconds(few.sync)
        published, megabytes = len(few.server.cli("event", "list")), worker_megabytes(few.server)
        many.fill()
        compared = compare(few.work(SYNCED), many.work(MANY))
        assert len(few.watcher.news()) - published == len(many.watcher.news()) == 2 * len(LOOKUPS) * TURNS
        return rate, published, megabytes, compared
