"""Hang the slurs, hairpins, words and other signs of all pages on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from omrkit.result import PageReading
from omrkit.score import Bar, ChordSymbol, Doubt, FiguredBass, LineEnd, Lyric, Mark, Words
from omrkit_context.markings.accompaniment import Accompaniment, chord_symbols_of
from omrkit_context.markings.articulations import read_articulations
from omrkit_context.markings.cues import read_cues
from omrkit_context.markings.directions import Directions
from omrkit_context.markings.expression import read_expression
from omrkit_context.markings.figures import read_figures
from omrkit_context.markings.fingerings import read_fingerings
from omrkit_context.markings.lines import read_lines
from omrkit_context.markings.lyrics import read_lyrics
from omrkit_context.markings.placed import place_chords
from omrkit_context.markings.rehearsals import read_rehearsals, skipping
from omrkit_context.markings.rows import Row, rows_of
from omrkit_context.markings.timeline import Timeline
from omrkit_context.markings.unread import unread_text
from omrkit_context.pitch.spelling import Spelled
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import Sign
from omrkit_context.structure.bars import Span
from omrkit_context.structure.overhead import doubted


@dataclass(frozen=True)
class Markings:
    """What hangs on each chord or head, and what stands in each bar by its index."""

    marks: defaultdict[Voiced, list[Mark]]
    expression: defaultdict[Voiced, list[Mark]]
    fingerings: dict[Sign, str]
    cues: set[Sign]
    lines: defaultdict[Voiced, list[LineEnd]]
    lyrics: defaultdict[Voiced, list[Lyric]]
    directions: Directions
    timeline: Timeline
    rehearsals: dict[int, Words]
    doubts: dict[int, Doubt]
    chord_symbols: dict[Voiced, ChordSymbol]
    figures: dict[Voiced, FiguredBass]

    @property
    def words(self) -> defaultdict[Voiced, list[Words]]:
        return self.directions.words

    @cached_property
    def harmonies(self) -> dict[Voiced, str]:
        return {item: symbol.text for item, symbol in self.chord_symbols.items()}

    def on_bar(self, index: int, bar: Bar) -> Bar:
        """A bar with the markings that hang on no chord."""
        metronome = self.directions.tempos.get(index)
        bar = replace(
            bar,
            tempo=metronome.tempo(bar.meter) if metronome else None,
            directions=self.timeline.directions(index, bar),
            rehearsal=self.rehearsals.get(index),
            repeat_times=self.directions.times.get(index),
        )
        if metronome and not metronome.beat:
            bar = doubted(
                bar, Doubt("the note of its metronome mark was not read", metronome.place)
            )
        return doubted(bar, self.doubts[index]) if index in self.doubts else bar


def read_markings(
    pages: Sequence[PageReading],
    spans: Sequence[Span],
    voiced: Sequence[Sequence[Voiced]],
    spelled: Sequence[Sequence[Spelled]],
) -> Markings:
    staves = place_chords(spans, voiced)
    timeline, rehearsals = Timeline(spans, staves), read_rehearsals(spans)
    rows: list[Row] = []
    for index, page in enumerate(pages):
        taken = {mark.symbol.box for mark in rehearsals if spans[mark.bar].system.page == index}
        for row in rows_of(page, [staff for staff in staves if staff.system.page == index]):
            if words := [word for word in row.words if word.box not in taken]:
                rows.append(replace(row, words=words))
    lyrics, others = read_lyrics(rows)
    printed = chord_symbols_of(pages, staves)
    directions = Directions(others, staves, timeline, {one.staff.number for one in printed})
    accompaniment = Accompaniment([*printed, *directions.chord_symbols], timeline)
    expression = read_expression(staves, {item.event.staff.number for item in lyrics})
    for item, signs in directions.signs.items():
        expression[item] += {sign.name: sign for sign in signs}.values()
    doubts = (
        unread_text(timeline, staves)
        | accompaniment.doubts
        | {
            mark.bar: Doubt("the rehearsal mark before its own was not found", mark.words.place)
            for mark in skipping(rehearsals)
        }
    )
    return Markings(
        read_articulations(staves),
        expression,
        read_fingerings(staves),
        read_cues(voiced, [span.system.page for span in spans]),
        read_lines(pages, staves, spelled),
        lyrics,
        directions,
        timeline,
        {mark.bar: mark.words for mark in rehearsals},
        doubts,
        accompaniment.symbols,
        read_figures(pages, staves, timeline),
    )
