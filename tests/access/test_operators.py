import base64
import hashlib
import re
import time
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.support.applications import Keycloak
from tests.support.endpoint import Answer
from tests.support.issuer import Issuer
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim

NEW = "a new long password"


def add(local, name, *flags):
    return Operator(local, local.cli("operator", "add", name, *flags)["password"], name)


def test_the_audit_log_names_the_person_the_fields_and_each_send(local):
    bo, receiver = add(local, "Bo"), local.add_receiver(name="wiki")
    bo.post(
        f"receivers/{receiver.client_id}", action="change", allowed_domains="example.com", prefer_email=""
    )
    bo.post("send", type="session-revoked", subject=ANN)
    [receipt] = local.cli("emit", "opt-in", "--email", ANN)["events"]
    entries = [(each["operator"], each["action"], each["detail"]) for each in local.cli("audit")]
    assert entries[:3] == [
        (None, "send events", "1 event"),
        ("Bo", "send events", "1 event"),
        ("Bo", "change receiver", "allowed_domains, prefer_email"),
    ]
    assert (("Bo", "log in", None) in entries, local.cli("audit")[0]["target"]) == (True, receipt["txn"])


def dump(local):
    db = local.hub.store.db
    tables = [name for (name,) in db.rows("SELECT name FROM sqlite_master WHERE type = 'table'")]
    return {name: [tuple(row) for row in db.rows(f"SELECT * FROM {name}")] for name in tables}


def test_a_read_only_operator_sees_every_page_and_changes_nothing_by_any_route(
    make_local, make_application, transmitter
):
    local = make_local(SSF_SCIM="true")
    make_application(Keycloak).connect(local), Scim(local, name="app").create(ANN)
    (
        local.cli("upstream", "add", "app", *transmitter.as_static),
        local.add_receiver(name="wiki").create_stream(),
    )
    names = {"receiver_id": "wiki", "stream_id": "wiki", "event_id": 1, "kind": "offboard", "product": "scim"}
    names["txn"] = local.cli("offboard", ANN, "--yes")["txn"]
    names["row_id"] = local.hub.store.leaver_states.last_id() + 1
    local.cli("action", "add", "bank", "--by-hand"), local.push(), local.command("leaver", "check")
    auditor = add(local, "auditor", "--read-only")
    before, token = dump(local), re.search(r'name="csrf_token" value="([^"]+)"', auditor.get("").text)[1]
    refused = 0
    for rule in local.app.url_map.iter_rules():
        if re.fullmatch(r"dashboard\.(?!login\.|static|unknown).*", rule.endpoint):
            path = rule.build({name: names.get(name, "app") for name in rule.arguments})[1]
            url = f"{local.url}{path}?address={ANN}&action=erase&confirmed=&force="
            assert auditor.http.get(url).status_code == 200, path
            for method in rule.methods - {"GET", "HEAD", "OPTIONS"} if "account" not in path else ():
                answer = auditor.http.request(method, url, data={"csrf_token": token, "confirmed": ""})
                assert (answer.status_code, "read-only operator" in answer.text) == (403, True), path
                refused += 1
    assert (dump(local), refused) == (before, 26)


def test_a_change_of_rights_counts_at_once_and_removal_ends_sessions(local):
    bo, cy = add(local, "bo"), add(local, "cy")
    local.cli("operator", "change", "bo", "--read-only")
    assert bo.post("sources", name="hr").status_code == 403
    local.cli("operator", "remove", "bo"), local.cli("operator", "add", "bo"), local.cli("reset-password")
    assert (bo.is_logged_in, cy.is_logged_in) == (False, True)
    assert Operator(local, local.cli("operator", "rotate", "cy")["password"], "cy").is_logged_in
    assert not cy.is_logged_in


