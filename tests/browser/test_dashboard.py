import json
import re
import subprocess

from playwright.sync_api import expect

from tests.support.endpoint import Answer
from tests.support.sets import CAEP, SESSION_REVOKED, opaque
from tests.support.waiting import eventually

SECTIONS = dict.fromkeys(("Deliveries", "Streams", "Events", "Dead letters", "Send an event"), "Signals")
SECTIONS |= {"Tasks": "People"} | dict.fromkeys(("Operators", "Alerts", "Audit log"), "Settings")
MARKUP = '"><img src=x id=injected>{{7*7}}'


def go(page, name):
    section = SECTIONS.get(name, name)
    page.get_by_role("navigation", name="Pages").get_by_role("link", name=section).click()
    if name != section:
        page.get_by_role("navigation", name=section).get_by_role("link", name=name).click()
    page.wait_for_load_state()


def follow(page, *names):
    for name in names:
        page.locator("main").get_by_role("link", name=name, exact=True).first.click()
        page.wait_for_load_state()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()  # A click returns as soon as the next page begins to arrive.


def run_curl(page):
    command = page.locator("#curl pre").inner_text()
    return json.loads(subprocess.run(["bash", "-c", command], capture_output=True, check=True).stdout)


def test_an_operator_connects_a_receiver_sees_it_fail_mends_it_and_replays(page, server, endpoint):
    endpoint.respond = lambda request: Answer(401)
    follow(page, "I only want an SSF transmitter")
    page.get_by_label("Name").fill("Payroll")
    press(page, "Add")
    assert "access_token" in run_curl(page)
    page.get_by_role("link", name="Continue").click()
    page.get_by_label("Push URL").fill(endpoint.url)
    press(page, "Add the stream")

    go(page, "Send an event")
    page.get_by_label("Subject", exact=True).fill("ann@example.com")
    page.locator("select[name=type]").select_option("credential-change")
    page.get_by_label("credential_type").fill("password")
    page.get_by_label("change_type").select_option("revoke")
    press(page, "Send")
    expect(page.get_by_role("status")).to_have_text("Sent to 1 stream.")

    go(page, "Overview")
    expect(page.locator("#verdict")).to_contain_text("Payroll needs someone.")
    follow(page, "Payroll")
    problem = page.locator(".notice.failing")
    expect(problem).to_contain_text("credential is wrong or has expired")
    endpoint.answer(400, {"err": "invalid_request", "description": "No such person"})
    problem.get_by_label("Authorization header").fill("Bearer mended")
    press(page, "Save and try again")
    expect(page.locator("#health")).to_contain_text("No such person")
    assert "mended" not in page.content()

    endpoint.answer(202)
    press(page, "Replay")
    expect(page.locator("#badge")).to_have_text("working")
    [request] = endpoint.wait_for(1)
    assert request.headers["Authorization"] == "Bearer mended"
    assert server.verified(request.token)["events"][CAEP + "credential-change"]["change_type"] == "revoke"

    go(page, "Events")
    page.get_by_label("Subject").fill("ANN@example.com")
    press(page, "Search")
    page.get_by_role("link", name="credential-change").click()
    expect(page.get_by_role("row").filter(has_text="Payroll")).to_contain_text("delivered")


def test_a_sources_curl_works_the_deliveries_refresh_themselves_and_removal_asks_first(page, server):
    follow(page, "Connect a provider", "A script, or logout tokens")
    page.get_by_label("Name").fill("It's HR")
    press(page, "Connect")
    assert run_curl(page)["events"][0]["duplicate"] is False

    go(page, "Deliveries")
    server.emit("later@example.com")
    expect(page.get_by_text("later@example.com")).to_be_visible()

    go(page, "Providers"), follow(page, "It's HR")
    press(page, "Remove")
    assert len(server.cli("source", "list")) == 2
    press(page, "Remove")
    expect(page.get_by_role("status")).to_have_text("It's HR is removed.")


def test_markup_in_every_field_shows_as_text_and_every_page_fits_a_phone(page, server, endpoint):
    endpoint.answer(400, {"err": MARKUP, "description": MARKUP})
    server.cli("source", "add", MARKUP)
    server.cli("type", "add", "urn:example:<b>", "--name", "own", "--require", MARKUP)
    server.add_receiver("--tenant", MARKUP)
    receiver = server.add_receiver("--audience", MARKUP, name=MARKUP)
    stream = receiver.create_stream(push=endpoint.url + "?<b>", events=[SESSION_REVOKED, MARKUP])
    stream.send("PATCH", "/ssf/stream", description=MARKUP)
    stream.add_subject({"format": MARKUP, "id": MARKUP})
    server.emit(opaque(MARKUP), claims={MARKUP: MARKUP, "reason_admin": MARKUP}, id=MARKUP, txn=MARKUP)
    eventually(lambda: stream.show()["dead"])
    stream.set_status("paused", reason=MARKUP)

    page.set_viewport_size({"width": 375, "height": 700})
    for path in [
        *("", "streams", f"streams/{stream.id}", "events", "events/1", "send?type=own", "providers", "audit"),
        *(
            "applications",
            "signals",
            "dead-letters",
            f"receivers/{receiver.client_id}",
            f"events?since={MARKUP}&type={MARKUP}",
            f"streams/{MARKUP}",
        ),
    ]:
        page.goto(f"{server.url}/dashboard/{path}")
        assert page.locator("#injected").count() == 0, path
        assert "injected&gt;{{7*7}}" in page.content(), path
        assert page.evaluate("document.documentElement.scrollWidth") == 375, path


