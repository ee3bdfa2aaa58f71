import html
import re
import time

import pytest

from ssf.web import create_app
from tests.support.driver import Receiver
from tests.support.operator import Operator
from tests.support.sets import opaque
from tests.web.conftest import PASSWORD


def test_the_cookie_is_safe_and_the_policy_strict(local):
    headers = Operator(local).get("login").headers
    assert {"Secure", "HttpOnly", "Path=/dashboard", "SameSite=Lax"} <= set(headers["Set-Cookie"].split("; "))
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["Content-Security-Policy"]


def test_a_form_needs_its_csrf_token(local, operator):
    assert operator.http.post(operator.url + "sources", data={"name": "forged"}).status_code == 400
    assert local.cli("source", "list") == []


def test_a_copy_of_the_cookie_dies_at_logout(local, operator):
    browser = operator.http.get_adapter(operator.url).client
    cookie = browser.get_cookie(local.app.config["SESSION_COOKIE_NAME"], "hub.example.com", "/dashboard")
    operator.post("logout")
    browser.set_cookie(cookie.key, cookie.value, domain=cookie.domain, path=cookie.path)
    assert not operator.is_logged_in


@pytest.mark.parametrize("end", ["reset", "setting", "time"])
def test_a_session_ends_on_a_password_change_and_in_time(local, operator, end):
    assert operator.is_logged_in
    if end == "reset":
        Operator(local, local.cli("reset-password")["password"])
    elif end == "setting":
        create_app(local.hub.settings.model_copy(update={"admin_password": "another"})).extensions[
            "hub"
        ].close()
    else:
        local.clock.advance(12 * 3600)
    assert not operator.is_logged_in


def test_guessing_is_throttled_for_the_guesser_alone(local, operator):
    stranger = Operator(local)
    statuses = []
    for number, password in enumerate(["guess"] * 5 + [PASSWORD]):
        stranger.http.headers["X-Forwarded-For"] = f"192.0.2.{number}, 198.51.100.7"
        statuses.append(stranger.post("login", password=password).status_code)
    assert statuses == [401] * 5 + [429]
    assert Operator(local, PASSWORD).is_logged_in


def test_every_stream_action_works_and_the_destructive_ones_ask_first(local, operator, endpoint):
    stream = local.add_receiver().create_stream(push=endpoint.url, authorization_header="Bearer hush")
    path = f"streams/{stream.id}"
    local.emit()
    for action, form, status, pending in [
        ("verify", {}, "enabled", 2),
        ("pause", {}, "paused", 3),
        ("disable", {}, "paused", 3),
        ("disable", {"confirmed": ""}, "disabled", 2),
        ("enable", {}, "enabled", 3),
        ("replay", {"since": "1h"}, "enabled", 3),
        ("replay", {"since": "1h", "confirmed": ""}, "enabled", 4),
        ("retry", {}, "enabled", 4),
        ("change", {"url": endpoint.url}, "enabled", 4),
        ("delete", {}, "enabled", 4),
    ]:
        answer = operator.post(path, action=action, **form)
        assert (answer.status_code, "hush" in answer.text) == (200, False)
        assert (stream.show()["status"], stream.show()["pending"]) == (status, pending), action
    local.push()
    assert {request.headers["Authorization"] for request in endpoint.requests} == {"Bearer hush"}
    operator.post(path, action="delete", confirmed="")
    assert operator.get(path).status_code == 404


def test_a_receiver_is_limited_rotated_and_disabled_and_the_audit_log_says_by_whom(local, operator):
    receiver = local.add_receiver(name="wiki")
    receiver.create_stream().remove_subject(opaque("private"))
    path = f"receivers/{receiver.client_id}"
    operator.post(
        path, action="change", allowed_domains="Example.org\r\n\r\n", allowed_events="session-revoked"
    )
    assert local.emit("ann@example.com")["streams"] == 0
    [receiver.client_secret] = set(
        re.findall(r"ssf_[\w-]{43}", operator.post(path, action="rotate", confirmed="").text)
    )
    receiver.log_in()
    operator.post(path, action="disable", confirmed="")
    assert receiver.call("GET", "/ssf/stream").status_code == 401

    entries = {(entry["actor"], entry["action"]) for entry in local.cli("audit")}
    assert {
        ("cli", "add receiver"),
        ("receiver:wiki", "create stream"),
        ("dashboard", "rotate receiver"),
    } <= entries
    assert not re.search("private|ssf_", operator.get("audit").text)


def test_a_refused_form_says_why_and_keeps_what_was_typed(operator):
    answer = operator.post("send", type="session-revoked", subject="ann", **{"claim.reason_admin": "Typed"})
    assert answer.status_code == 400
    assert "Subject: must be one e-mail address." in answer.text
    assert 'value="Typed"' in answer.text


def test_every_type_has_a_form_with_its_required_claims(local, operator):
    for each in local.cli("type", "list"):
        text = operator.get("send", params={"type": each["name"]}).text
        assert set(re.findall(r'name="claim\.([^"]+)"', text)) == {
            *each["required_claims"],
            *each["optional_claims"],
        }


def test_a_search_is_paged_and_keeps_its_filter(local, operator):
    local.report([{"type": "opt-in", "subject": opaque(name)} for name in ["a&b", "other"] * 60])
    first = operator.get("events", params={"subject": "a&b"}).text
    second = operator.get("events" + html.unescape(re.search(r'href="(\?[^"]+)">Show more', first)[1])).text
    assert re.findall(r'events/(\d+)"', first + second) == [str(number) for number in range(119, 0, -2)]
    assert "Show more" not in second


