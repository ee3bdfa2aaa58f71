"""SSF 1.0's demands on a transmitter, beyond those that the tests over TLS hold it to."""

import re

import pytest

from ssf.signals.delivery import maintenance
from tests.conformance.feed import CAEP_CLAIMS, Feed, json_of
from tests.support.sets import (
    CAEP,
    POLL,
    PUSH,
    RISC,
    SESSION_REVOKED,
    STREAM_UPDATED,
    email,
    event_of,
    opaque,
)

ANN = email("ann@example.com")
SCIM = "urn:ietf:params:scim:event:"
SCIM_USER = {"format": "scim", "uri": "/Users/17"}
PURGED = RISC + "account-purged"


@pytest.fixture
def receiver(local):
    return local.add_receiver()


@pytest.fixture(params=["push", "poll"])
def make_feed(request, make_endpoint):
    return lambda receiver, **options: Feed(
        receiver, make_endpoint() if request.param == "push" else None, **options
    )


@pytest.fixture
def polled(receiver):
    return Feed(receiver)


def delivered(feed):
    feed.receiver.driver.push()
    return feed.arrived()


def txns(sets):
    return [each["txn"] for each in sets]


def read(feed):
    return json_of(feed.receiver.call("GET", f"/ssf/stream?stream_id={feed.id}"))


def announced(feed):
    """The statuses in what is delivered now, which must all be stream-updated events about `feed`."""
    sets = delivered(feed)
    assert all(claims["sub_id"] == opaque(feed.id) for claims in sets)
    return [claims["events"][STREAM_UPDATED]["status"] for claims in sets]


# Every call that refers to a stream.
CALLS = {
    "read": ("GET", "/ssf/stream?stream_id={id}", None),
    "update": ("PATCH", "/ssf/stream", {"description": "Pensions"}),
    "replace": ("PUT", "/ssf/stream", {"delivery": {"method": POLL}}),
    "read status": ("GET", "/ssf/status?stream_id={id}", None),
    "set status": ("POST", "/ssf/status", {"status": "enabled", "reason": "Still here"}),
    "add subject": ("POST", "/ssf/subjects:add", {"subject": ANN}),
    "remove subject": ("POST", "/ssf/subjects:remove", {"subject": ANN}),
    "verify": ("POST", "/ssf/verify", {}),
    "poll": ("POST", "/ssf/poll/{id}", {"returnImmediately": True}),
    "delete": ("DELETE", "/ssf/stream?stream_id={id}", None),
}


def call(name, feed, session=None):
    method, path, members = CALLS[name]
    body = None if members is None else {"stream_id": feed.id, **members}
    url = feed.receiver.driver.url + path.format(id=feed.id)
    return (session or feed.receiver.http).request(method, url, json=body)


