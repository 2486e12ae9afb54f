"""Hang the slurs, hairpins, words and other signs of all pages on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from omrkit.result import PageReading
from omrkit.score import Bar, LineEnd, Lyric, Mark, Meter, Tempo, Words
from omrkit_context.markings.articulations import read_articulations
from omrkit_context.markings.cues import read_cues
from omrkit_context.markings.directions import read_directions
from omrkit_context.markings.expression import read_expression
from omrkit_context.markings.fingerings import read_fingerings
from omrkit_context.markings.lines import read_lines
from omrkit_context.markings.lyrics import read_lyrics
from omrkit_context.markings.placed import place_chords
from omrkit_context.markings.rows import Row, rows_of
from omrkit_context.pitch.spelling import Spelled
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import Sign
from omrkit_context.structure.bars import Span


@dataclass(frozen=True)
class Markings:
    """`tempos` has, for a bar's index, the beat if it was read, and the beats a minute."""

    marks: defaultdict[Voiced, list[Mark]]
    expression: defaultdict[Voiced, list[Mark]]
    fingerings: dict[Sign, str]
    cues: set[Sign]
    lines: defaultdict[Voiced, list[LineEnd]]
    lyrics: defaultdict[Voiced, list[Lyric]]
    words: defaultdict[Voiced, list[Words]]
    harmonies: dict[Voiced, str]
    tempos: dict[int, tuple[Fraction | None, int]]

    def on_bar(self, index: int, bar: Bar) -> Bar:
        """A bar with the markings that hang on no chord."""
        return replace(bar, tempo=self._tempo(index, bar.meter))

    def _tempo(self, bar: int, meter: Meter) -> Tempo | None:
        """A beat whose note was not read is the meter's."""
        if bar not in self.tempos:
            return None
        beat, per_minute = self.tempos[bar]
        compound = meter.beats in (6, 9, 12) or (meter.beats, meter.unit) == (3, 8)
        return Tempo(beat or Fraction(12 if compound else 4, meter.unit), per_minute)


def read_markings(
    pages: Sequence[PageReading],
    spans: Sequence[Span],
    voiced: Sequence[Sequence[Voiced]],
    spelled: Sequence[Sequence[Spelled]],
) -> Markings:
    staves = place_chords(spans, voiced)
    rows: list[Row] = []
    for index, page in enumerate(pages):
        rows += rows_of(page, [staff for staff in staves if staff.system.page == index])
    lyrics, others = read_lyrics(rows)
    return Markings(
        read_articulations(staves),
        read_expression(staves, {item.event.staff.number for item in lyrics}),
        read_fingerings(staves),
        read_cues(voiced, [span.system.page for span in spans]),
        read_lines(pages, staves, spelled),
        lyrics,
        *read_directions(others),
    )
