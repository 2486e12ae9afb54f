"""Read the pages step by step: structure first, then rhythm, pitch and markings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from omrkit.errors import NoMusicError
from omrkit.result import PageReading
from omrkit.score import Bar, Score
from omrkit_context.building import Built, build_bars
from omrkit_context.corrections.structure import with_barlines, with_clefs, with_keys
from omrkit_context.primitives import with_values
from omrkit_context.rhythm.timing import time_bars
from omrkit_context.signs import systems_of
from omrkit_context.structure.bars import cut_bars, without_ossias
from omrkit_context.structure.clefs import read_clefs, unread_staves
from omrkit_context.structure.form import with_form
from omrkit_context.structure.heading import with_heading
from omrkit_context.structure.keys import read_keys
from omrkit_context.structure.parts import match_parts


@dataclass(frozen=True)
class Draft:
    """A reading before any note is corrected. `finish` makes a score of its bars, mended or not."""

    pages: list[PageReading]
    built: Built
    finish: Callable[[Sequence[Bar]], Score]


def read_draft(given: Sequence[PageReading]) -> Draft:
    pages = [with_values(page) for page in given]
    systems = [
        system
        for index, page in enumerate(pages)
        for system in without_ossias(systems_of(index, page))
    ]
    spans = with_barlines(cut_bars(systems))
    if not spans:
        raise NoMusicError("its staves hold no notes", "Give a sharp picture of printed music.")
    systems = list(dict.fromkeys(span.system for span in spans))
    parts = match_parts(systems)
    clefs = with_clefs(read_clefs(systems), systems)
    timed = time_bars(spans, parts)
    spans = [bar.span for bar in timed]
    keys = with_keys(read_keys(spans, parts, clefs), spans, parts)
    warnings = tuple(unread_staves(systems, pages))

    def finish(bars: Sequence[Bar]) -> Score:
        score = Score(parts, with_form(bars, spans, parts), warnings=warnings)
        return with_heading(score, systems[0], pages[systems[0].page])

    return Draft(pages, build_bars(pages, timed, parts, clefs, keys), finish)
