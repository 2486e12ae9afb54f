"""Go through docs/guide.md in Chromium, and take its pictures. Needs playwright.

python tools/guide_pictures.py
"""

from __future__ import annotations

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

FOLDER = Path(__file__).parents[1] / "docs" / "guide"
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_QUALITY = 80  # WebP's: small text stays sharp
_PATIENCE = 300_000  # milliseconds, on a busy machine too
_PAINTED = 1500  # milliseconds for the neighbouring strips


def save(name: str, picture: bytes) -> None:
    Image.open(io.BytesIO(picture)).save(FOLDER / f"{name}.webp", quality=_QUALITY)


def settle(page: Page) -> None:
    page.wait_for_selector('.score[aria-busy="false"] .current')
    page.wait_for_timeout(_PAINTED)


def follow_the_guide(page: Page) -> None:
    settle(page)
    save("doubt", page.screenshot())
    for key in ("y", "Enter"):
        page.keyboard.press(key)
        settle(page)
    # The faded note is the violin's second, on the bottom line.
    bar = page.locator(".source .current").bounding_box()
    assert bar
    page.mouse.click(bar["x"] + 0.47 * bar["width"], bar["y"] + 0.575 * bar["height"])
    settle(page)
    save("adding", page.screenshot())
    page.keyboard.press("5")
    settle(page)
    print(page.inner_text(".chosen-name"))
    page.keyboard.press("Enter")
    settle(page)
    page.get_by_role("button", name="Download").click()
    page.get_by_label("Format").select_option("pdf")
    page.get_by_role("button", name="Every part").click()
    save("download", page.locator("dialog").screenshot())
    with page.expect_download() as download:
        page.locator("dialog .primary").click()
    print(download.value.suggested_filename)


def main() -> None:
    with tempfile.TemporaryDirectory() as store, sync_playwright() as playwright:
        options = ["--no-browser", "--port", "0", "--folder", store]
        command = [sys.executable, "-m", "omrkit", "serve", str(FOLDER / "trio.jpg"), *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                chromium = shutil.which("chromium")
                browser = playwright.chromium.launch(executable_path=chromium, args=_FLAGS)
                page = browser.new_page(viewport={"width": 1200, "height": 620})
                page.set_default_timeout(_PATIENCE)
                page.goto(server.stdout.readline() if server.stdout else "")
                follow_the_guide(page)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
