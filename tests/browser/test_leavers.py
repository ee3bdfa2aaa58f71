"""Each job about leavers from the Overview, with no shell."""

import csv
import json
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PASSWORD
from tests.browser.test_dashboard import follow, go, press
from tests.support.applications import Keycloak
from tests.support.sources import ANN
from tests.support.waiting import eventually

BOB = "bob@example.com"


@pytest.fixture
def server(make_server, endpoint):
    return make_server(SSF_ADMIN_PASSWORD=PASSWORD, SSF_ALERT_WEBHOOK=endpoint.url).start()


def preview(page, addresses, at=""):
    go(page, "Leavers")
    page.get_by_role("link", name="Someone left").click()
    page.get_by_label("E-mail addresses").fill(addresses)
    page.get_by_label("Date of leaving").fill(at)
    press(page, "Preview")


def test_an_account_that_was_opened_again_is_locked_and_a_private_one_is_linked(
    page, server, make_application
):
    app = make_application(Keycloak)
    ann, private = app.add(ANN), app.add("bobby@home.example.org")
    app.connect(server, "--protect", app.me.email, name="sso"), server.cli("offboard", ANN, BOB, "--yes")
    eventually(lambda: not server.cli("leaver", "list", "--open"))
    ann.locked = False

    page.reload()
    page.get_by_role("link", name="See the leavers").click()
    press(page, "Check now")
    cells = page.locator(".matrix .badge")
    expect(cells).to_have_text(["open", "no account"])
    press(page, "Lock all that is open")
    expect(page.locator("#names li")).to_have_text([f"{ANN} in sso"])
    assert not ann.locked
    press(page, "Lock")
    expect(page.locator("main")).to_contain_text(f"no account was found anywhere for {BOB}")
    assert ann.locked
    page.get_by_role("link", name="locked", exact=True).click()
    expect(page.locator("#history")).to_contain_text("It was locked, and has been opened again.")

    go(page, "Leavers")
    page.get_by_role("link", name="1 open in sso").click()
    page.get_by_label(f"Whose {private.email} is").fill(BOB)
    press(page, "Link")
    go(page, "Leavers")
    expect(cells).to_have_text(["locked", "locked"])
    expect(page.locator("main")).to_contain_text("All 2 leavers are locked out everywhere")
    assert private.locked


def test_steps_are_ticked_a_task_is_undone_and_a_years_list_is_saved(
    page, server, make_application, endpoint
):
    app = make_application(Keycloak)
    ann, bob = app.add(ANN), app.add(BOB)
    app.connect(server, name="sso")
    go(page, "Applications")
    follow(page, "Add an application", "By hand")
    page.get_by_label("Name").fill("bank")
    press(page, "Add")

    preview(page, f"{ANN}\n{BOB}", "2025-03-01T09:00")
    press(page, "Offboard 2 people now")
    cells = page.locator("#present .badge")
    expect(cells).to_have_text(["open", "locked"] * 2)
    expect(page.locator("#to-do tbody tr")).to_have_count(2)
    page.get_by_label("All of these").check()
    page.get_by_label("Note").fill("Cards cancelled")
    press(page, "Tick off as done")
    expect(cells).to_have_text(["done by hand", "locked"] * 2)
    task = page.url

    go(page, "Alerts")
    press(page, "Send a test alert")
    assert "test" in [json.loads(each.body)["event"] for each in endpoint.accepted]
    go(page, "Leavers"), follow(page, BOB)
    press(page, "Undo the leaving"), press(page, "Undo")
    expect(page.locator("#left-over")).to_contain_text("bank")
    expect(page.locator("#results")).to_contain_text("unlocked")
    assert (ann.locked, bob.locked) == (True, False)
    page.goto(task)
    press(page, "Undo the leaving")
    expect(page.locator("#names li")).to_have_text([ANN])
    press(page, "Undo")
    eventually(lambda: not ann.locked)

    go(page, "Leavers")
    page.get_by_role("link", name="The auditor's list").click()
    page.get_by_label("Left from").fill("2025-01-01"), page.get_by_label("Left until").fill("2025-12-31")
    with page.expect_navigation():
        press(page, "Show")
    with page.expect_download() as download:
        page.get_by_role("link", name="Save as CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [(row["address"], row["marked_by"]) for row in rows[::2]] == [(ANN, "admin"), (BOB, "admin")]
    assert rows[0]["left_at"] == "2025-03-01T00:00:00Z"


def test_a_leaving_is_scheduled_in_the_browsers_zone_and_cancelled(page, server):
    year = datetime.now(UTC).year + 1
    preview(page, ANN, f"{year}-01-29T17:00")
    expect(page.locator("#when")).to_contain_text(f"{year}-01-29 17:00 JST ({year}-01-29 08:00 UTC)")
    press(page, "Schedule for 1 person")
    assert [each["at"] for each in server.cli("leaver", "scheduled")] == [f"{year}-01-29T08:00:00Z"]

    go(page, "Leavers")
    expect(page.locator("#scheduled")).to_contain_text(f"29 Jan {year}, 17:00")
    press(page, "Cancel the leaving"), press(page, "Cancel the leaving")
    expect(page.get_by_role("status")).to_have_text("The leaving is cancelled.")
    assert server.cli("leaver", "scheduled") == server.cli("event", "list") == []
