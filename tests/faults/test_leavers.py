"""People leave, return, are renamed and pass addresses on, while everything that can go wrong does.

Once things are quiet, four things hold:

1. No account was locked for someone who, by what the hub then knew, had not left.
2. Each leaver's account is locked, or is shown as needing someone. Only one that was opened again may need a
   check for that, and a check clears none that is open.
3. No record says `locked` of an account that the application never showed so.
4. The list of leavers has no one who has not left.
"""

import copy
import itertools
import random
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from ssf.offboarding.leavers import checks, to_dos
from ssf.signals.delivery.queue import StreamQueue
from tests.faults import scaled
from tests.offboarding.directory.conftest import HR
from tests.support.applications import Keycloak, lagging
from tests.support.driver import Driver
from tests.support.endpoint import Answer
from tests.support.local import LocalHub
from tests.support.sources import Webhook

STEPS = 60


@dataclass
class Human:
    id: str
    addresses: list[str]  # The last is the present one.
    has_left: bool = False


@dataclass
class Knowledge:
    """What the hub has been told, worked out apart from the hub. A backup takes a copy."""

    at_source: dict = field(default_factory=dict)  # By ID: the latest state's time, and if they had left.
    words: dict = field(default_factory=dict)  # By ID: when each change happened, and if it was a leaving.
    heard: set = field(default_factory=set)

    def hear(self, payload):
        at, had_left = self.at_source.get(payload["user"], (0, False))
        if (
            payload["id"] not in self.heard
            and payload["kind"] in ("left", "returned")
            and payload["at"] >= at
        ):
            has_left = payload["kind"] == "left"
            self.at_source[payload["user"]] = payload["at"], has_left
            # Each newer leaving counts, since its return may have been lost or be late.
            if has_left or had_left:
                self.say(payload["user"], payload["at"], has_left)
        self.heard.add(payload["id"])

    def say(self, user, at, has_left):
        self.words.setdefault(user, []).append((at, has_left))

    def has_left(self, user):
        return max(self.words.get(user, [(0, False)]))[1]


class Killed(BaseException):
    pass


class World:
    def __init__(self, seed, local, applications, cleanup):
        self.chance, self.local, self.apps, self.cleanup = random.Random(seed), local, applications, cleanup
        self.humans, self.known, self.numbers = [], Knowledge(), itertools.count(1)
        self.sent, self.in_transit, self.backup, self.down = [], [], None, set()
        self.wrongly_locked, self.shown_locked, self.opened_again = [], set(), []
        Path("hr.toml").write_text(HR)
        self.hook = Webhook(local, "hr.toml")
        lagging(applications["lags"], lambda: self.local.clock(), 8)
        for name, app in applications.items():
            app.connect(local, "--unlock", "--max-locks-per-hour", "2", name=name)
            self._watch(name, app)

    def _watch(self, name, app):
        shown = app.shown

        def fault(request):
            if name in self.down:
                return Answer(503)
            user = app.by_id(request.path.rpartition("/")[2]) if request.method == "PUT" else None
            if user and b"false" in request.body and not self.known.has_left(user.owner.id):
                self.wrongly_locked.append((name, user.owner))
            return user and user.trouble

        def show(user):
            if not (document := shown(user))["enabled"]:
                self.shown_locked.add((name, user.id))
            return document

        app.fault, app.shown = fault, show

    # What people do.

    def hire(self):
        """The newcomer may get an address that someone has given up, by leaving or by a rename."""
        in_use = {each.addresses[-1] for each in self.humans if not each.has_left}
        free = sorted({address for each in self.humans for address in each.addresses} - in_use)
        address = self.chance.choice(free) if free and self.chance.random() < 0.6 else self._new_address()
        human = Human(f"u{next(self.numbers)}", [address])
        self.humans.append(human)
        for name, app in self.apps.items():
            left_behind = [each for each in app.with_address(address) if each.owner.has_left]
            if left_behind and self.chance.random() < 0.5:
                account, account.locked = left_behind[0], False  # An administrator hands the account over.
            else:
                account = app.add(address)
                troubles = [None, None, Answer(204), Answer(403), Answer(400)] if name == "lies" else [None]
                account.trouble = self.chance.choice(troubles)
            account.owner = human
        self._report("hired", human, email=address)

    def rename(self):
        if human := self._someone(lambda each: not each.has_left):
            human.addresses.append(self._new_address())
            for account in (each for app in self.apps.values() for each in app.users[1:]):
                if account.owner is human and self.chance.random() < 0.5:
                    account.email = human.addresses[-1]
            self._report("updated", human, email=human.addresses[-1])

    def leave(self):
        if human := self._someone(lambda each: not each.has_left):
            human.has_left = True
            self._report("left", human, may_be_late=True)

    def come_back(self):
        if human := self._someone(lambda each: each.has_left and self._is_only_holder(each)):
            human.has_left = False
            self._report("returned", human, may_be_late=True)

    # What the operator does.

    def offboard_or_undo(self):
        if human := self._someone(self._is_only_holder):
            has_left, address = not self.known.has_left(human.id), human.addresses[-1]
            self.local.cli(
                *("offboard", address, "--yes")
                if has_left
                else ("emit", "account-enabled", "--email", address)
            )
            self.known.say(human.id, self.local.clock(), has_left)

    def replay(self):
        self.local.cli("stream", "replay", self.chance.choice(list(self.apps)), "--since", "30d", "--yes")

    def check(self):
        checks.run_all(self.local.hub, lambda name, progress: None)

    def lock_what_is_open(self):
        to_dos.lock(self.local.hub, "cli", [each.id for each in to_dos.found_open(self.local.hub)])

    def end_hold(self):
        self.local.command(
            "action", self.chance.choice(["release", "release", "drop"]), self.chance.choice(list(self.apps))
        )

    def back_up_or_restore(self):
        if self.backup is None:
            self.local.cli("backup", "backup.db")
            self.backup = copy.deepcopy(self.known)
            return
        folder, now = Path(f"restored-{next(self.numbers)}").resolve(), self.local.clock()
        Driver(folder, self.local.url, {}).cli("restore", "backup.db")
        self.local = self.hook.driver = LocalHub(folder)
        self.cleanup(self.local.hub.close)
        self.local.clock.now, self.known, self.backup = now, self.backup, None
        for payload in self.sent:  # The provider syncs again, and the operator arms the actions after that.
            if payload["id"] not in self.known.heard and payload not in self.in_transit:
                self._deliver(payload)
        self.local.clock.advance(2)
        for name in self.apps:
            self.local.cli("action", "arm", name)

    # What goes wrong.

    def deliver_late(self):
        if self.in_transit:
            self._deliver(self.in_transit.pop(self.chance.randrange(len(self.in_transit))))

    def deliver_again(self):
        if heard := [each for each in self.sent if each["id"] in self.known.heard]:
            self._deliver(self.chance.choice(heard))

    def open_again(self):
        """An administrator undoes a lock, and no event tells the hub."""
        if locked := [each for app in self.apps.values() for each in app.users if each.locked]:
            account = self.chance.choice(locked)
            account.locked = False
            self.opened_again.append(account)

    def go_down_or_up(self):
        self.down ^= {self.chance.choice(list(self.apps))}

    def kill(self):
        """The process dies right after one of its calls, and what it has not recorded is lost."""
        hub, calls = self.local.hub, itertools.count(self.chance.randrange(8), -1)
        queue = StreamQueue(hub, self.chance.choice(hub.store.streams.all()).number)
        with hub.outbound.connection() as connection, suppress(Killed):
            request = connection.request

            def request_and_die(*arguments, **options):
                answer = request(*arguments, **options)
                if not next(calls):
                    raise Killed
                return answer

            connection.request = request_and_die
            while queue.step(connection):
                pass

    def work(self):
        self.local.push()

    def settle(self):
        self.down.clear()
        while self.in_transit:
            self.deliver_late()
        for _ in range(8):
            self.local.clock.advance(400), self.local.push()
            for name in self.apps:
                self.local.command("action", "release", name)

    def _someone(self, condition):
        humans = list(filter(condition, self.humans))
        return self.chance.choice(humans) if humans else None

    def _is_only_holder(self, human):
        return sum(human.addresses[-1] in each.addresses for each in self.humans) == 1

    def _new_address(self):
        return f"name{next(self.numbers)}@example.com"

    def _report(self, kind, human, *, may_be_late=False, **members):
        payload = {
            "id": next(self.numbers),
            "kind": kind,
            "user": human.id,
            "at": self.local.clock(),
            **members,
        }
        self.sent.append(payload)
        if may_be_late and self.chance.random() < 0.4:
            self.in_transit.append(payload)
        else:
            self._deliver(payload)

    def _deliver(self, payload):
        self.hook.send(payload)
        self.known.hear(payload)


