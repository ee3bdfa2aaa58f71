import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.tools import find_tool

PASSWORD = "a long test password"
# These save the headless shell a seventh of its time. The first two features are Playwright's own.
SHELL_FEATURES = "CDPScreenshotNewSurface,SkipListAccountsWithoutGaiaCookies,NetworkServiceInProcess2"
SHELL_FLAGS = ["--in-process-gpu", f"--enable-features={SHELL_FEATURES},RenderDocument:level/subframe"]

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    # The headless shell is the same browser, and takes a third less processor time.
    shell = shutil.which("chromium-headless-shell")
    path, flags = (shell, SHELL_FLAGS) if shell else (find_tool("chromium"), [])
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic", *flags])


@pytest.fixture
def server(make_server):
    return make_server(SSF_ADMIN_PASSWORD=PASSWORD, SSF_RETRY_SCHEDULE="1h").start()


@pytest.fixture
def page(browser, server):
    """Logged in, by keyboard. A script error or a breach of the content policy fails the test."""
    problems = []
    with browser.new_context(timezone_id="Asia/Tokyo", locale="en-GB") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "console", lambda message: "Content Security" in message.text and problems.append(message.text)
        )
        page.goto(server.url)
        page.get_by_label("User name").focus()
        page.keyboard.press("Tab")
        page.keyboard.type(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Overview")).to_be_visible()
        yield page
    assert problems == []
