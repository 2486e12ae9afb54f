"""Engrave fresh lead sheets, drum parts and shape-note hymns, as folders with truth.

    python benchmarks/unseen_pages.py -o unseen
    omrkit bench unseen/drums-lilypond -o out

There is a folder for each kind and engraver, and every second page is worn like an old print.
No seed of `omrkit synth` gives this music, so no net has learned from it. Its manner and its
fonts are those of the training pages, so the figures flatter a net that learned from those.
"""

from __future__ import annotations

import itertools
import tempfile
from pathlib import Path

import click

from omrkit.files.writing import write_whole
from omrkit.synth.batch import engrave_all
from omrkit.synth.made_up import KINDS
from omrkit.synth.worker import Job

_ENGRAVERS = ("musescore", "lilypond")
_WEAR = ("none", "print")


@click.command()
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--pages", default=4, type=click.IntRange(1), help="Of each kind and engraver.")
@click.option("--kind", "kinds", multiple=True, type=click.Choice(list(KINDS)),
              default=("lead-sheet", "drums", "shape-notes"))  # fmt: skip
@click.option("--engraver", "engravers", multiple=True, type=click.Choice(_ENGRAVERS),
              default=_ENGRAVERS)  # fmt: skip
@click.option("--seed", default=0)
def main(
    output: Path, pages: int, kinds: tuple[str, ...], engravers: tuple[str, ...], seed: int
) -> None:
    """Engrave made-up music as test pages."""
    with tempfile.TemporaryDirectory() as folder:
        jobs = []
        for engraver, kind, number in itertools.product(engravers, kinds, range(pages)):
            wear = _WEAR[number % len(_WEAR)]
            name = f"{kind}-{engraver}-{number + 1}" + "-scan" * (wear != "none")
            stem = str(Path(folder, name))
            jobs.append(Job(None, stem, f"test/{seed}/{name}", 1, wear, None, engraver, kind))
        for job, error in zip(jobs, engrave_all(jobs, 1), strict=True):
            if error or not Path(f"{job.stem}-1.truth.musicxml").exists():
                click.echo(error or f"{Path(job.stem).name}: its bars do not add up", err=True)
                continue
            target = output / f"{job.kind}-{job.engraver}" / Path(job.stem).name
            for suffix in (".png", ".truth.musicxml"):
                write_whole(Path(f"{target}{suffix}"), Path(f"{job.stem}-1{suffix}").read_bytes())


if __name__ == "__main__":
    main()
