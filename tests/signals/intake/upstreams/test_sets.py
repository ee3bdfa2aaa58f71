import base64
import hashlib
import hmac
import json

import pytest

from tests.support.endpoint import Answer
from tests.support.issuer import key
from tests.support.sets import (
    CAEP,
    RISC,
    SESSION_REVOKED,
    STREAM_UPDATED,
    VERIFICATION,
    email,
    event_of,
    opaque,
)
from tests.support.transmitter import AUDIENCE

ANN = email("ann@example.com")


def verdict(answer):
    return answer.status_code, answer.json()["err"] if answer.content else None


def encoded(document):
    data = document if isinstance(document, bytes) else json.dumps(document).encode()
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def test_only_a_strong_published_asymmetric_key_counts(add, transmitter, endpoint):
    push, claims = add(), transmitter.set().split(".")[1]
    transmitter.published.append("weak")
    with_hmac = f"{encoded({'alg': 'HS256', 'kid': 'rsa', 'typ': 'secevent+jwt'})}.{claims}"
    own_key = {
        "jku": endpoint.url,
        "x5u": endpoint.url,
        "jwk": key("stranger").export_public(True),
        "kid": None,
    }
    for token in [
        f"{encoded({'alg': 'none', 'typ': 'secevent+jwt'})}.{claims}.",
        f"{with_hmac}.{encoded(hmac.digest(key('rsa').export_to_pem(), with_hmac.encode(), hashlib.sha256))}",
        transmitter.token("stranger", own_key),
        transmitter.set(signer="weak"),
    ]:
        assert verdict(push(token)) == (400, "invalid_key")
    assert not endpoint.requests


@pytest.mark.parametrize("mode", ["--strict", "--lenient"])
@pytest.mark.parametrize(
    ("claims", "passes"),
    [
        *(
            (claims, "always")
            for claims in ({"iat": 1}, {"typ": "application/secevent+jwt"}, {"aud": ["a", AUDIENCE]})
        ),
        *((claims, "--lenient") for claims in ({"typ": "JWT"}, {"typ": None}, {"exp": 1}, {"sub": "7"})),
        *(
            (claims, "never")
            for claims in ({"typ": "at+jwt"}, {"events": None}, {"events": {}}, {"events": {"a": 1}})
        ),
        *(
            (claims, "never")
            for claims in ({"iat": None}, {"iat": "1"}, {"iat": 2**40}, {"jti": ""}, {"jti": None})
        ),
        *(
            ({"sub_id": subject}, "never")
            for subject in (None, "ann", {"format": "email"}, {"format": "complex"})
        ),
    ],
)
def test_leniency_excuses_only_typ_exp_and_sub(local, add, transmitter, mode, claims, passes):
    is_taken = passes in ("always", mode)
    assert verdict(add(mode)(transmitter.set(**claims) + "\n")) == (
        (202, None) if is_taken else (400, "invalid_request")
    )
    assert len(local.cli("event", "list")) == is_taken


def test_keys_are_cached_and_fetched_again_at_a_bounded_rate(local, add, transmitter):
    push = add()
    assert [push(transmitter.set()).status_code for _ in range(3)] == [202] * 3
    assert len(transmitter.calls_to("/keys")) == 1
    assert {verdict(push(transmitter.set(signer="next"))) for _ in range(20)} == {(400, "invalid_key")}
    assert len(transmitter.calls_to("/keys")) == 5

    transmitter.published = ["next"]
    local.clock.advance(15)
    assert [push(transmitter.set(signer=kid)).status_code for kid in ("next", "rsa")] == [202, 400]


def test_without_keys_the_answer_is_a_retryable_503(local, add, transmitter):
    push, token = add(), transmitter.set()
    keys, transmitter.routes["/keys"] = transmitter.routes["/keys"], lambda request: Answer(200, b"<html>")
    answer = push(token)
    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
    assert "did not answer with JSON" in local.cli("upstream", "show", "idp")["problem"]
    transmitter.routes["/keys"] = keys
    local.clock.advance(5)
    assert push(token).status_code == 202


@pytest.mark.parametrize("kind", ["bearer", "oauth"])
def test_a_push_endpoint_can_demand_a_token_of_its_own(local, add, transmitter, kind):
    push = add("--push-auth", kind)
    token = push.added.get("token")
    if kind == "oauth":
        form = {"grant_type": "client_credentials"} | {
            name: push.added[name] for name in ("client_id", "client_secret")
        }
        token, _later = (
            local.http.post(push.added["token_url"], form).json()["access_token"] for _ in range(2)
        )

    def push_with(bearer):
        return verdict(push(transmitter.set(), headers={"Authorization": bearer and f"Bearer {bearer}"}))

    assert push_with(token) == (202, None)
    assert push_with(None) == push_with(local.add_receiver().token) == (400, "authentication_failed")
    local.cli("upstream", "rotate", "idp")
    assert push_with(token) == (400, "authentication_failed")


