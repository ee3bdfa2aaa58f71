"""What other transmitters really send reaches receivers whole, and no wider than it was meant."""

import time

import pytest

from tests.support.sets import CAEP, RISC, SESSION_REVOKED, VERIFICATION, email, event_of, opaque
from tests.support.transmitter import AUDIENCE

ANN, NO_ONE = email("ann@example.com"), email("")
DISABLED, COMPLIANCE = RISC + "account-disabled", CAEP + "device-compliance-change"
ENABLED, DAY = RISC + "account-enabled", 86400
PATCHED, DEACTIVATED = (f"urn:ietf:params:scim:event:prov:{name}" for name in ("patch:notice", "deactivate"))
VERIFY = "https://datatracker.ietf.org/doc/html/draft-hunt-secevent-distribution-01#verify"


@pytest.fixture
def relay(local, add, transmitter):
    """Pushes one SET, and gives the claims of what a receiver of every type gets."""
    push, types = add("--relay"), [each["uri"] for each in local.cli("type", "list")]
    stream = local.add_receiver().create_stream(events=types)

    def relay(*arguments, **claims):
        answer = push(transmitter.set(*arguments, **claims))
        assert answer.status_code == 202, answer.text
        return stream.drain()

    return relay


@pytest.mark.parametrize("toe", [1700000000, 1700000000.5, 1700000000500])
def test_the_time_of_an_event_survives(relay, toe):
    [revoked], [disabled] = relay(toe=toe), relay(DISABLED, toe=toe)
    assert revoked["toe"] == disabled["toe"] == event_of(revoked)[1]["event_timestamp"] == 1700000000


def test_a_toe_yields_to_an_event_timestamp_and_an_unreadable_one_is_left_out(relay):
    assert event_of(relay(payload={"event_timestamp": 5}, toe=1700000000)[0])[1]["event_timestamp"] == 5
    assert "toe" not in relay(toe="yesterday")[0]


@pytest.mark.parametrize("event_type", [DISABLED, ENABLED, RISC + "account-purged"])
@pytest.mark.parametrize("age", [121, DAY])
def test_a_late_event_with_only_an_iat_goes_with_that_as_its_toe(local, relay, event_type, age):
    issued = int(local.clock()) - age
    assert relay(event_type, iat=issued)[0]["toe"] == issued


def test_a_late_events_own_timestamp_counts_before_its_iat(local, relay):
    happened = int(local.clock()) - DAY
    assert relay(DISABLED, {"event_timestamp": happened * 1000}, iat=happened + 600)[0]["toe"] == happened


def test_a_late_caep_event_keeps_its_iat_as_its_timestamp(local, relay):
    issued = int(local.clock()) - DAY
    assert event_of(relay(iat=issued)[0])[1]["event_timestamp"] == issued


@pytest.mark.parametrize("age", [-60, 0, 60])
def test_an_event_that_comes_in_time_gets_no_toe(local, relay, age):
    assert "toe" not in relay(DISABLED, iat=int(local.clock()) - age)[0]


@pytest.mark.parametrize(("issued", "toe"), [(-30, 0), (-90, -90)], ids=["issued later", "issued earlier"])
def test_a_late_event_keeps_its_order_with_one_that_is_dated_by_its_arrival(local, relay, issued, toe):
    now = int(local.clock())
    relay(ENABLED, iat=now - 60)
    local.clock.advance(600)
    assert relay(DISABLED, iat=now + issued)[0]["toe"] == now + toe


def test_our_own_event_is_known_when_a_late_hub_sends_it_back_with_a_toe(local, relay):
    local.emit(ANN, DISABLED, txn="ours")
    sent = relay(DISABLED, txn="ours", toe=int(local.clock()))
    assert [claims.get("toe") for claims in sent] == [None]


def test_a_late_event_is_relayed_once_however_often_it_is_signed(local, relay):
    issued = int(local.clock()) - DAY
    relay(DISABLED, txn="one", iat=issued)
    assert relay(DISABLED, txn="one", iat=issued + 600) == []


@pytest.mark.parametrize("txn", ["theirs", None])
def test_every_event_of_a_set_is_relayed_under_one_txn(relay, txn):
    events = {PATCHED: {"attributes": ["active"]}, DEACTIVATED: {}}
    first, second = relay(events=events, sub_id={"format": "scim", "uri": "/Users/7"}, txn=txn)
    assert [event_of(first), event_of(second)] == list(events.items())
    assert first["txn"] == second["txn"] == (txn or first["txn"])


@pytest.mark.parametrize("other", [RISC + "sessions-revoked", "https://vendor.example.com/logout"])
def test_two_names_for_one_event_count_once(local, relay, other):
    [relayed] = relay(events={SESSION_REVOKED: {"reason_admin": "Left"}, other: {}})
    assert (event_of(relayed)[1]["reason_admin"], len(local.cli("event", "list"))) == ({"en": "Left"}, 1)


@pytest.mark.parametrize(
    "bad", [{CAEP + "credential-change": {"subject": ANN}}, {SESSION_REVOKED: {"subject": NO_ONE}}]
)
def test_one_bad_event_of_a_set_does_not_lose_the_others(local, relay, bad):
    [relayed] = relay(events=bad | {DISABLED: {"subject": ANN}}, sub_id=None)
    assert (event_of(relayed)[0], len(local.cli("event", "list"))) == (DISABLED, 2)