def test_an_upstream_is_added_and_its_event_traced_to_each_delivery(page, server, transmitter, endpoint):
    server.add_receiver(name="wiki").create_stream(push=endpoint.url)
    go(page, "Providers"), follow(page, "Connect a provider", "SSF transmitter")
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_label("Issuer").fill(transmitter.issuer)
    page.get_by_label("Bearer token", exact=True).fill("fixed")
    page.get_by_label("Pass its events on").check()
    press(page, "Connect")
    expect(page.locator("#badge")).to_have_text("working")
    assert (
        transmitter.deliver(transmitter.set(payload={MARKUP: 1}), transmitter.set(aud=MARKUP))[0]
        == "accepted"
    )
    expect(page.get_by_role("row").filter(has_text="invalid_audience")).to_contain_text(MARKUP)

    page.get_by_role("link", name="session-revoked").click()
    expect(page.get_by_role("row").filter(has_text="wiki")).to_contain_text("delivered")
    expect(page.locator("section", has_text="As it arrived")).to_contain_text(transmitter.issuer)
    assert page.locator("#injected").count() == 0

    transmitter.tokens.clear()
    go(page, "Overview")
    expect(page.locator("#verdict")).to_contain_text("refusing our credentials")


def test_selecting_a_heading_does_not_stop_the_refresh(page, server):
    server.add_receiver().create_stream(events=[])
    page.reload()
    page.get_by_role("heading", name="Overview").dblclick()
    server.add_receiver(name="Latecomer").create_stream(events=[])
    expect(page.get_by_role("link", name="Latecomer")).to_be_visible()


def test_a_refresh_does_not_swallow_a_slow_click(page, server):
    server.add_receiver(name="wiki").create_stream(events=[])
    page.reload()
    page.get_by_role("link", name="wiki").hover()
    page.mouse.down()
    server.add_receiver(name="Latecomer")
    for _ in range(2):  # The second is asked for only once the first has been dealt with.
        page.wait_for_event("response", lambda response: response.request.resource_type == "fetch")
    page.mouse.up()
    expect(page).to_have_url(re.compile("/receivers/"))


def test_reloading_a_secrets_page_does_not_replace_the_secret_again(page, server):
    page.goto(f"{server.url}/dashboard/receivers/{server.add_receiver().client_id}")
    press(page, "Replace the client secret")
    press(page, "Replace")
    expect(page.locator("#curl")).to_be_visible()
    page.evaluate("location.reload()")
    expect(page.get_by_role("button", name="Replace the client secret")).to_be_visible()
    assert [entry["action"] for entry in server.cli("audit")].count("rotate receiver") == 1


def test_a_reload_is_safe_from_the_moment_that_a_secret_shows(page, server):
    page.add_init_script(
        """new MutationObserver(() => document.getElementById("secret") && location.reload())
             .observe(document, {childList: true, subtree: true})"""
    )
    page.goto(f"{server.url}/dashboard/receivers/{server.add_receiver().client_id}")
    press(page, "Replace the client secret")
    page.get_by_role("button", name="Replace", exact=True).click(no_wait_after=True)
    expect(page.get_by_role("button", name="Replace the client secret")).to_be_visible()
    assert [entry["action"] for entry in server.cli("audit")].count("rotate receiver") == 1


def test_a_mistyped_address_gets_a_page(page, server):
    assert page.goto(f"{server.url}/dashboard/nope").status == 404
    go(page, "Overview")


def test_after_back_the_send_page_sends_the_type_that_it_shows(page, server):
    go(page, "Send an event")
    page.locator("select[name=type]").select_option("account-disabled")
    expect(page.get_by_label("reason (optional)")).to_be_visible()
    for name in ("ann", "bob"):
        expect(page.locator("select[name=type]")).to_have_value("account-disabled")
        expect(page.get_by_label("reason (optional)")).to_be_visible()
        page.get_by_label("Subject", exact=True).fill(f"{name}@example.com")
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_contain_text("Sent to")
        page.go_back()
    assert [event["type"].rpartition("/")[2] for event in server.cli("event", "list")] == [
        "account-disabled"
    ] * 2
