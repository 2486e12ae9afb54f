"""Fill in what a score's maker may leave out, so that whatever reads it need infer nothing.

A chord's `tuplet`, `ottava`, `harmony` and `marks` decide. The details beside them are added where
they are missing, and dropped where they no longer agree.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from omrkit.music import tuplets
from omrkit.music.harmony import chord_symbol
from omrkit.music.identity import with_ids
from omrkit.music.notation import filled
from omrkit.score import Bar, Chord, Direction, Score, SpanEnd

__all__ = ["completed"]

Owner = TypeVar("Owner", Chord, Direction)
_At = tuple[int, int]  # a bar's index, and a chord's index in it
_DERIVED = ("tuplet", "ottava")


def voices_of(bar: Bar, part_of: Mapping[int, int]) -> list[list[int]]:
    """The indices of the chords of each voice. `part_of` gives each staff's part."""
    voices: dict[tuple[int | None, int], list[int]] = defaultdict(list)
    for index, chord in enumerate(bar.chords):
        voices[part_of.get(chord.staff), chord.voice].append(index)
    return list(voices.values())


def parts_by_staff(score: Score) -> dict[int, int]:
    """The index of each staff's part."""
    return {staff: index for index, part in enumerate(score.parts) for staff in part.staves}


def _tuplet_ends(score: Score, unstated: SpanEnd) -> Iterator[tuple[_At, SpanEnd]]:
    part_of = parts_by_staff(score)
    for number, bar in enumerate(score.bars):
        for indices in voices_of(bar, part_of) if any(c.tuplet for c in bar.chords) else ():
            chords = [bar.chords[index] for index in indices]
            if not any(c.tuplet for c in chords) or any(c.whole_bar for c in chords):
                continue
            indices.sort(key=lambda n: (bar.chords[n].onset, not bar.chords[n].grace))
            voice = filled(chords, bar)
            printed = (n for n, (_, shown) in enumerate(voice) if shown)
            index_of = dict(zip(printed, indices, strict=True))
            for bracket in tuplets.brackets(voice):
                ends = bracket.start or unstated, bracket.stop or SpanEnd("tuplet", False)
                for at, end in zip(tuplets.printed_ends(bracket, voice), ends, strict=False):
                    yield (number, index_of[at]), end


def _stated(chords: list[tuple[_At, Chord]], start: bool) -> SpanEnd | None:
    ends = (end for _, chord in chords for end in chord.spans)
    return next((end for end in ends if end.kind == "ottava" and end.start == start), None)


def _ottava_runs(score: Score, staff: int) -> Iterator[list[list[tuple[_At, Chord]]]]:
    """The chords under each line of a staff, moment by moment."""
    run: list[list[tuple[_At, Chord]]] = []
    for number, bar in enumerate(score.bars):
        on_staff = [
            ((number, n), c) for n, c in enumerate(bar.chords) if c.staff == staff and c.notes
        ]
        on_staff.sort(key=lambda pair: (pair[1].onset, not pair[1].grace))
        if bar.piece:
            yield run
            run = []
        for _, together in itertools.groupby(
            on_staff, key=lambda pair: (pair[1].onset, pair[1].grace)
        ):
            moment = [pair for pair in together if pair[1].ottava]
            same = run and moment and run[-1][0][1].ottava == moment[0][1].ottava
            if not same or (_stated(run[-1], False) and _stated(moment, True)):
                yield run
                run = []
            run += [moment] * bool(moment)
    yield run


def _ottava_ends(score: Score) -> Iterator[tuple[_At, SpanEnd]]:
    for staff in {chord.staff for bar in score.bars for chord in bar.chords if chord.ottava}:
        for run in _ottava_runs(score, staff):
            while run and run[-1][0][1].grace:  # a line that stops there would have no length
                run.pop()
            if run:
                start = _stated(run[0], True) or SpanEnd("ottava", True)
                stop = _stated(run[-1], False) or SpanEnd("ottava", False)
                yield run[0][0][0], start
                last = min(run[-1], key=lambda pair: pair[1].end)
                yield last[0], replace(stop, number=start.number)


def _settled(owner: Owner, derived: tuple[SpanEnd, ...]) -> Owner:
    if not (derived or owner.spans or owner.harmony or owner.chord_symbol):
        return owner
    spans = (*derived, *(end for end in owner.spans if end.kind not in _DERIVED))
    symbol = chord_symbol(owner)
    if spans == owner.spans and symbol is owner.chord_symbol:
        return owner
    return replace(owner, spans=spans, chord_symbol=symbol)


def completed(score: Score, *, tuplets_shown: bool = True) -> Score:
    """The score with the ends of its tuplets and 8va lines, its chord symbols parsed, and ids.

    Completing it again changes nothing. Without `tuplets_shown`, a tuplet whose ends the score does
    not state gets neither a number nor a bracket.
    """
    unstated = tuplets.START if tuplets_shown else replace(tuplets.START, text="", drawn=False)
    ends: dict[_At, tuple[SpanEnd, ...]] = {}
    for at, end in (*_tuplet_ends(score, unstated), *_ottava_ends(score)):
        ends[at] = (*ends.get(at, ()), end)
    bars = tuple(
        replace(
            bar,
            chords=tuple(_settled(c, ends.get((number, n), ())) for n, c in enumerate(bar.chords)),
            directions=tuple(_settled(direction, ()) for direction in bar.directions),
        )
        for number, bar in enumerate(score.bars)
    )
    return with_ids(replace(score, bars=bars))
