"""The bar and the time of a column, for markings that stand over no chord."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from omrkit.score import Bar, Direction
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.overhead import bars_of

_FIRST_BEAT = 2.0  # staff spaces after a barline or a signature, where a first note would stand
_SAME_COLUMN = 1.5  # staff spaces
START, END = -np.inf, np.inf  # columns that stand for the two ends of any bar
TIMED = None  # in place of a column, for a direction that states its onset


class Timeline:
    """Columns are in pixels. It collects the directions that hang on no chord."""

    def __init__(self, spans: Sequence[Span], staves: Sequence[StaffChords]) -> None:
        self.spans, self.bars = spans, bars_of(spans)
        self._chords = defaultdict[int, list[PlacedChord]](list)
        self._loose = defaultdict[int, list[tuple[float | None, Direction]]](list)
        for chord in (chord for staff in staves for chord in staff.chords):
            self._chords[chord.bar].append(chord)

    def bar_at(self, system: SystemSigns, x: float) -> int:
        bars = self.bars[system]
        return next((n for n in bars if x < self.spans[n].right * system.space), bars[-1])

    def chords(self, staff: StaffChords, bar: int) -> list[PlacedChord]:
        return [chord for chord in self._chords[bar] if chord.item.event.staff is staff.signs]

    def add(self, bar: int, x: float | None, direction: Direction) -> None:
        self._loose[bar].append((x, direction))

    def directions(self, index: int, bar: Bar) -> tuple[Direction, ...]:
        """A bar's loose directions, each at the time of its column."""
        loose = sorted(self._loose.get(index, ()), key=lambda pair: pair[0] or 0)
        timed = (
            sign if x is TIMED else replace(sign, onset=self._onset(index, bar, x))
            for x, sign in loose
        )
        return tuple(sorted(timed, key=lambda sign: sign.onset))

    def _timed(self, index: int) -> list[PlacedChord]:
        return [c for c in self._chords[index] if not (c.item.whole_bar or c.item.grace)]

    def onset_at(self, index: int, x: float) -> Fraction | None:
        """That of a bar's chord in a column, on any staff."""
        reach = _SAME_COLUMN * self.spans[index].system.space
        nearest = min(self._timed(index), key=lambda chord: abs(chord.x - x), default=None)
        return nearest.item.onset if nearest and abs(nearest.x - x) < reach else None

    def _onset(self, index: int, bar: Bar, x: float) -> Fraction:
        """That of a chord in the column on any staff, or else the nearest beat."""
        span, space = self.spans[index], self.spans[index].system.space
        if x in (START, END):
            return bar.length * (x == END)
        if (onset := self.onset_at(index, x)) is not None:
            return onset
        start = (max(span.left, span.signatures_end) + _FIRST_BEAT) * space
        known = {Fraction(0): start, **{c.item.onset: c.x for c in self._timed(index)}}
        known[bar.length] = (span.right + _FIRST_BEAT) * space
        times = sorted(known)
        time = np.interp(x, [known[time] for time in times], [float(time) for time in times])
        beat = min(bar.meter.length / bar.meter.beats, Fraction(1))
        # Harmony changes on the half bar far more often than beside it.
        half = bar.length / 2
        if not half % beat and abs(time - half) < 0.75 * beat < half - beat / 2:
            return half
        return max(min(round(time / beat) * beat, bar.length - beat), Fraction(0))
