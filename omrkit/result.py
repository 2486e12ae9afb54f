"""Everything that reading a file gave."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omrkit.layout import Layout
from omrkit.page import Source, SourceMap
from omrkit.score import Score
from omrkit.symbols import NotationGraph

__all__ = ["Assembly", "PageReading", "Result"]


@dataclass(frozen=True, slots=True)
class PageReading:
    """A page without its picture. The layout and the graph are in the prepared page's pixels."""

    source: Source
    to_source: SourceMap
    layout: Layout
    graph: NotationGraph


@dataclass(frozen=True, slots=True)
class Assembly:
    """A score, and for each page its graph: the symbols as given, then any added, with edges."""

    score: Score
    graphs: tuple[NotationGraph, ...]


@dataclass(frozen=True, slots=True)
class Result:
    """A score, its pages, and how it was made.

    `skipped` are the pages without music. `failures` has a line for each page that could not be
    read; the bar after the gap is marked as doubtful.
    """

    score: Score
    pages: tuple[PageReading, ...] = ()
    skipped: tuple[Source, ...] = ()
    failures: tuple[str, ...] = ()
    config: dict[str, Any] = field(default_factory=dict, hash=False)
    omrkit_version: str = ""

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> Path:
        """Write a file, in the format that its suffix names unless one is given."""
        from omrkit.files import write_whole
        from omrkit.registry import installed

        target, registry = Path(path), installed()
        exporter = registry.exporter(format) if format else registry.exporter_for(target)
        write_whole(target, exporter.export(self))
        return target

    def summary(self) -> str:
        """The counts of pages, bars, notes and bars to check."""
        bars = self.score.bars
        counts = (
            (len(self.pages), "page"),
            (len(bars), "bar"),
            (sum(1 for _ in self.score.notes()), "note"),
            (sum(bool(bar.doubts) for bar in bars), "bar"),
        )
        return ", ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in counts) + " to check"

    def _repr_html_(self) -> str:
        from omrkit.drawing import notebook_view

        return notebook_view(self)
