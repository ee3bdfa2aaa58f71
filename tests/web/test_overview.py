"""The verdict, which is green only when the hub has seen that all is well."""

import re

import pytest

from tests.support.applications import Keycloak, Mattermost
from tests.support.endpoint import Answer
from tests.support.operator import Operator
from tests.support.sources import ANN, Scim
from tests.web.conftest import PASSWORD

BOB = "bob@example.com"


def verdict(operator):
    level, sentence = re.search(r'class="verdict (\w*)">\s*<h2>(.*?)</h2>', operator.get("").text).groups()
    return level, sentence


@pytest.fixture
def app(local, make_application):
    """Ann and Bob have left, and a check has found them locked."""
    app = make_application(Mattermost)
    app.add(ANN), app.add(BOB), app.connect(local, name="chat")
    local.cli("offboard", ANN, BOB, "--yes"), local.push(), local.cli("leaver", "check")
    return app


def test_an_empty_hub_gets_three_steps_and_a_link_for_signals(operator):
    text = operator.read("")
    assert re.search("Connect a provider.*Add an application.*Try one person.*I only want an SSF", text)
    assert 'class="verdict' not in operator.get("").text


def test_a_provider_alone_is_not_green_about_its_leavers(local, operator, make_application):
    directory = make_application(Keycloak)
    directory.add(ANN).locked = True
    directory.connect(local, name="idp", armed=False)
    local.cli("source", "add", "idp", "--directory", "idp"), local.cli("source", "sync", "idp")
    local.push(), local.cli("leaver", "check")
    assert "locked out everywhere" not in operator.read("")
    assert operator.get("").text.count('<li class="done">') == 1


def test_it_is_green_with_the_age_of_the_check(local, app, operator):
    local.clock.advance(2.5 * 3600)
    assert verdict(operator) == ("ok", "All 2 leavers are locked out everywhere; checked 2 hours ago.")


def test_an_old_check_is_not_green(local, app, operator):
    local.clock.advance(3.5 * 86400)
    level, sentence = verdict(Operator(local, PASSWORD))
    assert level == "warning"
    assert "was 3 days ago" in sentence


def test_a_receiver_that_was_only_told_is_not_said_to_have_locked(
    local, make_application, endpoint, operator
):
    (app := make_application(Mattermost)).add(ANN), app.connect(local)
    local.cli("receiver", "add", "vpn"), local.cli("stream", "add", "vpn", "--push", endpoint.url)
    local.cli("offboard", ANN, "--yes"), local.push(), local.cli("leaver", "check")
    assert "locked out everywhere that the hub can check" in verdict(operator)[1]
    assert "The hub has told vpn, and cannot see what came of it." in operator.read("")


def test_a_leaver_who_can_get_in_is_named_once(local, app, operator):
    Scim(local).create(ANN, active=False, displayName="Ann Lee"), local.push()
    next(each for each in app.users if each.email == ANN).locked = False
    local.command("leaver", "check")
    assert verdict(operator) == ("failing", "1 leaver needs someone.")
    assert "needs someone. Ann Lee open in chat See the leavers" in operator.read("")


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("action disarm chat", "chat It is a dry run"),
        ("stream pause chat", "chat The operator has paused"),
        ("source disable hr", "hr It is disabled"),
        ("receiver add logs --no-accounts", "logs It has no stream"),
    ],
)
def test_what_could_hide_a_leaver_or_miss_the_next_is_not_green(local, app, operator, command, named):
    local.cli("source", "add", "hr"), local.cli(*command.split()), local.push()
    assert verdict(operator) == ("warning", f"{named.split()[0]} needs someone.")
    assert named in operator.read("")


def test_someone_who_is_back_and_still_locked_is_named(local, app, operator):
    local.clock.advance(1), local.emit(ANN, "account-enabled"), local.push()
    assert f"chat It needs you for {ANN} (back, but locked)" in operator.read("")


def test_a_directory_that_cannot_be_read_is_one_problem(local, app, operator, make_application):
    directory = make_application(Keycloak)
    directory.connect(local, name="idp", armed=False), local.cli("source", "add", "idp", "--directory", "idp")
    local.cli("source", "sync", "idp"), local.push(), local.cli("leaver", "check")
    directory.fault = lambda request: Answer(401)
    (
        operator.post("sources/idp", action="connection", url=directory.url),
        local.command("source", "sync", "idp"),
    )
    assert verdict(operator) == ("failing", "idp needs someone.")
    assert operator.read("").count("answered 401") == 1


def test_a_hub_that_only_serves_ssf_gets_its_verdict_on_deliveries(local, operator, endpoint):
    local.add_receiver(name="wiki").create_stream(push=endpoint.url)
    assert verdict(operator) == ("", "No event has been delivered yet.")
    assert "Three steps" not in operator.read("")
    local.emit()
    assert verdict(operator) == ("", "1 event is on the way, and no delivery is failing.")
    local.push(), local.clock.advance(121)
    assert verdict(operator) == (
        "ok",
        "Nothing is waiting or failing; the last event was delivered 2 minutes ago.",
    )
    endpoint.answer(500)
    local.emit(), local.push()
    assert verdict(operator) == ("failing", "wiki needs someone.")


def test_a_directory_that_has_not_been_read_yet_is_not_green(local, app, operator):
    local.cli("source", "add", "idp", "--directory", "chat")
    assert verdict(operator) == (
        "warning",
        "The list of leavers may lack some, since idp has not been read yet.",
    )


def test_an_address_that_was_found_nowhere_is_not_green_until_it_is_settled(local, app, operator):
    local.cli("offboard", "amn@example.com", "--yes"), local.push()
    assert verdict(operator) == (
        "",
        "No leaver needs anyone, but no account was found anywhere for amn@example.com.",
    )
    assert "notice ok" not in operator.get("leavers").text
    local.cli("leaver", "mark", "amn@example.com", "chat", "--done", "--note", "The address is right")
    assert verdict(operator)[0] == "ok"


def test_the_leavers_are_not_green_while_a_provider_is_refused(local, app, operator):
    scim = Scim(local, name="idp")
    local.cli("source", "rotate", "idp"), scim.call("GET", "/Users")
    assert "may lack some, since idp is being refused" in operator.read("leavers")