@pytest.mark.parametrize("kind", ["bearer", "oauth"])
@pytest.mark.parametrize(
    ("authorization", "challenge"),
    [
        (None, 'Bearer realm="ssf"'),
        ("Basic YTpi", 'Bearer realm="ssf"'),
        ("Bearer", 'Bearer realm="ssf"'),
        ("Bearer wrong", 'Bearer realm="ssf", error="invalid_token"'),
    ],
)
def test_a_push_without_its_bearer_is_told_what_to_bring(add, transmitter, kind, authorization, challenge):
    answer = add("--push-auth", kind)(transmitter.set(), headers={"Authorization": authorization})
    assert verdict(answer) == (400, "authentication_failed")
    assert answer.headers["WWW-Authenticate"] == challenge


def test_a_push_that_is_refused_for_its_set_gets_no_challenge(add, transmitter):
    assert "WWW-Authenticate" not in add()(transmitter.set(aud="elsewhere")).headers


IDP = "https://idp.example.com/"
USER = {"format": "iss_sub", "iss": IDP, "sub": "7"}
OLD_USER = {"subject_type": "iss-sub", "iss": IDP, "sub": "7"}
SESSION = {"format": "complex", "user": USER, "session": opaque("s")}
CHANGE = {"credential_type": "ALL_FACTORS", "change_type": "revoke"}


@pytest.mark.parametrize(
    ("header", "claims", "sent", "subject", "event"),
    [
        pytest.param(
            {"typ": "JWT"},
            {},
            (RISC + "account-disabled", {"reason": "hijacking", "subject": OLD_USER}),
            USER,
            (RISC + "account-disabled", {"reason": "hijacking"}),
            id="Google",
        ),
        pytest.param(
            {"typ": None},
            {"iat": 1790000000},
            (
                RISC + "sessions-revoked",
                {"subject": OLD_USER | {"subject_type": "id_token_claims", "email": ANN["email"]}},
            ),
            {"format": "aliases", "identifiers": [USER, ANN]},
            (SESSION_REVOKED, {"event_timestamp": 1790000000, "reason_admin": {"en": "Session revoked"}}),
            id="Google, older URI",
        ),
        pytest.param(
            {"kid": None},
            {"exp": 1},
            (RISC + "identifier-recycled", {"subject": {"subject_type": "email", "email": ANN["email"]}}),
            ANN,
            (RISC + "identifier-recycled", {}),
            id="login.gov",
        ),
        pytest.param(
            {},
            {},
            (
                CAEP + "credential-change",
                CHANGE | {"event_timestamp": 1790000000123, "subject": {"user": USER}},
            ),
            {"format": "complex", "user": USER},
            (
                CAEP + "credential-change",
                CHANGE | {"event_timestamp": 1790000000, "reason_admin": {"en": "Credential changed"}},
            ),
            id="Okta",
        ),
        pytest.param(
            {},
            {"aud": [AUDIENCE], "sub_id": SESSION | {"user": USER | {"realm": "a"}}},
            (SESSION_REVOKED, {"event_timestamp": 5, "initiating_entity": "ADMIN", "reason_admin": "Logout"}),
            SESSION,
            (
                SESSION_REVOKED,
                {"event_timestamp": 5, "initiating_entity": "admin", "reason_admin": {"en": "Logout"}},
            ),
            id="Keycloak",
        ),
        pytest.param(
            {"typ": "JWT"},
            {"iat": 1790000000, "sub_id": {"format": "complex", "user": ANN}},
            (SESSION_REVOKED, {"initiating_entity": "free text", "reason_user": {}}),
            {"format": "complex", "user": ANN},
            (SESSION_REVOKED, {"event_timestamp": 1790000000, "reason_admin": {"en": "Session revoked"}}),
            id="authentik",
        ),
    ],
)
def test_vendors_shapes_come_out_as_ssf_1_0(local, add, transmitter, header, claims, sent, subject, event):
    stream = local.add_receiver().create_stream(events=[event[0]])
    claims = {
        "iss": transmitter.issuer + "/",
        "aud": AUDIENCE,
        "txn": 8675309,
        "events": dict([sent]),
        **claims,
    }
    token = transmitter.token(header={"typ": "secevent+jwt", **header}, **claims)
    assert add("--relay")(token).status_code == 202

    [relayed] = map(local.verified, stream.poll()["sets"].values())
    assert relayed.keys() == {"iss", "aud", "jti", "iat", "txn", "sub_id", "events"}
    assert (relayed["iss"], relayed["txn"], relayed["sub_id"], event_of(relayed)) == (
        local.url,
        "8675309",
        subject,
        event,
    )
    assert local.cli("event", "show", "1")["original_token"] == token