class TestSubjects:
    def test_every_format_that_ssf_adds_is_sent_as_the_top_level_sub_id(self, local, polled):
        subjects = [
            {"format": "jwt_id", "iss": "https://idp.example.com", "jti": "t-1"},
            {"format": "saml_assertion_id", "issuer": "https://idp.example.com", "assertion_id": "_a1"},
            {"format": "ip-addresses", "ip-addresses": ["192.0.2.7", "2001:db8::7"]},
            {"format": "complex", "user": ANN, "desk": opaque("d-4")},
        ]
        for subject in subjects:
            local.emit(subject)
        assert [claims["sub_id"] for claims in delivered(polled)] == subjects

    @pytest.mark.parametrize(
        "subject",
        [
            None,
            {"email": "ann@example.com"},
            [ANN, email("bob@example.com")],
            {"format": "jwt_id", "iss": "https://idp.example.com"},
            {"format": "jwt_id", "jti": "t-1"},
            {"format": "saml_assertion_id", "issuer": "https://idp.example.com"},
            {"format": "saml_assertion_id", "assertion_id": "_a1"},
            {"format": "ip-addresses"},
            {"format": "ip-addresses", "ip-addresses": "192.0.2.7"},
            {"format": "ip-addresses", "ip-addresses": [3221225991]},
            {"format": "ip-addresses", "ip-addresses": ["192.0.2.0/24"]},
            {"format": "complex"},
            {"format": "complex", "user": "ann@example.com"},
            {"format": "complex", "user": {"format": "complex", "user": ANN}},
        ],
        ids=str,
    )
    def test_an_event_without_one_well_formed_subject_is_never_sent(self, local, polled, subject):
        response = local.report({"type": SESSION_REVOKED, "subject": subject})
        assert "subject" in json_of(response, 400)["error_description"]
        assert delivered(polled) == []

    def test_an_event_type_newer_than_caep_and_risc_cannot_carry_a_subject_field(self, local):
        event = {"type": SCIM + "prov:delete", "subject": SCIM_USER, "claims": {"subject": SCIM_USER}}
        assert "claims.subject" in json_of(local.report(event), 400)["error_description"]

    @pytest.mark.parametrize("default", ["ALL", "NONE"])
    def test_the_published_default_is_how_a_new_stream_behaves(self, make_local, default):
        local = make_local(SSF_DEFAULT_SUBJECTS=default)
        metadata = json_of(local.http.get(f"{local.url}/.well-known/ssf-configuration"))
        assert metadata["default_subjects"] == default
        feed = Feed(local.add_receiver())
        unasked = local.emit()
        assert txns(delivered(feed)) == ([unasked["txn"]] if default == "ALL" else [])
        feed.add_subject(ANN)
        asked = local.emit()
        feed.remove_subject(ANN)
        local.emit()
        assert txns(delivered(feed)) == [asked["txn"]]

    @pytest.mark.parametrize("default", ["ALL", "NONE"])
    def test_the_stream_itself_is_a_subject_that_cannot_be_removed(self, make_local, default):
        local = make_local(SSF_DEFAULT_SUBJECTS=default)
        feed = Feed(local.add_receiver(), events=[])
        feed.remove_subject(opaque(feed.id))
        feed.verify()
        assert feed.verification_in(*delivered(feed)) == {}
        local.cli("stream", "pause", feed.id)
        assert announced(feed) == ["paused"]


class TestSets:
    def test_a_source_cannot_put_sub_or_exp_in_a_set_or_change_its_issuer(self, local, polled):
        envelope = {"sub": "ann", "exp": 4_000_000_000, "iss": "https://other.example.com"}
        local.emit(claims=envelope, **envelope)
        [claims] = delivered(polled)
        assert claims.keys() == {"iss", "aud", "iat", "jti", "txn", "sub_id", "events"}
        assert claims["iss"] == local.url

    def test_separate_causes_never_share_a_txn(self, local, polled):
        assert local.report([{"type": SESSION_REVOKED, "subject": ANN}] * 2).status_code == 202
        local.emit()
        polled.verify()
        local.cli("stream", "verify", polled.id)
        local.cli("stream", "pause", polled.id)
        sets = delivered(polled)
        local.cli("stream", "enable", polled.id)
        sets += delivered(polled)
        assert len(set(txns(sets))) == len(sets) == 7

    def test_two_sources_that_number_their_events_alike_do_not_share_a_txn(self, local, polled):
        local.emit(id="1")
        local.source.headers["Authorization"] = f"Bearer {local.cli('source', 'add', 'desk')['token']}"
        local.emit(id="1")
        first, second = txns(delivered(polled))
        assert first != second

    def test_receivers_with_one_endpoint_each_get_a_set_for_themselves_alone(self, local, endpoint):
        receivers = [local.add_receiver(), local.add_receiver()]
        for each in receivers:
            each.create_stream(endpoint.url)
        receipt = local.emit()
        local.push()
        sets = [request.claims for request in endpoint.requests]
        assert sorted(claims["aud"] for claims in sets) == sorted(each.client_id for each in receivers)
        assert txns(sets) == [receipt["txn"]] * 2

    def test_every_type_in_events_delivered_is_delivered(self, local, receiver, polled):
        feed = Feed(receiver, events=polled.configuration["events_supported"])
        claims = CAEP_CLAIMS | {
            RISC + "credential-compromise": {"credential_type": "password"},
            SCIM + "misc:asyncresp": {"method": "PUT", "status": "200"},
        }
        for verb in ("create", "patch", "put"):
            claims[f"{SCIM}prov:{verb}:notice"] = {"attributes": ["userName"]}
            claims[f"{SCIM}prov:{verb}:full"] = {"data": {"userName": "ann"}}
        promised = [
            uri for uri in feed.configuration["events_delivered"] if uri.startswith((CAEP, RISC, SCIM))
        ]
        for uri in promised:
            local.emit(SCIM_USER if uri.startswith(SCIM) else ANN, uri, claims=claims.get(uri, {}))
        assert [event_of(each)[0] for each in delivered(feed)] == promised
        assert len(promised) == 8 + 14 + 12

    def test_the_authorization_header_goes_with_retries_and_control_events_too(
        self, local, receiver, endpoint
    ):
        feed = Feed(receiver, endpoint, authorization="Basic YTpi")
        endpoint.answer(503)
        local.emit()
        local.push()
        endpoint.answer(202)
        local.clock.advance(60)
        local.push()
        local.cli("stream", "pause", feed.id)
        local.push()
        seen = [(request.status, request.headers["Authorization"]) for request in endpoint.requests]
        assert seen == [(503, "Basic YTpi"), (202, "Basic YTpi"), (202, "Basic YTpi")]


