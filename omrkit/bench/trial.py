"""One pipeline on one piece: hand it the pages, and judge what comes back."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from omrkit.bench.contestant import Contestant
from omrkit.bench.degrade import degraded
from omrkit.bench.entries import Entry
from omrkit.bench.fingerprints import truth_identity
from omrkit.bench.results import CLEAN
from omrkit.bench.standins import mapped_layout, unpacked_picture
from omrkit.bench.worker import Answer
from omrkit.errors import InputError
from omrkit.evaluation import Example, Finding, Mask, Mistake, Notation
from omrkit.files.pages import PageFile
from omrkit.files.png import write_png
from omrkit.page import Floats, SourceMap
from omrkit.score import Score
from omrkit.scoring.panel import Panel

Condition = tuple[str, int]  # a degradation and its severity
_measuring = threading.Lock()  # a metric need not be safe for threads


@dataclass(frozen=True, kw_only=True)
class Record:
    """All that is kept of a trial, and all that a resumed run needs of it."""

    name: str
    pages: int
    seconds: dict[str, float]
    peak_megabytes: float
    failures: tuple[str, ...]
    findings: dict[str, Finding]
    truth: str = ""


def _inputs(path: Path, condition: Condition, scratch: Path) -> tuple[list[Path], int, Floats]:
    """The files to read, their pages, and the map from the first page back to the original."""
    back = np.eye(2, 3, dtype=np.float32)
    with closing(PageFile(path)) as file:
        if condition[0] == CLEAN:
            return [path], file.count, back
        files = [scratch / f"{path.stem} page {n}.png" for n in range(1, file.count + 1)]
        for number in range(file.count, 0, -1):
            image, back = degraded(file.page(number).image, *condition)
            write_png(files[number - 1], image)
    return files, len(files), back


def _to_original(to_source: SourceMap, back: Floats) -> SourceMap:
    return SourceMap.of(to_source.step, np.array(to_source.grid) @ back[:, :2].T + back[:, 2])


def _kept_ink(page_ink: Mask, removed: str, to_original: SourceMap) -> Mask:
    """The original's ink, less the pixels that lie where the stage took ink away."""
    gone = unpacked_picture(removed)
    rows, columns = np.nonzero(page_ink)
    at = to_original.inverse(np.stack([columns, rows], axis=1) + 0.5).astype(int)
    x, y = np.clip(at, 0, np.array(gone.shape[::-1]) - 1).T
    kept = page_ink.copy()
    kept[rows, columns] = gone[y, x] == 0
    return kept


def _reading(answer: Answer, truth: Notation, back: Floats, removes_staves: bool) -> Notation:
    reading = Notation(score=answer.score)
    if page := answer.first_page:
        to_original = _to_original(page.to_source, back)
        symbols = tuple(
            replace(
                s,
                box=to_original.box(s.box),
                outline=tuple(to_original.point(*p) for p in s.outline),
            )
            for s in page.graph.symbols
        )
        layout = mapped_layout(page.layout, to_original.points)
        reading = replace(reading, symbols=symbols, edges=page.graph.edges, layout=layout)
    if removes_staves and truth.ink is not None and truth.staff_ink is not None:
        ink = np.zeros_like(truth.ink)
        if answer.removed:
            picture, to_source = answer.removed
            ink = _kept_ink(truth.ink | truth.staff_ink, picture, _to_original(to_source, back))
        reading = replace(reading, ink=ink)
    return reading


def _placed(finding: Finding, answer: Answer) -> Iterator[Mistake]:
    """Notes count only the pages that were read; a report counts those of the file."""
    numbers = answer.page_numbers
    return (
        replace(m, page=numbers[m.page]) if m.page < len(numbers) else m for m in finding.mistakes
    )


@dataclass(frozen=True)
class Trial:
    """What stays the same from piece to piece. `timeout` is in seconds a page."""

    contestant: Contestant
    panel: Panel
    entry: Entry
    timeout: float

    def run(
        self, name: str, key: str, example: Example, condition: Condition, scratch: Path
    ) -> tuple[Record, Score | None]:
        pages, back = 1, np.eye(2, 3, dtype=np.float32)
        isolation, gives = self.entry.isolation, self.entry.gives
        removes = "staff_removal" in self.entry.contender.config
        stand_in = isolation.truth(example.truth, removes) if isolation else None
        try:
            files, pages, back = _inputs(example.path, condition, scratch)
        except InputError as error:
            answer = Answer(failures=(str(error),), seconds={})
        else:
            answer = self.contestant.read(key, files, self.timeout * pages, stand_in)
        reading = _reading(answer, example.truth, back, "ink" in gives)
        if stand_in and stand_in.symbols and reading.symbols:
            # The way to the prepared page and back must not cost a thin stem its match.
            given = stand_in.symbols
            reading = replace(reading, symbols=(*given, *reading.symbols[len(given) :]))
        timed = (f"{isolation.stage}:", "failed") if isolation else ""
        with _measuring:
            measured = self.panel.measure(name, example.truth, reading, gives)
        findings = {
            metric: replace(finding, mistakes=tuple(_placed(finding, answer)))
            for metric, finding in measured.items()
        }
        record = Record(
            name=name,
            pages=pages,
            seconds={stage: s for stage, s in answer.seconds.items() if stage.startswith(timed)},
            peak_megabytes=answer.peak_megabytes,
            failures=tuple(line.replace(str(scratch / "_")[:-1], "") for line in answer.failures),
            findings=findings,
            truth=truth_identity(example.truth),
        )
        return record, answer.score
