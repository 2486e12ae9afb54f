"""What datasets and metrics exchange, and the contracts of both."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Layout
from omrkit.score import Score
from omrkit.symbols import Box, Symbol

__all__ = ["Dataset", "Example", "Finding", "Metric", "Mistake", "Notation", "Table"]

Mask = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Notation:
    """What is on a piece's pages, as its truth has it or as a pipeline read it. None is unknown.

    Attributes:
        score: The music. Where it comes from one file, its `original` is that file's text.
        tokens: The top staff, as PrIMuS writes it.
        symbols: Those of the first page, in its pixels.
        edges: Pairs of indices into the symbols.
        linked: The classes to which edges are labelled, where that is not all.
        ink: The first page's ink without its staff lines.
        staff_ink: Those lines.
        head_ink: Its noteheads.
        layout: Its staves, systems and barlines, in its pixels.
        crowds: Its regions of many symbols of one class, where a detection is not judged.
        classes: Those that the dataset labels, where that is not all. No other is an error.
    """

    score: Score | None = None
    tokens: tuple[str, ...] | None = None
    symbols: tuple[Symbol, ...] | None = None
    edges: tuple[tuple[int, int], ...] | None = None
    linked: tuple[str, ...] | None = None
    ink: Mask | None = None
    staff_ink: Mask | None = None
    head_ink: Mask | None = None
    layout: Layout | None = None
    crowds: tuple[Symbol, ...] = ()
    classes: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Example:
    """A piece to measure on.

    Attributes:
        path: Its file, which may have many pages.
        truth: What is on them.
    """

    path: Path
    truth: Notation


class Dataset(Protocol):
    """Pieces in a folder or archive that the user names."""

    def __init__(self, path: Path, split: str | None) -> None: ...

    @staticmethod
    def recognises(path: Path, /) -> bool:
        """Whether a path is laid out this way."""

    def names(self) -> Sequence[str]:
        """The pieces' names, in order."""

    def example(self, name: str, scratch: Path, /) -> Example:
        """One piece. A file that has to be made first goes into the folder `scratch`."""


@dataclass(frozen=True)
class Mistake:
    """An error to show in a report.

    Attributes:
        page: Counted from 0.
        box: In the source's pixels; None if the pipeline does not say where it read things.
        missed: Something was missed there; else it was wrongly read.
        read: What was read, in words; empty for nothing.
        true: What the truth has, likewise.
        where: Its place in the music, such as "bar 3, staff 2".
    """

    page: int
    box: Box | None
    missed: bool = False
    read: str = ""
    true: str = ""
    where: str = ""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """What a metric saw in one piece.

    Attributes:
        counts: Any JSON, from which it pools figures.
        confusions: The number of errors of each description.
        mistakes: Where they are.
    """

    counts: Any
    confusions: Mapping[str, int] = field(default_factory=dict)
    mistakes: tuple[Mistake, ...] = ()


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers for the report.

    Attributes:
        title: Its heading.
        columns: The heading of each.
        rows: A value for each column.
    """

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]


class Metric:
    """The base of a metric. Figures are pooled from counts, so that pieces can be resampled."""

    lower_is_better = False
    explanations: ClassVar[Mapping[str, str]] = {}  # for the report: what each figure means

    def objection(self, truth: Notation, /) -> str | None:
        """Why it cannot be measured against this truth, as in "needs a truth in kern"."""
        return None

    def measure(self, truth: Notation, reading: Notation, /) -> Finding | None:
        """Compare one piece. A failed one reads as empty. None means that this does not apply."""
        raise NotImplementedError

    def pool(self, counts: Sequence[Any], /) -> dict[str, float]:
        """The figures over some pieces, the headline first."""
        raise NotImplementedError

    def tables(self, counts: Sequence[Any], /) -> Sequence[Table]:
        """Detail for the report, such as a row for each class."""
        return ()
