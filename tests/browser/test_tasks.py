"""Each job from the Overview, with no shell."""

import csv
from datetime import datetime
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.browser.conftest import PASSWORD
from tests.browser.test_dashboard import follow, go, press
from tests.support.applications import Keycloak
from tests.support.lists import workbook
from tests.support.sources import ANN, stored_bytes


def test_someone_is_offboarded_in_three_clicks_and_later_erased(page, server, make_application, endpoint):
    app = make_application(Keycloak)
    ann = app.add(ANN)
    app.connect(server, name="sso"), server.cli("receiver", "add", "payroll")
    server.cli("receiver", "add", "wiki"), server.cli("stream", "add", "wiki", "--push", endpoint.url)
    server.cli("stream", "pause", "wiki")

    page.reload()
    page.get_by_role("link", name="Someone left").click()
    page.get_by_label("E-mail addresses").fill(f"Ann Lee <{ANN}>")
    press(page, "Preview")
    expect(page.get_by_role("row").filter(has_text="payroll")).to_contain_text("It has no stream.")
    assert server.cli("event", "list") == []
    press(page, "Offboard 1 person now")
    cells = page.locator("#results .badge")
    expect(cells).to_have_text(["not told", "locked", "waiting"])
    server.cli("stream", "enable", "wiki")
    expect(cells).to_have_text(["not told", "locked", "told"])
    expect(page.locator("#badge")).to_have_text("needs someone")
    expect(page.locator("#to-do")).to_contain_text("payroll")
    assert ann.locked

    go(page, "People")
    page.get_by_label("part of one").fill("nn@ex")
    press(page, "Search")
    page.get_by_role("link", name=ANN).click()
    expect(page.locator("#events")).to_contain_text("locked, and sessions ended")
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation", name="Pages")).to_be_hidden()
    page.emulate_media(media="screen")
    press(page, "Erase"), press(page, "Erase")
    expect(page.locator("main")).to_contain_text("Backups")
    assert ANN.encode() not in stored_bytes(server)


def test_forty_are_revoked_from_a_workbook_and_the_record_is_saved(page, server, endpoint):
    server.cli("receiver", "add", "wiki"), server.cli("stream", "add", "wiki", "--push", endpoint.url)
    people = [f"user{number}@example.com" for number in range(40)]
    rows = [
        ["Clicked the link"],
        [],
        ["Name", "E-mail", "Manager"],
        *(["Zoë", each, ANN] for each in people + people[:3]),
    ]

    go(page, "Tasks")
    page.get_by_role("link", name="Accounts were compromised").click()
    page.get_by_label("Or a file").set_input_files(
        {"name": "a.xlsx", "mimeType": "", "buffer": workbook(*rows)}
    )
    press(page, "Preview")
    page.get_by_role("radio", name="E-mail").check()
    press(page, "Preview")
    expect(page.locator("#people td:first-child")).to_have_text(people)
    expect(page.locator("#unread")).to_contain_text("Line 1 of Sheet: Clicked the link")
    press(page, "Send for 40 people")
    expect(page.locator("#badge")).to_have_text("1 of 1 told")
    with page.expect_download() as download:
        page.get_by_role("link", name="Save as CSV").click()
    record = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [(row["address"], row["result"]) for row in record[::2]] == [
        (each, "delivered") for each in people
    ]
    assert len(endpoint.accepted) == 80


def test_the_operator_ticks_the_leaver_in_a_message(page):
    follow(page, "Try one person")
    page.get_by_label("E-mail addresses").fill(
        f"Ann ({ANN}) leaves on Friday.\nPlease give her files to her manager, boss@example.com."
    )
    press(page, "Preview")
    expect(page.get_by_role("row").filter(has_text="boss@example.com")).to_contain_text("her manager")
    page.get_by_role("checkbox", name=ANN).check()
    press(page, "Preview")
    expect(page.locator("#people li")).to_have_text([ANN])


def test_the_operator_takes_the_rows_that_show_and_then_those_with_one_status(page):
    def hide(book):
        book.active.row_dimensions[2].hidden = True

    states = ["Submitted Data", "Email Sent", "Submitted Data", "Email Sent"]
    rows = [["email", "status"], *([f"user{n}@example.com", each] for n, each in enumerate(states))]
    go(page, "Tasks")
    page.get_by_role("link", name="Accounts were compromised").click()
    page.get_by_label("Or a file").set_input_files(
        {"name": "a.xlsx", "mimeType": "", "buffer": workbook(*rows, change=hide)}
    )
    press(page, "Preview")
    press(page, "Preview the rows that show")
    expect(page.locator("#statuses")).to_contain_text("Every row is taken")
    page.get_by_label("Submitted Data (1)").check()
    press(page, "Preview those rows")
    expect(page.locator("#people td")).to_have_text(["user2@example.com", "Submitted Data"])
    press(page, "Send for 1 person")
    expect(page.locator("#results")).to_contain_text("user2@example.com")


def test_a_mistyped_condition_does_not_lose_the_list(page):
    follow(page, "Try one person")
    page.get_by_label("E-mail addresses").fill(f"Email,Status\n{ANN},Left\nbob@example.com,Active")
    press(page, "Preview")
    page.get_by_label("Only the rows with").fill("Status=Lfet")
    press(page, "Preview those rows")
    expect(page.get_by_role("alert")).to_contain_text("the values are 'Left', 'Active'")
    page.get_by_label("Only the rows with").fill("Status=Left")
    press(page, "Preview")
    expect(page.locator("#people td:first-child")).to_have_text([ANN])


def test_times_are_shown_and_typed_in_the_browsers_zone(page, server):
    server.emit(toe=1769850000)  # 2026-01-31 09:00 in UTC
    page.goto(f"{server.url}/dashboard/events/1")
    expect(page.locator("dl")).to_contain_text("31 Jan 2026, 18:00:00")
    stored = datetime.fromisoformat(server.cli("event", "list")[0]["created_at"]).astimezone(
        ZoneInfo("Asia/Tokyo")
    )
    go(page, "Events")
    page.get_by_text("By time").click()
    expect(page.get_by_text("Times are in Asia/Tokyo")).to_be_visible()
    page.get_by_label("Since").fill(f"{stored:%Y-%m-%d %H:%M}")
    with page.expect_navigation():
        press(page, "Search")
    expect(page.get_by_role("link", name="session-revoked")).to_be_visible()


def test_two_hubs_on_one_host_do_not_log_each_other_out(page, server, make_server):
    other = make_server(SSF_ADMIN_PASSWORD=PASSWORD).start()
    page.goto(other.url)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Log in")
    for each in (other, server):
        page.goto(each.url)
        expect(page.get_by_role("heading", name="Overview")).to_be_visible()
