"""Read the pages step by step: structure first, then rhythm, pitch and markings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from omrkit.errors import NoMusicError
from omrkit.result import PageReading
from omrkit.score import Bar, Score
from omrkit_context.building import Built, build_bars
from omrkit_context.corrections.structure import with_barlines, with_clefs, with_keys
from omrkit_context.primitives import with_values
from omrkit_context.rhythm.timing import time_bars
from omrkit_context.signs import SystemSigns, systems_of
from omrkit_context.structure.bars import cut_bars, without_ossias
from omrkit_context.structure.captions import read_captions
from omrkit_context.structure.clefs import read_clefs, unread_staves
from omrkit_context.structure.document import read_document, without_headings
from omrkit_context.structure.form import with_form
from omrkit_context.structure.keys import read_keys
from omrkit_context.structure.parts import match_parts
from omrkit_context.structure.pieces import find_pieces
from omrkit_context.structure.systems import with_loose_staves


@dataclass(frozen=True)
class Draft:
    """A reading before any note is corrected. `finish` makes a score of its bars, mended or not."""

    pages: list[PageReading]
    built: Built
    finish: Callable[[Sequence[Bar]], Score]


def read_draft(
    given: Sequence[PageReading],
    systems_of: Callable[[int, PageReading], list[SystemSigns]] = systems_of,
) -> Draft:
    """`systems_of` may hand in the staves of an earlier draft: only their numbers are set anew."""
    pages = [with_values(page) for page in given]
    systems = [
        replace(system)
        for index, page in enumerate(pages)
        for system in without_ossias(systems_of(index, page))
    ]
    spans = with_barlines(cut_bars(with_loose_staves(systems)))
    if not spans:
        raise NoMusicError("its staves hold no notes", "Give a sharp picture of printed music.")
    systems = list(dict.fromkeys(span.system for span in spans))
    captions = read_captions(systems)
    pieces = find_pieces(spans, captions)
    pages = without_headings(pages, pieces)
    whole, ensembles = match_parts(pieces, captions)
    parts = whole.parts
    clefs = with_clefs(read_clefs(systems), systems)
    timed = time_bars(spans, parts)
    spans = [bar.span for bar in timed]
    keys = with_keys(read_keys(spans, parts, clefs), spans, parts)
    warnings = tuple(unread_staves(systems, pages))
    built = build_bars(pages, timed, parts, clefs, keys)
    document = read_document(built.bars, pieces, whole, ensembles, captions)

    def finish(bars: Sequence[Bar]) -> Score:
        return replace(document.score(with_form(bars, spans, parts)), warnings=warnings)

    return Draft(pages, built, finish)
