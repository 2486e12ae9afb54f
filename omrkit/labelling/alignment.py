"""Align a reading with an encoding: bar by bar, and then note by note.

An encoding differs from its page now and then. So it overrules the reading only within bars that
are plainly the same music, and only where a head on the same line is there in both.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from omrkit.metrics.notes import Head, align
from omrkit.metrics.ratios import f1
from omrkit.score import Chord, Note, Place, Score
from omrkit.symbols import Box

_SAME_MUSIC = 0.8  # the F1 of lines and spaces from which two bars are aligned
_NOWHERE = Box(0, 0, 0, 0)


class Written(NamedTuple):
    """A note, with its chord and the index of its bar."""

    bar: int
    chord: Chord
    note: Note

    @property
    def step(self) -> tuple[str, int]:
        return self.note.pitch.step, self.note.pitch.octave

    @property
    def value(self) -> Hashable:
        return self.chord.value, self.chord.dots, self.chord.grace


@dataclass(frozen=True)
class AlignedBars:
    """One or two bars of the reading, and the encoding's bars that hold the same music.

    Attributes:
        pairs: Each note that was read, with the encoding's on the same line.
        unexpected: The notes that were read, and that the encoding lacks.
        missed: The encoding's notes that were not read.
    """

    pairs: list[tuple[Written, Written]]
    unexpected: list[Written]
    missed: list[Written]

    @property
    def read_bars(self) -> set[int]:
        return {read.bar for read, _ in self.pairs} | {read.bar for read in self.unexpected}

    @property
    def true_bars(self) -> set[int]:
        return {true.bar for _, true in self.pairs} | {true.bar for true in self.missed}


def _numbered(score: Score) -> tuple[Score, list[Written]]:
    """The score's notes, and a copy in which each one's place is its index among them."""
    notes: list[Written] = []

    def number(bar: int, chord: Chord, note: Note) -> Note:
        notes.append(Written(bar, chord, note))
        return replace(note, place=Place(0, len(notes) - 1, _NOWHERE))

    def copied(bar: int, chord: Chord) -> Chord:
        return replace(chord, notes=tuple(number(bar, chord, note) for note in chord.notes))

    bars = (
        replace(bar, chords=tuple(copied(index, chord) for chord in bar.chords))
        for index, bar in enumerate(score.bars)
    )
    return replace(score, bars=tuple(bars)), notes


def aligned_bars(truth: Score, reading: Score) -> list[AlignedBars]:
    """Bars that have no like in the other score are left out."""
    (reference, true), (estimate, read) = _numbered(truth), _numbered(reading)

    def timed(heads: Sequence[Head], notes: Sequence[Written]) -> dict[int, tuple[Head, Written]]:
        return {h.place.symbol: (h, notes[h.place.symbol]) for h in heads if h.place}

    found = []
    for true_heads, read_heads in align(reference, estimate).pairs:
        bars = _note_by_note(timed(read_heads, read), timed(true_heads, true))
        if f1(len(bars.pairs), len(true_heads), len(read_heads)) >= _SAME_MUSIC:
            found.append(bars)
    return found


# From the closest likeness to the loosest. Notes that are alike pair off in their order.
_LIKENESSES: tuple[Callable[[Head, Written], Hashable], ...] = (
    lambda head, note: (note.step, head.onset, note.value, note.chord.staff),
    lambda head, note: (note.step, head.onset, note.value),
    lambda head, note: (note.step, note.chord.staff),
    lambda head, note: note.step,
)


def _note_by_note(
    read: dict[int, tuple[Head, Written]], true: dict[int, tuple[Head, Written]]
) -> AlignedBars:
    pairs = []
    for likeness in _LIKENESSES:
        alike = defaultdict[Hashable, tuple[list[int], list[int]]](lambda: ([], []))
        for side, notes in enumerate((read, true)):
            for key in sorted(
                notes, key=lambda n: (notes[n][0].onset, not notes[n][1].chord.grace)
            ):
                alike[likeness(*notes[key])][side].append(key)
        for ours, theirs in alike.values():
            # Where one side has more, nothing tells which of them is the odd one.
            if len(ours) == len(theirs) or likeness in _LIKENESSES[:2]:
                pairs += [
                    (read.pop(a)[1], true.pop(b)[1]) for a, b in zip(ours, theirs, strict=False)
                ]
    return AlignedBars(
        pairs, [note for _, note in read.values()], [note for _, note in true.values()]
    )
