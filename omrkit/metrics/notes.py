"""Compare two scores note by note, along the best alignment of their bars."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from omrkit.metrics.ratios import f1, share
from omrkit.music.notation import snapped
from omrkit.score import Bar, Pitch, Place, Score

LEVELS = ("pitch", "value", "note")
_PAIRINGS = ((1, 1), (1, 2), (2, 1))  # a lost or invented barline pairs one bar with two
_Gain = tuple[int, ...]


@dataclass(frozen=True)
class Head:
    """What counts of a note, and where it was read."""

    pitch: Pitch
    duration: Fraction
    onset: Fraction
    place: Place | None = field(default=None, compare=False)

    def key(self, level: int) -> Hashable:
        return (self.pitch, self.duration, self.onset)[: level + 1]


@dataclass(frozen=True)
class Alignment:
    """The notes of bars that were paired, or of one bar and none, and the counts over them."""

    pairs: tuple[tuple[list[Head], list[Head]], ...]
    counts: dict[str, int]


def _heads(bars: Sequence[Bar]) -> list[Head]:
    starts = itertools.accumulate((snapped(bar.length) for bar in bars), initial=Fraction(0))
    return [
        Head(note.pitch, snapped(chord.duration), start + snapped(chord.onset), note.place)
        for bar, start in zip(bars, starts, strict=False)
        for chord in bar.chords
        for note in chord.notes
    ]


def _runs(score: Score) -> list[list[Head]]:
    """The notes of each bar that has any, at even indices, and of it with the next, at odd ones."""
    bars = [bar for bar in score.bars if any(chord.notes for chord in bar.chords)]
    return [_heads(bars[start : start + size]) for start in range(len(bars)) for size in (1, 2)]


def _shared(left: list[list[Head]], right: list[list[Head]], level: int) -> NDArray[np.int32]:
    """For every two runs, how many of their notes match one to one."""
    holders: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, runs in enumerate((left, right)):
        for index, run in enumerate(runs):
            for key, count in Counter(head.key(level) for head in run).items():
                for copy in range(count):
                    holders[key, copy][side].append(index)
    shared = np.zeros((len(left), len(right)), np.int32)
    for rows, columns in holders.values():
        if rows and columns:
            shared[np.ix_(rows, columns)] += 1
    return shared


def align(reference: Score, estimate: Score) -> Alignment:
    """Pair the bars in order for the most matches; ties go to more perfect bars."""
    left, right = _runs(reference), _runs(estimate)
    hits = np.stack([_shared(left, right, level) for level in range(len(LEVELS))], axis=-1)
    rows, columns = len(left) // 2, len(right) // 2

    def moves(i: int, j: int) -> Iterator[tuple[_Gain, int, int]]:
        yield best[i - 1][j], 1, 0
        yield best[i][j - 1], 0, 1
        for a, b in _PAIRINGS:
            if a <= i and b <= j:
                row, column = 2 * i - a - 1, 2 * j - b - 1
                pitch, value, note = hits[row, column].tolist()
                perfect = a == b and note == len(left[row]) == len(right[column])
                old = best[i - a][j - b]
                total = old[0] + pitch + value + note - (a != b)
                yield (total, old[1] + perfect, old[2] + pitch, old[3] + value, old[4] + note), a, b

    best: list[list[_Gain]] = [[(0,) * 5] * (columns + 1) for _ in range(rows + 1)]
    for i, j in itertools.product(range(1, rows + 1), range(1, columns + 1)):
        best[i][j] = max(moves(i, j))[0]
    pairs, i, j = [], rows, columns
    while i or j:
        a, b = max(moves(i, j))[1:] if i and j else (int(i > 0), int(j > 0))
        pairs.append((left[2 * i - a - 1] if a else [], right[2 * j - b - 1] if b else []))
        i, j = i - a, j - b
    counts = dict(zip(("perfect", *LEVELS), best[rows][columns][1:], strict=True))
    sizes = {"reference": sum(map(len, left[::2])), "estimate": sum(map(len, right[::2]))}
    return Alignment(tuple(reversed(pairs)), counts | sizes | {"bars": rows})


def note_f1(reference: Score, estimate: Score) -> float:
    """F1 of the notes whose spelled pitch, duration and onset in the bar are all right."""
    counts = align(reference, estimate).counts
    return f1(counts["note"], counts["reference"], counts["estimate"])


def perfect_bars(reference: Score, estimate: Score) -> float:
    """The share of the reference's bars with notes in which every note is right."""
    counts = align(reference, estimate).counts
    return share(counts["perfect"], counts["bars"])
