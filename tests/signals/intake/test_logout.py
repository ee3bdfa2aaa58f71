import time

import pytest

from tests.support.sets import opaque

EVENTS = {"http://schemas.openid.net/event/backchannel-logout": {}}


@pytest.fixture
def log_out(request, local, transmitter):
    flags = ["--logout-issuer", transmitter.issuer, "--logout-audience", "wiki", "--logout-audience", "chat"]
    url = local.cli("source", "add", "idp", *flags, *getattr(request, "param", ()))["logout_url"]

    def log_out(**claims):
        defaults = {
            "aud": "chat",
            "exp": time.time() + 120,
            "events": EVENTS,
            "sub": "7",
            "sid": "s",
            "jti": "j",
        }
        return local.http.post(url, {"logout_token": transmitter.token(**defaults | claims)})

    return log_out


@pytest.mark.parametrize("missing", [None, "sub", "sid"])
def test_a_logout_is_published_once_with_its_user_and_session(local, transmitter, log_out, missing):
    stream, user = (
        local.add_receiver().create_stream(),
        {"format": "iss_sub", "iss": transmitter.issuer, "sub": "7"},
    )
    for _ in range(2):
        answer = log_out(header={"typ": "logout+jwt"}, **({missing: None} if missing else {}))
        assert (answer.status_code, answer.headers["Cache-Control"]) == (200, "no-store")
    session = {"format": "complex", "session": opaque("s")}
    assert [claims["sub_id"] for claims in stream.drain()] == [
        {None: session | {"user": user}, "sub": session, "sid": user}[missing]
    ]


@pytest.mark.parametrize(
    ("claims", "named"),
    [
        ({"signer": "stranger"}, "signature"),
        ({"header": {"typ": "secevent+jwt"}}, "typ"),
        *(({name: "other"}, name) for name in ("iss", "aud", "nonce", "events")),
        *(({name: None}, name) for name in ("iat", "exp", "jti", "events")),
        ({"exp": 1}, "exp"),
        ({"sub": None, "sid": None}, "sub"),
    ],
)
def test_a_bad_logout_token_is_refused_and_the_operator_sees_why(local, log_out, claims, named):
    answer = log_out(**claims)
    assert (answer.status_code, answer.json()["error"]) == (400, "invalid_request")
    assert named in local.cli("source", "show", "idp")["refusals"][0]["description"]
    assert local.cli("event", "list") == []


@pytest.mark.parametrize("log_out", [["--lenient"]], indirect=True)
def test_a_lenient_source_needs_no_exp_on_a_fresh_token(local, log_out):
    wrong = [{"exp": 1}, {"exp": None, "iat": local.clock() - 3600}, {"exp": None, "nonce": "n"}]
    assert [log_out(**claims).status_code for claims in wrong] == [400] * 3
    assert [log_out(exp=None).status_code for _ in range(2)] == [200] * 2
    assert len(local.cli("event", "list")) == 1


def test_logout_tokens_can_be_turned_on_changed_and_off(local, transmitter):
    def change(*flags):
        return local.cli("source", "change", "idp", *flags)["logout_url"]

    def status(audience):
        token = transmitter.token(aud=audience, events=EVENTS, sub="7")
        return local.http.post(url, {"logout_token": token}).status_code

    local.cli("source", "add", "idp")
    assert "need both" in local.command("source", "change", "idp", "--lenient").output
    url = change("--logout-issuer", transmitter.issuer, "--logout-audience", "wiki")
    assert status("wiki") == 400  # It has no exp.
    assert (change("--lenient"), status("wiki")) == (url, 200)
    assert (change("--logout-audience", "chat"), status("wiki"), status("chat")) == (url, 400, 200)
    assert (change("--logout-issuer", ""), status("chat")) == (None, 404)
