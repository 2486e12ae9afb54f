"""Peak memory of `omrkit read` on one long score, against its budget. Linux only.

    python benchmarks/memory.py [--pages 300] [--jobs 2] [--format json] [PICTURE]

The score is a PDF of so many copies of a picture, by default the sample page. The figure is that of
the run's largest process. Exit 1 means that it is over the budget.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import click
from PIL import Image

MEGABYTES = 450  # the target for 300 copies of the sample page
SAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "minuet.jpg"


@click.command(help=__doc__)
@click.argument("picture", default=SAMPLE, type=click.Path(exists=True, path_type=Path))
@click.option("--pages", default=300, type=click.IntRange(1))
@click.option("--jobs", type=click.IntRange(1))
@click.option("--format", "formats", multiple=True)
def main(picture: Path, pages: int, jobs: int | None, formats: tuple[str, ...]) -> None:
    options = [f"--format={name}" for name in formats] + ([f"--jobs={jobs}"] if jobs else [])
    with tempfile.TemporaryDirectory() as scratch, Image.open(picture) as page:
        book = Path(scratch, "long.pdf")
        page.save(book, save_all=True, append_images=[page] * (pages - 1))
        command = [sys.executable, "-m", "omrkit", "read", str(book), "-o", scratch, *options]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes, seconds = usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
    counts = printed.partition(": ")[2].partition(" -> ")[0]
    click.echo(f"{counts}: {megabytes:.0f} MB of {MEGABYTES}, {seconds / pages:.2f} CPU s a page")
    sys.exit(int(megabytes > MEGABYTES))


if __name__ == "__main__":
    main()
