"""Mend the ties, slurs and beams of a voice that was taken from a staff which it shared."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from omrkit.score import Bar, Beam, Chord, LineEnd

Line = list[tuple[int, Chord]]  # a voice's chords in order, each with the index of its bar


def _with_whole_ties(line: Line, bars: Sequence[Bar]) -> Line:
    """Without ties to or from a pitch that went to the other voice."""
    mended = list(line)
    timed = [n for n, (_, chord) in enumerate(line) if not chord.grace]
    for before, after in itertools.pairwise(timed):
        (first, one), (second, other) = mended[before], mended[after]
        # A tie into a later ending comes from a bar further back.
        turning = first != second and (bars[first].repeat_end or bars[second].volta)
        starts = {note.pitch for note in one.notes if note.tie_start}
        tied = starts & {note.pitch for note in other.notes if note.tie_stop}
        if not turning:
            left = tuple(replace(n, tie_start=n.pitch in tied) for n in one.notes)
            right = tuple(replace(n, tie_stop=n.pitch in tied) for n in other.notes)
            mended[before] = first, replace(one, notes=left)
            mended[after] = second, replace(other, notes=right)
    return mended


def _with_whole_lines(line: Line) -> Line:
    """Without slurs and hairpins of which the voice has one end, or which it has twice."""
    started: dict[tuple[str, int], tuple[int, LineEnd]] = {}
    whole: dict[tuple[str, int, int], tuple[LineEnd, LineEnd]] = {}
    for index, (_, chord) in enumerate(line):
        for end in sorted(chord.lines, key=lambda end: end.start == (end.kind == "slur")):
            if end.start:
                started[end.kind, end.number] = index, end
            elif found := started.pop((end.kind, end.number), None):
                whole.setdefault((end.kind, found[0], index), (found[1], end))
    kept: list[list[LineEnd]] = [[] for _ in line]
    for (_, first, last), (start, stop) in whole.items():
        kept[first].append(start)
        kept[last].append(stop)
    return [
        (n, replace(c, lines=tuple(kept_lines)))
        for (n, c), kept_lines in zip(line, kept, strict=True)
    ]


def _with_whole_beams(line: Line) -> Line:
    """With each beam closed over the notes that the voice has of it."""
    runs: list[list[int]] = []
    last: tuple[int, Chord] | None = None
    for index, (bar, chord) in enumerate(line):
        if chord.grace or not chord.notes:
            continue
        if chord.beam:
            joins = last and last[0] == bar and last[1].beam in ("begin", "continue")
            if joins and chord.beam != "begin":
                runs[-1].append(index)
            else:
                runs.append([index])
        last = bar, chord
    mended = list(line)
    for run in runs:
        for index in run:
            bar, chord = line[index]
            edge: Beam = "begin" if index == run[0] else "end" if index == run[-1] else "continue"
            mended[index] = bar, replace(chord, beam=edge if len(run) > 1 else None)
    return mended


def mended(bars: Sequence[Bar], staff: int) -> list[Bar]:
    """The bars with the first voice of a staff mended."""

    def is_own(chord: Chord) -> bool:
        return chord.staff == staff and chord.voice == 1

    line = [(index, c) for index, bar in enumerate(bars) for c in bar.chords if is_own(c)]
    line = _with_whole_beams(_with_whole_lines(_with_whole_ties(line, bars)))
    chords = (chord for _, chord in line)
    return [
        replace(b, chords=tuple(next(chords) if is_own(c) else c for c in b.chords)) for b in bars
    ]
