"""A real browser, and the API tests' application in this process."""

import shutil

import pytest

from tests.api.http.conftest import client, make_client, start_api

__all__ = ["client", "make_client", "start_api"]

# Generous, since the service may still be compiling its solvers.
PATIENCE_MS = 200_000


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright is started, the thread has an event loop running."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def page(browser, service):
    """A tab. The test fails if it logs an error, or asks another machine for anything."""
    complaints = []

    def hear(message):
        if message.type in ("error", "warning"):
            complaints.append(message.text)

    def watch(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:")):
            complaints.append(request.url)

    with browser.new_context(base_url=service.url) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("console", hear)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", watch)
        yield page
    assert complaints == []
