"""A check's calls and cost, and the pages with many leavers."""

import gc
import statistics
from contextlib import ExitStack, closing

from ssf.hub import Hub
from ssf.offboarding.leavers import checks, roster, tasks
from ssf.settings import parse_settings
from tests.bench.rig import seconds, server_in_scratch_folder
from tests.bench.scale import compare
from tests.support.applications import Keycloak
from tests.support.operator import Operator

FEW, MANY, ACCOUNTS_EACH, APPLICATIONS, TURNS = 1_000, 10_000, 10, 20, 3
PAGE = 100  # The keycloak recipe asks for this many accounts at a time.


def _offboard(hub, count):
    addresses = [f"user{number}@example.com" for number in range(count)]
    tasks.run(hub, "cli", tasks.Order("offboard", addresses, tasks.new_txn(hub)))


def _checker(stack, count):
    """Gives a function that makes a check, and returns its seconds and calls. A tenth of leavers are open."""
    server, app = stack.enter_context(server_in_scratch_folder()), stack.enter_context(closing(Keycloak()))
    for number in range(count * ACCOUNTS_EACH - 1):
        app.add(f"user{number}@example.com", locked=number < count and number % 10 > 0)
    hub = stack.enter_context(closing(Hub(parse_settings(server.environment))))
    _offboard(hub, count), app.connect(server), roster.catch_up(hub)

    def check():
        del app.endpoint.requests[:]
        taken = seconds(checks.run_all, hub, lambda name, progress: None)
        assert (
            hub.store.leaver_states.count(state="open")
            == hub.store.leaver_states.count_in_need()
            == count // 10
        )
        return taken, len(app.endpoint.requests)

    return check


def by_check():
    """The median seconds of the small and the large check, and the small one's most calls and its pages."""
    with ExitStack() as stack:
        small, large = _checker(stack, FEW), _checker(stack, MANY)
        gc.freeze()  # The fake applications' users are in this process, and are not the hub's to search.
        turns = [(small(), large()) for _ in range(TURNS)]
    few, many = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
    return few, many, max(turn[0][1] for turn in turns), FEW * ACCOUNTS_EACH // PAGE


def _pages(stack, count):
    """Ten actions in which one in a hundred is open, five by hand, and five receivers never told."""
    server = stack.enter_context(server_in_scratch_folder(SSF_ADMIN_PASSWORD="bench"))
    app = stack.enter_context(closing(Keycloak()))
    for number in range(count):
        app.add(f"user{number}@example.com", locked=number % 100 > 0)
    with closing(Hub(parse_settings(server.environment))) as hub:
        _offboard(hub, count)
        for number in range(APPLICATIONS // 4):
            app.connect(server, name=f"a{number}"), app.connect(server, name=f"b{number}")
            (
                server.cli("action", "add", f"c{number}", "--by-hand"),
                server.cli("receiver", "add", f"d{number}"),
            )
        checks.run_all(hub, lambda name, progress: None)
        assert hub.store.leaver_states.count() == count * APPLICATIONS
    operator = Operator(server.start(), "bench")

    def page(path):
        def get():
            assert f"{count:,} leavers need someone" in operator.get(path).text

        return get

    return {"page: leavers": page("leavers"), "page: overview": page("")}


def by_leavers():
    with ExitStack() as stack:
        return compare(_pages(stack, FEW), _pages(stack, MANY))
