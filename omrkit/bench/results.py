"""What a benchmark found, as `results.json` stores it."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omrkit.evaluation import Table
from omrkit.files.storing import Format

FORMAT = Format("omrkit-bench", 2, "omrkit bench")
CLEAN = "clean"


@dataclass(frozen=True, kw_only=True)
class PieceResult:
    """One pipeline on one piece.

    Attributes:
        name: The piece's.
        pages: How many it has.
        figures: By name.
        seconds: By stage, including the stages that it shared with other pipelines.
        peak_megabytes: Of the process that read it.
        failures: A line for each page that could not be read.
        counts: By metric, what its figures are pooled from. Only clean pages have them.
        truth: A hash of its truth, by which runs on different truths are told apart.
    """

    name: str
    pages: int
    figures: dict[str, float]
    seconds: dict[str, float]
    peak_megabytes: float
    failures: tuple[str, ...]
    counts: dict[str, Any] = field(default_factory=dict)
    truth: str = ""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One pipeline on all pieces, clean or under one degradation.

    Attributes:
        pipeline: Its name.
        degradation: What was done to the pages, or "clean".
        severity: How much of it.
        figures: Pooled over the pieces.
        intervals: For each figure, the range that holds 95% of its bootstrap.
        pieces: Each on its own.
        tables: The metrics' detail.
        confusions: The commonest errors, and how often each occurred.
    """

    pipeline: str
    degradation: str
    severity: int
    figures: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    pieces: tuple[PieceResult, ...]
    tables: tuple[Table, ...]
    confusions: dict[str, int]

    @property
    def seconds_a_page(self) -> dict[str, float]:
        """By stage."""
        pages = max(1, sum(piece.pages for piece in self.pieces))
        stages = dict.fromkeys(stage for piece in self.pieces for stage in piece.seconds)
        return {s: sum(piece.seconds.get(s, 0.0) for piece in self.pieces) / pages for s in stages}

    @property
    def peak_megabytes(self) -> float:
        return max(piece.peak_megabytes for piece in self.pieces)

    @property
    def failures(self) -> list[str]:
        return [failure for piece in self.pieces for failure in piece.failures]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The second pipeline's figure less the first's, on clean pages.

    Attributes:
        first: A pipeline's name.
        second: Another's.
        figure: Its name.
        difference: Over all pieces.
        interval: The range that holds 95% of its bootstrap.
        significant: None where there are too few pieces to tell.
    """

    first: str
    second: str
    figure: str
    difference: float
    interval: tuple[float, float]
    significant: bool | None


@dataclass(frozen=True, kw_only=True)
class Contender:
    """A pipeline in a benchmark.

    Attributes:
        name: As the tables show it.
        config: With every option spelled out.
        weights: The SHA-256 of each file.
    """

    name: str
    config: dict[str, Any]
    weights: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Results:
    """A whole benchmark.

    Attributes:
        dataset: What was measured on.
        pipelines: Those that were compared.
        outcomes: One for each pipeline and condition.
        comparisons: Between the pipelines.
        lower_is_better: The figures of which that is true.
        problems: Pieces with unreadable truth, and metrics that failed.
        packages: The version of each.
        machine: What it ran on.
        date: When it ran.
        explanations: What each figure means.
    """

    dataset: dict[str, Any]
    pipelines: tuple[Contender, ...]
    outcomes: tuple[Outcome, ...]
    comparisons: tuple[Comparison, ...]
    lower_is_better: tuple[str, ...]
    problems: tuple[str, ...]
    packages: dict[str, str]
    machine: dict[str, Any]
    date: str
    explanations: dict[str, str] = field(default_factory=dict)

    @property
    def clean(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.degradation == CLEAN]

    @property
    def figure_names(self) -> list[str]:
        return list(dict.fromkeys(name for outcome in self.outcomes for name in outcome.figures))


def load(path: str | os.PathLike[str]) -> Results:
    """Open a `results.json` of this release or an earlier one."""
    return FORMAT.load(Path(path), Results)
