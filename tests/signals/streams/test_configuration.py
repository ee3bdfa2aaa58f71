import pytest

from tests.support.driver import Stream
from tests.support.sets import CAEP, POLL, PUSH, SESSION_REVOKED, email, opaque


def create(receiver, **body):
    return receiver.call("POST", "/ssf/stream", body)


def test_checks_go_token_scope_body_stream(local):
    receiver, url = local.add_receiver(), f"{local.url}/ssf/status"
    wrong = {"stream_id": "none", "status": "asleep"}
    assert local.http.post(url, json=wrong).status_code == 401
    assert receiver.http.post(url, json=wrong).status_code == 400
    assert receiver.http.post(url, json=wrong | {"status": "paused"}).status_code == 404
    receiver.log_in(scope="ssf.read")
    assert receiver.http.post(url, json=wrong).status_code == 403


def test_another_receivers_stream_is_not_found(local):
    stream = local.add_receiver().create_stream()
    stream.receiver = local.add_receiver()
    answers = [
        stream.set_status("paused"),
        stream.verify(),
        stream.add_subject(email("ann@example.com")),
        stream.send("PUT", "/ssf/stream"),
        stream.send("POST", f"/ssf/poll/{stream.id}"),
        stream.send("DELETE", f"/ssf/stream?stream_id={stream.id}"),
    ]
    assert {answer.status_code for answer in answers} == {404}


def test_a_body_is_json_whatever_its_type_and_unknown_members_are_ignored(local):
    headers = {"Content-Type": "text/plain"}
    answer = local.add_receiver().call("POST", "/ssf/stream", data='{"colour": 1}', headers=headers)
    assert (answer.status_code, answer.headers["Cache-Control"]) == (201, "no-store")
    assert answer.json()["events_delivered"] == []
    assert local.emit()["streams"] == 0


@pytest.mark.parametrize(
    ("requested", "counts"),
    [
        ("https://app.example.com/a", True),
        ("https://app.example.com/a/feed/1", True),
        ("https://app.example.com/ab", False),
        ("https://app.example.com/a/../b", False),
        ("https://app.example.com/a/other/1", False),
        (["https://app.example.com/a/1", "https://elsewhere.example.com"], False),
    ],
)
def test_a_requested_audience_counts_only_where_the_operator_allowed_it(local, requested, counts):
    local.add_receiver("--audience", "https://app.example.com/a/other")
    receiver = local.add_receiver("--audience", "https://app.example.com/a")
    assert create(receiver, aud=requested).json()["aud"] == (
        requested if counts else "https://app.example.com/a"
    )


def test_the_audience_is_the_client_id_by_default(local):
    receiver = local.add_receiver()
    assert create(receiver, aud="someone-else").json()["aud"] == receiver.client_id


@pytest.mark.parametrize(
    ("subject", "is_inside"),
    [
        (email("ann@EXAMPLE.com"), True),
        (email("ann@sub.example.com"), False),
        (opaque("ann@example.com"), False),
        ({"format": "complex", "user": opaque("u"), "tenant": opaque("t1")}, True),
        ({"format": "complex", "user": opaque("t1"), "tenant": opaque("t2")}, False),
        ({"format": "complex", "user": email("a@example.org"), "group": email("g@example.com")}, False),
    ],
)
def test_no_subscription_widens_the_operators_limit_on_subjects(local, subject, is_inside):
    stream = local.add_receiver("--domain", "example.com", "--tenant", "t1").create_stream()
    assert stream.add_subject(subject).status_code == 200
    assert local.emit(subject)["streams"] == is_inside


def test_no_subscription_widens_the_operators_limit_on_types(local):
    receiver = local.add_receiver("--event", "session-revoked")
    stream = receiver.create_stream(events=[SESSION_REVOKED, CAEP + "session-presented"])
    assert (
        stream.configuration["events_delivered"]
        == stream.configuration["events_supported"]
        == [SESSION_REVOKED]
    )
    assert local.emit(event_type="session-presented")["streams"] == 0


def test_the_push_credential_is_shown_only_to_its_owner_under_manage(local, endpoint):
    receiver = local.add_receiver()
    stream = receiver.create_stream(push=endpoint.url, authorization_header="Bearer hush")
    read = receiver.call("GET", f"/ssf/stream?stream_id={stream.id}").json()
    assert (
        receiver.call("PUT", "/ssf/stream", read).json()["delivery"]["authorization_header"] == "Bearer hush"
    )
    receiver.log_in(scope="ssf.read")
    assert "hush" not in receiver.call("GET", "/ssf/stream").text + str(stream.show())