@pytest.mark.parametrize(
    "spelling", ["203.0.113.7:5123{}", "[2001:db8::{}]:443", "[::ffff:203.0.113.7]:{}1", "junk{}"]
)
def test_a_port_in_x_forwarded_for_makes_no_new_client(local, spelling):
    stranger, statuses = Operator(local), []
    for number in range(6):
        stranger.http.headers["X-Forwarded-For"] = spelling.format(number)
        statuses.append(stranger.post("login", password="guess").status_code)
    stranger.http.headers["X-Forwarded-For"] = "203.0.113.8:51234"
    assert [*statuses, stranger.post("login", password="guess").status_code] == [401] * 5 + [429, 401]


def test_a_search_takes_a_day_and_shows_its_zone(local, operator):
    local.emit()
    day = time.strftime("%Y-%m-%d", time.gmtime(local.clock()))
    text = operator.get(
        "events", params={"since": day, "until": day, "subject": "Ann <ann@example.com>"}
    ).text
    assert all(each in text for each in ("events/1", f"in UTC, as {day}T00:00:00Z"))


def test_a_refused_form_says_that_it_has_not_kept_a_credential_or_key(local, operator):
    path = f"receivers/{local.add_receiver().client_id}"
    for form, is_lost in [
        ({"action": "add stream", "url": "ftp://x", "authorization": "Bearer hush"}, True),
        ({"action": "add stream", "url": "ftp://x"}, False),
        ({"action": "change", "push_concurrency": "0", "encryption_key": "hush"}, True),
    ]:
        text = operator.post(path, **form).text
        assert ("was not kept" in text, "hush" in text) == (is_lost, False)


def test_a_refused_button_leaves_another_forms_boxes_ticked(local, operator, transmitter):
    local.cli("upstream", "add", "idp", *transmitter.as_static, "--relay")
    answer = operator.post("upstreams/idp", action="verify")
    assert (answer.status_code, 'name="relay" checked' in answer.text) == (400, True)


def test_a_warning_is_shown_on_the_next_page(local, operator, endpoint):
    path = f"receivers/{local.add_receiver().client_id}"
    pages = [operator.post(path, action="add stream", url=endpoint.url).text for _ in range(2)]
    assert ["arrive twice" in text for text in pages] == [False, True]
    assert "arrive twice" in operator.get("").text


def test_without_scripts_the_send_page_sends_no_claim_of_another_type(local, operator):
    form = {"type": "account-disabled", "subject": "ann@example.com"}
    assert 'name="claim.reason"' in operator.post("send", **form, only_fields="").text
    assert "nothing was sent" in operator.post("send", **form, **{"claim.reason_user": "Left"}).text
    assert (
        "given both" in operator.post("send", **form, further='{"reason": "a"}', **{"claim.reason": "b"}).text
    )
    assert local.cli("event", "list") == []


def test_an_error_stands_by_its_field_and_gives_the_line_of_a_setting(local, operator):
    text = operator.post("receivers", name="hook", profile="json", url="https://10.0.0.7/in").text
    by_field = re.search(r'name="url".*?id="field-error"(.*?)</pre>', text, re.DOTALL)[1]
    assert "Its URL: 10.0.0.7 is a private address" in by_field
    assert by_field.endswith("SSF_OUTBOUND_ALLOW=127.0.0.0/8,10.0.0.7")
    assert local.cli("receiver", "list") == []


def test_a_webhook_is_asked_for_its_url_and_shown_no_oauth_secret(local, operator, endpoint):
    added = operator.post("receivers", name="hook", profile="json", url=endpoint.url, sign="").text
    assert "whsec_" in added
    assert not re.search(
        "ssf_|Client|Token URL", added + operator.get("receivers/hook").text.split("Limits and")[0]
    )
    local.emit(), local.push()
    assert "webhook-signature" in endpoint.requests[0].headers


def test_apples_checklist_shows_which_step_is_missing(local, operator, endpoint):
    def missing():
        return re.findall(
            r'([\w ]+?)\s+<span class="badge warning">missing', operator.get("receivers/apple").text
        )

    assert "ssf_" not in operator.post("receivers", name="apple", profile="apple").text
    assert (len(missing()), "SSF_IDP_ISSUER=https://" in operator.get("receivers/apple").text) == (5, True)
    local.cli("receiver", "change", "apple", "--idp-client", "c", "--audience", "https://apple.example.com/")
    Receiver(local, "apple", local.cli("receiver", "rotate", "apple")).create_stream(push=endpoint.url)
    local.clock.advance(2), local.push()
    assert [each.split()[-1] for each in missing()] == ["provider", "event"]
    local.emit(), local.push()
    assert [each.strip() for each in missing()] == ["The hub trusts your identity provider"]


def test_doctors_findings_are_named_on_the_overview_and_advised_on_beside_their_remedy(local, operator):
    assert "hub.example.com does not resolve" not in operator.read("")
    operator.post("", action="check")
    local.clock.advance(400 * 86400)
    operator = Operator(local, PASSWORD)
    assert "hub.example.com does not resolve" in operator.read("")
    assert "key has signed for 400d" in operator.read("")
    assert "Rotate it" in operator.read("keys")
    assert "check SSF_ISSUER" in operator.read("configuration")


def test_every_type_has_a_description_and_the_common_ones_come_first(local, operator):
    listed = re.findall(
        r"<option value=\"[\w:-]+\" \w*>([\w:-]+): ([^<]+)</option>", operator.get("send").text
    )
    assert [name for name, _ in listed[:2]] == ["session-revoked", "account-disabled"]
    assert {name for name, _ in listed} == {each["name"] for each in local.cli("type", "list")}