@pytest.mark.parametrize("name", ["admin", "auditor"])
def test_one_changes_ones_own_password_in_the_browser(local, name):
    command = ["reset-password"] if name == "admin" else ["operator", "add", name, "--read-only"]
    old = local.cli(*command)["password"]
    here, elsewhere = Operator(local, old, name), Operator(local, old, name)
    for form, words in [
        ({"current": "wrong", "password": NEW, "again": NEW}, "Current password: is not your password."),
        ({"current": old, "password": NEW, "again": old}, "New password again: is not the same"),
        ({"current": old, "password": "", "again": ""}, "New password: must have at least 12"),
        ({"current": old, "password": NEW, "again": NEW}, "Your password is changed"),
    ]:
        assert words in here.post("account", **form).text
    assert (here.is_logged_in, elsewhere.is_logged_in, Operator(local, NEW, name).is_logged_in) == (
        True,
        False,
        True,
    )


def test_ones_own_logins_do_not_pay_for_guesses_at_anothers_password(local):
    password, guesser, statuses = local.cli("operator", "add", "bo")["password"], Operator(local), []
    for _ in range(6):
        statuses.append(guesser.post("login", username="admin", password="guess").status_code)
        guesser.post("login", username="bo", password=password)
    assert statuses == [401] * 5 + [429]


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("add Admin", "own operator"),
        ("add cy --email BO@example.com", "belongs to"),
        ("add cy --no-password", "email: is required"),
        ("remove admin", "always there"),
    ],
)
def test_a_mistake_is_named(local, command, named):
    local.cli("operator", "add", "bo", "--email", "bo@example.com")
    assert named in local.command("operator", *command.split()).output


def test_after_a_login_one_is_back_where_one_was_and_told_of_a_lost_form(local):
    password, operator = local.cli("reset-password")["password"], Operator(local)
    operator.get("events?subject=a%26b")
    assert 'value="a&amp;b"' in operator.post("login", password=password).text
    local.clock.advance(13 * 3600)
    assert "that form was not sent" in operator.post("sources", name="hr").text
    page = operator.post("login", password=password).text
    assert ("that form was not sent" in page, "Connect a provider" in page, local.cli("source", "list")) == (
        True,
        True,
        [],
    )


@pytest.fixture
def sign_in(make_local, cleanup):
    """Gives the last page, and whether it got in."""
    provider = Issuer()
    cleanup(provider.close)
    local = make_local(
        SSF_OIDC_ISSUER=provider.issuer, SSF_OIDC_CLIENT_ID="hub", SSF_OIDC_CLIENT_SECRET="hush"
    )
    local.cli("operator", "add", "kay", "--email", "Kay@example.com", "--no-password")
    endpoints = {
        f"{name}_endpoint": f"{provider.origin}/{name}" for name in ("authorization", "token", "userinfo")
    }
    metadata = {"issuer": provider.issuer, "jwks_uri": provider.jwks_url, **endpoints}
    provider.routes["/.well-known/openid-configuration"] = lambda request: Answer(200, metadata)

    def sign_in(query=(), user_info=(), **claims):
        local.clock.advance(4)  # Sign-ins are throttled.
        operator = Operator(local)
        location = operator.get("login/provider", allow_redirects=False).headers["Location"]
        asked = dict(parse_qsl(urlsplit(location).query))

        def token(request):
            digest = hashlib.sha256(dict(parse_qsl(request.body.decode()))["code_verifier"].encode()).digest()
            assert base64.urlsafe_b64encode(digest).decode() == asked["code_challenge"] + "="
            own = {"aud": "hub", "sub": "7", "exp": local.clock() + 60, "nonce": asked["nonce"]}
            id_token = provider.token(**own | {"email": "KAY@example.com", "email_verified": True} | claims)
            return Answer(200, {"id_token": id_token, "access_token": "at"})

        provider.routes |= {
            "/token": token,
            "/userinfo": lambda request: Answer(200, {"sub": "7", **dict(user_info)}),
        }
        page = operator.get("login/callback", params={"code": "c", "state": asked["state"], **dict(query)})
        sign_in.latest = operator
        return page.text, operator.is_logged_in

    sign_in.local = local
    return sign_in


