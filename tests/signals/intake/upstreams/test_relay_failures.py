"""An event that cannot be relayed shows on its upstream, whatever arrives after it."""

import pytest

from tests.support.operator import Operator
from tests.support.sets import CAEP, RISC, SESSION_REVOKED, VERIFICATION, email, opaque

ANN, NO_ONE = email("ann@example.com"), email("")
UNREVOKED = {CAEP + "credential-change": {"credential_type": "password", "change_type": "unrevoked"}}
ONE_BAD = {SESSION_REVOKED: {"subject": NO_ONE}, RISC + "account-disabled": {"subject": ANN}}
FAILURES = [
    pytest.param({"events": UNREVOKED}, "claims.change_type", id="a bad claim"),
    pytest.param(
        {"sub_id": {"format": "complex", "user": ANN, "session": opaque("")}},
        "reach further",
        id="a bad member",
    ),
    pytest.param({"events": ONE_BAD, "sub_id": None}, "sub_id.email", id="one bad event of two"),
    pytest.param({"events": {"https://example.com/badge-lost": {}}}, "ssf type add", id="an unknown type"),
    pytest.param({"sub_id": NO_ONE}, "was refused: sub_id.email", id="a bad subject"),
    pytest.param({"payload": {"note": "x" * 66000}}, "larger than the limit", id="too large"),
]


@pytest.mark.parametrize(("claims", "why"), FAILURES)
def test_the_command_and_the_health_say_why(local, add, transmitter, claims, why):
    push = add("--relay")
    push(transmitter.set(**claims))
    push(transmitter.set())
    shown = local.cli("upstream", "show", "idp")
    assert shown["health"] == "not relayed"
    assert why in shown["problem"]
    [failure] = shown["not_relayed"]
    assert why in failure["description"]


def test_the_page_and_the_doctor_name_the_event_after_many_others(local, add, transmitter):
    push = add("--relay")
    push(transmitter.set(events=UNREVOKED))
    for _ in range(11):
        push(transmitter.set())
    operator = Operator(local, local.cli("reset-password")["password"])
    page = operator.get(f"upstreams/{local.hub.store.upstreams.all()[0].id}").text
    named = "Event 1 (credential-change) was only stored."
    assert named in page.partition("<h2>Could not be passed on</h2>")[2]
    assert named in " ".join(local.command("doctor").output.split())


@pytest.mark.parametrize(("claims", "why"), FAILURES)
@pytest.mark.parametrize("flags", [(), ("--relay", "--event", "account-purged")])
def test_an_event_that_was_not_to_be_relayed_is_no_failure(local, add, transmitter, flags, claims, why):
    add(*flags)(transmitter.set(**claims))
    assert local.cli("upstream", "show", "idp")["not_relayed"] == []


def test_nor_is_a_control_event_or_a_set_that_is_not_genuine(local, add, transmitter):
    push = add("--relay")
    push(transmitter.set(VERIFICATION, sub_id=NO_ONE))
    push(transmitter.set(sub_id=NO_ONE, signer="stranger"))
    push(transmitter.set(VERIFICATION))
    assert local.cli("upstream", "show", "idp")["health"] == "healthy"


def test_the_warning_lasts_for_a_week(local, add, transmitter):
    add("--relay")(transmitter.set(events=UNREVOKED))
    local.clock.advance(7 * 86400 - 1)
    assert local.cli("upstream", "show", "idp")["health"] == "not relayed"
    local.clock.advance(2)
    assert local.cli("upstream", "show", "idp")["health"] == "healthy"


def test_the_failures_go_with_their_upstream(local, add, transmitter):
    add("--relay")(transmitter.set(events=UNREVOKED))
    local.cli("upstream", "remove", "idp")
    assert local.hub.store.refusals.all() == []
