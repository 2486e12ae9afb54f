"""Hand a score to the library that writes some format from MusicXML, within limits."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from omrkit.errors import StageError
from omrkit.export.musicxml import tree
from omrkit.files.markup import Element
from omrkit.files.memory import shown
from omrkit.result import Result
from omrkit.runtime.isolation import IsolatedError, call_isolated
from omrkit.score import Score

_SECONDS = 120  # for starting, on a busy machine
_SECONDS_A_CHORD = 0.05  # some fifty times what the slowest library needs


def as_musicxml(score: Score, *, repeat_signs: bool = False) -> Element:
    """With every staff shown.

    Verovio drops the notes under a bar's repeat sign, and knows no sign for several bars. So only
    signs for one bar are kept, and only on request.
    """
    bars = (replace(bar, hidden=(), staff_boxes=()) for bar in score.bars)
    kept = (b if repeat_signs and b.repeat_span == 1 else replace(b, repeated=()) for b in bars)
    return tree(Result(replace(score, bars=tuple(kept))))


def name_of(result: Result) -> str:
    """What an error calls a result."""
    return shown(result.pages[0].source.path) if result.pages else result.score.title or "the score"


def written_by(target: str, result: Result, format: str, **arguments: Any) -> Any:
    """What a function returns that runs a library in another process."""
    remedy = "Write it as MusicXML, or in smaller pieces with --split or --part."
    if not (result.score.bars and result.score.parts):
        raise StageError(f"{name_of(result)}: has no bars to write as {format}")
    chords = sum(len(bar.chords) + len(bar.keys) for bar in result.score.bars)
    try:
        return call_isolated(target, _SECONDS + _SECONDS_A_CHORD * chords, **arguments)
    except IsolatedError as error:
        raise StageError(f"{name_of(result)}: writing it as {format} {error}", remedy) from error


def verovio_toolkit(text: str, **options: object) -> Any:
    """Verovio with a score loaded. Call it only in a process of its own."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"xmlIdSeed": 1} | options)
    if not toolkit.loadData(text):
        raise ValueError("Verovio cannot load it")
    return toolkit
