"""Complete only the bars that a correction changed, since that costs more than the correction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from omrkit.music.completing import completed
from omrkit.score import Bar, Score


class Completer:
    """Gives what `completed` gives, and remembers the last score to save most of the work."""

    def __init__(self) -> None:
        self._last: tuple[Score, Score] | None = None

    def __call__(self, score: Score) -> Score:
        last = self._last
        done = (self._from(*last, score) if last else None) or completed(score)
        self._last = score, done
        return done

    @staticmethod
    def _from(was: Score, done: Score, score: Score) -> Score | None:
        placed = all(bar.place for bar in score.bars)  # else ids count the bars from the start
        if not placed or [p.staves for p in was.parts] != [p.staves for p in score.parts]:
            return None
        bars, stop, changed = list(score.bars), 0, list[int]()
        # Where bars came or went, those after them are found by counting from the end.
        shift = len(was.bars) - len(score.bars)
        for index, bar in enumerate(score.bars):
            places = (n for n in (index, index + shift) if 0 <= n < len(was.bars))
            known = next((n for n in places if _same(was.bars[n], bar)), None)
            if known is None:
                changed.append(index)
            else:
                bars[index] = done.bars[known]
        every = (*was.bars, *score.bars) if changed or shift else ()
        raised = {chord.staff for bar in every for chord in bar.chords if chord.ottava}
        if shift and (raised or any(bar.long_rest for bar in every)):
            return None
        for index in changed:
            if index >= stop:
                start, stop = (_edge(score.bars, index, way, changed, raised) for way in (-1, 1))
                stop += 1
                bars[start:stop] = completed(replace(score, bars=score.bars[start:stop])).bars
        return replace(score, bars=tuple(bars))


def _same(one: Bar, other: Bar) -> bool:
    """Also in what comparisons leave out."""
    return one is other or (
        one == other
        and (one.place, one.staff_boxes) == (other.place, other.staff_boxes)
        and one.doubt_details == other.doubt_details
        and all(a is b for a, b in zip(one.chords, other.chords, strict=True))
    )


def _edge(bars: Sequence[Bar], index: int, way: int, changed: list[int], raised: set[int]) -> int:
    """The nearest bar through which no 8va line runs, and that shares its place with no other."""
    while 0 <= index + way < len(bars):
        bar, beyond = bars[index], bars[index + way]
        sounding = {chord.staff for chord in bar.chords if chord.notes}
        lined = raised - sounding or any(chord.ottava for chord in bar.chords)
        if not (lined or index in changed or bar.place == beyond.place):
            break
        index += way
    return index
