"""How soon the editor shows a correction, against its budgets. Linux only; needs httpx.

    python benchmarks/corrections.py [--browser] [FILE]

The pages of FILE, or the sample page, are repeated to scores of 4 and of 40 pages. Each time runs
from posting a correction until its strip has come back engraved; with `--browser`, from the key
until Chromium has drawn it. CPU time is that of the server and its workers. Exit 1 means that a
budget was passed.
"""

from __future__ import annotations

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import httpx

import omrkit
from omrkit.export.stored import export

BUDGETS = {4: 0.3, 40: 1.0}  # seconds, for a score of so many pages
TRIALS = 7
OPENING_MILLISECONDS = 300_000
SAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "minuet.jpg"
KEY_TO_PAINT = """key => new Promise(done => {
    const score = document.querySelector(".score"), start = performance.now();
    const painted = () => setTimeout(() => done((performance.now() - start) / 1000));
    const watch = () =>
        score.ariaBusy === "false" ? requestAnimationFrame(painted) : setTimeout(watch);
    score.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    watch();
})"""


def cpu_seconds(pid: int) -> float:
    """Of a process and all that it started."""
    children: list[int] = []
    for task in Path(f"/proc/{pid}/task").iterdir():
        with suppress(FileNotFoundError):  # a thread may end meanwhile
            children += map(int, (task / "children").read_text().split())
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_seconds, children))


@contextmanager
def served() -> Iterator[tuple[str, httpx.Client, int]]:
    """A server's address, a client for its API, and its process."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "omrkit", "serve", "--no-browser", "--port", "0", "--folder", folder]
        with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE) as process:
            address = process.stdout.readline().decode().strip() if process.stdout else ""
            origin, token = address.split("/?token=")
            headers = {"Authorization": f"Bearer {token}"}
            try:
                with httpx.Client(
                    base_url=f"{origin}/api", headers=headers, timeout=None, trust_env=False
                ) as api:
                    yield address, api, process.pid
            finally:
                process.terminate()


def over_http(api: httpx.Client, path: str, pid: int) -> Iterator[tuple[str, float, float]]:
    """For each kind of correction its median seconds, by the clock and of CPU."""
    headings = api.get(f"{path}/outline").json()["strips"]
    keys = [headings[n * len(headings) // TRIALS]["key"] for n in range(TRIALS)]
    strips = [api.get(f"{path}/strips/{key}").json() for key in keys]
    notes = [next(e for e in strip["events"] if e["note"]) for strip in strips]

    def post(key: str, kind: str, note: Any, value: object) -> None:
        step = {"corrections": [{"kind": kind, "at": note["at"], "value": value}]}
        api.post(f"{path}/corrections", json=step).raise_for_status()
        api.get(f"{path}/strips/{key}").raise_for_status()

    def undo(key: str) -> None:
        api.post(f"{path}/undo").raise_for_status()
        api.get(f"{path}/strips/{key}").raise_for_status()

    def timed(calls: list[partial[None]]) -> tuple[float, float]:
        times = []
        for call in calls:
            cpu, start = cpu_seconds(pid), time.perf_counter()
            call()
            times.append((time.perf_counter() - start, cpu_seconds(pid) - cpu))
        return statistics.median(t[0] for t in times), statistics.median(t[1] for t in times)

    post(keys[0], "fingering", notes[0], "1")  # this one waits until the score has opened
    kinds: dict[str, Callable[[Any], object]] = {
        "position": lambda note: note["note"]["position"] + 1,
        "dots": lambda note: int(not note["dots"]),
        "lyric": lambda note: "la",
        "checked": lambda note: True,
        "key": lambda note: 3,
        "meter": lambda note: "5/4",
    }
    for kind, value in kinds.items():
        yield (
            kind,
            *timed([partial(post, k, kind, n, value(n)) for k, n in zip(keys, notes, strict=True)]),
        )
        if kind == "dots":
            yield "undo", *timed([partial(undo, key) for key in reversed(keys)])


def in_browser(address: str) -> float:
    """The median seconds from an arrow key until the moved note is drawn."""
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1366, "height": 650})
        page.set_default_timeout(OPENING_MILLISECONDS)
        page.goto(address)
        page.wait_for_function("() => document.querySelector('[type=number]')?.value")
        page.keyboard.press("Home")
        page.wait_for_selector(".chosen")
        while "rest" in page.inner_text(".chosen-name"):
            page.keyboard.press("ArrowRight")
        return float(
            statistics.median(page.evaluate(KEY_TO_PAINT, "ArrowUp") for _ in range(TRIALS))
        )


@click.command(help=__doc__)
@click.argument("file", default=SAMPLE, type=click.Path(exists=True, path_type=Path))
@click.option("--browser", is_flag=True)
def main(file: Path, browser: bool) -> None:
    read, over = omrkit.read(file), False
    with served() as (address, api, pid):
        for count, budget in BUDGETS.items():
            pages = tuple(itertools.islice(itertools.cycle(read.pages), count))
            result = replace(read, pages=pages).correct(())
            files = [
                ("files", ("a.json", export(result))),
                ("files", (file.name, file.read_bytes())),
            ]
            name = api.post("/scores", files=files).raise_for_status().json()["id"]
            click.echo(f"{result.summary()}; the budget is {1000 * budget:.0f} ms")
            if browser:  # first, since a wrong meter leaves no bar as it was
                seconds = in_browser(f"{address}#score/{name}")
                click.echo(f"  {'Chromium':10}{1000 * seconds:6.0f} ms")
                over |= seconds > budget
            for kind, seconds, cpu in over_http(api, f"/scores/{name}", pid):
                click.echo(f"  {kind:10}{1000 * seconds:6.0f} ms{1000 * cpu:6.0f} ms of CPU")
                over |= seconds > budget
    sys.exit(over)


if __name__ == "__main__":
    main()
