"""Opens pages in a real Chromium: the one that ARENA_TEST_BROWSER names, or else one on PATH."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# These keep the browser itself off the network, and the last one makes every host name unknown.
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
_PATIENCE = 120_000  # milliseconds, for a machine that is busy with other tests
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


def find_browser():
    named = os.environ.get("ARENA_TEST_BROWSER")
    return named or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    """Start the browser, or skip the test if there is none."""
    if find_browser() is None:
        pytest.skip("needs Chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_browser(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, file, viewport=DESKTOP, **options):
    """Show a file. Afterwards, check that it had no error and asked for nothing but pages."""
    troubles = []

    def note_request(request):
        if not (request.is_navigation_request() and request.url.startswith("file:")):
            troubles.append(f"it asked for {request.url}")

    def note_message(message):
        if message.type == "error":
            troubles.append(message.text)

    with browser.new_context(viewport=viewport, offline=True, **options) as context:
        context.set_default_timeout(_PATIENCE)
        page = context.new_page()
        page.on("request", note_request)
        page.on("console", note_message)
        page.on("pageerror", troubles.append)
        page.goto(Path(file).absolute().as_uri())
        yield page
    assert troubles == []


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
