"""Engrave some jobs in a process of their own, so that a renderer's crash costs only those."""

from __future__ import annotations

import copy
import itertools
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from omrkit.errors import OmrkitError
from omrkit.runtime.processes import limit_memory
from omrkit.synth.programs import MEMORY_LIMIT

if TYPE_CHECKING:
    from omrkit.files.markup import Element
    from omrkit.synth.engrave import Engraving


@dataclass(frozen=True)
class Job:
    """One score to engrave as STEM-1, STEM-2 and so on.

    Without a score, music is made up: of a `kind`, or else as Verovio's mix of rare symbols.
    """

    score: str | None
    stem: str
    seed: str
    pages: int | None = None
    wear: str = "none"
    font: str | None = None
    engraver: str = "verovio"
    kind: str | None = None


def _music(job: Job, rng: random.Random) -> Element | None:
    from omrkit.files.xml import open_musicxml
    from omrkit.synth.excerpt import cut_excerpt
    from omrkit.synth.made_up import KINDS

    if job.score is None:
        return KINDS[job.kind](rng) if job.kind else None
    root = open_musicxml(Path(job.score))
    if job.pages:
        cut_excerpt(root, job.pages, rng)
    return root


def _engrave(
    job: Job, scores: Sequence[tuple[Element | None, random.Random]], folder: Path
) -> list[Iterator[Engraving]]:
    from lxml import etree

    from omrkit.synth.compose import compose
    from omrkit.synth.engrave import engrave
    from omrkit.synth.lilypond import drop_unprintable, engrave_with_lilypond
    from omrkit.synth.musescore import engrave_with_musescore

    given = [(root, rng) for root, rng in scores if root is not None]
    if job.engraver == "musescore":
        return engrave_with_musescore(given, folder, job.font)
    if job.engraver == "lilypond":
        for root, _ in given:
            drop_unprintable(root)
        return engrave_with_lilypond(given, folder, job.pages)
    return [
        engrave(
            compose(rng) if root is None else etree.tostring(root, encoding="unicode"),
            rng,
            font=job.font,
        )
        for root, rng in scores
    ]


def _save(job: Job, root: Element | None, rng: random.Random, pages: Iterator[Engraving]) -> None:
    import numpy as np
    from lxml import etree

    from omrkit.files.writing import write_whole
    from omrkit.synth.engrave import STAFF_SPACE
    from omrkit.synth.excerpt import keep_bars
    from omrkit.synth.pages import LabelledPage
    from omrkit.synth.wear import KINDS, worn

    start = 0
    for number, engraving in enumerate(itertools.islice(pages, job.pages), 1):
        if root is not None and engraving.bars:
            truth = copy.deepcopy(root)
            keep_bars(truth, start, engraving.bars)
            start += engraving.bars
            write_whole(Path(f"{job.stem}-{number}.truth.musicxml"), etree.tostring(truth))
        page = LabelledPage(
            engraving.image, STAFF_SPACE, engraving.graph, staffless=engraving.staffless
        )
        kind = rng.choice(("none", *KINDS)) if job.wear == "mixed" else job.wear
        if kind != "none":
            page = worn(page, kind, np.random.default_rng(rng.getrandbits(32)))
        page.save(Path(f"{job.stem}-{number}"))


def run_jobs(jobs: Sequence[Job]) -> Iterator[Job]:
    """Engrave jobs of one engraver and one font, and give each back when its pages are saved."""
    rngs = [random.Random(job.seed) for job in jobs]
    scores = [(_music(job, rng), rng) for job, rng in zip(jobs, rngs, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        for job, (root, rng), pages in zip(
            jobs, scores, _engrave(jobs[0], scores, Path(folder)), strict=True
        ):
            _save(job, root, rng, pages)
            yield job


if __name__ == "__main__":
    limit_memory(MEMORY_LIMIT)
    try:
        for done in run_jobs([Job(**order) for order in json.load(sys.stdin)]):
            print(json.dumps(done.stem), flush=True)
    except OmrkitError as error:
        sys.exit(error.cause.partition(": ")[2])
    except subprocess.SubprocessError as error:
        sys.exit(str(error))
