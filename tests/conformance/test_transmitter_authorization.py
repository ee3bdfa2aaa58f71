"""Getting a token, and what each call answers without a good one."""

import time
import uuid

import pytest

from tests.conformance.feed import Feed, json_of
from tests.support.issuer import key, signed

CALLS = ["create", "read", "update", "replace", "delete", "read status", "verify", "poll"]


def call(name, feed, **options):
    """A well-formed request about `feed`, with no credentials but those in `options`."""
    about = {"stream_id": feed.id}
    method, path, body = {
        "create": ("POST", "/ssf/stream", feed.request),
        "read": ("GET", f"/ssf/stream?stream_id={feed.id}", None),
        "update": ("PATCH", "/ssf/stream", feed.request | about),
        "replace": ("PUT", "/ssf/stream", feed.request | about),
        "delete": ("DELETE", f"/ssf/stream?stream_id={feed.id}", None),
        "read status": ("GET", f"/ssf/status?stream_id={feed.id}", None),
        "verify": ("POST", "/ssf/verify", about),
        "poll": ("POST", f"/ssf/poll/{feed.id}", {"returnImmediately": True}),
    }[name]
    hub = feed.receiver.driver
    return hub.http.request(method, hub.url + path, json=body, **options)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def challenge_of(response, status):
    assert response.status_code == status, response.text
    scheme, _, parameters = response.headers["WWW-Authenticate"].partition(" ")
    assert scheme == "Bearer"
    return parameters


@pytest.fixture(scope="module")
def live(server):
    """Shared, since refused calls change nothing."""
    return Feed(server.add_receiver(), events=[])


@pytest.fixture(scope="module")
def deleted(live):
    feed = Feed(live.receiver)
    assert feed.receiver.call("DELETE", f"/ssf/stream?stream_id={feed.id}").status_code == 204
    return feed


@pytest.mark.parametrize("method", ["basic", "basic, with the client id repeated in the form", "post"])
def test_client_credentials_give_a_working_token_of_at_most_an_hour(server, live, method):
    client_id, secret = live.receiver.client_id, live.receiver.client_secret
    form = {"grant_type": "client_credentials", "scope": "ssf.read ssf.manage"}
    if method != "basic":
        form["client_id"] = client_id
    if method == "post":
        form["client_secret"] = secret
    auth = None if method == "post" else (client_id, secret)
    answer = json_of(server.http.post(f"{server.url}/oauth/token", data=form, auth=auth))
    assert 0 < answer["expires_in"] <= 3600
    assert json_of(call("read", live, headers=bearer(answer["access_token"]))) == live.configuration


def test_a_fixed_bearer_token_manages_and_polls_streams(server, receiver):
    receiver.http.headers.update(bearer(server.cli("receiver", "token", receiver.name)["token"]))
    feed = Feed(receiver)
    assert feed.verify().status_code == 204
    assert feed.verification_in(*feed.take(1)) == {}


@pytest.mark.parametrize("name", CALLS)
def test_an_invalid_token_is_401_whether_or_not_the_stream_exists(live, deleted, name):
    for feed in (live, deleted):
        # The colon is outside a bearer token's alphabet, which must not make this a 400.
        response = call(name, feed, headers=bearer(f"invalid:{uuid.UUID(int=7)}"))
        assert 'error="invalid_token"' in challenge_of(response, 401)


@pytest.mark.parametrize("name", CALLS)
def test_a_missing_token_gets_a_challenge_with_no_error_code(live, name):
    assert "error=" not in challenge_of(call(name, live), 401)


@pytest.mark.parametrize("name", CALLS)
def test_a_token_in_the_query_is_not_accepted(live, name):
    assert call(name, live, params={"access_token": live.receiver.token}).status_code == 401


def test_the_token_is_checked_before_the_body(live):
    response = live.receiver.call("PUT", "/ssf/stream", data="{ oops", headers=bearer("unknown"))
    assert response.status_code == 401


def test_a_read_only_token_reads_but_cannot_create(receiver):
    feed = Feed(receiver)
    receiver.log_in(scope="ssf.read")
    response = call("create", feed, headers=bearer(receiver.token))
    assert 'error="insufficient_scope"' in challenge_of(response, 403)
    assert json_of(receiver.call("GET", "/ssf/stream")) == [feed.configuration]


def test_private_key_jwt_gives_a_working_token(server, tmp_path):
    (tmp_path / "key").write_text(key("rsa").export_public())
    client = server.cli("receiver", "add", "signing", "--client-key", str(tmp_path / "key"))
    claims = {"iss": client["client_id"], "sub": client["client_id"], "aud": server.url, "jti": "1"}
    form = {
        "grant_type": "client_credentials",
        "client_id": client["client_id"],
        "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        "client_assertion": signed(claims | {"exp": int(time.time()) + 60}),
    }
    token = server.http.post(client["token_url"], form).json()["access_token"]
    assert (
        server.http.get(f"{server.url}/ssf/stream", headers={"Authorization": f"Bearer {token}"}).json() == []
    )
