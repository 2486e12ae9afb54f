"""Words over a percussion staff say which instrument its notes are for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from omrkit.music.drums import KITS, Stroke
from omrkit.music.instruments import candidates
from omrkit.score import Bar, Chord, Direction

_TAKE = re.compile(r"(?i)^\(?(to|take|muta in|prendere|prenez)\s+")
_PLAIN_NAME = 0.88  # a name's score: under it, it is misread, cut short or among other words


def _named_drum(holder: Chord | Direction) -> int | None:
    for words in holder.words:
        for found in candidates(_TAKE.sub("", words.text))[:1]:
            if found.score >= _PLAIN_NAME and found.instrument.name not in KITS:
                return found.instrument.drum
    return None


def named_drums(bars: Sequence[Bar], staff: int) -> Iterator[dict[int, dict[Stroke, int]]]:
    """For each bar, by the index of each chord, the drums that words have given to its strokes.

    A name holds for the notes that are written like the next one, until they get another.
    """
    given: dict[Stroke, int] = {}
    waiting: int | None = None
    for bar in bars:
        holders: list[Chord | Direction] = [*bar.chords, *bar.directions]
        own = ((index, holder) for index, holder in enumerate(holders) if holder.staff == staff)
        found = {}
        for index, holder in sorted(own, key=lambda at: (at[1].onset, isinstance(at[1], Chord))):
            waiting = _named_drum(holder) or waiting
            if isinstance(holder, Chord) and holder.notes:
                if waiting:
                    given = given | {Stroke.of(holder.notes[-1], holder): waiting}
                found[index], waiting = given, None
        yield found
