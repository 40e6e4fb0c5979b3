"""A real browser, for the tests of the chart and of the served page."""

import shutil

import pytest


# Playwright keeps an event loop running, which other modules' clients cannot work beside.
@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    """A laptop's page, which must raise no error and ask for nothing beyond this computer."""
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    faults = []

    def note(message):
        # The browser logs each refusal and each request that a killed server leaves unanswered.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message)

    own = ("file:", "http://127.0.0.1:", "blob:http://127.0.0.1:")
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", note)
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request))
    yield page
    page.close()
    assert faults == []
