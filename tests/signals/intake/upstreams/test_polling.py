import pytest

from ssf.errors import Unavailable
from ssf.signals.intake.upstreams import management
from ssf.signals.intake.upstreams.polling import SETS_PER_POLL, Poller
from tests.support.endpoint import Answer
from tests.support.sets import RISC, email, event_of

DISABLED, ENABLED = RISC + "account-disabled", RISC + "account-enabled"


@pytest.fixture
def poll(local, adding, transmitter, cleanup):
    """Makes one poll, and gives the claims of what a receiver then gets."""
    local.cli(*adding("--relay"))
    transmitter.holds_polls = False
    stream, connection = (
        local.add_receiver().create_stream(events=[DISABLED, ENABLED]),
        local.hub.outbound.connection(),
    )
    cleanup(connection.close)
    poller = Poller(local.hub, connection)

    def poll():
        poller.step(management.named(local.hub, "idp"), wait=True)
        return stream.drain()

    return poll


@pytest.mark.parametrize(
    ("disabled", "enabled", "order"),
    [
        ({"iat": 1700000540}, {"iat": 1700000000}, [ENABLED, DISABLED]),
        ({"iat": 1700000000, "toe": 1600000001}, {"iat": 1700000540, "toe": 1600000000}, [ENABLED, DISABLED]),
        ({"iat": 1700000001, "toe": 1600000000}, {"iat": 1700000000, "toe": 1600000000}, [ENABLED, DISABLED]),
        ({"toe": 1600000000.9}, {"toe": 1600000000100}, [ENABLED, DISABLED]),
        ({"iat": 1700000000}, {"iat": 1700000540, "toe": 1600000000}, [ENABLED, DISABLED]),
        ({"payload": {"event_timestamp": 9}}, {"payload": {"event_timestamp": 5}}, [ENABLED, DISABLED]),
        ({"iat": 1700000000}, {"iat": 1700000000}, [DISABLED, ENABLED]),
    ],
)
def test_an_answer_is_relayed_in_the_order_in_which_things_happened(
    poll, transmitter, disabled, enabled, order
):
    transmitter.send(transmitter.set(DISABLED, jti="0a", **disabled))
    transmitter.send(transmitter.set(ENABLED, jti="f1", **enabled))
    assert [event_of(claims)[0] for claims in poll()] == order


def test_a_set_that_waits_for_its_key_is_not_overtaken_by_a_later_one(poll, transmitter):
    transmitter.send(transmitter.set(DISABLED))
    poll()
    transmitter.routes["/keys"] = lambda request: Answer(500)
    later = transmitter.send(transmitter.set(DISABLED, iat=1700000540))
    transmitter.send(transmitter.set(ENABLED, iat=1700000000, signer="next"))
    for _ in range(2):
        with pytest.raises(Unavailable, match="keys cannot be fetched"):
            poll()
    assert later in transmitter.queue


@pytest.mark.parametrize("claim", ["iat", "nbf"])
def test_a_set_from_a_clock_that_is_ahead_waits_with_its_subjects_later_ones(local, poll, transmitter, claim):
    now = int(local.clock())
    transmitter.send(transmitter.set(ENABLED, toe=now - 9, txn="early", **{claim: now + 180}))
    transmitter.send(transmitter.set(DISABLED, txn="same subject"))
    transmitter.send(transmitter.set(DISABLED, txn="other", sub_id=email("bob@example.com")))
    assert [claims["txn"] for claims in poll() + poll()] == ["other"]
    [refusal] = local.cli("upstream", "show", "idp")["refusals"]
    assert (len(transmitter.queue), "check both clocks" in refusal["description"]) == (2, True)
    assert "could not be fetched" in local.command("upstream", "remove", "idp").output
    local.clock.advance(61)
    assert [claims["txn"] for claims in poll() + poll()] == ["early", "same subject"]
    assert set(transmitter.verdicts.values()) == {"accepted"}


def test_a_set_that_no_waiting_would_cure_is_refused(local, poll, transmitter):
    jti = transmitter.send(transmitter.set(iat=int(local.clock()) * 1000))
    assert (poll() + poll(), transmitter.verdicts) == ([], {jti: "invalid_request"})


@pytest.mark.parametrize("status", [200, 202, 400, 404, 408, 502, 504, 524, "hang up"])
def test_short_polls_take_over_at_once_where_long_ones_fail(poll, transmitter, status):
    serve, long_polls = transmitter.routes["/poll"], []

    def only_short(request):
        if b'"returnImmediately":true' in request.body:
            return serve(request)
        long_polls.append(request)
        if status == "hang up":
            raise ConnectionAbortedError
        return Answer(status, headers={"Retry-After": "60"})

    transmitter.routes["/poll"] = only_short
    for _ in range(2):
        transmitter.send(transmitter.set(DISABLED))
        assert len(poll()) == 1
    assert len(long_polls) == 1


@pytest.mark.parametrize(
    "answer", [Answer(204), Answer(200, {"sets": None}), Answer(200, {"moreAvailable": False})]
)
def test_an_answer_with_no_sets_is_no_fault(poll, transmitter, answer):
    transmitter.routes["/poll"] = lambda request: answer
    assert poll() == []


def test_an_error_inside_a_200_is_a_fault_with_its_words_and_without_our_token(local, poll, transmitter):
    local.cli("upstream", "change", "idp", "--token", "our-fixed-token")
    transmitter.routes["/poll"] = lambda r: Answer(200, {"message": f"Expired: {r.headers['Authorization']}"})
    with pytest.raises(Unavailable, match=r"answered 200 \(Expired: \[credential\]\)"):
        poll()


def test_an_upstream_that_ignores_acknowledgements_is_a_fault_and_is_not_removed(local, poll, transmitter):
    for _ in range(SETS_PER_POLL):
        transmitter.send(transmitter.set())
    transmitter.routes["/poll"] = lambda request: Answer(200, {"sets": transmitter.queue})
    poll()
    with pytest.raises(Unavailable, match="only SETs that we have acknowledged"):
        poll()
    assert "could not be fetched" in local.command("upstream", "remove", "idp").output
