"""An identity provider's tokens, and private_key_jwt."""

import time
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from tests.support.endpoint import Answer
from tests.support.issuer import key, present, signed

ACTIVE = {"active": True, "client_id": "apple", "scope": "ssf.manage", "token_type": "Bearer"}


@pytest.fixture
def local(make_local, transmitter):
    client = {"SSF_IDP_CLIENT_ID": "hub", "SSF_IDP_CLIENT_SECRET": "secret"}
    local = make_local(SSF_IDP_ISSUER=transmitter.issuer, SSF_IDP_AUDIENCE="ssf", **client)
    local.cli("receiver", "add", "apple", "--idp-client", "apple")
    return local


def create_with(local, token):
    return local.http.post(
        f"{local.url}/ssf/stream", json={}, headers={"Authorization": f"Bearer {token}"}
    ).status_code


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ({}, 201),
        ({"header": {"typ": "at+jwt"}, "azp": None, "client_id": "apple"}, 201),
        ({"azp": None, "cid": "apple", "scope": None, "scp": ["ssf.manage"]}, 201),
        ({"typ": "Bearer", "nonce": "n"}, 201),
        *(({"scope": scope}, 403) for scope in ("ssf.read", "openid")),
        *(({name: "other"}, 401) for name in ("iss", "aud", "azp", "signer")),
        *(({name: None}, 401) for name in ("aud", "azp", "exp", "scope")),
        ({"exp": 1}, 401),
        ({"token_type": "refresh"}, 401),
        ({"header": {"typ": "at+jwt"}, "typ": "Refresh"}, 401),
        *(
            (id_token, 401)
            for id_token in ({"nonce": "n"}, {"at_hash": "h"}, {"typ": "ID"}, {"token_use": "id"})
        ),
        *((a_set, 401) for a_set in ({"events": {}}, {"header": {"typ": "secevent+jwt"}})),
    ],
)
def test_only_the_mapped_clients_access_token_opens_anything(local, transmitter, claims, status):
    good = {"aud": ["ssf", "account"], "azp": "apple", "exp": time.time() + 60, "scope": "openid ssf.manage"}
    assert create_with(local, transmitter.token(**good | claims)) == status


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        ({"aud": "ssf"}, 201),
        *(({name: "other"}, 401) for name in ("active", "client_id", "aud", "iss")),
        ({"token_type": "refresh_token"}, 401),
        ({"token_type": None}, 401),
        ({"token_type": None, "aud": "ssf"}, 201),
        ({"exp": 1}, 401),
    ],
)
def test_an_opaque_token_is_introspected(local, transmitter, answer, status):
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(200, present(ACTIVE | answer))
    assert create_with(local, "opaque") == status
    [request] = transmitter.calls_to("/introspection_endpoint")
    assert (parse_qs(request.token)["token"], request.headers["Authorization"]) == (
        ["opaque"],
        "Basic aHViOnNlY3JldA==",
    )


def test_an_answer_is_kept_briefly_and_our_own_tokens_are_never_sent_there(local, transmitter):
    answers = iter([Answer(200, ACTIVE), Answer(200, {"active": False}), Answer(500)])
    transmitter.routes["/introspection_endpoint"] = lambda request: next(answers)
    statuses = [
        create_with(local, token) for token in ("opaque", "opaque", "ssf_unknown", local.add_receiver().token)
    ]
    local.clock.advance(31)
    assert [*statuses, create_with(local, "opaque"), create_with(local, "new")] == [
        201,
        201,
        401,
        201,
        401,
        503,
    ]


@pytest.mark.parametrize("way", ["--client-key", "--client-jwks-url"])
def test_private_key_jwt_gives_a_token_once_for_each_good_assertion(local, transmitter, way):
    Path("key").write_text(key("ec").export_public())
    client = local.cli(
        "receiver", "add", "app", way, "key" if way == "--client-key" else transmitter.jwks_url
    )

    def ask(signer="ec", **claims):
        good = dict.fromkeys(("iss", "sub"), client["client_id"]) | {"aud": client["token_url"], "jti": "1"}
        form = {
            "grant_type": "client_credentials",
            "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
            "client_assertion": signed(good | {"exp": time.time() + 60} | claims, signer),
        }
        return local.http.post(client["token_url"], form).json()

    wrong = [
        {"signer": "ec2"},
        {"iss": "x"},
        {"aud": "x"},
        {"exp": 1},
        {"exp": 2**40},
        {"exp": None},
        {"jti": None},
    ]
    assert {ask(**claims)["error"] for claims in wrong} == {"invalid_client"}
    assert create_with(local, ask()["access_token"]) == 201
    assert "used before" in ask()["error_description"]
