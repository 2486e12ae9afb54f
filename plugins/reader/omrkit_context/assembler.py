"""The `context` stage: from the symbols of all pages to one score and its graphs."""

from __future__ import annotations

from collections.abc import Sequence

from omrkit.errors import NoMusicError
from omrkit.result import Assembly, PageReading
from omrkit.score import Score
from omrkit.symbols import NotationGraph
from omrkit_context.building import build_bars
from omrkit_context.corrections.structure import with_barlines, with_clefs, with_keys
from omrkit_context.corrections.symbols import corrected
from omrkit_context.primitives import with_values
from omrkit_context.rhythm.timing import time_bars
from omrkit_context.signs import systems_of
from omrkit_context.structure.bars import cut_bars, without_ossias
from omrkit_context.structure.clefs import read_clefs, unread_staves
from omrkit_context.structure.form import with_form
from omrkit_context.structure.heading import with_heading
from omrkit_context.structure.keys import read_keys
from omrkit_context.structure.parts import match_parts


class ContextAssembler:
    """Reads structure first, then rhythm, then pitch."""

    def assemble(self, pages: Sequence[PageReading]) -> Assembly:
        given, edited = pages, [corrected(with_values(page)) for page in pages]
        pages = [page.page for page in edited]
        systems = [
            system
            for index, page in enumerate(edited)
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
        bars, edges = build_bars(pages, timed, parts, clefs, keys)
        graphs = (
            NotationGraph(first + page.graph.symbols[len(first) :], tuple(sorted(edges[index])))
            for index, page in enumerate(pages)
            for first in [given[index].graph.symbols]
        )
        score = Score(
            parts, with_form(bars, spans, parts), warnings=tuple(unread_staves(systems, pages))
        )
        return Assembly(with_heading(score, systems[0], pages[systems[0].page]), tuple(graphs))
