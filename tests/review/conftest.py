import os
import shutil
from pathlib import Path
from urllib.parse import unquote_to_bytes, urlsplit

import pytest

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
)
SMALL_WINDOW = {"width": 820, "height": 560}  # It is quick to paint.


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright keeps an event loop running, which other tests must not meet."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the path")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=[*QUIET.split(), "--disable-sync"])


@pytest.fixture
def visit(browser):
    """Opens a page from disk. The test fails on any error in the console, or request outside its folder."""
    faults, contexts = [], []

    def open_page(path, **options):
        path = Path(path).absolute()

        def on_request(request):
            address = urlsplit(request.url)
            inside = Path(os.fsdecode(unquote_to_bytes(address.path))).resolve().is_relative_to(path.parent)
            if address.scheme not in ("data", "blob") and not (address.scheme == "file" and inside):
                faults.append(request.url)

        contexts.append(browser.new_context(**{"viewport": SMALL_WINDOW} | options))
        page = contexts[-1].new_page()
        page.on("request", on_request)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