class TestIssuer:
    @pytest.mark.parametrize(
        "issuer", ["http://hub.example.com", "https://hub.example.com/?a=b", "https://hub.example.com/#a"]
    )
    def test_an_issuer_without_https_or_with_a_query_or_fragment_is_refused(self, make_server, issuer):
        result = make_server(SSF_ISSUER=issuer).command("receiver", "list")
        assert result.exit_code != 0
        assert "SSF_ISSUER" in result.output

    @pytest.mark.parametrize(("path", "suffix"), [("/", ""), ("/north/", "/north")])
    def test_a_final_slash_leaves_the_well_known_path_but_stays_in_the_issuer(self, make_local, path, suffix):
        local = make_local(issuer=f"https://hub.example.com{path}")
        metadata = json_of(local.http.get(f"https://hub.example.com/.well-known/ssf-configuration{suffix}"))
        feed = Feed(local.add_receiver())
        local.emit()
        [claims] = delivered(feed)
        assert metadata["issuer"] == claims["iss"] == f"https://hub.example.com{path}"
        assert metadata["configuration_endpoint"] == f"https://hub.example.com{suffix}/ssf/stream"


class TestAuthorization:
    def test_every_call_needs_a_token(self, local, polled):
        statuses = {name: call(name, polled, local.http).status_code for name in CALLS}
        assert statuses == dict.fromkeys(CALLS, 401)

    def test_another_receiver_can_neither_see_nor_change_a_stream(self, local, polled):
        other = local.add_receiver()
        statuses = {name: call(name, polled, other.http).status_code for name in CALLS}
        assert statuses == dict.fromkeys(CALLS, 404)
        assert json_of(other.call("GET", "/ssf/stream")) == []
        assert read(polled) == polled.configuration
        receipt = local.emit()
        assert txns(delivered(polled)) == [receipt["txn"]]

    def test_a_receiver_cannot_take_the_audience_of_another(self, local, receiver):
        other = local.add_receiver()
        created = json_of(other.call("POST", "/ssf/stream", {"aud": receiver.client_id}), 201)
        assert created["aud"] == other.client_id


