"""A piece's bars as they are written, laid end to end, and a value that changes along them."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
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
            signed = (
                holder for holder in marked(bar) if holder.marks or holder.words or holder.lines
            )
            for holder in sorted(signed, key=lambda holder: holder.onset):
                yield start + holder.onset, bar, holder

    def index(self, time: Fraction) -> int:
        """The bar in which a time lies."""
        return min(bisect.bisect_right(self.starts, time), len(self.bars)) - 1

    def after(self, time: Fraction, bars: int) -> Fraction:
        """The end of so many bars, of which the first is the one at this time."""
        return self.starts[min(self.index(time) + bars, len(self.bars))]


class Curve:
    """A value that holds, jumps and moves evenly. It is written from start to end."""

    def __init__(self, first: float) -> None:
        self.first = first
        self._starts: list[Fraction] = []
        self._moves: list[tuple[float, float, float, float]] = []  # searching fractions is slow

    def _begun(self, time: float) -> int:
        return bisect.bisect_right(self._moves, (time, math.inf))

    def move(self, start: Fraction, end: Fraction, value: float) -> None:
        """From `start` on, go from where it is to a value, in place of all that was to follow."""
        before, kept = self.at(start), self._begun(float(start))
        self._starts[kept:] = [start]
        self._moves[kept:] = [(float(start), float(end), before, value)]

    def at(self, time: Fraction | float) -> float:
        """Its value at a time."""
        time = float(time)
        if not (begun := self._begun(time)):
            return self.first
        start, end, before, after = self._moves[begun - 1]
        return after if time >= end else before + (after - before) * (time - start) / (end - start)

    def corners(self, start: Fraction, end: Fraction) -> list[Fraction]:
        """The times from `start` until before `end` at which a move begins."""
        first, last = (bisect.bisect_left(self._starts, time) for time in (start, end))
        return self._starts[first:last]
