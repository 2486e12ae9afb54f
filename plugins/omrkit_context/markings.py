"""Hang the slurs, hairpins, words and other signs of all pages on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from omrkit.result import PageReading
from omrkit.score import LineEnd, Lyric, Meter, Tempo, Words
from omrkit_context.bars import Span
from omrkit_context.cues import read_cues
from omrkit_context.directions import read_directions
from omrkit_context.extras import read_extras
from omrkit_context.fingerings import read_fingerings
from omrkit_context.lines import read_lines
from omrkit_context.lyrics import read_lyrics
from omrkit_context.marks import read_marks
from omrkit_context.pitches import Spelled
from omrkit_context.rows import Row, rows_of
from omrkit_context.signs import Sign
from omrkit_context.stands import stands_of
from omrkit_context.voices import Voiced


@dataclass(frozen=True)
class Markings:
    """`tempos` has, for a bar's index, the beat if it was read, and the beats a minute."""

    marks: defaultdict[Voiced, list[str]]
    extras: defaultdict[Voiced, list[str]]
    fingerings: dict[Sign, str]
    cues: set[Sign]
    lines: defaultdict[Voiced, list[LineEnd]]
    lyrics: defaultdict[Voiced, list[Lyric]]
    words: defaultdict[Voiced, list[Words]]
    harmonies: dict[Voiced, str]
    tempos: dict[int, tuple[Fraction | None, int]]

    def tempo(self, bar: int, meter: Meter) -> Tempo | None:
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
    staves = stands_of(spans, voiced)
    rows: list[Row] = []
    for index, page in enumerate(pages):
        rows += rows_of(page, [staff for staff in staves if staff.system.page == index])
    lyrics, others = read_lyrics(rows)
    return Markings(
        read_marks(staves),
        read_extras(staves, {item.event.staff.number for item in lyrics}),
        read_fingerings(staves),
        read_cues(voiced, [span.system.page for span in spans]),
        read_lines(pages, staves, spelled),
        lyrics,
        *read_directions(others),
    )
