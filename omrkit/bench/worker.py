"""One pipeline in a process of its own, so that its memory is its own and a crash costs one piece.

It reads a JSON request on each line of its input, and answers each with a line.
"""

from __future__ import annotations

import json
import os
import signal
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from omrkit.bench.meter import Meter, peak_megabytes
from omrkit.config import parse_override, resolve
from omrkit.errors import OmrkitError
from omrkit.page import Page, SourceMap
from omrkit.png import write_png
from omrkit.registry import installed
from omrkit.result import PageReading
from omrkit.running import Run, Stage
from omrkit.score import Score
from omrkit.storing import as_json


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a pipeline made of a piece. `page_numbers` places each page that was read, from 0."""

    score: Score | None = None
    first_page: PageReading | None = None
    page_numbers: tuple[int, ...] = ()
    seconds: dict[str, float]
    peak_megabytes: float = 0.0
    failures: tuple[str, ...] = ()
    # Where a picture of the ink that staff removal took was written, its map to the source.
    removed: SourceMap | None = None


def _save_removed(before: Page, after: Page, path: Path) -> None:
    """White where the stage took at least half of the ink."""
    if before.image.shape == after.image.shape:
        gone = (before.image < 255) & (255 - after.image <= (255 - before.image) // 2)
        write_png(path, gone.astype(np.uint8) * 255)


def _answer(stages: list[Stage], setup: dict[str, Any], request: dict[str, Any]) -> Answer:
    shared = {int(index): key for index, key in setup["shared"].items()}
    meter, files = Meter(request["piece"], shared, Path(setup["folder"])), request["files"]
    run = Run(stages, [Path(file) for file in files], meter)
    try:
        result = run.result()
        answer = Answer(score=result.score, failures=result.failures, seconds=meter.seconds)
    except OmrkitError as error:
        answer = Answer(failures=(str(error),), seconds=meter.seconds)
    peak = max(peak_megabytes(), meter.shared_peak)
    numbers = tuple(files.index(r.source.path) + r.source.number - 1 for r in run.readings)
    if meter.around_removal:
        _save_removed(*meter.around_removal, Path(request["removed"]))
        answer = replace(answer, removed=meter.around_removal[1].to_source)
    first = run.readings[0] if numbers[:1] == (0,) else None
    return replace(answer, first_page=first, page_numbers=numbers, peak_megabytes=peak)


def _serve() -> None:
    # Whatever a stage prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(value: object) -> None:
        answers.write(as_json(value) + b"\n")
        answers.flush()

    # Unwinding lets a stage stop the programs that it started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    setup = json.loads(sys.stdin.readline())
    try:
        overrides = dict(map(parse_override, setup["overrides"]))
        steps = resolve(setup["pipeline"], overrides, installed())
        stages = [Stage.load(index, step) for index, step in enumerate(steps)]
    except OmrkitError as error:
        send({"cause": error.cause, "remedy": error.remedy})
        return
    send({})
    for line in sys.stdin:
        send(_answer(stages, setup, json.loads(line)))


if __name__ == "__main__":
    try:
        _serve()
    except (KeyboardInterrupt, BrokenPipeError):
        sys.exit(1)
