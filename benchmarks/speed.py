"""Time and memory of the commands on two cores, against their budgets. Linux only.

    python benchmarks/speed.py [--long 300] [FOLDER]...

A folder of PDFs is read with -j 2, and timed against Poppler's pdftoppm. `--long` reads a PDF of so
many copies of the sample page, and one of a tenth as many. Exit 1 means that a budget was passed.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import click
from PIL import Image

SECONDS_TO_ANSWER = 0.4  # the target for a command that reads nothing
COLD_SECONDS = 2.5  # the target for one page, from the start of the process
MEGABYTES = 800  # the target for peak memory
TIMES_PDFTOPPM = 4  # the target for a folder, against only drawing its pages
SAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "minuet.jpg"
OMRKIT = (sys.executable, "-m", "omrkit")
Rows = Iterator[tuple[str, float, float | None]]  # a name, a figure and its budget


def run(*command: object) -> tuple[float, float, str]:
    """The seconds, the peak megabytes of its largest process, and the output of a command."""
    start, words = time.perf_counter(), list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(words)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def _cold(page: Path, scratch: Path) -> Rows:
    runs = [run(*OMRKIT, "read", page, "--pages", 1, "-o", scratch) for _ in range(3)]
    yield f"{page.name[:24]}: one page, s", statistics.median(r[0] for r in runs), COLD_SECONDS
    yield f"{page.name[:24]}: peak MB", max(r[1] for r in runs), MEGABYTES


def _folder(folder: Path, scratch: Path) -> Rows:
    files = sorted(folder.glob("*.pdf"))
    yield from _cold(files[0] if files else folder, scratch)
    seconds, megabytes, printed = run(*OMRKIT, "read", folder, "-j", 2, "-o", scratch)
    pages = sum(map(int, re.findall(r": (\d+) pages?,", printed)))
    yield f"{folder.name}: s for each of {pages} pages", seconds / pages, None
    yield f"{folder.name}: peak MB", megabytes, MEGABYTES
    if files:
        drawing = (run("pdftoppm", "-scale-to", 3300, "-gray", f, scratch / "page") for f in files)
        yield f"{folder.name}: times pdftoppm", seconds / sum(r[0] for r in drawing), TIMES_PDFTOPPM


def _long(pages: int, scratch: Path) -> Rows:
    page = Image.open(SAMPLE)
    for count in (max(1, pages // 10), pages):
        page.save(scratch / "long.pdf", save_all=True, append_images=[page] * (count - 1))
        seconds, megabytes, _ = run(*OMRKIT, "read", scratch / "long.pdf", "-j", 2, "-o", scratch)
        yield f"{count} pages: s a page", seconds / count, None
        yield f"{count} pages: peak MB", megabytes, MEGABYTES


def _rows(folders: tuple[Path, ...], long: int | None, scratch: Path) -> Rows:
    for word in ("--help", "plugins"):
        seconds = statistics.median(run(*OMRKIT, word)[0] for _ in range(7))
        yield f"omrkit {word}, s", seconds, SECONDS_TO_ANSWER
    yield from () if folders else _cold(SAMPLE, scratch)
    for folder in folders:
        yield from _folder(folder, scratch)
    yield from _long(long, scratch) if long else ()


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--long", type=click.IntRange(1), metavar="PAGES")
def main(folders: tuple[Path, ...], long: int | None) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    over = False
    with tempfile.TemporaryDirectory() as scratch:
        for name, value, budget in _rows(folders, long, Path(scratch)):
            late = budget is not None and value > budget
            click.echo(
                f"{name:44}{value:9.2f}{f'  of {budget:g}' if budget else ''}{'  OVER' * late}"
            )
            over |= late
    sys.exit(int(over))


if __name__ == "__main__":
    main()
