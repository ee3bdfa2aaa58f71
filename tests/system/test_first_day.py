"""A company's only IT person, from an empty hub, by what the pages offer and with no shell."""

import csv
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.browser.conftest import PASSWORD, browser, page, server  # noqa: F401
from tests.browser.test_dashboard import follow, go, press
from tests.support.applications import TOKEN, Keycloak, Mattermost
from tests.support.endpoint import Answer
from tests.support.sources import ANN
from tests.support.waiting import eventually

BOB = "bob@example.com"


def test_each_job_is_done_in_the_browser(page, server, make_application, endpoint):  # noqa: F811
    directory, chat = make_application(Keycloak), make_application(Mattermost)
    at_directory, ann, bob = directory.add(ANN), chat.add(ANN), chat.add(BOB)
    directory.add(BOB)
    verdict = page.locator("#verdict")

    follow(page, "Connect a provider", "Keycloak")
    page.get_by_label("URL", exact=True).fill(directory.url)
    page.get_by_label("Client ID").fill("ssf-hub"), page.get_by_label("Client secret").fill("a-client-secret")
    page.get_by_label("Also let the hub disable leavers").check()
    press(page, "Connect")
    expect(page.locator("#badge")).to_have_text("working")

    go(page, "Overview"), follow(page, "Add an application", "Mattermost")
    page.get_by_label("URL", exact=True).fill(chat.url), page.get_by_label("Token").fill(TOKEN)
    press(page, "Add, and try the credential")
    press(page, "Start locking accounts"), press(page, "Start locking")

    today = datetime.now(UTC).date()
    friday = today + timedelta(days=7 + (4 - today.weekday()) % 7)
    go(page, "People"), follow(page, BOB, "Offboard")
    page.get_by_label("Date of leaving").fill(f"{friday}T17:00")
    press(page, "Preview"), press(page, "Schedule for 1 person")
    go(page, "Overview")
    expect(page.locator("main")).to_contain_text(f"{BOB} leaves on Fri")
    follow(page, BOB), press(page, "Undo the leaving"), press(page, "Undo")
    assert server.cli("leaver", "scheduled") == []

    chat.fault = lambda request: Answer(401)
    go(page, "Overview"), follow(page, "Try one person")
    page.get_by_label("Choose someone").select_option(ANN)
    press(page, "Preview"), press(page, "Offboard 1 person now")
    go(page, "Overview")
    expect(verdict).to_contain_text("mattermost refused the credential")
    follow(page, "mattermost")
    expect(page.locator(".notice")).to_have_count(1)
    chat.fault = lambda request: None
    page.locator(".notice").get_by_label("Token").fill(TOKEN), press(page, "Save and try again")
    expect(page.locator("#badge")).to_have_text("working")
    expect(page.locator(".notice.failing")).to_have_count(0)
    go(page, "Overview")
    expect(verdict).to_contain_text("The 1 leaver is locked out everywhere; checked")
    assert [ann.locked, at_directory.locked, bob.locked] == [True, True, False]

    page.set_viewport_size({"width": 320, "height": 700})
    for links in (["See the leavers"], [ANN]):
        follow(page, *links)
        assert page.evaluate(
            "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
        )

    go(page, "Leavers"), follow(page, "The auditor's list")
    with page.expect_download() as download:
        follow(page, "Save as CSV")
    rows = csv.DictReader(download.value.path().read_text().splitlines())
    assert [(row["application"], row["state"]) for row in rows] == [
        ("keycloak", "locked"),
        ("mattermost", "locked"),
    ]

    go(page, "Applications"), follow(page, "Add an application", "SSF receiver")
    page.get_by_label("Name").fill("VPN"), page.get_by_label("Push URL").fill(endpoint.url)
    press(page, "Add"), follow(page, "Continue"), press(page, "Send a test event")
    expect(page.locator("#results").get_by_role("row").filter(has_text="verification")).to_contain_text(
        "told"
    )
    eventually(lambda: endpoint.accepted)
    press(page, "Tell it now"), press(page, "Tell it"), go(page, "Overview")
    expect(verdict).to_contain_text("locked out everywhere that the hub can check")

    go(page, "Settings")
    (
        page.get_by_label("Their user name").fill("auditor"),
        page.get_by_label("Your own password").fill(PASSWORD),
    )
    press(page, "Add the operator")
    password = page.locator("#secret pre").inner_text()
    press(page, "Log out")
    page.get_by_label("User name").fill("auditor"), page.get_by_label("Password").fill(password)
    press(page, "Log in")
    expect(page.locator(".logout")).to_contain_text("auditor, read-only")
