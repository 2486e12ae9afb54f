"""Read the pages step by step: structure first, then rhythm, pitch and markings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from omrkit.errors import NoMusicError
from omrkit.result import PageReading
from omrkit.score import Bar, Score
from omrkit.sdk.weights import OnnxModel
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
from omrkit_context.structure.unread import without_unread
from omrkit_context.tablature.heads import with_fretted_heads
from omrkit_context.tablature.staves import Tablatures, guessed_rhythms


@dataclass(frozen=True)
class Draft:
    """A reading before any note is corrected.

    `finish` makes a score of its bars, mended or not, and of the pages with their corrections.
    """

    pages: list[PageReading]
    built: Built
    finish: Callable[[Sequence[Bar], Sequence[PageReading]], Score]


def read_draft(
    given: Sequence[PageReading],
    model: OnnxModel,
    systems_of: Callable[[int, PageReading], list[SystemSigns]] = systems_of,
) -> Draft:
    """`systems_of` may hand in the staves of an earlier draft: only their numbers are set anew."""
    pages = with_fretted_heads([with_values(page) for page in given])
    systems = [
        replace(system)
        for index, page in enumerate(pages)
        for system in without_ossias(systems_of(index, page))
    ]
    systems, left_out = without_unread(systems, given)
    spans = with_barlines(cut_bars(with_loose_staves(systems)))
    if not spans and left_out:
        raise NoMusicError(left_out[0].partition(": ")[2], "Give music in modern notation.")
    if not spans:
        raise NoMusicError("its staves hold no notes", "Give a sharp picture of printed music.")
    systems = list(dict.fromkeys(span.system for span in spans))
    captions = read_captions(systems)
    pieces = find_pieces(spans, captions)
    pages = without_headings(pages, pieces)
    whole, ensembles = match_parts(pieces, captions)
    parts = whole.parts
    clefs = with_clefs(read_clefs(systems), systems)
    timed = time_bars(spans, parts, model)
    spans = [bar.span for bar in timed]
    keys = with_keys(read_keys(spans, parts, clefs), spans, parts)
    built = build_bars(pages, timed, parts, clefs, keys)
    tablatures = Tablatures(built.bars, spans, ensembles, captions)
    fretted = tablatures.fretted(built.bars)
    document = read_document(fretted, pieces, whole, ensembles, captions)
    notes = [replace(s, staves=[n for n in s.staves if not n.staff.tablature]) for s in systems]
    warnings = (*left_out, *unread_staves(notes, pages), *guessed_rhythms(fretted, pages))

    def finish(bars: Sequence[Bar], corrected: Sequence[PageReading]) -> Score:
        score = document.score(with_form(tablatures.fretted(bars, corrected), spans, parts))
        return replace(tablatures.in_parts(score), warnings=warnings)

    return Draft(pages, built, finish)
