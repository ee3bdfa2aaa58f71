"""The lists of applications and providers, and a problem beside its remedy."""

import re

import pytest

from ssf.offboarding.actions import trials
from ssf.offboarding.leavers import checks
from tests.support.applications import TOKEN, Keycloak, Mattermost
from tests.support.endpoint import Answer
from tests.support.operator import words_of
from tests.support.sources import ANN, Scim


def notices(answer):
    return re.findall(r'class="notice (\w+)', answer.text)


def test_every_kind_of_application_is_in_one_list_and_none_works_before_it_is_tried(
    local, operator, make_application, make_endpoint
):
    (app := make_application(Mattermost)).add(ANN)
    app.connect(local, name="chat"), local.cli("action", "add", "bank", "--by-hand")
    local.cli("receiver", "add", "vpn"), local.cli("stream", "add", "vpn", "--push", make_endpoint().url)
    operator.post("applications/new/receiver", name="hook", profile="json", url=make_endpoint().url)
    untried = (
        "bank By hand nothing to do chat Mattermost not tried yet .* hook Webhook not tried yet .* vpn SSF"
    )
    assert re.search(untried, operator.read("applications"))
    assert "working" not in operator.read("applications") + operator.read("streams")
    local.cli("offboard", ANN, "--yes"), local.push()
    assert operator.read("applications").count("working") == 3
    assert "bank By hand needs someone" in operator.read("applications")
    assert "chat" not in operator.read("streams")


def test_sources_and_upstreams_are_one_list_of_providers(local, operator, transmitter):
    scim = Scim(local, name="idp")
    local.cli("upstream", "add", "partner", *transmitter.as_static)
    assert re.search(
        "idp SCIM not tried yet .* partner SSF transmitter not tried yet", operator.read("providers")
    )
    scim.create(ANN, active=True)
    assert "idp SCIM working" in operator.read("providers")


@pytest.mark.parametrize("page", ["applications/new", "providers/new"])
def test_every_choice_leads_to_a_form_with_help(local, operator, page):
    choices = "".join(re.findall(r'class="choices">(.*?)</div>', operator.get(page).text))
    links = re.findall(r'href="/dashboard/([^"]+)"', choices)
    assert len(links) > 20
    for link in links:
        text = operator.get(link).text
        assert 'name="name"' in text, link
        assert "Help with this page" in text, link


def test_a_wrong_token_is_one_notice_that_holds_its_remedy_and_goes_when_mended(
    local, operator, make_application
):
    app = make_application(Mattermost)
    form = {"url": app.url, "login": "token"}
    added = operator.post("actions/new/mattermost", name="chat", token="wrong", **form)
    assert notices(added) == ["failing"]
    assert re.search("chat refused the credential: .* Token .* Save and try again", words_of(added))
    assert added.text.count('name="token"') == 1
    assert "Start locking" not in words_of(added)
    assert notices(operator.post("actions/chat", action="connection", token="wrong too", **form)) == [
        "failing"
    ]
    mended = operator.post("actions/chat", action="connection", token=TOKEN, **form)
    assert notices(mended) == ["ok", "warning"]
    assert "Start locking accounts" in words_of(mended)


@pytest.fixture
def failing(local, make_application):
    """An application that has refused its trial, a lock and a check."""
    app = make_application(Mattermost)
    app.add(ANN), app.connect(local, name="chat")
    app.fault = lambda request: Answer(401)
    local.clock.advance(86400), trials.try_due(local.hub)
    local.cli("offboard", ANN, "--yes"), local.push(), local.command("leaver", "check")
    local.clock.advance(1)
    return app


def test_one_fault_is_told_once_on_each_page(failing, operator):
    assert notices(operator.get("actions/chat")) == ["failing"]
    for path in ("", "applications"):
        assert operator.read(path).count("refused the credential") == 1, path
    assert "The hub could not check chat" in operator.read("leavers")


def test_a_fault_that_was_mended_in_the_application_goes_at_one_press(local, failing, operator):
    failing.fault = lambda request: None
    answer = operator.post("actions/chat", action="connection", url=failing.url, login="token")
    assert "is being tried again" in words_of(answer)
    local.push()
    assert "chat Mattermost working" in operator.read("applications")


def test_it_also_goes_by_itself_once_a_lock_has_worked(local, failing, operator):
    failing.fault = lambda request: None
    local.clock.advance(600), local.push(), trials.try_due(local.hub)
    assert "chat Mattermost working" in operator.read("applications")


def test_a_webhook_is_mended_and_replayed_on_its_own_page(local, operator, endpoint):
    stream = local.add_receiver(name="wiki").create_stream(push=endpoint.url)
    endpoint.answer(400, {"err": "invalid_request", "description": "No such person"})
    local.emit(), local.push()
    for path in ("receivers/wiki", "dead-letters"):
        assert re.search("No such person.* Replay", operator.read(path)), path
    endpoint.answer(202)
    operator.post("dead-letters", action="replay", stream=stream.id), local.push()
    assert "There are no dead letters" in operator.read("dead-letters")
    assert notices(operator.get("receivers/wiki")) == []


