import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from ssf.clock import iso
from ssf.operations import pruning
from tests.support.operator import Operator
from tests.support.waiting import eventually

DAY = 86400


@pytest.fixture
def local(make_local):
    return make_local(SSF_SCIM="true", SSF_ADMIN_PASSWORD="password")


@pytest.fixture
def stream(local):
    return local.add_receiver(name="wiki").create_stream()


@pytest.fixture
def issue(local, stream):
    """Issues a token, which the receiver uses from then on unless it is told otherwise."""

    def issue(*flags, is_used=True):
        issued = local.cli("receiver", "token", "wiki", *flags)
        if is_used:
            stream.receiver.http.headers["Authorization"] = f"Bearer {issued['token']}"
        return issued

    return issue


def health(local):
    return local.cli("receiver", "list")[0]["health"]


def status(stream):
    return stream.receiver.call("GET", "/ssf/stream").status_code


def test_a_token_works_until_the_time_that_was_printed(local, stream, issue):
    assert issue("--expires", "2h")["expires_at"] == iso(local.clock() + 7200)
    local.clock.advance(7199)
    assert status(stream) == 200
    local.clock.advance(1)
    assert status(stream) == 401


def test_one_with_no_expiry_lasts_and_is_never_a_finding(local, stream, issue):
    assert issue()["expires_at"] is None
    local.clock.advance(3650 * DAY)
    pruning.prune(local.hub)
    assert status(stream) == 200
    assert health(local) == "healthy"


def test_every_route_refuses_an_expired_token_as_invalid(local, stream, issue):
    issue("--expires", "1h")
    local.clock.advance(3600)
    calls = [
        (method, rule.rule.replace("<stream_id>", stream.id).replace("<path:path>", "EventStreams"))
        for rule in local.app.url_map.iter_rules()
        if rule.endpoint.startswith(("management.", "scim."))
        for method in rule.methods - {"OPTIONS"}
    ]
    assert ("GET", "/scim/v2/EventStreams") in calls
    for call in calls:
        answer = stream.receiver.call(*call, {})
        assert answer.status_code == 401, call
        assert 'error="invalid_token"' in answer.headers["WWW-Authenticate"], call


def test_a_waiting_poll_gets_nothing_once_its_token_has_expired(local, stream, issue):
    issue("--expires", "10s")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(stream.send, "POST", f"/ssf/poll/{stream.id}")
        eventually(local.hub.wakeups.polled_streams)
        local.clock.advance(10)
        local.cli("emit", "session-revoked", "--email", "ann@example.com")
    assert waiting.result().status_code == 401


@pytest.mark.parametrize(
    ("typed", "named"),
    [
        *((typed, "must be seconds, or have a unit") for typed in ("", "-1d", "soon", "1y", "2027-01-31")),
        ("0", "must be greater than 0"),
        ("6M", "give months as days"),
        ("99999999d", "at most 100 years"),
    ],
)
def test_a_bad_duration_is_named_and_issues_nothing(local, stream, typed, named):
    assert named in local.command("receiver", "token", "wiki", "--expires", typed).output
    assert local.cli("receiver", "show", "wiki")["tokens"] == []


def test_show_gives_each_tokens_age_and_expiry(local, issue):
    start = local.clock()
    issue()
    local.clock.advance(DAY)
    issue("--expires", "90d")
    local.clock.advance(2 * DAY + 1)
    assert local.cli("receiver", "show", "wiki")["tokens"] == [
        {"issued_at": iso(start), "age": "3d", "expires_at": None},
        {"issued_at": iso(start + DAY), "age": "2d", "expires_at": iso(start + 91 * DAY)},
    ]


@pytest.mark.parametrize(
    ("life", "days", "label"),
    [
        ("90d", 75, "healthy"),
        ("90d", 77, "token expiring"),
        ("3d", 1, "healthy"),
        ("3d", 2.5, "token expiring"),
        ("90d", 90, "token expired"),
        ("90d", 119, "token expired"),
        ("90d", 121, "healthy"),
    ],
)
def test_the_operator_is_warned_before_and_for_a_month_after(local, issue, life, days, label):
    issue("--expires", life)
    local.clock.advance(days * DAY)
    pruning.prune(local.hub)
    assert health(local) == label


def test_doctor_and_the_overview_warn_too(local, issue):
    expires_at = issue("--expires", "90d")["expires_at"]
    local.clock.advance(79.5 * DAY)
    sentence = f"wiki: Its token expires in 10d, at {expires_at}."
    assert sentence in [each["sentence"] for each in json.loads(local.command("doctor", "--json").stdout)]
    assert sentence.replace(": ", "</a><span>", 1) in Operator(local, "password").get("").text


def test_a_new_token_ends_the_warning_unless_the_old_one_is_still_used(local, stream, issue):
    issue("--expires", "1d")
    local.clock.advance(DAY)
    issue("--expires", "90d", is_used=False)
    assert health(local) == "healthy"
    assert status(stream) == 401
    assert health(local) == "token expired"
    local.clock.advance(3601)
    assert health(local) == "healthy"


def test_the_dashboard_issues_one_and_shows_its_age(local, stream):
    path, end = f"receivers/{stream.receiver.client_id}", iso(local.clock() + 30 * DAY)
    operator = Operator(local, "password")
    assert "Expires after: must be seconds" in operator.post(path, action="token", expires="soon").text
    assert end in operator.post(path, action="token", expires="30d").text
    local.clock.advance(3 * 3600 + 1)
    page = operator.get(path).text
    assert ">3 hours ago</time>" in page
    assert f'title="{end}">in 29 days</time>' in page
