"""How a piece's parts sound: their transpositions, and the key at concert pitch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from omrkit.music.intervals import Interval
from omrkit.score import Bar, Clef, Part, Score


def first_clef(bars: Sequence[Bar], staff: int) -> Clef:
    """The clef in which a staff begins."""
    return next((c.clef for bar in bars for c in bar.clefs if c.staff == staff), Clef())


def is_tablature(score: Score, part: Part, staff: int) -> bool:
    """Whether one of a part's staves is, by its kind or by its clef."""
    return part.staff_type(staff).kind == "tablature" or first_clef(score.bars, staff).sign == "TAB"


def undoubled_staves(score: Score, part: Part) -> tuple[int, ...]:
    """A part's staves, without a tablature that doubles a staff of notes."""
    return tuple(n for n in part.staves if not is_tablature(score, part, n)) or part.staves


def transpositions(score: Score, part: Part) -> Iterator[Interval]:
    """A part's transposition in each bar."""
    now = Interval.of(part.transposition, part.transposition_steps)
    for bar in score.bars:
        for change in bar.transpositions:
            if change.staff == part.staves[0]:
                now = Interval.of(change.semitones, change.steps)
        yield now


def is_pitched(score: Score, part: Part) -> bool:
    """Whether a part has a staff that is not a drum's."""
    drums = (
        part.staff_type(staff).kind == "percussion"
        or first_clef(score.bars, staff).sign == "percussion"
        for staff in part.staves
    )
    return not all(drums)


def concert_keys(score: Score) -> list[int]:
    """The key that sounds in each bar, by the vote of the staves that print one."""
    votes = [Counter[int]() for _ in score.bars]
    keyed = [p for p in score.parts if any(b.keys[p.staves[0]] for b in score.bars)]
    weight = len(score.parts)  # of a part that does not transpose, which cannot be misjudged
    for part in keyed or [part for part in score.parts if is_pitched(score, part)]:
        for vote, bar, interval in zip(votes, score.bars, transpositions(score, part), strict=True):
            vote[bar.keys[part.staves[0]] + interval.fifths] += 1 if interval.fifths else weight
    return [vote.most_common(1)[0][0] if vote else 0 for vote in votes]