VERIFIED = {"email": "kay@example.com", "email_verified": True}


def test_a_verified_address_that_is_an_operators_gets_in(sign_in):
    for given in (
        {},
        {"email_verified": None, "xms_edov": True},
        {"xms_edov": True},
        {"email": None, "user_info": VERIFIED},
        {"aud": ["hub"]},
        {"aud": ["hub", "wiki"], "azp": "hub"},
    ):
        assert sign_in(**given)[1], given


def test_no_one_else_does(sign_in):
    for given, named in [
        ({"email": "eve@example.com"}, "No operator has the address"),
        ({"email": "\u212aay@example.com"}, "No operator has the address"),
        ({"email_verified": False, "user_info": VERIFIED}, "does not say that"),
        ({"email_verified": "false"}, "does not say that"),
        ({"email_verified": False, "xms_edov": True}, "does not say that"),
        ({"xms_edov": False}, "does not say that"),
        ({"email": None, "user_info": VERIFIED | {"xms_edov": "false"}}, "does not say that"),
        ({"email": None, "email_verified": False, "user_info": VERIFIED}, "is not verified"),
        ({"aud": ["hub", "wiki"]}, "azp: is required"),
        ({"azp": "wiki"}, "another sign-in or client"),
        ({"email_verified": None, "user_info": {"email": "kay@example.com"}}, "does not say that"),
        ({"email": None, "user_info": VERIFIED | {"sub": "8"}}, "about another user"),
        ({"nonce": "other"}, "another sign-in"),
        ({"aud": ["hub", "wiki"], "azp": "wiki"}, "another sign-in or client"),
        ({"aud": "wiki"}, "aud: is"),
        ({"iss": "https://other.example.com"}, "iss: is"),
        ({"exp": time.time() - 600}, "exp: has passed"),
        ({"signer": "unpublished"}, "no key for its signature"),
        ({"query": {"state": "other"}}, "not begun in this browser"),
        ({"query": {"iss": "https://other.example.com"}}, "not from the provider"),
        ({"query": {"code": None, "error": "<b>denied"}}, "&lt;b&gt;denied"),
    ]:
        page, is_in = sign_in(**given)
        assert (named in page, is_in) == (True, False), given


def test_another_account_with_an_operators_address_is_told_what_to_do(sign_in):
    sign_in()
    page, is_in = sign_in(sub="8")
    assert not is_in
    assert "ssf operator change kay --email kay@example.com" in page
    assert sign_in.local.cli("operator", "show", "kay")["provider_subject"] == "7"


def test_a_refused_sign_in_binds_no_one(sign_in):
    sign_in(sub="8", email_verified=False)
    assert sign_in()[1]


def test_the_same_sub_from_another_issuer_is_another_account(sign_in):
    sign_in()
    operators = sign_in.local.hub.store.operators
    operators.update(operators.find(name="kay").id, provider_issuer="https://earlier.example.com")
    assert not sign_in()[1]


def test_only_setting_the_address_again_lets_another_account_take_the_first_ones_place(sign_in):
    sign_in()
    first = sign_in.latest
    sign_in.local.cli("operator", "change", "kay", "--read-only")
    assert not sign_in(sub="8")[1]
    sign_in.local.cli("operator", "change", "kay", "--email", "kay@example.com")
    assert not first.is_logged_in
    assert sign_in(sub="8")[1]
    assert not sign_in(sub="7")[1]


def test_a_read_only_operator_is_not_shown_a_url_that_may_be_a_credential(local, endpoint):
    local.add_receiver(name="wiki").create_stream(push=f"{endpoint.url}/hush?token=hush")
    assert [
        "hush" in add(local, *who).get("streams/wiki").text for who in (["bo"], ["cy", "--read-only"])
    ] == [True, False]
