"""The real server as a receiver, by push and by poll."""

import time

import pytest

from tests.protocol.test_events import REQUIRED
from tests.support.endpoint import Answer
from tests.support.server import Server
from tests.support.sets import STREAM_UPDATED, VERIFICATION, claims_of, email, opaque
from tests.support.waiting import eventually

TOKEN = ("--token", "fixed")
CLIENT = ("--client-id", "hub", "--client-secret", "s:cret")


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("receiver"), SSF_RETRY_SCHEDULE="0.2").start()
    yield server
    server.kill()


class Upstream:
    def __init__(self, hub, transmitter, method):
        self.hub, self.method = hub, method
        self.name = f"idp-{transmitter.port}"
        self.adding = ["upstream", "add", self.name, "--issuer", transmitter.issuer, "--method", method]

    def add(self, *flags):
        added = self.hub.cli(*self.adding, *(flags or TOKEN))
        eventually(lambda: self.do("show")["verified_at"])
        return added

    def do(self, verb, *arguments):
        return self.hub.cli("upstream", verb, self.name, *arguments)

    @property
    def events(self):
        return [
            event for event in self.hub.cli("event", "list") if event["origin"] == f"upstream:{self.name}"
        ]


@pytest.fixture(params=["push", "poll"])
def upstream(request, hub, transmitter):
    upstream = Upstream(hub, transmitter, request.param)
    yield upstream
    hub.command("upstream", "remove", upstream.name, "--force")


def methods(transmitter):
    return [request.method for request in transmitter.calls_to("/configuration") if request.method != "GET"]


def test_a_stream_is_created_read_verified_updated_replaced_and_deleted(upstream, transmitter):
    assert upstream.add()["stream_id"] == transmitter.stream["stream_id"]
    assert transmitter.calls_to("/status")
    assert "accepted" in eventually(transmitter.verdicts.values)
    upstream.do("change", "--event", "account-purged")
    assert [uri.rpartition("/")[2] for uri in transmitter.stream["events_requested"]] == ["account-purged"]
    upstream.do("reconnect")
    assert transmitter.deliver(transmitter.set()) == ["accepted"]
    upstream.do("remove")
    assert methods(transmitter) == ["POST", "PATCH", "PUT", "DELETE"]


def test_status_and_subjects_are_set_and_an_event_about_a_removed_subject_is_accepted(upstream, transmitter):
    upstream.add()
    assert (upstream.do("pause")["health"], transmitter.status) == ("paused", "paused")
    assert (upstream.do("resume")["health"], transmitter.status) == ("healthy", "enabled")
    upstream.do("add-subject", "--email", "ann@example.com")
    assert transmitter.subjects == [email("ann@example.com")]
    upstream.do("remove-subject", "--email", "ann@example.com")
    assert (transmitter.subjects, transmitter.deliver(transmitter.set())) == ([], ["accepted"])


def test_under_the_interop_profile_nothing_needs_an_update(upstream, transmitter):
    transmitter.is_interop = True
    upstream.add(*CLIENT)
    assert methods(transmitter) == ["POST"]
    assert "answered 405" in upstream.hub.command("upstream", "pause", upstream.name).output
    upstream.do("reconnect")
    assert transmitter.deliver(transmitter.set()) == ["accepted"]


def test_a_verification_with_no_state_is_accepted_even_before_the_create_answer(upstream, transmitter):
    early = []
    transmitter.before_create_answer = lambda: early.append(
        transmitter.send(transmitter.control(VERIFICATION, state=None))
    )
    upstream.add()
    assert eventually(lambda: transmitter.verdicts.get(early[0])) == "accepted"
    assert transmitter.deliver(transmitter.control(VERIFICATION)) == ["accepted"]


def test_every_type_is_accepted_however_loose_its_payload_and_subject(upstream, transmitter):
    upstream.add()
    assert not {VERIFICATION, STREAM_UPDATED} & set(transmitter.stream["events_requested"])
    assert set(transmitter.stream["events_requested"]) >= REQUIRED.keys()
    payload = {"event_timestamp": 1790000000123}
    tokens = [transmitter.set(uri, payload, sub_id=opaque("u"), signer="ec") for uri in REQUIRED]
    assert set(transmitter.deliver(*tokens)) == {"accepted"}
    assert len(upstream.events) == len(REQUIRED)
    assert upstream.events[-1]["claims"]["event_timestamp"] == 1790000000


def test_invalid_sets_get_their_codes_and_store_nothing(upstream, transmitter):
    upstream.add()
    good = transmitter.set()
    refused = [
        (transmitter.set().rpartition(".")[0] + "." + good.rpartition(".")[2], "invalid_key"),
        (transmitter.set(signer="unpublished"), "invalid_key"),
        (transmitter.set(iss="https://other.example.com"), "invalid_issuer"),
        (transmitter.set(aud="https://other.example.com"), "invalid_audience"),
        (transmitter.control(VERIFICATION, state="not ours"), "invalid_state"),
        (
            transmitter.set(VERIFICATION, {"state": transmitter.states[0]}, sub_id=opaque("other")),
            "invalid_request",
        ),
        (transmitter.set(typ="JWT"), "invalid_request"),
    ]
    tokens, codes = zip(*refused, strict=True)
    assert tuple(transmitter.deliver(*tokens)) == codes
    assert upstream.events == []
    assert sorted(refusal["err"] for refusal in upstream.do("show")["refusals"]) == sorted(codes)