@pytest.mark.parametrize(
    ("flags", "event_type", "why"),
    [
        ([], SESSION_REVOKED, "Relay is off"),
        (["--relay", "--domain", "example.org"], SESSION_REVOKED, "outside the limits"),
        (["--relay", "--event", "account-purged"], SESSION_REVOKED, "outside the limits"),
        (["--relay"], CAEP + "credential-change", "claims.credential_type: is required"),
        (["--relay"], RISC + "verification", "never relayed"),
    ],
)
def test_what_is_not_relayed_is_stored_says_why_and_is_not_replayed(
    local, add, transmitter, flags, event_type, why
):
    stream = local.add_receiver().create_stream(events=[event_type, VERIFICATION])
    assert add(*flags)(transmitter.set(event_type)).status_code == 202
    local.cli("stream", "replay", stream.id, "--since", "1h")
    assert stream.drain() == []
    assert why in local.cli("event", "show", "1")["not_relayed"]


def test_junk_that_used_up_the_fetches_does_not_get_a_new_key_refused(local, add, transmitter):
    push = add()
    for _ in range(6):
        push(transmitter.set(signer="stranger"))
    transmitter.published.append("next")
    token, statuses = transmitter.set(signer="next"), []
    for _ in range(2):
        local.clock.advance(5)
        statuses.append(push(token).status_code)
    assert statuses == [503, 202]


def test_one_upstream_can_say_the_same_thing_again_under_one_txn(local, add, transmitter):
    push, said = add("--relay"), [RISC + f"account-{state}" for state in ("disabled", "enabled", "disabled")]
    stream = local.add_receiver().create_stream(events=said)
    for uri in [*said, said[-1]]:
        assert push(transmitter.set(uri, txn="one")).status_code == 202
    assert [event_of(claims)[0] for claims in stream.drain()] == said


@pytest.mark.parametrize(
    ("event_type", "given", "relayed"),
    [
        (SESSION_REVOKED, {"user": ANN, "ext": {"foo": 1}}, {"format": "complex", "user": ANN}),
        (
            SESSION_REVOKED,
            {"user": {"format": "aliases", "identifiers": [opaque("7"), ANN]}},
            {"format": "complex", "user": ANN},
        ),
        (
            SESSION_REVOKED,
            {"format": "aliases", "identifiers": [OLD_USER, ANN]},
            {"format": "aliases", "identifiers": [USER, ANN]},
        ),
        (RISC + "identifier-changed", {"user": ANN}, ANN),
    ],
)
def test_a_subject_is_put_right_all_the_way_down(local, add, transmitter, event_type, given, relayed):
    stream = local.add_receiver().create_stream(events=[event_type])
    assert add("--relay")(transmitter.set(event_type, sub_id=given)).status_code == 202
    assert [claims["sub_id"] for claims in stream.drain()] == [relayed]


def test_a_limit_may_name_a_type_as_the_upstream_does(local, add, transmitter):
    stream = local.add_receiver().create_stream()
    add("--relay", "--event", "sessions-revoked")(transmitter.set(RISC + "sessions-revoked"))
    assert len(stream.drain()) == 1


def test_our_own_events_stop_coming_round_although_they_come_back_respelled(local, add, transmitter):
    push, uris = add("--relay"), [RISC + "account-disabled", RISC + "account-enabled"]
    stream, subject = (
        local.add_receiver().create_stream(events=uris),
        {"format": "phone", "phone_number": "+12"},
    )
    for uri in uris:
        local.emit(subject, uri, txn="one")
    rounds = []
    for _ in range(3):
        rounds.append(sent := stream.drain())
        for claims in sent:
            assert push(transmitter.set(**{name: claims[name] for name in ("events", "sub_id", "txn")})).ok
    assert list(map(len, rounds)) == [2, 2, 0]


def test_resuming_a_static_upstream_forgets_the_status_that_it_announced(local, add, transmitter):
    add()(transmitter.set(STREAM_UPDATED, {"status": "disabled"}, sub_id=None))
    assert local.cli("upstream", "show", "idp")["health"] == "disabled"
    local.cli("upstream", "resume", "idp")
    assert local.cli("upstream", "show", "idp")["health"] == "healthy"
