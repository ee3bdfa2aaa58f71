"""One alert when leavers are finished or need someone, and a daily reminder."""

import json

import pytest

from ssf.operations import alerts
from tests.support.applications import Keycloak
from tests.support.sources import ANN, Scim, stored_bytes

OWNER = "finance@example.com"


@pytest.fixture
def mail(make_mail):
    return make_mail()


@pytest.fixture
def local(make_local, endpoint, mail):
    return make_local(SSF_ALERT_WEBHOOK=endpoint.url, **mail.settings)


@pytest.fixture
def app(local, make_application):
    app = make_application(Keycloak)
    app.connect(local)
    return app


@pytest.fixture
def told(local, endpoint):
    """Lets so many seconds pass, and gives the webhook's new alerts."""

    def told(seconds=60):
        before = len(endpoint.accepted)
        for _ in range(3):
            local.push(), alerts.send_due(local.hub), local.clock.advance(seconds / 3)
        alerts.send_due(local.hub)
        return [json.loads(each.body) for each in endpoint.accepted[before:]]

    return told


def test_a_leaver_is_one_alert_then_a_daily_reminder_and_one_more_when_finished(local, app, mail, told):
    (
        app.add(ANN),
        local.cli("action", "add", "the bank", "--by-hand", "--owner", OWNER, "--note", "Cut the card"),
    )
    local.emit(ANN, "account-disabled")
    [alert] = told()
    assert alert["text"].startswith(f"SSF Hub: `{ANN}`: 1 locked; the bank is still to do. {local.url}")
    assert (alert["event"], alert["people"]) == ("needs someone", [ANN])
    [to_operator], [to_owner] = mail.to("it@example.com"), mail.to(OWNER)
    assert to_operator["Subject"] == f"SSF Hub: {ANN}: 1 locked; the bank is still to do"
    assert to_owner["Subject"].strip() == f"SSF Hub: {ANN} left, so please close their access to the bank"
    assert "Cut the card" in to_owner.get_content()

    assert told(80000) == []
    for _ in range(2):
        assert [each["event"] for each in told(86400)] == ["reminder"]
    assert len(mail.to(OWNER)) == 3
    local.cli("leaver", "mark", ANN, "the bank", "--done", "--note", "Cut")
    [alert] = told()
    assert (alert["event"], "nothing is left to do" in alert["text"]) == ("finished", True)
    assert told(3 * 86400) == []


def test_a_large_task_is_one_alert_although_its_locks_take_minutes(local, app, mail, endpoint):
    addresses = [app.add(f"user{number}@example.com", special=number == 3).email for number in range(60)]
    local.cli("action", "add", "bank", "--by-hand", "--owner", OWNER)
    app.on_change = lambda verb, user: (local.clock.advance(2), alerts.send_due(local.hub))
    local.cli("offboard", *addresses, "--yes")
    for _ in range(2):
        local.push(), local.clock.advance(60), alerts.send_due(local.hub)
    [alert] = [json.loads(each.body) for each in endpoint.accepted]
    assert (alert["leavers"], alert["to_do"]) == (60, {"bank": 60, "app": 1})
    [to_owner] = mail.to(OWNER)
    assert set(addresses) <= set(to_owner.get_content().split())


def test_what_a_check_finds_open_is_told_once_and_the_owner_is_not_asked_again(local, app, mail, told):
    ann = app.add(ANN)
    (
        local.cli("action", "add", "bank", "--by-hand", "--owner", OWNER),
        local.cli("offboard", ANN, "--yes"),
        told(),
    )
    ann.locked = False
    local.command("leaver", "check")
    assert [set(each["to_do"]) for each in told()] == [{"app", "bank"}]
    local.command("leaver", "check")
    assert told() == []
    assert len(mail.to(OWNER)) == 1


def test_those_who_left_before_are_told_of_only_once_a_check_has_found_them_open(local, app, told):
    app.add(ANN), Scim(local).create(ANN, active=False)
    assert told() == []
    local.command("leaver", "check")
    assert [each["people"] for each in told()] == [[ANN]]


def test_erasure_covers_an_alert_that_has_not_been_sent(local, app, endpoint, told):
    endpoint.answer(500), local.cli("offboard", ANN, "--yes"), told()
    local.cli("person", "erase", ANN)
    assert ANN.encode() not in stored_bytes(local)
    endpoint.answer(200)
    assert "[erased]" in told(600)[0]["text"]


def test_the_owner_of_a_new_application_hears_of_those_who_have_left_already(
    local, app, mail, told, monkeypatch
):
    local.cli("offboard", ANN, "--yes"), told()
    monkeypatch.setattr(local.hub, "clock", lambda: local.clock.advance(0.0001) or local.clock())
    local.cli("action", "add", "bank", "--by-hand", "--owner", OWNER), told()
    assert len(mail.to(OWNER)) == 1
