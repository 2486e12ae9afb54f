"""One server for all the app's tests, and a browser for each file of them."""

import os
import shutil

import pytest

from tests.omrkit.app.driving import LAPTOP, PATIENCE, Server

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app") / "scores"
    with Server(folder, "--upload-limit", 5, "--queue-limit", 2, "-j", 1) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium")
    if chromium is None:
        assert not os.environ.get("CI"), "CI must install chromium"
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser):
    """Opens an address in a tab. A script's error or a request to anywhere else fails the test."""
    contexts, complaints = {}, []

    def open_tab(address, screen=LAPTOP):
        if str(screen) not in contexts:
            contexts[str(screen)] = browser.new_context(**screen)
        page, home = contexts[str(screen)].new_page(), address.partition("?")[0]
        allowed = (home, f"blob:{home}", "data:")
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", lambda r: r.url.startswith(allowed) or complaints.append(r.url))
        page.on("console", lambda m: "Failed to load" in m.text or complaints.append(m.text))
        page.on("pageerror", complaints.append)
        page.goto(address)
        return page

    yield open_tab
    for context in contexts.values():
        context.close()
    assert complaints == []
