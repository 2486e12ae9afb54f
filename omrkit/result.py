"""Everything that reading a file gave."""

from __future__ import annotations

import os
import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, overload

from omrkit.corrections import Anchor, Correction, CorrectionError
from omrkit.layout import Layout
from omrkit.page import Source, SourceMap
from omrkit.score import Bar, Chord, Note, Score
from omrkit.symbols import NotationGraph

__all__ = ["Assembly", "PageReading", "Result"]


@dataclass(frozen=True, slots=True)
class PageReading:
    """A page without its picture.

    Attributes:
        source: Where it came from.
        to_source: From the prepared page's pixels to the source's.
        layout: In the prepared page's pixels.
        graph: Likewise.
        detected: How many of the symbols the detectors gave; the assembler added the others.
        corrections: Those that point at this page. Only an assembler is given any, and obeys them.
    """

    source: Source
    to_source: SourceMap
    layout: Layout
    graph: NotationGraph
    detected: int | None = field(default=None, compare=False)
    corrections: tuple[Correction, ...] = ()


@dataclass(frozen=True, slots=True)
class Assembly:
    """What an assembler gives.

    Attributes:
        score: The music of all pages.
        graphs: For each page the symbols as given, then any that were added, with edges.
    """

    score: Score
    graphs: tuple[NotationGraph, ...]


@dataclass(frozen=True, slots=True)
class Result:
    """A score, its pages, and how it was made.

    Attributes:
        score: The whole file, with all its pieces.
        pages: Those that hold music.
        skipped: The pages without music.
        failures: A line for each page that could not be read. The bar after the gap is doubted.
        config: The pipeline, with every option spelled out.
        omrkit_version: The release that read it.
        corrections: What people have said of it, in order. The score obeys them all.
        gaps: For each page that failed, how many were read before it.
    """

    score: Score
    pages: tuple[PageReading, ...] = ()
    skipped: tuple[Source, ...] = ()
    failures: tuple[str, ...] = ()
    config: dict[str, Any] = field(default_factory=dict, hash=False)
    omrkit_version: str = ""
    corrections: tuple[Correction, ...] = ()
    gaps: tuple[int, ...] = ()

    @property
    def pieces(self) -> tuple[Score, ...]:
        """Each piece or movement as a score of its own."""
        return self.score.pieces()

    @overload
    def save(self, path: str | os.PathLike[str], format: str | None = None) -> Path: ...

    @overload
    def save(self, path: IO[Any], format: str | None = None) -> None: ...

    def save(
        self, path: str | os.PathLike[str] | IO[Any], format: str | None = None
    ) -> Path | None:
        """Write to a path, which is returned, or to an open file, which stays open.

        The format is the one given, or else the one that the suffix names. An open file without
        such a suffix gets MusicXML.
        """
        target: Path | None = _service("omrkit.engine.saving:save")(self, path, format)
        return target

    def note_table(self) -> list[dict[str, Any]]:
        """A row for each note, in order of time, as `pandas.DataFrame` and `csv` take them."""
        rows: list[dict[str, Any]] = _service("omrkit.music.note_table:note_table")(self.score)
        return rows

    def to_music21(self) -> Any:
        """The score as a `music21.stream.Score`."""
        return _service("omrkit.export.objects:to_music21")(self)

    @staticmethod
    def json_schema() -> dict[str, Any]:
        """The JSON Schema of a result that is saved as JSON."""
        schema: dict[str, Any] = _service("omrkit.export.stored:json_schema")()
        return schema

    def anchor(self, thing: Note | Chord | Bar, staff: int | None = None) -> Anchor:
        """The point at which a correction finds a note, a chord or rest, or a bar's `staff`."""
        stem = None
        if isinstance(thing, Note):
            chords = (c for bar in self.score.bars for c in bar.chords)
            stem = next((c.stem for c in chords if any(n is thing for n in c.notes)), None)
        elif isinstance(thing, Chord) and thing.notes:
            stem, thing = thing.stem, thing.notes[0]
        box = thing.place and thing.place.box
        if isinstance(thing, Bar) and thing.staff_boxes:
            shown = (b for n, b in enumerate(thing.staff_boxes) if b and staff in (n, None))
            box = next(shown, None)
        if not (thing.place and box):
            cause = f"this {type(thing).__name__.lower()} is not printed on a page"
            raise CorrectionError(cause, "Correct the sign or the bar that it comes from.")
        return Anchor(thing.place.page, round(box.x, 1), round(box.y, 1), stem)

    def correct(
        self, corrections: Iterable[Correction], *, anew: bool = False, assembler: object = None
    ) -> Result:
        """A result that obeys these corrections too; with `anew`, only these.

        The pages are assembled again, by the stage that the config names or else by `assembler`.
        Raises `CorrectionError` if a new one points at nothing, or cannot be obeyed.
        """
        every = (*(() if anew else self.corrections), *corrections)
        corrected: Result = _service("omrkit.engine.correcting:correct")(self, every, assembler)
        return corrected

    def summary(self) -> str:
        """The counts of pages, bars, notes and bars to check."""
        bars = self.score.bars
        counts = (
            (len(self.pages), "page"),
            (len(bars), "bar"),
            (sum(1 for _ in self.score.notes()), "note"),
            (sum(bool(bar.doubts) for bar in bars), "bar"),
        )
        said = counts if self.pages else counts[1:]  # a score that was imported has no pages
        return ", ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in said) + " to check"

    def _repr_html_(self) -> str:
        return str(_service("omrkit.engine.drawing:notebook_view")(self))


def _service(target: str) -> Any:
    """Found by name when it is called, as a plugin's code is, so that data imports no machinery."""
    return pkgutil.resolve_name(target)
