"""A piece's bars as they are written, laid end to end, and a value that changes along them."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from omrkit.music.jumps import marked
from omrkit.score import Bar, Chord, Direction


class Timeline:
    """Written time: quarters from the first bar, with no repeat played."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.bars = bars
        self.starts = list(itertools.accumulate((b.length for b in bars), initial=Fraction(0)))

    def holders(self) -> Iterator[tuple[Fraction, Bar, Chord | Direction]]:
        """What carries words, marks or lines, in order, each with its time and its bar."""
        for start, bar in zip(self.starts, self.bars, strict=False):
            signed = (own for own in marked(bar) if own.marks or own.words or own.lines)
            for holder in sorted(signed, key=lambda own: own.onset):
                yield start + holder.onset, bar, holder

    def index(self, time: Fraction) -> int:
        """The bar in which a time lies."""
        return min(bisect.bisect_right(self.starts, time), len(self.bars)) - 1

    def after(self, time: Fraction, bars: int) -> Fraction:
        """The end of so many bars, of which the first is the one at this time."""
        return self.starts[min(self.index(time) + bars, len(self.bars))]


@dataclass
class Curve:
    """A value that holds, jumps and moves evenly. It is written from start to end."""

    first: float
    _starts: list[Fraction] = field(default_factory=list)
    _moves: list[tuple[Fraction, float, float]] = field(default_factory=list)

    def move(self, start: Fraction, end: Fraction, value: float) -> None:
        """From `start` on, go from where it is to a value, in place of all that was to follow."""
        before, kept = self.at(start), bisect.bisect_right(self._starts, start)
        self._starts[kept:], self._moves[kept:] = [start], [(end, before, value)]

    def at(self, time: Fraction) -> float:
        """Its value at a time."""
        index = bisect.bisect_right(self._starts, time) - 1
        if index < 0:
            return self.first
        start, (end, before, after) = self._starts[index], self._moves[index]
        if time >= end:
            return after
        return before + (after - before) * float((time - start) / (end - start))

    def corners(self, start: Fraction, end: Fraction) -> list[Fraction]:
        """The times from `start` until before `end` at which a move begins."""
        first, last = (bisect.bisect_left(self._starts, time) for time in (start, end))
        return self._starts[first:last]