def test_a_new_endpoint_keeps_the_backlog_and_is_tried_at_once(local, endpoint, make_endpoint):
    stream, other = local.add_receiver().create_stream(push=endpoint.url), make_endpoint()
    endpoint.answer(401)
    local.emit()
    local.push()
    delivery = {"method": PUSH, "endpoint_url": other.url, "authorization_header": "Bearer new"}
    stream.send("PATCH", "/ssf/stream", delivery=delivery)
    local.push()
    [request] = other.accepted
    assert (request.claims, request.headers["Authorization"]) == (endpoint.requests[0].claims, "Bearer new")


def test_a_new_method_keeps_the_backlog(local, endpoint):
    stream = local.add_receiver().create_stream(push=endpoint.url)
    receipt = local.emit()
    stream.send("PATCH", "/ssf/stream", delivery={"method": POLL})
    local.push()
    assert [claims["txn"] for claims in stream.drain()] == [receipt["txn"]]
    assert not endpoint.requests


def test_a_disabled_receiver_has_no_tokens_and_its_streams_hold(local, endpoint):
    receiver = local.add_receiver()
    receiver.create_stream(push=endpoint.url)
    local.cli("receiver", "disable", receiver.name)
    local.emit()
    local.push()
    assert receiver.call("GET", "/ssf/stream").status_code == 401
    assert not endpoint.requests
    local.cli("receiver", "enable", receiver.name)
    local.push()
    assert len(endpoint.accepted) == 1


def test_a_receiver_has_at_most_50_streams(local):
    receiver = local.add_receiver()
    answers = [create(receiver) for _ in range(51)]
    assert [answer.status_code for answer in answers] == [201] * 50 + [403]
    assert "50 streams" in answers[-1].text


def test_a_forbidden_url_is_refused_when_given_and_names_the_setting(make_local):
    receiver = make_local(SSF_OUTBOUND_ALLOW="").add_receiver()
    answer = create(receiver, delivery={"method": PUSH, "endpoint_url": "https://127.0.0.1/events"})
    assert answer.status_code == 400
    assert "SSF_OUTBOUND_ALLOW" in answer.text


def test_a_stream_loses_an_audience_that_the_operator_takes_from_its_receiver(local):
    site = "https://apps.example.com"
    receiver = local.add_receiver("--audience", site)
    kept, lost = (Stream(receiver, create(receiver, aud=f"{site}/{path}").json()) for path in "ab")
    local.add_receiver("--audience", f"{site}/b")
    assert [kept.show()["aud"], lost.show()["aud"]] == [f"{site}/a", site]
    local.cli("receiver", "change", receiver.name, "--audience", "wiki")
    kept.verify()
    assert [claims["aud"] for claims in kept.drain()] == ["wiki"]


def test_patch_takes_null_for_a_member_that_is_left_out(local, endpoint):
    stream = local.add_receiver().create_stream(push=endpoint.url)
    answer = stream.send("PATCH", "/ssf/stream", delivery=None, events_requested=None, description="New")
    assert answer.json() == stream.configuration | {"description": "New"}


@pytest.mark.parametrize("method", ["PATCH", "PUT"])
def test_a_poll_streams_url_may_be_sent_back_but_not_changed(local, method):
    stream = local.add_receiver().create_stream()
    own = stream.configuration["delivery"]
    assert stream.send(method, "/ssf/stream", delivery=own).status_code == 200
    answer = stream.send(method, "/ssf/stream", delivery=own | {"endpoint_url": "https://example.com"})
    assert (answer.status_code, "delivery.endpoint_url" in answer.text) == (400, True)


def test_a_first_audience_reaches_the_operators_streams_but_not_those_that_the_receiver_made(local):
    receiver = local.add_receiver()
    receiver.create_stream()
    local.cli("stream", "add", receiver.name, "--poll")
    local.cli("receiver", "change", receiver.name, "--audience", "wiki")
    assert [each["aud"] for each in receiver.call("GET", "/ssf/stream").json()] == [
        receiver.client_id,
        "wiki",
    ]