@pytest.mark.parametrize(
    ("event_type", "given", "kept"),
    [
        (SESSION_REVOKED, {"user": NO_ONE, "session": opaque("s")}, ["session"]),
        (SESSION_REVOKED, {"user": ANN, "session": opaque("s"), "device": {}}, ["user", "session"]),
        (SESSION_REVOKED, {"user": ANN, "session": opaque("ALL")}, ["user"]),
        (SESSION_REVOKED, {"user": ANN, "session": None, "floor": NO_ONE}, ["user"]),
        (COMPLIANCE, {"user": NO_ONE, "device": opaque("d")}, ["device"]),
        (DISABLED, {"user": ANN, "session": opaque("")}, ["user"]),
    ],
)
def test_a_member_is_left_out_where_that_widens_nothing(relay, event_type, given, kept):
    payload = {"previous_status": "compliant", "current_status": "not-compliant"}
    [relayed] = relay(event_type, payload, sub_id={"format": "complex", **given})
    assert relayed["sub_id"] == {"format": "complex", **{name: given[name] for name in kept}}


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"user": ANN, "session": opaque("")}, "sub_id.session.id"),
        ({"user": ANN, "session": "s1"}, "sub_id.session"),
        ({"user": ANN, "device": opaque("")}, "sub_id.device.id"),
        ({"user": NO_ONE, "tenant": opaque("t")}, "sub_id.user.email"),
        ({"user": None, "tenant": opaque("t")}, "sub_id.user"),
        ({"user": NO_ONE, "device": opaque("d")}, "sub_id.user.email"),
        ({"user": NO_ONE, "session": opaque("ALL")}, "does not say whose"),
    ],
)
def test_an_event_that_would_be_widened_is_stored_and_says_why(local, relay, given, why):
    assert relay(sub_id={"format": "complex", **given}) == []
    assert why in local.cli("event", "show", "1")["not_relayed"]


def test_an_event_with_no_subject_is_refused_beside_a_control_event_too(add, transmitter):
    answer = add()(transmitter.set(events={VERIFICATION: {}, DISABLED: {}}, sub_id=None))
    assert (answer.status_code, "sub_id: is required" in answer.text) == (400, True)


def test_a_bad_alias_is_left_out_and_a_near_miss_put_right(relay):
    aliases = [NO_ONE, {"format": "Email", "email": "mailto:ann@example.com"}]
    [relayed] = relay(sub_id={"format": "aliases", "identifiers": aliases})
    assert relayed["sub_id"] == {"format": "aliases", "identifiers": [ANN]}


@pytest.mark.parametrize(
    ("level", "namespaces"), [("nist-aal1", ["NIST-AAL"]), ("NIST-IAL2", ["NIST-IAL"]), ("high", [])]
)
def test_a_nist_level_names_its_own_namespace(relay, level, namespaces):
    relayed = relay(CAEP + "assurance-level-change", {"current_level": level})
    assert [event_of(claims)[1]["namespace"] for claims in relayed] == namespaces


@pytest.mark.parametrize(
    ("event_type", "claim", "given", "meant"),
    [
        (CAEP + "credential-change", "change_type", "revoked", "revoke"),
        (CAEP + "credential-change", "change_type", "Created", "create"),
        (CAEP + "credential-change", "change_type", "UPDATED", "update"),
        (CAEP + "credential-change", "change_type", " deleted", "delete"),
        (CAEP + "assurance-level-change", "change_direction", "decreased", "decrease"),
        (COMPLIANCE, "current_status", "NON_COMPLIANT", "not-compliant"),
        (COMPLIANCE, "current_status", "noncompliant", "not-compliant"),
        (COMPLIANCE, "current_status", "Not compliant", "not-compliant"),
    ],
)
def test_another_word_for_a_listed_value_is_read_as_that_value(relay, event_type, claim, given, meant):
    others = {"credential_type": "password", "current_level": "nist-aal1", "previous_status": "compliant"}
    [relayed] = relay(event_type, others | {claim: given})
    assert event_of(relayed)[1][claim] == meant


def test_a_push_from_a_clock_that_is_ahead_is_asked_to_come_again(local, add, transmitter):
    push, token = add(), transmitter.set(iat=int(local.clock()) + 180)
    assert push(token).status_code == 503
    local.clock.advance(61)
    assert push(token).status_code == 202


@pytest.mark.parametrize("mode", ["--strict", "--lenient"])
@pytest.mark.parametrize(
    "claims",
    [
        {"events": {VERIFY: {"confirmChallenge": "9f2c"}}},
        {"events": [VERIFY], VERIFY: {"confirmChallenge": "9f2c"}},
    ],
)
def test_a_static_upstreams_challenge_is_echoed_only_if_it_is_genuine(local, add, transmitter, mode, claims):
    push, good = add(mode), {"aud": AUDIENCE, "exp": time.time() + 600, **claims}
    token = transmitter.token(**good)
    for _ in range(2):
        assert (push(token).status_code, push(token).json()) == (200, {"challengeResponse": "9f2c"})
    assert local.cli("upstream", "show", "idp")["verified_at"]
    for wrong in ({"signer": "stranger"}, {"aud": "elsewhere"}, {"iss": "another"}, {"exp": 1}):
        answer = push(transmitter.token(**good | wrong))
        assert (answer.status_code, "9f2c" in answer.text) == (400, False)
