"""The `synth` command."""

from __future__ import annotations

import random
from pathlib import Path

import click

from omrkit.errors import InputError
from omrkit.files.folders import files_in
from omrkit.files.writing import distinct_stems
from omrkit.runtime.extras import require
from omrkit.runtime.progress import progress_bar

_FONTS = ("Leipzig", "Bravura", "Leland", "Gootville", "Petaluma")


@click.command()
@click.argument("scores", nargs=-1, type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path),
              help="Folder that receives the pages.")  # fmt: skip
@click.option("--pages", type=click.IntRange(1), metavar="N",
              help="Engrave a random excerpt of at most N pages of each score.")  # fmt: skip
@click.option("--sample", type=click.IntRange(1), metavar="N",
              help="Take only N of the scores, at random.")  # fmt: skip
@click.option("--made-up", type=click.IntRange(0), default=0, metavar="N",
              help="Add N pages of random music, rich in rare symbols.")  # fmt: skip
@click.option("--wear", type=click.Choice(["mixed", "none", "print", "photo"]), default="mixed",
              show_default=True, help="Training does best on none, and adds its own.")  # fmt: skip
@click.option("--font", type=click.Choice(_FONTS), help="One music font; else any.")
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes every random choice.")
@click.option("-j", "--jobs", type=click.IntRange(1), default=1, metavar="N",
              help="Engrave N scores at once.")  # fmt: skip
def synth(
    scores: tuple[Path, ...],
    output: Path,
    pages: int | None,
    sample: int | None,
    made_up: int,
    wear: str,
    font: str | None,
    seed: int,
    jobs: int,
) -> None:
    """Engrave MusicXML files, or folders of them, as pages with exact labels.

    Running it again skips the scores that are done.
    """
    from omrkit.synth.batch import engrave_all
    from omrkit.synth.worker import Job

    if not scores and not made_up:
        raise click.UsageError("Name some scores, or give --made-up N.")
    require("synth", "train", "verovio", "resvg_py", "fontTools")
    paths = [path for given in scores for path in _scores(given)]
    if sample and sample < len(paths):
        paths = random.Random(seed).sample(paths, sample)
    stems = distinct_stems([Path(path.name) for path in paths])
    work = [
        Job(str(path), str(output / f"{stem}-s{seed}"), f"{seed}/{stem}", pages, wear, font)
        for path, stem in zip(paths, stems, strict=True)
    ] + [
        Job(None, str(output / f"made-up-{number}-s{seed}"), f"{seed}/{number}", 1, wear, font)
        for number in range(1, made_up + 1)
    ]
    failures = 0
    with progress_bar("Engraving", len(work)) as advance:
        for error in engrave_all(work, jobs):
            if error:
                failures += 1
                click.echo(error, err=True)
            advance()
    click.echo(f"{output}: {len(work) - failures} of {len(work)} scores engraved")
    if failures:
        raise SystemExit(1)


def _scores(given: Path) -> list[Path]:
    found = files_in(given, (".mxl", ".musicxml", ".xml")) if given.is_dir() else [given]
    if not found:
        raise InputError(f"{given}: holds no MusicXML", "Name .musicxml, .xml or .mxl files.")
    return found
