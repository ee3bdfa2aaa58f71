"""The sample company of `ssf demo --serve`. The hub's own services live through its past year."""

import random
import time
from datetime import date, datetime, timedelta

from ssf.access import receivers, sessions
from ssf.clock import UNITS
from ssf.demo.applications import TOKEN, Authentik, GitLab, Mattermost, Scim, User
from ssf.demo.stage import Stage
from ssf.demo.traffic import Traffic
from ssf.hub import Hub, actor
from ssf.offboarding.actions import action_routes, as_directory, by_hand, management, trials
from ssf.offboarding.leavers import checks, roster, schedule, tasks, to_dos
from ssf.signals.delivery.queue import StreamQueue
from ssf.signals.events import routing
from ssf.signals.streams import operator_streams

_ENGINEERS = (
    *("Aisha Khan", "Ben Carter", "Chen Wei", "Daniel Novak", "Elena Petrova", "Farid Haddad", "Grace Kim"),
    *("Hugo Martin", "Ines Costa", "Jonas Berg", "Kenji Sato", "Laura Schmidt", "Mateo Alvarez"),
    *("Nadia Rahman", "Oliver Hughes", "Priya Nair", "Rafael Souza", "Sofia Rossi", "Tomas Kowalski"),
    *("Victor Dumont", "Wanjiru Kamau", "Yusuf Demir"),
)
_SALES = (
    *("Adam Walsh", "Bianca Moreau", "Carlos Rivera", "Diana Popescu", "Emma Larsen", "Felix Wagner"),
    *("Gabriel Mensah", "Hannah Cohen", "Isaac Turner", "Julia Meyer", "Liam Doyle", "Maria Santos"),
    *("Noah Jansen", "Olivia Bennett", "Samuel Okafor", "Zoe Mitchell"),
)
_OFFICE = ("Alice Morgan", "George Evans", "Helen Brooks", "Ruth Adeyemi", "Simon Keller", "Thuy Nguyen")

# Each leaver has the number of days since they left, and the note with which their door badge was ticked.
_LEAVERS = (
    ("Victor Dumont", 338, "Badge handed in"),
    ("Diana Popescu", 311, "Badge handed in"),
    ("Jonas Berg", 290, "Badge and office key handed in"),
    ("George Evans", 262, "Badge handed in"),
    ("Nadia Rahman", 241, "Worked remotely, and never had a badge"),
    ("Felix Wagner", 205, "Badge handed in"),
    ("Hugo Martin", 178, "Badge lost, so it was cancelled"),
    ("Olivia Bennett", 150, "Badge handed in"),
    ("Kenji Sato", 131, "Badge handed in"),
    ("Isaac Turner", 96, "Badge cancelled; it is coming back by post"),
    ("Sofia Rossi", 73, "Badge handed in"),
    ("Daniel Novak", 45, "Badge and parking card handed in"),
    ("Liam Doyle", 20, "Badge handed in"),
    ("Maria Santos", 1, None),
)
_REOPENED = "Daniel Novak"
_LEAVING_ON_FRIDAY = "Ben Carter"
_BY_HAND = "Door badges"
_FRIDAY = 4


def first_day() -> float:
    """The year is a little short, since a signing key that is a year old gets a warning."""
    return _at(_working_day(350), hour=10)


def build(stage: Stage) -> Traffic:
    """Plays the company's past year, from its first day up to now. Call this before the server starts."""
    hub, clock, now = stage.hub, stage.clock, time.time()
    actor.set(sessions.actor_for(None))
    _connect(stage)
    traffic = Traffic(stage, stage.applications["authentik"])
    _catch_up(hub)

    for number, (name, days, note) in enumerate(_LEAVERS):
        user, left_at = User(name), _at(_working_day(days), hour=17 - number % 4)
        clock.set(left_at + (3 + number * 7 % 23) * UNITS["m"])
        if number % 3:  # Most are disabled in the directory, and the operator offboards the rest.
            stage.applications["authentik"].users[user.id].is_active = False
        else:
            _offboard(hub, user, left_at)
        _catch_up(hub)
        if note:
            clock.set(clock() + (20 + number * 11 % 35) * UNITS["m"])
            to_dos.mark(hub, [to_dos.row_named(hub, user.address, _BY_HAND).id], note)

    clock.set(now - 2 * UNITS["h"])
    stage.applications["gitlab"].users[User(_REOPENED).id].is_active = True
    checks.run_all(hub, lambda name, progress: None)
    friday = _today() + timedelta((_FRIDAY - _today().weekday()) % 7 or 7)
    _offboard(hub, User(_LEAVING_ON_FRIDAY), _at(friday, hour=17))

    for ago in sorted(random.sample(range(UNITS["m"], UNITS["h"]), 40), reverse=True):
        clock.set(now - ago)
        traffic.publish()
        _deliver(hub)
    clock.reset()
    _catch_up(hub)
    return traffic


def _connect(stage: Stage) -> None:
    hub = stage.hub
    for name, application in {
        "authentik": Authentik(_ENGINEERS + _SALES + _OFFICE),
        "Mattermost": Mattermost(_ENGINEERS + _SALES + _OFFICE),
        "GitLab": GitLab(_ENGINEERS),
        "CRM": Scim(_SALES + _OFFICE),
    }.items():
        options = {"recipe": application.recipe, "url": stage.add(application), "token": TOKEN}
        action = management.add(hub, name, options)
        trials.try_lock(hub, action, next(iter(application.users.values())).address, max_lag=0)
        management.set_armed(hub, action, True)
    as_directory.add(hub, "authentik", action_routes.named(hub, "authentik"), "1m", {})
    note = "Cancel the badge in the door system, and ask for it back."
    by_hand.add(hub, _BY_HAND, {"owner": User("Helen Brooks").address, "note": note})
    for name, path, given in (
        ("VPN", "/vpn", {}),
        ("Security log", "/log", {"profile": "json", "holds_accounts": False}),
    ):
        receiver, _ = receivers.add(hub, name, given)
        operator_streams.define(hub, receiver, stage.receiver_url + path, None, [], None)


def _offboard(hub: Hub, user: User, left_at: float) -> None:
    order = tasks.Order("offboard", [user.address], tasks.new_txn(hub), left_at=left_at)
    schedule.run_or_add(hub, "dashboard", order)


def _catch_up(hub: Hub) -> None:
    """Does what a running server would do by itself."""
    as_directory.read_due(hub)
    _deliver(hub)
    roster.catch_up(hub)


def _deliver(hub: Hub) -> None:
    with hub.outbound.connection() as connection:
        for number in routing.routes(hub):
            queue = StreamQueue(hub, number)
            while queue.step(connection):
                pass
            queue.record()


def _today() -> date:
    return datetime.now().astimezone().date()


def _working_day(days_ago: int) -> date:
    day = _today() - timedelta(days_ago)
    return day - timedelta(max(day.weekday() - _FRIDAY, 0))


def _at(day: date, hour: int) -> float:
    return datetime(day.year, day.month, day.day, hour).astimezone().timestamp()
