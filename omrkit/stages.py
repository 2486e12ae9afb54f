"""The six kinds of stage. A stage returns a new value and changes none that it was given."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol, runtime_checkable

from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.plugin import Kind
from omrkit.result import Assembly, PageReading
from omrkit.score import Score
from omrkit.symbols import Symbol

__all__ = [
    "Assembler", "Detector", "FileTranscriber", "LayoutFinder", "Preprocessor",
    "StaffRemover", "Transcriber",
]  # fmt: skip


@runtime_checkable
class Preprocessor(Protocol):
    """Makes a page upright, flat and evenly lit, at a known staff space; or a part of that.

    One that moves pixels keeps `to_source` true: see `Page.crop` and `SourceMap.compose`.
    """

    def preprocess(self, page: Page, /) -> Page: ...


@runtime_checkable
class LayoutFinder(Protocol):
    """Finds staves, systems and barlines. A page without any has an empty layout."""

    def find_layout(self, page: Page, /) -> Layout: ...


@runtime_checkable
class StaffRemover(Protocol):
    """Gives the page, at the same size, without its staff lines."""

    def remove_staves(self, page: Page, layout: Layout, /) -> Page: ...


@runtime_checkable
class Detector(Protocol):
    """Finds symbols. What it returns replaces the symbols so far, or those of its own classes.

    `omrkit.vocabulary` has the classes and the levels of confidence; `Symbol` says what an outline
    is for each class. Classes may also be named as in MUSCIMA++ or DeepScores.
    """

    def detect(
        self, page: Page, layout: Layout, symbols: tuple[Symbol, ...], /
    ) -> Sequence[Symbol]: ...


@runtime_checkable
class Assembler(Protocol):
    """Makes one score of all the pages' layouts and symbols.

    It is called again after a person has corrected the score, and then must obey each page's
    `corrections` whatever the symbols say.
    """

    def assemble(self, pages: Sequence[PageReading], /) -> Assembly: ...


@runtime_checkable
class Transcriber(Protocol):
    """Reads a page end to end, in place of staff removal, detection and assembly."""

    def transcribe(self, page: Page, layout: Layout, /) -> Score: ...


@runtime_checkable
class FileTranscriber(Transcriber, Protocol):
    """A transcriber that is offered the whole file first. None asks for its pages one by one."""

    def transcribe_file(self, path: Path, /) -> Score | None: ...


METHODS: dict[Kind, str] = {
    "preprocess": "preprocess",
    "layout": "find_layout",
    "staff_removal": "remove_staves",
    "detect": "detect",
    "assemble": "assemble",
    "transcribe": "transcribe",
}