def test_a_repeat_is_accepted_again_and_stored_once(upstream, transmitter):
    upstream.add()
    token = transmitter.set()
    assert transmitter.deliver(token) + transmitter.deliver(token) == ["accepted"] * 2
    assert len(upstream.events) == 1


@pytest.mark.parametrize("takes_basic", [True, False])
def test_a_token_is_renewed_after_a_401_and_before_it_expires(upstream, transmitter, takes_basic):
    transmitter.takes_basic = takes_basic
    upstream.add(*CLIENT)
    transmitter.token_lifetime = 0.1
    transmitter.tokens.clear()
    assert transmitter.deliver(transmitter.set()) == ["accepted"]
    upstream.do("verify")
    issued = len(transmitter.tokens)
    time.sleep(0.1)
    upstream.do("verify")
    assert len(transmitter.tokens) > issued
    assert (
        1
        <= sum(request.status == 401 for request in transmitter.requests if "token" not in request.path)
        <= 2
    )


@pytest.mark.parametrize("member", ["iss", "aud"])
def test_a_stream_for_another_issuer_or_audience_is_deleted_unused(upstream, transmitter, member):
    transmitter.overrides = {member: "https://other.example.com"}
    result = upstream.hub.command(*upstream.adding, *TOKEN, "--audience", "https://receiver.example.com")
    assert f"the stream's {member} is" in result.output
    assert methods(transmitter) == ["POST", "DELETE"]
    assert not transmitter.calls_to("/poll") + transmitter.calls_to("/verification")
    assert upstream.hub.cli("upstream", "list") == []


def test_a_verification_behind_queued_events_is_accepted_with_them(upstream, transmitter):
    transmitter.answers_verification = False
    upstream.hub.cli(*upstream.adding, *TOKEN)
    tokens = [transmitter.set(txn=str(number)) for number in range(3)]
    verdicts = transmitter.deliver(*tokens, transmitter.control(VERIFICATION, state=transmitter.states[0]))
    assert verdicts == ["accepted"] * 4
    assert [event["txn"] for event in upstream.events] == ["2", "1", "0"]
    assert upstream.do("show")["verified_at"]


def test_the_transmitters_own_changes_of_status_are_followed(upstream, transmitter):
    upstream.add()
    transmitter.status = "paused"
    assert transmitter.deliver(transmitter.control(STREAM_UPDATED, status="paused", reason="Upkeep")) == [
        "accepted"
    ]
    assert "Upkeep" in upstream.do("show")["problem"]
    transmitter.status = "enabled"
    verdicts = transmitter.deliver(transmitter.set(), transmitter.control(STREAM_UPDATED, status="enabled"))
    assert (verdicts, upstream.do("show")["health"]) == (["accepted"] * 2, "healthy")


def test_what_waits_is_fetched_and_acknowledged_before_the_stream_is_deleted(local, transmitter):
    local.cli("upstream", "add", "idp", "--issuer", transmitter.issuer, "--method", "poll", *TOKEN)
    jti = transmitter.send(transmitter.set())
    local.cli("upstream", "remove", "idp")
    assert (transmitter.verdicts[jti], transmitter.stream, len(local.cli("event", "list"))) == (
        "accepted",
        None,
        1,
    )


@pytest.mark.parametrize("upstream", ["poll"], indirect=True)
def test_a_polled_set_stays_unacknowledged_while_the_keys_cannot_be_fetched(upstream, transmitter):
    upstream.add()
    keys, transmitter.routes["/keys"] = transmitter.routes["/keys"], lambda request: Answer(500)
    transmitter.published.append("next")
    token = transmitter.set(signer="next")
    jti = transmitter.send(token)
    assert "keys cannot be fetched" in eventually(lambda: upstream.do("show")["problem"])
    assert jti not in transmitter.verdicts
    transmitter.routes["/keys"] = keys
    assert eventually(lambda: transmitter.verdicts.get(claims_of(token)["jti"])) == "accepted"


@pytest.mark.parametrize("upstream", ["poll"], indirect=True)
def test_polls_are_paced_when_they_are_not_held_and_a_lost_stream_is_made_again(upstream, transmitter):
    transmitter.holds_polls = False
    upstream.add()
    polls = len(transmitter.calls_to("/poll"))
    time.sleep(1)
    assert len(transmitter.calls_to("/poll")) <= polls + 2
    transmitter.stream = None
    eventually(lambda: transmitter.stream and "delivery" in transmitter.stream)
    assert transmitter.deliver(transmitter.set()) == ["accepted"]


def test_verification_is_repeated_with_a_new_state_before_the_stream_can_time_out(upstream, transmitter):
    transmitter.overrides = {"inactivity_timeout": 2}
    upstream.add()
    eventually(lambda: len(set(transmitter.states)) > 1)
