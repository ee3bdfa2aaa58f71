"""An identity provider's tokens, and private_key_jwt."""

import json
import time
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from ssf.operations import pruning
from tests.support.endpoint import Answer
from tests.support.issuer import key, present, signed
from tests.support.operator import Operator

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
        ({"scope": None, "roles": ["ssf.manage"]}, 201),
        ({"scope": None, "roles": ["ssf.manage"], "auth_time": 1}, 401),
        ({"scope": "openid", "roles": ["ssf.manage"]}, 403),
        ({"scope": None, "roles": ["ssf.manage"], "aud": ["ssf", "apple"]}, 401),
        ({"header": {"typ": "at+jwt"}, "typ": "Refresh"}, 401),
        ({"header": {"typ": "at+jwt"}, "typ": "ID"}, 401),
        ({"header": {"typ": "id_token+jwt"}, "typ": "Bearer"}, 401),
        ({"typ": "Bearer", "token_use": "id"}, 401),
        *(
            (id_token, 401)
            for id_token in ({"nonce": "n"}, {"at_hash": "h"}, {"typ": "ID"}, {"token_use": "id"})
        ),
        *((a_set, 401) for a_set in ({"events": {}}, {"header": {"typ": "secevent+jwt"}})),
    ],
)
def test_only_the_mapped_clients_access_token_opens_anything(local, transmitter, claims, status):
    good = {"aud": ["ssf", "account"], "azp": "apple", "exp": time.time() + 60, "scope": "openid ssf.manage"}
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(200, {"active": False})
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

    ahead = {"jti": "ahead", "iat": local.clock() + 1, "exp": local.clock() + 3601}
    assert "access_token" in ask(**ahead)
    behind = {"jti": "behind", "exp": local.clock() - 60}
    assert "access_token" in ask(**behind)
    pruning.prune(local.hub)
    assert "used before" in ask(**behind)["error_description"]
    local.clock.advance(60)
    assert "has passed" in ask(**behind)["error_description"]
    assert "exp: has passed" in local.cli("receiver", "show", "app")["problems"][0]


def jwt_of(transmitter, **claims):
    return transmitter.token(
        **{"aud": "ssf", "azp": "apple", "exp": time.time() + 60, "scope": "ssf.manage"} | claims
    )


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        *((unclear, 201) for unclear in ({"scope": None}, {"nonce": "n"}, {"azp": None})),
        *(
            (id_token | {"scope": None}, 401)
            for id_token in ({"at_hash": "h"}, {"typ": "ID"}, {"events": {}})
        ),
        *(({"scope": None, name: "other"}, 401) for name in ("iss", "aud", "signer")),
    ],
)
def test_a_genuine_jwt_that_does_not_show_what_it_is_is_introspected(local, transmitter, claims, status):
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(200, ACTIVE)
    assert create_with(local, jwt_of(transmitter, **claims)) == status


@pytest.mark.parametrize(
    "answer", [{"token_type": None, "aud": "ssf"}, {"scope": None, "roles": ["ssf.manage"]}]
)
def test_an_id_token_opens_nothing_although_its_provider_calls_it_active(local, transmitter, answer):
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(200, present(ACTIVE | answer))
    assert create_with(local, jwt_of(transmitter, scope=None, nonce="n")) == 401


def test_authentiks_access_token_needs_no_token_type(local, transmitter):
    transmitter.routes["/introspection_endpoint"] = lambda r: Answer(
        200, present(ACTIVE | {"token_type": None, "aud": "ssf"})
    )
    assert create_with(local, jwt_of(transmitter, nonce="n", auth_time=1)) == 201


def test_a_providers_outage_is_not_held_against_good_tokens(local, transmitter):
    answers = iter([Answer(503)] * 35)
    transmitter.routes["/introspection_endpoint"] = lambda request: next(answers, Answer(200, ACTIVE))
    assert [create_with(local, "good") for _ in range(36)] == [503] * 35 + [201]


def test_without_introspection_it_is_refused_and_says_what_would_help(make_local, transmitter):
    local = make_local(SSF_IDP_ISSUER=transmitter.issuer, SSF_IDP_AUDIENCE="ssf")
    local.cli("receiver", "add", "apple", "--idp-client", "apple")
    assert create_with(local, jwt_of(transmitter, nonce="n")) == 401
    assert "SSF_IDP_CLIENT_ID is not set" in local.cli("receiver", "show", "apple")["problems"][0]


def test_a_providers_times_have_the_same_leeway_either_way(local, transmitter):
    times = [{"exp": -100}, {"iat": 100}, {"nbf": 100}, {"exp": -121}, {"iat": 121}, {"nbf": 121}]
    tokens = [
        jwt_of(transmitter, **{name: local.clock() + off for name, off in each.items()}) for each in times
    ]
    assert [create_with(local, token) for token in tokens] == [201] * 3 + [401] * 3


def test_only_bad_opaque_tokens_are_throttled(local, transmitter):
    transmitter.routes["/introspection_endpoint"] = lambda r: Answer(
        200, ACTIVE | {"active": "good" in r.token}
    )
    assert [create_with(local, f"good{n}") for n in range(35)] == [201] * 35
    assert [create_with(local, f"bad{n}") for n in range(32)] == [401] * 30 + [429] * 2
    assert len(transmitter.calls_to("/introspection_endpoint")) == 65


def where_the_operator_looks(local):
    [receiver] = local.cli("receiver", "list")
    page = Operator(local, local.cli("reset-password")["password"]).get(f"receivers/{receiver['client_id']}")
    findings = json.loads(local.command("doctor", "--json").stdout)
    return page.text, " ".join(each["sentence"] for each in findings if each["level"] != "ok")


def test_a_wrong_client_secret_is_shown_to_the_operator_and_not_to_the_caller(local, transmitter, caplog):
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(401, {"error": "invalid_client"})
    assert "SSF_IDP_CLIENT_SECRET" in where_the_operator_looks(local)[1]
    answer = local.http.get(f"{local.url}/ssf/stream", headers={"Authorization": "Bearer opaque"})
    assert (answer.status_code, "invalid_client" in answer.text + caplog.text) == (503, False)
    assert "ssf doctor says why" in caplog.text
    assert all("invalid_client" in text for text in where_the_operator_looks(local))


@pytest.mark.parametrize(
    ("claims", "named"),
    [
        ({"aud": "account"}, "not ssf"),
        ({"azp": "pear"}, "is not one of"),
        ({"scope": "openid"}, "neither of the scopes"),
    ],
)
def test_a_refused_token_is_shown_until_one_gets_in(local, transmitter, claims, named):
    transmitter.routes["/introspection_endpoint"] = lambda request: Answer(200, {"active": False})
    create_with(local, jwt_of(transmitter, **claims))
    assert all(named in text for text in where_the_operator_looks(local))
    create_with(local, jwt_of(transmitter))
    assert not any(named in text for text in where_the_operator_looks(local))