class TestConfiguration:
    def test_an_empty_request_makes_a_stream_with_every_required_member(self, receiver):
        created = json_of(receiver.call("POST", "/ssf/stream", {}), 201)
        assert created.keys() >= {"stream_id", "iss", "aud", "events_delivered", "delivery"}
        assert created["events_delivered"] == []

    def test_stream_ids_are_unique_across_receivers_and_safe_in_a_url(self, local, receiver):
        ids = {each.create_stream().id for each in (receiver, receiver, local.add_receiver())}
        assert len(ids) == 3
        assert all(re.fullmatch(r"[A-Za-z0-9._~-]+", each) for each in ids)

    def test_the_list_holds_every_stream_whatever_its_status(self, receiver):
        feeds = [Feed(receiver) for _ in range(3)]
        feeds[1].set_status("paused")
        feeds[2].set_status("disabled")
        listed = json_of(receiver.call("GET", "/ssf/stream"))
        assert {each["stream_id"]: each for each in listed} == {each.id: each.configuration for each in feeds}

    @pytest.mark.parametrize("unknown", ["urn:example:unheard-of", "not a URI", "", 7, None])
    def test_requested_events_that_are_not_understood_are_ignored(self, receiver, unknown):
        feed = Feed(receiver, events=[unknown, SESSION_REVOKED])
        assert feed.configuration["events_delivered"] == [SESSION_REVOKED]

    def test_the_transmitter_chooses_the_poll_url(self, local, receiver):
        stream = receiver.create_stream(endpoint_url=f"{local.url}/my/own")
        assert stream.configuration["delivery"]["endpoint_url"] == f"{local.url}/ssf/poll/{stream.id}"

    def test_an_update_changes_the_description_and_nothing_else(self, feed):
        updated = json_of(feed.send("PATCH", "/ssf/stream", description="Pensions"))
        assert updated == read(feed) == feed.configuration | {"description": "Pensions"}

    def test_an_update_changes_the_delivery_and_nothing_else(self, local, feed, make_endpoint):
        moved = make_endpoint()
        delivery = {"method": PUSH, "endpoint_url": moved.url, "authorization_header": "Bearer new"}
        updated = json_of(feed.send("PATCH", "/ssf/stream", delivery=delivery))
        for name in ("delivery", "description", "events_requested", "events_delivered", "aud"):
            assert updated[name] == (feed.configuration | {"delivery": delivery})[name]
        local.emit()
        local.push()
        assert [request.headers["Authorization"] for request in moved.requests] == ["Bearer new"]

    def test_an_update_of_the_requested_events_changes_what_is_delivered(self, local, feed):
        updated = json_of(feed.send("PATCH", "/ssf/stream", events_requested=[PURGED]))
        assert updated == feed.configuration | {"events_requested": [PURGED], "events_delivered": [PURGED]}
        local.emit()
        local.emit(event_type=PURGED)
        assert event_of(*delivered(feed)) == (PURGED, {})

    def test_a_replacement_deletes_what_it_leaves_out(self, receiver, endpoint):
        feed = Feed(receiver, endpoint)
        delivery = {"method": PUSH, "endpoint_url": endpoint.url}
        replaced = json_of(feed.send("PUT", "/ssf/stream", delivery=delivery))
        expected = feed.configuration | {"delivery": delivery, "events_delivered": []}
        del expected["description"], expected["events_requested"]
        assert replaced == read(feed) == expected

    @pytest.mark.parametrize("method", ["PATCH", "PUT"])
    def test_what_was_read_can_be_sent_back_with_a_change(self, feed, method):
        changed = json_of(feed.send(method, "/ssf/stream", **read(feed) | {"events_requested": [PURGED]}))
        assert changed == feed.configuration | {"events_requested": [PURGED], "events_delivered": [PURGED]}

    @pytest.mark.parametrize("method", ["PATCH", "PUT"])
    def test_a_wrong_transmitter_supplied_member_is_400_and_changes_nothing(self, polled, method):
        wrong = {
            "iss": "https://other.example.com",
            "aud": "someone-else",
            "events_supported": [PURGED],
            # Right after the change, but it must match what held before.
            "events_delivered": [PURGED],
            "min_verification_interval": 77,
            "inactivity_timeout": 77,
        }
        for name, value in wrong.items():
            response = polled.send(method, "/ssf/stream", events_requested=[PURGED], **{name: value})
            assert name in json_of(response, 400)["error_description"]
        assert read(polled) == polled.configuration

    def test_the_audience_cannot_be_updated_even_to_another_that_is_allowed(self, local):
        receiver = local.add_receiver("--audience", "web", "--audience", "mobile")
        created = json_of(receiver.call("POST", "/ssf/stream", {"aud": "web"}), 201)
        change = {"stream_id": created["stream_id"], "aud": "mobile"}
        assert receiver.call("PATCH", "/ssf/stream", change).status_code == 400

    def test_a_missing_stream_id_is_400_even_when_there_is_only_one_stream(self, receiver, polled):
        for name in CALLS.keys() - {"read", "poll"}:
            method, path, members = CALLS[name]
            response = receiver.call(method, path.partition("?")[0], members)
            assert "stream_id" in json_of(response, 400)["error_description"], name
        assert read(polled) == polled.configuration