def test_a_directory_is_an_application_that_is_only_read_and_shows_who_is_open_there(
    local, operator, make_application
):
    (directory := make_application(Keycloak)).add(ANN)
    directory.connect(local, name="idp", armed=False), local.cli("source", "add", "idp", "--directory", "idp")
    local.cli("source", "sync", "idp")
    assert "idp Keycloak only read" in operator.read("applications")
    local.cli("offboard", ANN, "--yes"), local.push()
    assert f"1 leaver needs someone. {ANN} open in idp" in operator.read("")
    assert re.search(f"disable a leaver there yourself.* {ANN} open", operator.read("actions/idp"))
    assert "Try again" not in operator.read("leavers")
    assert operator.post("streams/idp", action="delete", confirmed="").status_code == 409


def test_a_check_that_fails_by_itself_is_the_applications_problem(local, operator, make_application):
    (app := make_application(Mattermost)).add(ANN)
    app.connect(local, name="chat"), local.cli("offboard", ANN, "--yes"), local.push()
    app.fault = lambda request: None if request.path.endswith("/me") else Answer(403)
    local.command("leaver", "check")
    assert re.search("chat needs someone .* did not finish.* Check again", operator.read("actions/chat"))
    app.fault = lambda request: None
    operator.post("actions/chat", action="check"), checks.run_due(local.hub)
    assert "chat working" in operator.read("actions/chat")


def test_a_look_up_that_finds_someone_ends_the_warning_about_no_accounts(local, operator, make_application):
    (app := make_application(Mattermost)).add(ANN)
    app.connect(local, name="chat")
    local.cli("offboard", *(f"user{number}@example.com" for number in range(5)), "--yes"), local.push()
    local.clock.advance(1)
    for address, is_warned in (("nobody@example.com", True), (ANN, False)):
        answer = operator.post("actions/chat", action="look up", email=address)
        assert ("found no account for the last 5" in answer.text) == is_warned
        assert answer.text.count(f'value="{address}"') == 1


def test_a_refused_form_fills_in_no_other_form_on_its_page(local, operator, endpoint):
    stream = local.add_receiver("--no-accounts", name="wiki").create_stream(push=endpoint.url)
    endpoint.answer(401), local.emit(), local.push()
    text = operator.post("receivers/wiki", action="change", stream=stream.id, url="ftp://typed").text
    assert text.count('value="ftp://typed"') == 1
    assert text.count('id="field-error"') == 1
    assert 'name="no_accounts" checked' in text


def test_the_released_lists_lead_to_their_successors_and_take_their_forms(local, operator, make_application):
    make_application(Mattermost).connect(local, name="chat")
    moved = {
        "actions": "applications",
        "receivers": "applications",
        "sources": "providers",
        "upstreams": "providers",
    }
    for old, new in moved.items():
        assert operator.get(old).url == operator.url + new
    assert operator.get("streams/chat").url == operator.get("actions/chat").url.replace(
        "chat", local.hub.store.receivers.find(name="chat").id
    )
    operator.post("sources", name="hr"), operator.post("sources", action="disable", source="hr", confirmed="")
    assert [each["enabled"] for each in local.cli("source", "list")] == [False]


def test_removing_an_application_names_the_leavers_who_can_still_get_in_there(local, operator):
    local.cli("action", "add", "bank", "--by-hand"), local.cli("offboard", ANN, "--yes"), local.push()
    assert f"no longer say so: {ANN}" in words_of(operator.post("actions/bank", action="remove"))


def tell_of_all(local, operator, **options):
    operator.post("applications/new/receiver", name="vpn", **options), local.push()
    rows = re.search(
        r'name="rows" value="([\d,]+)">\s*<button class="primary">Tell', operator.get("receivers/vpn").text
    )[1]
    answer = operator.post("receivers/vpn", action="tell", rows=rows, confirmed="")
    local.push()
    return words_of(answer)


@pytest.fixture
def earlier(local, make_application):
    """The operator has reported Ann, and a provider has deleted Bob."""
    (app := make_application(Mattermost)).add(ANN), app.connect(local)
    scim = Scim(local)
    scim.call("DELETE", scim.create("bob@example.com", active=True)), local.cli("offboard", ANN, "--yes")
    local.push(), local.clock.advance(60)
    return scim


def told_of(endpoint):
    return sorted(each.claims["sub_id"]["email"] for each in endpoint.accepted)


def test_a_receiver_that_came_later_is_told_of_earlier_leavers_and_no_other_is(
    local, earlier, operator, make_endpoint
):
    endpoint, other = make_endpoint(), make_endpoint()
    local.cli("receiver", "add", "other"), local.cli("stream", "add", "other", "--push", other.url)
    assert "Tell it now" not in tell_of_all(local, operator, url=endpoint.url)
    assert told_of(endpoint) == [ANN, "bob@example.com"]
    assert other.accepted == []
    assert "vpn working" in operator.read("receivers/vpn")


def test_it_is_not_told_of_an_address_that_a_newcomer_has(local, earlier, operator, endpoint):
    earlier.create("bob@example.com", active=True, externalId="another"), local.push()
    assert "Nothing was sent for 1 person" in tell_of_all(local, operator, url=endpoint.url)
    assert told_of(endpoint) == [ANN]


def test_it_is_not_told_beyond_its_limits(local, earlier, operator, endpoint):
    assert "Nothing was sent for 2 people" in tell_of_all(
        local, operator, url=endpoint.url, allowed_domains="example.org"
    )
    assert endpoint.accepted == []
