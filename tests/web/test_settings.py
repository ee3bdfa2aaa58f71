import html
import re

import pytest

from ssf.settings import Settings, parse_settings
from tests.support.applications import Mattermost
from tests.support.operator import Operator, words_of
from tests.support.sources import ANN
from tests.web.conftest import PASSWORD


def add(operator, name="bo", **form):
    return operator.post(
        "operators", **{"action": "add", "name": name, "may": "read", "own": PASSWORD} | form
    )


def password_in(answer):
    return re.search(r'id="secret">.*?<pre>(.*?)</pre>', answer.text)[1]


def test_a_colleague_gets_a_read_only_login_and_loses_it_at_once(local, operator):
    colleague = Operator(local, password_in(add(operator)), "bo")
    assert colleague.post("operators", action="add", name="cy", may="change").status_code == 403
    assert "Your own password" in words_of(operator.post("operators", action="remove", operator="bo"))
    operator.post("operators", action="remove", operator="bo", confirmed="", own="wrong")
    assert colleague.is_logged_in
    operator.post("operators", action="remove", operator="bo", confirmed="", own=PASSWORD)
    assert not colleague.is_logged_in


@pytest.mark.parametrize(
    ("form", "named"),
    [
        ({"own": "wrong"}, "Your own password: is not your password"),
        ({"own": ""}, "is not your password"),
        ({"may": ""}, "choose what they may do"),
        ({"name": "Admin"}, "the hub's own operator"),
        ({"no_password": ""}, "email: is required"),
    ],
)
def test_no_operator_is_added_by_a_wrong_form(local, operator, form, named):
    assert named in words_of(add(operator, **form))
    assert local.hub.store.operators.all() == []


def test_the_password_that_is_given_again_cannot_be_guessed_at_leisure(operator):
    assert [add(operator, own="guess").status_code for _ in range(6)] == [400] * 5 + [429]


def test_the_read_only_operators_own_url_takes_no_other_form(local, operator):
    password = password_in(add(operator))
    Operator(local, password, "bo").post("account", action="add", name="cy", may="change", own=password)
    assert [each.name for each in local.hub.store.operators.all()] == ["bo"]


def test_no_one_removes_themselves(local, operator):
    password = password_in(add(operator, may="change"))
    form = {"action": "remove", "operator": "bo", "confirmed": "", "own": password}
    assert "cannot remove yourself" in words_of(Operator(local, password, "bo").post("operators", **form))


def lines_of(operator):
    text = operator.get("configuration").text + operator.get("alerts").text
    return dict(html.unescape(each).split("=", 1) for each in re.findall(r"<pre>([A-Z_]+=.*?)</pre>", text))


def test_every_setting_has_a_line_that_gives_its_present_value(make_local):
    given = {"SSF_RETRY_SCHEDULE": "0.5s,90s,2h", "SSF_SCIM": "true", "SSF_INACTIVITY_TIMEOUT": "0"}
    local = make_local(SSF_ADMIN_PASSWORD=PASSWORD, SSF_OUTBOUND_ALLOW="10.0.0.0/8,127.0.0.1", **given)
    lines = lines_of(Operator(local, PASSWORD))
    assert set(lines) == {field.alias for field in Settings.model_fields.values()}
    for name, field in Settings.model_fields.items():
        if field.repr and (value := getattr(local.hub.settings, name)) not in (None, ()):
            assert getattr(parse_settings({field.alias: lines[field.alias]}), name) == value, name
    assert lines["SSF_RETENTION"] == "30d"


def test_no_secret_setting_is_shown(make_local):
    local = make_local(
        SSF_ADMIN_PASSWORD="hush-1",
        SSF_ALERT_WEBHOOK="https://chat.example.com/hush-2",
        SSF_SMTP_URL="smtp://hub:hush-3@mail.example.com",
        SSF_MAIL_FROM="hub@example.com",
        SSF_IDP_CLIENT_SECRET="hush-4",
        SSF_OIDC_CLIENT_SECRET="hush-5",
    )
    operator = Operator(local, "hush-1")
    text = operator.get("configuration").text + operator.get("alerts").text
    assert "hush" not in text
    assert text.count("set, and not shown") == 5


def test_the_audit_log_has_names_in_place_of_ids(local, operator, make_application):
    make_application(Mattermost).connect(local, name="chat"), local.cli("stream", "pause", "chat")
    local.cli("stream", "remove", local.add_receiver(name="wiki").create_stream().id)
    local.cli("offboard", ANN, "bob@example.com", "--yes")
    local.cli("offboard", "cy@example.com", "--at", "+3d", "--yes")
    (
        local.cli("offboard", "di@example.com", "--at", "+3d", "--yes"),
        local.cli("leaver", "undo", "di@example.com", "--yes"),
    )
    text = operator.read("audit")
    assert not re.search("[0-9a-f]{24}", text)
    for line in (
        "Add application chat",
        "Start locking accounts in chat",
        "Delete stream (wiki)",
        f"Offboard {ANN} and 1 more",
        "Schedule the leaving of cy@example.com",
    ):
        assert line in text
    local.cli("person", "erase", ANN, "--force")
    assert ANN not in operator.read("audit")
