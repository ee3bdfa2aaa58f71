import json

from playwright.sync_api import expect

from tests.browser.test_actions import start
from tests.browser.test_dashboard import MARKUP, follow, go, press
from tests.offboarding.directory.conftest import HR
from tests.offboarding.directory.products.test_zitadel import KEY, signed
from tests.support.applications import HUB_USER, Google, Keycloak
from tests.support.sources import ANN, Scim, Watcher, Webhook, left


def add(page, product, name):
    go(page, "Providers"), follow(page, "Connect a provider", product)
    page.get_by_label("Name").fill(name)


def shown(page, name):
    return page.locator(f"#{name} pre").inner_text()


def test_an_empty_hub_reads_google_and_locks_whoever_is_suspended_there(page, server, make_application):
    """The hub has no public URL, and Google's credential may only read."""
    google, app = make_application(Google), make_application(Keycloak)
    google.delegated = {"admin.directory.user.readonly"}
    at_google, ann, bob = google.add(ANN), app.add(ANN), app.add("bob@example.com")
    google.add(bob.email)
    follow(page, "Connect a provider")
    offered = page.locator(".choices").get_by_role("link")
    expect(offered.nth(0)).to_have_text("Google Workspace")
    expect(offered.nth(1)).to_have_text("Microsoft 365")
    offered.first.click()
    page.get_by_label("URL", exact=True).fill(google.url)
    page.get_by_label("Administrator to act as").fill(HUB_USER)
    key = {"name": "key.json", "mimeType": "application/json", "buffer": google.key_file().encode()}
    page.get_by_label("Key file").set_input_files(key)
    press(page, "Connect")
    expect(page.locator("#status")).to_contain_text("Connected. Last read")
    page.get_by_label("Read it every").fill("2s")
    press(page, "Save")

    start(page, "Keycloak", app.url)
    page.get_by_label("Client ID").fill("ssf-hub")
    page.get_by_label("Client secret").fill("a-client-secret")
    press(page, "Add, and try the credential")
    press(page, "Start locking accounts"), press(page, "Start locking")
    assert server.cli("event", "list") == []

    def count_readings():
        return sum("my_customer" in each.path for each in google.endpoint.requests)

    readings_at_lock = []
    app.on_change = lambda verb, user: readings_at_lock.append(count_readings())
    at_google.locked = True
    readings_before = count_readings()
    expect(page.locator("#results")).to_contain_text("locked, and sessions ended")
    assert readings_at_lock[0] - readings_before <= 1
    assert [ann.locked, bob.locked] == [True, False]
    assert google.changes == []


def test_an_operator_connects_entra_and_sees_it_refused_and_then_heard(page, server):
    add(page, "Microsoft Entra ID", "Entra")
    expect(page.get_by_label("Preset")).to_be_hidden()
    press(page, "Connect")
    expect(page.get_by_text("the token as Secret Token")).to_be_visible()
    expect(page.locator("#status")).to_have_text("Waiting for its first call.")
    url, token = shown(page, "url"), shown(page, "secret")
    server.http.get(f"{url}/Users", headers={"Authorization": f"Bearer {token[:-1]}"})
    expect(page.locator("#status")).to_contain_text("not a valid source token")
    server.http.get(f"{url}/Users", headers={"Authorization": f"Bearer {token}"})
    expect(page.locator("#status")).to_contain_text("Connected.")
    assert shown(page, "secret") == token
    page.get_by_role("link", name="Continue").click()
    page.get_by_label("account-purged").check()
    assert token not in page.content()
    press(page, "Save")
    assert server.cli("source", "show", "Entra")["purge"] is True


def test_zitadel_is_asked_for_its_secret_and_its_users_are_imported(page, server):
    watcher = Watcher(server)
    add(page, "Zitadel", "Zitadel")
    press(page, "Connect")
    url = shown(page, "url")
    assert (page.locator("#secret").count(), f'"endpoint": "{url}"' in page.inner_text("main")) == (0, True)
    page.get_by_label("Its secret").fill(KEY)
    press(page, "Save the secret")
    page.get_by_role("link", name="List or import people").click()
    export = {
        "name": "users.csv",
        "mimeType": "text/csv",
        "buffer": f"ID;E-Mail\r\n7;{ANN}\r\n;x".encode("utf-16"),
    }
    page.get_by_label("CSV or xlsx file").set_input_files(export)
    press(page, "Import")
    expect(page.get_by_role("status")).to_contain_text("Imported 1, of whom 1 are new")
    expect(page.get_by_role("note")).to_contain_text("line 3")
    page.get_by_role("link", name="Back to the provider").click()
    body = json.dumps(
        [{"event_type": name, "aggregateID": "7"} for name in ("user.locked", "user.token.added")]
    ).encode()
    server.http.post(url, body, headers=signed(KEY, body))
    expect(page.get_by_role("row").filter(has_text="account-disabled")).to_contain_text(ANN)
    expect(page.get_by_role("row").filter(has_text="user.token.added")).to_contain_text("1")
    assert watcher.news() == left(ANN)


def test_an_own_preset_is_mended_in_place_and_tried(page, server):
    add(page, "Another product's webhook", "HR")
    page.get_by_label("Preset").fill(HR.replace("change =", "chnage =", 1))
    press(page, "Connect")
    expect(page.get_by_role("alert")).to_contain_text("line 17: rule.chnage")
    page.get_by_label("Preset").fill(page.get_by_label("Preset").input_value().replace("chnage", "change"))
    press(page, "Connect")
    page.get_by_role("link", name="Continue").click()
    page.get_by_label("Payload").fill(json.dumps({"kind": "left", "user": 7, "email": ANN}))
    press(page, "Try it")
    expect(page.locator("#trial")).to_contain_text(f"account-disabled{ANN}")
    assert server.cli("event", "list") == []


def test_what_a_source_sends_shows_as_text_and_its_pages_fit_a_phone(page, server):
    hook, scim = Webhook(server, "keycloak", name=MARKUP), Scim(server)
    hook.send({"type": MARKUP}, {"type": "DELETE_ACCOUNT", "userId": MARKUP * 5})
    scim.call("PATCH", f"/{MARKUP}/{MARKUP}", b"{")
    hook_id, scim_id = (each.url.rpartition("/")[2] for each in (hook, scim))
    page.set_viewport_size({"width": 375, "height": 700})
    for path in ("", "providers", f"sources/{hook_id}", f"sources/{hook_id}/people", f"sources/{scim_id}"):
        page.goto(f"{server.url}/dashboard/{path}")
        assert (page.locator("#injected").count(), "injected&gt;{{7*7}}" in page.content()) == (0, True), path
        assert page.evaluate("document.documentElement.scrollWidth") == 375, path
