"""Real hubs, receiving from each other."""

import pytest

from tests.support.waiting import eventually

QUICK = {"SSF_RETRY_SCHEDULE": "0.2", "SSF_MIN_VERIFICATION_INTERVAL": "0"}


def subscribe(hub, to, method, *flags):
    client = to.cli("receiver", "add", "peer", *flags)
    login = ["--client-id", client["client_id"], "--client-secret", client["client_secret"]]
    hub.cli("upstream", "add", "peer", "--issuer", to.url, "--method", method, *login, "--relay")
    eventually(lambda: hub.cli("upstream", "show", "peer")["verified_at"])


def settled(*hubs):
    """Each hub's txns, oldest first, once no stream holds anything."""
    for _ in hubs:  # An event can move on to a hub that we have looked at already.
        eventually(lambda: not any(stream["pending"] for hub in hubs for stream in hub.cli("stream", "list")))
    return [[event["txn"] for event in reversed(hub.cli("event", "list"))] for hub in hubs]


@pytest.mark.parametrize("method", ["push", "poll"])
def test_two_hubs_lose_and_repeat_nothing_through_restarts_and_key_rotations(make_server, authority, method):
    a, b = (
        make_server(authority=authority, **QUICK).start(),
        make_server(authority=authority, path="/b", **QUICK).start(),
    )
    subscribe(a, b, method)
    subscribe(b, a, method)
    numbers = iter(range(100))

    def emit_on_both():
        number = next(numbers)
        for name, hub in (("a", a), ("b", b)):
            hub.cli("emit", "session-revoked", "--email", "ann@example.com", "--txn", f"{name}{number}")

    for hub in (a, b):
        emit_on_both()
        hub.kill()
        emit_on_both()
        hub.start()
        settled(a, b)
        hub.cli("key", "rotate", "--now")
        emit_on_both()

    for txns in settled(a, b):
        assert sorted(txns, key=lambda txn: txn[0]) == [
            f"{name}{number}" for name in "ab" for number in range(6)
        ]


def test_an_event_goes_once_round_a_ring_of_three(make_server):
    a, b, c = hubs = [make_server(**QUICK).start() for _ in range(3)]
    for hub, to, method in ((b, a, "push"), (c, b, "poll"), (a, c, "push")):
        subscribe(hub, to, method)
    txn = a.emit(claims={"reason_user": "Bye", "further": None})["txn"]
    assert settled(*hubs) == [[txn]] * 3
    assert [hub.cli("stream", "list")[0]["delivered"] for hub in hubs] == [2] * 3  # With its verification.