MOVES = {
    World.hire: 4,
    World.rename: 3,
    World.leave: 5,
    World.come_back: 3,
    World.offboard_or_undo: 2,
    World.replay: 1,
    World.check: 2,
    World.lock_what_is_open: 2,
    World.open_again: 1,
    World.end_hold: 2,
    World.back_up_or_restore: 1,
    World.deliver_late: 2,
    World.deliver_again: 1,
    World.go_down_or_up: 1,
    World.kill: 3,
    World.work: 7,
}


def states_of(world, human, name):
    """The person's rows in one application, for as long as the hub holds that they have left."""
    store = world.local.hub.store
    [record] = store.people.all(user_id=human.id)
    return store.leaver_states.all(person=record.number, application=name, is_past=False)


def assert_open_accounts_are_shown(world, but):
    for name, app in world.apps.items():
        for account in (each for each in app.users[1:] if each not in but):
            human, rows = account.owner, states_of(world, account.owner, name)
            if world.known.has_left(human.id) and not account.locked:
                assert [each.state for each in rows][-1:] in (["open"], ["unknown"]), (name, human, rows)


@pytest.mark.parametrize("seed", range(scaled(10, 300)))
def test_no_one_is_locked_wrongly_no_leaver_is_missed_and_no_record_lies(
    local, make_application, cleanup, seed
):
    world = World(seed, local, {name: make_application(Keycloak) for name in ("lags", "lies")}, cleanup)
    for move in [World.hire] * 3 + world.chance.choices(list(MOVES), list(MOVES.values()), k=STEPS):
        world.local.clock.advance(world.chance.choice([3, 3, 10, 200]))
        print(move.__name__, world.sent[-1:])
        move(world)
    world.settle()

    assert world.wrongly_locked == []
    assert_open_accounts_are_shown(world, but=world.opened_again)
    world.check()
    assert_open_accounts_are_shown(world, but=[])
    for human in (each for each in world.humans if not world.known.has_left(each.id)):
        assert states_of(world, human, "lags") == [], human
    for row in world.local.hub.store.leaver_states.all(kind="action", state="locked", is_past=False):
        named = {(row.application, each) for each in re.findall(r"Account ([\w-]+):", row.note)}
        assert named, row
        assert named <= world.shown_locked, row
