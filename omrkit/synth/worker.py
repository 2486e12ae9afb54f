"""Engrave one job in a process of its own, so that a renderer's crash costs one score."""

from __future__ import annotations

import copy
import itertools
import json
import random
import sys
from dataclasses import dataclass
from pathlib import Path

from omrkit.errors import OmrkitError
from omrkit.runtime.processes import limit_memory

MEMORY_LIMIT = 4 * 2**30  # bytes for one score, so that a runaway engraving costs only itself


@dataclass(frozen=True)
class Job:
    """One score to engrave as STEM-1, STEM-2 and so on. Without a score, music is made up."""

    score: str | None
    stem: str
    seed: str
    pages: int | None = None
    wear: str = "none"
    font: str | None = None


def _run(job: Job) -> None:
    import numpy as np
    from lxml import etree

    from omrkit.files.writing import write_whole
    from omrkit.files.xml import open_musicxml
    from omrkit.synth.compose import compose
    from omrkit.synth.engrave import STAFF_SPACE, engrave
    from omrkit.synth.excerpt import cut_excerpt, keep_bars
    from omrkit.synth.pages import LabelledPage
    from omrkit.synth.wear import KINDS, worn

    rng, start = random.Random(job.seed), 0
    root = None if job.score is None else open_musicxml(Path(job.score))
    if root is not None and job.pages:
        cut_excerpt(root, job.pages, rng)
    music = compose(rng) if root is None else etree.tostring(root, encoding="unicode")
    pages = itertools.islice(engrave(music, rng, font=job.font), job.pages)
    for number, (image, graph, bars, staffless) in enumerate(pages, 1):
        if root is not None:
            truth = copy.deepcopy(root)
            keep_bars(truth, start, bars)
            start += bars
            write_whole(Path(f"{job.stem}-{number}.truth.musicxml"), etree.tostring(truth))
        page = LabelledPage(image, STAFF_SPACE, graph, staffless=staffless)
        kind = rng.choice(("none", *KINDS)) if job.wear == "mixed" else job.wear
        if kind != "none":
            page = worn(page, kind, np.random.default_rng(rng.getrandbits(32)))
        page.save(Path(f"{job.stem}-{number}"))


if __name__ == "__main__":
    limit_memory(MEMORY_LIMIT)
    try:
        _run(Job(**json.load(sys.stdin)))
    except OmrkitError as error:
        sys.exit(error.cause.partition(": ")[2])