class TestStatus:
    @pytest.mark.parametrize("status", ["stopped", "PAUSED", None])
    def test_only_the_three_statuses_can_be_set(self, polled, status):
        assert polled.set_status(status).status_code == 400
        assert polled.status()["status"] == "enabled"

    def test_a_pause_holds_events_about_one_subject_in_the_order_they_came(self, local, feed):
        sent = [local.emit()]
        feed.set_status("paused")
        sent += [local.emit() for _ in range(5)]
        assert delivered(feed) == []
        feed.set_status("enabled")
        sent.append(local.emit())
        assert txns(delivered(feed)) == txns(sent)

    def test_disabling_gives_up_what_a_pause_had_held(self, local, feed):
        feed.set_status("paused")
        local.emit()
        feed.set_status("disabled")
        feed.set_status("enabled")
        new = local.emit()
        assert txns(delivered(feed)) == [new["txn"]]

    def test_stopping_one_stream_leaves_the_receivers_others_running(self, local, receiver, polled):
        Feed(receiver).set_status("disabled")
        receipt = local.emit()
        assert txns(delivered(polled)) == [receipt["txn"]]

    @pytest.mark.parametrize(("command", "status"), [("pause", "paused"), ("disable", "disabled")])
    def test_the_transmitter_announces_its_own_stop_and_restart(self, local, feed, command, status):
        local.cli("stream", command, feed.id)
        assert announced(feed) == [status]
        assert feed.status()["status"] == status
        local.cli("stream", "enable", feed.id)
        assert announced(feed) == ["enabled"]

    def test_each_change_is_announced_even_if_the_next_comes_before_delivery(self, local, feed):
        for command in ("pause", "disable", "enable"):
            local.cli("stream", command, feed.id)
        assert announced(feed) == ["paused", "disabled", "enabled"]

    @pytest.mark.parametrize(("command", "status"), [("enable", "enabled"), ("disable", "disabled")])
    def test_overruling_the_receivers_pause_is_announced(self, local, feed, command, status):
        feed.set_status("paused")
        local.cli("stream", command, feed.id)
        assert announced(feed) == [status]


class TestInactivity:
    @pytest.fixture
    def local(self, make_local):
        return make_local(SSF_INACTIVITY_TIMEOUT="10m", SSF_MIN_VERIFICATION_INTERVAL="30m")

    def wait(self, local, seconds):
        local.clock.advance(seconds)
        maintenance.stop_streams(local.hub, local.clock())

    def status_of(self, feed):
        """Asked of the operator, because the receiver's asking would be activity."""
        return feed.show()["status"]

    @pytest.mark.parametrize(("action", "status"), [("pause", "paused"), ("disable", "disabled")])
    def test_a_stop_for_inactivity_is_announced(self, make_local, make_feed, action, status):
        local = make_local(SSF_INACTIVITY_TIMEOUT="10m", SSF_INACTIVITY_ACTION=action)
        # Start in the past, so that the announcement is not dated in the future.
        local.clock.advance(-601)
        feed = make_feed(local.add_receiver())
        assert feed.configuration["inactivity_timeout"] == 600
        self.wait(local, 601)
        assert announced(feed) == [status]

    def assert_restarted_by(self, local, feed, activity):
        self.wait(local, 400)
        activity()
        self.wait(local, 599)
        assert self.status_of(feed) == "enabled"
        self.wait(local, 2)
        assert self.status_of(feed) == "paused"

    @pytest.mark.parametrize("name", [name for name in CALLS if name != "delete"])
    def test_any_call_about_a_poll_stream_restarts_its_timeout(self, local, polled, name):
        self.assert_restarted_by(local, polled, lambda: call(name, polled).raise_for_status())

    def test_a_call_about_a_push_stream_restarts_its_timeout(self, local, receiver, endpoint):
        feed = Feed(receiver, endpoint)
        self.assert_restarted_by(local, feed, feed.status)

    def test_a_verification_refused_as_too_soon_restarts_the_timeout(self, local, polled):
        polled.verify()
        self.assert_restarted_by(local, polled, lambda: json_of(polled.verify(), 429))

    def test_a_refused_update_restarts_the_timeout(self, local, polled):
        self.assert_restarted_by(
            local, polled, lambda: json_of(polled.send("PATCH", "/ssf/stream", aud="someone-else"), 400)
        )


class TestVerification:
    @pytest.mark.parametrize(
        "state",
        ["", "  padded  ", 'Grüße "\\ <b>\n\x00 🙂', "007", "x" * 5000],
        ids=["empty", "padded", "awkward", "digits", "long"],
    )
    def test_any_state_is_echoed_exactly(self, polled, state):
        assert polled.verify(state=state).status_code == 204
        assert polled.verification_in(*delivered(polled)) == {"state": state}

    def test_the_transmitters_own_verification_does_not_repeat_an_earlier_state(self, local, polled):
        polled.verify(state="mine")
        local.cli("stream", "verify", polled.id)
        assert [polled.verification_in(each) for each in delivered(polled)] == [{"state": "mine"}, {}]

    def test_the_transmitters_own_verification_does_not_use_up_the_interval(self, local, polled):
        local.cli("stream", "verify", polled.id)
        assert polled.verify().status_code == 204
