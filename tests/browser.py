"""Fixtures that drive headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Long enough for a run that has to compile its kernels first.
_PATIENCE_MS = 240_000


@pytest.fixture(scope="module")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("there is no chromium on PATH")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    """A page that must end with no script error and no request beyond this computer."""
    context = chromium.new_context(permissions=["clipboard-read", "clipboard-write"])
    page, errors = context.new_page(), []
    page.requested = []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
    yield page
    context.close()
    assert not errors
    assert all(url.startswith(("file:", "data:", "http://127.0.0.1:")) for url in page.requested)


def wait_for_run(page):
    """Wait until a run of the GUI shows its result, and fail with its message if it has none."""
    page.wait_for_selector("#orbits, #report, [role=alert]:visible", timeout=_PATIENCE_MS)
    assert page.locator("[role=alert]:visible").all_inner_texts() == []


def download(page, clicked, folder):
    with page.expect_download() as pending:
        clicked.click()
    pending.value.save_as(path := folder / pending.value.suggested_filename)
    return path
