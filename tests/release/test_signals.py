"""An instance as a release left it, and its backup, open whole under today's code."""

import pytest
from jwcrypto import jwe, jwk

from tests.release import RELEASES, members_of, shown_now
from tests.release.furnishing import PASSWORD, PUSH_CREDENTIAL, respond
from tests.support.operator import Operator
from tests.support.sets import email, header_of, verified


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def recording(request):
    return request.param


@pytest.fixture
def origins(endpoint, transmitter):
    return {"endpoint": endpoint.origin, "transmitter": transmitter.origin}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_every_command_shows_what_it_showed(local, facts):
    for command, shown in facts["views"].items():
        assert members_of(shown, shown_now(local, command)) == shown, command
    assert local.hub.store.db.damage() is None


def test_old_secrets_and_tokens_work(local, facts):
    form = {"grant_type": "client_credentials"}
    new = local.http.post(f"{local.url}/oauth/token", form, auth=tuple(facts["client"])).json()
    for token in (new["access_token"], facts["access_token"], facts["long_lived_token"]):
        [stream] = local.http.get(f"{local.url}/ssf/stream", headers=bearer(token)).json()
        assert stream["stream_id"] == facts["streams"]["poll"]
    assert local.http.get(f"{local.url}/metrics", headers=bearer(facts["metrics_token"])).ok
    assert Operator(local, PASSWORD).is_logged_in


def test_an_old_long_lived_token_is_shown_with_no_age_and_no_expiry(local):
    assert local.cli("receiver", "show", "wiki")["tokens"] == [
        {"issued_at": None, "age": None, "expires_at": None}
    ]
    assert "before the hub kept the date" in Operator(local, PASSWORD).get("receivers/wiki").text


def test_backlogs_go_out_in_order_with_their_first_jtis_under_the_old_keys(local, facts, endpoint):
    endpoint.respond, streams = respond, facts["streams"]
    local.clock.advance(60)
    local.push()
    url = f"{local.url}/ssf/poll/{streams['poll']}"
    sent = {
        "poll": local.http.post(url, json={}, headers=bearer(facts["access_token"])).json()["sets"].values(),
        "push": [
            each.token for each in endpoint.accepted if each.headers["Authorization"] == PUSH_CREDENTIAL
        ],
        "callback": [each.token for each in endpoint.accepted if each.path == "/callback"],
    }
    for kind, tokens in sent.items():
        assert [verified(each, facts["jwks"])["jti"] for each in tokens] == facts["backlogs"][streams[kind]]
    assert {header_of(each)["alg"] for tokens in sent.values() for each in tokens} == {"RS256", "ES256"}
    assert local.http.get(f"{local.url}/jwks.json").json() == facts["jwks"]


def test_a_dead_letter_is_replayed_with_its_first_jti(local, facts, endpoint):
    stream = facts["streams"]["push"]
    [dead] = facts["views"][f"stream show {stream}"]["dead_letters"]
    local.cli("stream", "replay", stream)
    local.push()
    assert next(each for each in endpoint.accepted if each.path == "/events").claims["jti"] == dead["jti"]


def test_subjects_feeds_limits_and_a_sources_ids_still_count(local, facts):
    def report(address, **members):
        event = {"type": "session-revoked", "subject": email(address), **members}
        answer = local.http.post(f"{local.url}/api/events", json=event, headers=bearer(facts["source_token"]))
        return answer.json()["events"][0]

    addresses = ("ann@example.com", "cy@example.com", "excluded@example.com", "cy@example.org")
    assert [report(address)["streams"] for address in addresses] == [4, 3, 2, 2]
    assert report("delivered@example.com", id="hr-1")["duplicate"]


def test_an_upstreams_seen_jtis_and_our_decryption_key_still_count(local, facts, transmitter):
    public, before = jwk.JWK(**facts["encryption_key"]), len(local.cli("event", "list"))
    for jti in ("seen", "new"):
        token = jwe.JWE(transmitter.set(jti=jti, iat=facts["now"]), {"alg": "RSA-OAEP-256", "enc": "A256GCM"})
        token.add_recipient(public)
        assert local.http.post(
            facts["static_push_url"], token.serialize(True), headers=facts["static_headers"]
        ).ok
        assert len(local.cli("event", "list")) - before == (jti == "new")


def test_a_managed_upstream_is_called_with_its_sealed_secret(local, facts, transmitter):
    transmitter.stream, transmitter.answers_verification = facts["remote_stream"], False
    assert local.cli("upstream", "verify", "managed")["stream_id"] == facts["remote_stream"]["stream_id"]
    assert len(transmitter.calls_to("/token_endpoint")) == len(transmitter.states) == 1


def test_a_logout_url_still_takes_its_providers_tokens(local, facts, transmitter):
    events = {"http://schemas.openid.net/event/backchannel-logout": {}}
    token = transmitter.token(aud="wiki", iat=facts["now"], exp=facts["now"] + 60, sub="7", events=events)
    assert local.http.post(facts["logout_url"], {"logout_token": token}).status_code == 200


def test_a_source_is_known_to_have_published_what_is_stored(local):
    events = local.cli("event", "list")
    shown = [local.cli("source", "show", each["name"]) for each in local.cli("source", "list")]
    assert any(each["published"] for each in shown)
    for each in shown:
        own = [event["created_at"] for event in events if event["origin"] == f"source:{each['name']}"]
        assert (each["published"], each["heard_at"]) == (len(own), max(own, default=None))
