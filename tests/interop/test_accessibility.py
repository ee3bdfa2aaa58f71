"""axe-core on every page: empty, busy and failing; on a desktop, and on a phone in the dark.

With SCREENSHOTS set to a folder, it also saves a picture of each.
"""

import os
from pathlib import Path

import pytest

from tests.browser.conftest import PASSWORD, browser, page  # noqa: F401
from tests.browser.test_dashboard import press
from tests.interop.running import INSTALLED
from tests.support.applications import GitLab, Keycloak
from tests.support.endpoint import Answer
from tests.support.sources import ANN, Scim, Webhook
from tests.support.waiting import eventually

LISTS = ["", "leavers", "leavers/list", "people", "tasks", "applications", "providers", "signals", "streams"]
LISTS += ["events", "dead-letters", "keys", "feeds", "send", "operators", "alerts", "audit", "configuration"]
FORMS = ["applications/new", "providers/new", "applications/new/receiver", "providers/new/transmitter"]
FORMS += ["applications/new/receiver?profile=json", "providers/new/caller?product=webhook/"]


@pytest.fixture
def server(make_server):
    return make_server(SSF_ADMIN_PASSWORD=PASSWORD, SSF_SCIM="true", SSF_RETRY_SCHEDULE="1h").start()


def test_axe_finds_nothing(page, server, make_endpoint, make_application, transmitter):  # noqa: F811
    axe, found = (INSTALLED / "node_modules/axe-core/axe.min.js").read_text(), []

    def check(name):
        page.wait_for_load_state()
        page.evaluate(axe)
        page.evaluate("document.querySelectorAll('.help').forEach((each) => (each.open = true))")
        for scheme, width in (("dark", 375), ("light", 1200)):
            page.emulate_media(color_scheme=scheme), page.set_viewport_size({"width": width, "height": 700})
            for each in page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]:
                found.append((name, scheme, each["id"], each["nodes"][0]["html"][:120]))
            if page.evaluate("document.documentElement.scrollWidth") > width:
                found.append((name, scheme, "too wide"))
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(
                    path=Path(folder, f"{scheme}-{name.replace('/', '-')[:60]}.png"), full_page=True
                )

    def visit(path, state="busy"):
        page.goto(f"{server.url}/dashboard/{path}")
        check(f"{state}-{path}")

    for path in LISTS + FORMS:
        visit(path, "empty")

    sso, code = make_application(Keycloak), make_application(GitLab)
    sso.add(ANN), sso.add("bob@example.com"), sso.add("bob@example.com"), code.add(ANN)
    sso.connect(server, name="sso"), code.connect(server, "--max-locks-per-hour", "0", name="code")
    for name, status in (("wiki", 202), ("vpn", 400), ("crm", 401)):
        (endpoint := make_endpoint()).answer(status)
        (
            server.cli("receiver", "add", name, "--profile", "json"),
            server.cli("stream", "add", name, "--push", endpoint.url),
        )
    (
        server.cli("receiver", "add", "apple", "--profile", "apple"),
        server.cli("operator", "add", "bo", "--read-only"),
    )
    server.cli("upstream", "add", "partner", *transmitter.as_static), Webhook(server, "okta").post({}, {})
    server.cli(
        "action", "add", "bank", "--by-hand", "--owner", "finance@example.com", "--note", "Cancel the card"
    )
    sso.add("old@example.org"), server.command("leaver", "check")
    scheduled = server.cli("offboard", "di@example.com", "--at", "+3d", "--yes")["txn"]
    scim = Scim(server)
    path = scim.create(ANN, externalId="1041")
    txn = server.cli("offboard", ANN, "bob@example.com", "cy@example.com", "--yes")["txn"]
    eventually(lambda: not server.cli("action", "show", "code")["pending"])
    code.users[-1].locked = False
    scim.replace(path, active=False)
    eventually(lambda: server.cli("action", "show", "code")["held"])
    (staff := make_application(Keycloak)).connect(server, name="staff", armed=False)
    gone = [staff.add(f"user{number}@example.com") for number in range(8)]
    server.cli("source", "add", "staff", "--directory", "staff"), server.cli("source", "sync", "staff")
    for each in gone:
        each.locked = True
    server.command("source", "sync", "staff")
    make_application(GitLab).connect(server, name="trial", armed=False), server.cli("receiver", "add", "new")
    (broken := make_application(Keycloak)).fault = lambda request: Answer(401)
    broken.connect(server, name="broken"), server.cli("source", "add", "broken", "--directory", "broken")
    server.command("source", "sync", "broken"), server.command("leaver", "check")
    for path in [
        *LISTS,
        *("sources/new/google", "sources/new/scim", "sources/staff", "sources/staff/people"),
        *(f"tasks/{txn}", f"people/person?address={ANN}", "people?search=example", "events/1", "nowhere"),
        *("leavers/1", "actions/bank", "actions/new/by-hand", f"tasks/{scheduled}"),
        *(
            "actions/code",
            "actions/sso",
            "actions/new/entra",
            "actions/new/own",
            "streams/vpn",
            "streams/crm",
        ),
        *(
            "actions/broken",
            "actions/trial",
            "sources/broken",
            "receivers/crm",
            "receivers/vpn",
            "receivers/new",
            "receivers/apple",
            "receivers/wiki",
            "sources/idp",
            "sources/directory/people",
            "upstreams/partner",
        ),
    ]:
        visit(path)

    visit("tasks/new/offboard")
    for name, text in (
        ("wrong", "ann"),
        ("column", f"Leavers\nWho,Boss,Status\n{ANN},cy@example.com,Left\nDi,\neve@example.com"),
    ):
        page.get_by_label("E-mail addresses").fill(text), press(page, "Preview"), check(name)
    page.get_by_role("radio", name="Who").check(), press(page, "Preview"), check("preview")
    for path, buttons in {
        f"tasks/{txn}": ["Undo the leaving", "Undo"],
        f"people/person?address={ANN}": ["Erase", "Erase", "Erase without waiting", "Erase"],
        "streams/wiki": ["Make a signing secret"],
        "sources/idp": ["Replace the secret", "Replace"],
        "sources/staff": ["They have left"],
        "receivers/new": ["Replace the client secret", "Replace"],
        "operators": ["Remove", "Remove"],
        "": ["Log out"],
    }.items():
        page.goto(f"{server.url}/dashboard/{path}")
        for number, button in enumerate(buttons):
            press(page, button), check(f"{button}-{number}")
    assert found == []
