"""The worker's side of a benchmark. In a process of its own, a pipeline's memory is its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from omrkit.batch.workers import serve
from omrkit.bench.meter import Meter, peak_megabytes
from omrkit.bench.standins import Truth, packed_picture
from omrkit.engine.running import Run
from omrkit.engine.stage import Stage
from omrkit.errors import NoMusicError, OmrkitError
from omrkit.files.storing import from_json
from omrkit.page import Page, SourceMap
from omrkit.result import PageReading
from omrkit.score import Score


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a pipeline made of a piece. `page_numbers` places each page that was read, from 0."""

    score: Score | None = None
    first_page: PageReading | None = None
    page_numbers: tuple[int, ...] = ()
    seconds: dict[str, float]
    peak_megabytes: float = 0.0
    failures: tuple[str, ...] = ()
    # A packed PNG that is white where staff removal took ink, and its map to the source.
    removed: tuple[str, SourceMap] | None = None


def _removed(before: Page, after: Page) -> tuple[str, SourceMap] | None:
    """Where the stage took at least half of the ink."""
    if before.image.shape != after.image.shape:
        return None
    gone = (before.image < 255) & (255 - after.image <= (255 - before.image) // 2)
    return packed_picture(gone * np.uint8(255)), after.to_source


def _first_page(run: Run, path: Path) -> PageReading:
    """For stages that end before there is a score."""
    outcome = run.page(path, 1)
    if outcome.failure:
        raise outcome.failure.error()
    if outcome.reading is None:
        raise NoMusicError(f"{path}: no staves were found")
    return outcome.reading


def _answer(stages: list[Stage], setup: dict[str, Any], request: dict[str, Any]) -> Answer:
    shared = {int(index): key for index, key in setup["shared"].items()}
    meter, files = Meter(request["piece"], shared, Path(setup["folder"])), request["files"]
    truth = from_json(Truth, request["truth"] or {})
    run = Run([*truth.stages(), *stages], [Path(file) for file in files], meter)
    try:
        if stages[-1].spec.kind in ("assemble", "transcribe"):
            result = run.result()
            answer = Answer(score=result.score, failures=result.failures, seconds=meter.seconds)
        else:
            run.readings = [_first_page(run, Path(files[0]))]
            answer = Answer(seconds=meter.seconds)
    except OmrkitError as error:
        answer = Answer(failures=(str(error),), seconds=meter.seconds)
    peak = max(peak_megabytes(), meter.shared_peak)
    numbers = tuple(files.index(r.source.path) + r.source.number - 1 for r in run.readings)
    if meter.around_removal:
        answer = replace(answer, removed=_removed(*meter.around_removal))
    first = run.readings[0] if numbers[:1] == (0,) else None
    return replace(answer, first_page=first, page_numbers=numbers, peak_megabytes=peak)


if __name__ == "__main__":
    serve(_answer)
