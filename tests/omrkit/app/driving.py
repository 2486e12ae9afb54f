"""Start a server of our own on loopback, and work its pages as a user does."""

import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from importlib.metadata import version

import cv2
import httpx

from omrkit.export.stored import export
from omrkit.files.storing import from_json
from omrkit.result import Result
from tests.music import picture, true_result

LAPTOP = {"viewport": {"width": 1366, "height": 650}}
TABLET = {"viewport": {"width": 820, "height": 1100}, "has_touch": True, "is_mobile": True}
PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}
PATIENCE = 120  # seconds, for a machine that is busy with other work


def png(music):
    return cv2.imencode(".png", picture(music))[1].tobytes()


@cache
def read_truly(music):
    """As a perfect detector would have it, from a file named test.png."""
    return replace(true_result(music), omrkit_version=version("omrkit"))


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


class Server:
    """`omrkit serve`, in a process of its own."""

    def __init__(self, folder, *arguments, port=0):
        self.folder = folder
        command = ["serve", "--no-browser", "--port", port, "--folder", folder, *arguments]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "omrkit", *map(str, command)], stdout=subprocess.PIPE, text=True
        )
        self.address = self.process.stdout.readline().strip()
        self.origin, self.token = self.address.split("/?token=")
        self.port = int(self.origin.rpartition(":")[2])
        options = {"timeout": PATIENCE, "trust_env": False}
        self.stranger = httpx.Client(base_url=self.origin, **options)
        headers = {"Authorization": f"Bearer {self.token}"}
        self.api = httpx.Client(base_url=f"{self.origin}/api", headers=headers, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def submit(self, files, **fields):
        return self.api.post("/scores", files=[("files", file) for file in files], data=fields)

    def open(self, music, result=None):
        """The path of a new score, which came as JSON with its picture."""
        stored = export(result or read_truly(music))
        answer = self.submit([("test.json", stored), ("test.png", png(music))])
        assert answer.status_code == 202, answer.text
        return answer.headers["Location"].removeprefix("/api")

    def settled(self, path):
        """A score's status, once its job is over."""

        def status():
            now = self.api.get(path).json()
            return now["state"] not in ("queued", "reading") and now

        return until(status)

    def result(self, path):
        stored = self.api.get(f"{path}/download/json").raise_for_status().json()
        del stored["format"], stored["format_version"]
        return from_json(Result, stored)

    def strip(self, path, index=0):
        key = self.api.get(f"{path}/outline").json()["strips"][index]["key"]
        return self.api.get(f"{path}/strips/{key}").json()

    def editor(self, path):
        return f"{self.address}#score/{path.rpartition('/')[2]}"


def point(page, strip, x, y, side="source"):
    """Where a point of a strip is on the screen, once that is scrolled to."""
    script = """([key, side, x, y]) => {
        const picture = document.querySelector(`[data-key="${key}"] .${side}`);
        const score = document.querySelector(".score"), frame = score.getBoundingClientRect();
        const at = () => new DOMPoint(x, y).matrixTransform(picture.getScreenCTM());
        score.scrollBy(at().x - frame.x - frame.width / 2, at().y - frame.y - frame.height / 2);
        return [at().x, at().y];
    }"""
    page.wait_for_selector(f'[data-key="{strip["key"]}"] .engraving', state="attached")
    return page.evaluate(script, [strip["key"], side, x, y])


def event(strip, name, bar=None):
    """The first note or rest whose name holds some words."""
    return next(e for e in strip["events"] if name in e["name"] and bar in (None, e["bar"]))


def click(page, strip, name, bar=None):
    page.mouse.click(*point(page, strip, *event(strip, name, bar)["point"]))


def press(page, *keys):
    """Press keys, and wait until what they did is saved and shown."""
    for key in keys:
        page.keyboard.press(key)
    saved(page)


def saved(page):
    page.wait_for_selector('.score[aria-busy="false"]')


def in_view(page, selector):
    """For each element, whether all of it is within the score's window."""
    script = """selector => {
        const frame = document.querySelector(".score").getBoundingClientRect();
        return [...document.querySelectorAll(selector)].map(shape => {
            const box = shape.getBoundingClientRect();
            return box.left >= frame.left - 2 && box.right <= frame.right + 2
                && box.top >= frame.top - 2 && box.bottom <= frame.bottom + 2;
        });
    }"""
    return page.evaluate(script, selector)
