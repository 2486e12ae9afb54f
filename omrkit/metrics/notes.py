"""Compare two scores note by note, along the best alignment of their bars."""

from __future__ import annotations

import itertools
import operator
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from omrkit.metrics.ratios import f1, share
from omrkit.music.concert import is_tablature, transpositions, undoubled_staves
from omrkit.music.notation import snapped
from omrkit.score import Note, Pitch, Place, Score

LEVELS = ("pitch", "value", "note", "staff")
_PAIRINGS = ((1, 1), (1, 2), (2, 1))  # a lost or invented barline pairs one bar with two
_Gain = tuple[int, ...]


@dataclass(frozen=True)
class Head:
    """What counts of a note, and where it was read. Equal heads may lie on different staves.

    Attributes:
        name: Its pitch, or what counts in place of that for a drum, a slash or a fret.
        duration: In quarters.
        onset: From the start of its bar.
        pitch: As it is written.
        staff: Its index from the top of the full score, and its transposition within an octave.
        place: Where it was read.
        bar: Its index in the score.
        on_staff: Its staff's index in the score.
    """

    name: Hashable
    duration: Fraction
    onset: Fraction
    pitch: Pitch = field(compare=False)
    staff: tuple[int, int] = field(compare=False)
    place: Place | None = field(compare=False)
    bar: int = field(compare=False)
    on_staff: int = field(compare=False)

    def key(self, level: int) -> Hashable:
        return (self.name, self.duration, self.onset, self.staff)[: level + 1]


@dataclass(frozen=True)
class Alignment:
    """The notes of bars that were paired, or of one bar and none, and the counts over them."""

    pairs: tuple[tuple[list[Head], list[Head]], ...]
    counts: dict[str, int]


def _name(note: Note, fretted: bool, transposition: int) -> Hashable:
    if note.head == "slash":
        return "slash"
    if note.unpitched:
        return "drum", note.pitch.step, note.pitch.octave
    return note.pitch.midi + transposition if fretted else note.pitch


def _heads(score: Score) -> list[list[Head]]:
    """The notes that count in each bar. A tablature that doubles a staff of notes has none."""
    owners = {staff: part for part in score.parts for staff in undoubled_staves(score, part)}
    rows = {staff: row for row, staff in enumerate(owners)}
    fretted = {staff for staff, part in owners.items() if is_tablature(score, part, staff)}
    shifts = {part: list(transpositions(score, part)) for part in owners.values()}
    shifted = {staff: shifts[part] for staff, part in owners.items()}
    doubles = {staff for part in score.parts for staff in part.staves} - owners.keys()
    bars: list[list[Head]] = [[] for _ in score.bars]
    for index, bar in enumerate(score.bars):
        for chord, note in ((c, n) for c in bar.chords for n in c.notes):
            staff = chord.staff if note.staff is None else note.staff
            if staff not in doubles:
                shift = shifted[staff][index].semitones if staff in shifted else 0
                name, row = _name(note, staff in fretted, shift), rows.get(staff, staff)
                duration, onset = snapped(chord.duration), snapped(chord.onset)
                where = (row, shift % 12), note.place, index, staff
                bars[index].append(Head(name, duration, onset, note.pitch, *where))
    return bars


def counted_notes(score: Score) -> list[int]:
    """How many of each bar's notes an alignment holds."""
    return [len(heads) for heads in _heads(score)]


def _runs(score: Score) -> list[list[Head]]:
    """The notes of each bar that has any, at even indices, and of it with the next, at odd ones."""
    bars = [pair for pair in zip(_heads(score), score.bars, strict=True) if pair[0]]
    runs: list[list[Head]] = []
    for index, (heads, bar) in enumerate(bars):
        following = (head for later, _ in bars[index + 1 : index + 2] for head in later)
        length = snapped(bar.length)
        runs += heads, [*heads, *(replace(mate, onset=mate.onset + length) for mate in following)]
    return runs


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
                pitch, value, note, staff = hits[row, column].tolist()
                perfect = a == b and note == len(left[row]) == len(right[column])
                old = best[i - a][j - b]
                gain = (pitch + value + note - (a != b), perfect, pitch, value, note, staff)
                yield tuple(map(operator.add, old, gain)), a, b

    best: list[list[_Gain]] = [[(0,) * (2 + len(LEVELS))] * (columns + 1) for _ in range(rows + 1)]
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


def staff_f1(reference: Score, estimate: Score) -> float:
    """As `note_f1`, of the notes that are also on the right staff, with the right transposition."""
    counts = align(reference, estimate).counts
    return f1(counts["staff"], counts["reference"], counts["estimate"])
