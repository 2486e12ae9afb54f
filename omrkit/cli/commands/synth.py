"""The `synth` command."""

from __future__ import annotations

import itertools
import random
import re
from functools import partial
from pathlib import Path

import click

from omrkit.errors import InputError
from omrkit.files.folders import files_in
from omrkit.files.text import read_text
from omrkit.files.writing import distinct_stems
from omrkit.runtime.extras import require
from omrkit.runtime.progress import progress_bar

_FONTS = {
    "verovio": ("Leipzig", "Bravura", "Leland", "Gootville", "Petaluma"),
    "musescore": ("Emmentaler", "Bravura", "Gonville", "MuseJazz"),
    "lilypond": ("Emmentaler",),
}
_PROGRAMS = {"musescore": ("musescore",), "lilypond": ("lilypond", "musicxml2ly")}
_KINDS = ("drums", "lead-sheet", "shape-notes", "rare-notes")


@click.command()
@click.argument("scores", nargs=-1, type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path),
              help="Folder that receives the pages.")  # fmt: skip
@click.option("--engraver", type=click.Choice(list(_FONTS)), default="verovio", show_default=True,
              help="MuseScore 3 and LilyPond must be installed.")  # fmt: skip
@click.option("--pages", type=click.IntRange(1), metavar="N",
              help="Engrave a random excerpt of at most N pages of each score.")  # fmt: skip
@click.option("--sample", type=click.IntRange(1), metavar="N",
              help="Take only N of the scores, at random.")  # fmt: skip
@click.option("--exclude", type=click.Path(path_type=Path), metavar="FILE",
              help="Leave out the scores that this text file names, one to a line.")  # fmt: skip
@click.option("--made-up", type=click.IntRange(0), default=0, metavar="N",
              help="Add N pages of random music, rich in rare symbols.")  # fmt: skip
@click.option("--kind", "kinds", type=click.Choice(_KINDS), multiple=True,
              help="What MuseScore or LilyPond makes up, in turn; else every kind.")  # fmt: skip
@click.option("--wear", type=click.Choice(["mixed", "none", "print", "photo"]), default="mixed",
              show_default=True, help="Training does best on none, and adds its own.")  # fmt: skip
@click.option("--font", type=click.Choice(list(dict.fromkeys(sum(_FONTS.values(), ())))),
              help="One of the engraver's music fonts; else any.")  # fmt: skip
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes every random choice.")
@click.option("-j", "--jobs", type=click.IntRange(1), default=1, metavar="N",
              help="Engrave N scores at once.")  # fmt: skip
def synth(
    scores: tuple[Path, ...],
    output: Path,
    engraver: str,
    pages: int | None,
    sample: int | None,
    exclude: Path | None,
    made_up: int,
    kinds: tuple[str, ...],
    wear: str,
    font: str | None,
    seed: int,
    jobs: int,
) -> None:
    """Engrave MusicXML files, or folders of them, as pages with exact labels.

    Running it again skips the scores that are done.
    """
    from omrkit.synth.batch import engrave_all
    from omrkit.synth.programs import find_program
    from omrkit.synth.worker import Job

    if not scores and not made_up:
        raise click.UsageError("Name some scores, or give --made-up N.")
    if font and font not in _FONTS[engraver]:
        raise click.UsageError(f"The fonts of {engraver} are {', '.join(_FONTS[engraver])}.")
    if kinds and (engraver == "verovio" or not made_up):
        raise click.UsageError("--kind needs --made-up N, and --engraver musescore or lilypond.")
    for program in _PROGRAMS.get(engraver, ()):
        find_program(program)
    require("synth", "train", "verovio", "resvg_py", "fontTools")
    paths = [path for given in scores for path in _scores(given)]
    if exclude:
        paths = _without(paths, exclude)
    if sample and sample < len(paths):
        paths = random.Random(seed).sample(paths, sample)
    stems = distinct_stems([Path(path.name) for path in paths])
    # The engraver's name keeps its pages from replacing another's in the same folder.
    suffix = f"s{seed}" if engraver == "verovio" else f"{engraver}-s{seed}"
    job = partial(Job, wear=wear, font=font, engraver=engraver)
    work = [
        job(str(path), str(output / f"{stem}-{suffix}"), f"{seed}/{stem}", pages)
        for path, stem in zip(paths, stems, strict=True)
    ]
    turns = itertools.cycle((None,) if engraver == "verovio" else kinds or _KINDS)
    for number, kind in zip(range(1, made_up + 1), turns, strict=False):
        name = f"{kind or 'made-up'}-{number}-{suffix}"
        work.append(job(None, str(output / name), f"{seed}/{number}", 1, kind=kind))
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


def _without(paths: list[Path], listing: Path) -> list[Path]:
    """A line names a score by its file's name, with or without the ending. # starts a comment."""
    lines = [line.strip() for line in read_text(listing).splitlines()]
    names = {re.sub(r"(^|\s+)#.*", "", line) for line in lines} - {""}
    for name in sorted(names - {name for path in paths for name in (path.name, path.stem)}):
        click.echo(f"{listing}: {name} is not among the scores", err=True)
    return [path for path in paths if not names & {path.name, path.stem}]


def _scores(given: Path) -> list[Path]:
    found = files_in(given, (".mxl", ".musicxml", ".xml")) if given.is_dir() else [given]
    if not found:
        raise InputError(f"{given}: holds no MusicXML", "Name .musicxml, .xml or .mxl files.")
    return found
