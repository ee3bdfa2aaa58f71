from playwright.sync_api import expect

from tests.browser.test_dashboard import follow, go, press
from tests.support.applications import HUB_USER, TOKEN, Google, Keycloak, Scim
from tests.support.sources import ANN


def start(page, product, url):
    go(page, "Applications")
    follow(page, "Add an application", product)
    page.get_by_label("URL", exact=True).fill(url)


def test_an_operator_adds_keycloak_mends_its_secret_arms_it_and_releases_a_hold(
    page, server, make_application
):
    app = make_application(Keycloak)
    ann, bob = app.add(ANN), app.add("bob@example.com")
    start(page, "Keycloak", app.url)
    expect(page.get_by_text("assign manage-users")).to_be_visible()
    page.get_by_label("Client ID").fill("ssf-hub")
    page.get_by_label("Client secret").fill("a wrong one")
    page.get_by_text("More safety options").click()
    page.get_by_label("Most people locked").fill("1")
    press(page, "Add, and try the credential")
    expect(page.locator("#health")).to_contain_text("unauthorized_client")
    page.get_by_label("Client secret").fill("a-client-secret")
    press(page, "Save and try again")
    expect(page.locator("#badge")).to_have_text("dry run")
    page.get_by_label("E-mail address", exact=True).fill(ANN)
    press(page, "Look up")
    expect(page.get_by_role("status")).to_contain_text(f"Account {ann.id} has the address {ANN}")
    press(page, "Start locking accounts"), press(page, "Start locking")
    expect(page.locator("#badge")).to_have_text("not tried yet")

    server.emit(ANN, "account-disabled"), server.emit(bob.email, "account-disabled")
    expect(page.locator("#health")).to_contain_text(bob.email)
    assert (ann.locked, bob.locked) == (True, False)
    press(page, "Release"), press(page, "Release")
    expect(page.locator("#results .badge")).to_have_text(["locked", "locked"])
    page.get_by_role("link", name="account-disabled").first.click()
    expect(page.locator("#stream_results")).to_contain_text("locked, and sessions ended")


def test_a_key_file_is_uploaded_and_only_the_chosen_way_to_log_in_is_asked_for(
    page, server, make_application
):
    google, scim = make_application(Google), make_application(Scim)
    start(page, "Google Workspace", google.url)
    page.get_by_label("Administrator to act as").fill(HUB_USER)
    key = {"name": "key.json", "mimeType": "application/json", "buffer": google.key_file().encode()}
    page.get_by_label("Key file").set_input_files(key)
    press(page, "Add, and try the credential")
    expect(page.get_by_text("Its credential works.")).to_be_visible()
    press(page, "Save the connection")
    expect(page.get_by_role("status")).to_have_text("Saved. Its credential works.")

    start(page, "Any application with SCIM", scim.url)
    page.get_by_label("OAuth client credentials").check()
    page.get_by_label("Client secret").fill("left over")
    page.get_by_label("A token").check()
    expect(page.get_by_label("Client secret")).to_be_hidden()
    page.get_by_label("Token", exact=True).fill(TOKEN)
    press(page, "Add, and try the credential")
    expect(page.get_by_text("Its credential works.")).to_be_visible()


def test_an_operator_says_which_of_two_accounts_is_the_leavers(page, server, make_application):
    app = make_application(Keycloak)
    hers, other = app.add(ANN), app.add(ANN)
    app.connect(server)
    server.cli("offboard", ANN, "--yes")
    go(page, "Applications")
    page.get_by_role("link", name="app", exact=True).click()
    expect(page.get_by_role("button", name=f"Lock {hers.id}")).to_be_visible()
    page.get_by_role("button", name=f"Lock {hers.id}").click()
    expect(page.locator("#results")).to_contain_text("locked, and sessions ended")
    assert (hers.locked, other.locked) == (True, False)
