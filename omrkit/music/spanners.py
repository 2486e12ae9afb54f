"""Tuplets, beams, slurs, hairpins, 8va lines and endings, as things with ids and members.

A score stores a line as its two ends. This module pairs them, and gathers what lies between.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from omrkit.music.completing import completed, parts_by_staff
from omrkit.music.notation import same_ending
from omrkit.score import Bar, Chord, Direction, LineEnd, Score, SpanEnd

__all__ = ["Spanner", "spanners"]

_OF_A_STAFF = ("crescendo", "diminuendo", "ottava", "dashes", "bracket")  # others are a voice's


@dataclass(frozen=True, slots=True)
class Spanner:
    """Something that reaches over several chords or bars.

    Attributes:
        kind: "beam", "ending", or that of a `LineEnd` or a `SpanEnd`, such as "slur" or "tuplet".
        id: Its start's. A beam's and an ending's are made from the first member's.
        members: In order of time: an ending's bars, or else the chords, and a `Direction` at an
            end that has no chord.
        bars: The indices of the bars that it touches.
        start: Its first end, with its side, text and place; None for a beam and an ending.
        stop: Its last end, likewise.
    """

    kind: str
    id: str
    members: tuple[Chord | Direction | Bar, ...]
    bars: range
    start: LineEnd | SpanEnd | None = None
    stop: LineEnd | SpanEnd | None = None


class _Owner(NamedTuple):
    bar: int
    thing: Chord | Direction

    @property
    def time(self) -> tuple[int, Fraction, bool]:
        return self.bar, self.thing.onset, isinstance(self.thing, Chord) and not self.thing.grace

    @property
    def voice(self) -> int | None:
        return self.thing.voice if isinstance(self.thing, Chord) else None


def _between(
    owners: list[_Owner], first: int, last: int, kind: str
) -> tuple[Chord | Direction, ...]:
    start, stop = owners[first], owners[last]
    if kind not in _OF_A_STAFF:
        in_voice = (o for o in owners[first : last + 1] if o.voice == start.voice or o is stop)
        return tuple(o.thing for o in in_voice if o.voice is not None or o is start or o is stop)
    while first and owners[first - 1].time == start.time:
        first -= 1
    while last + 1 < len(owners) and owners[last + 1].time == stop.time:
        last += 1
    return tuple(
        o.thing
        for o in owners[first : last + 1]
        if o is start
        or o is stop
        or (
            isinstance(o.thing, Chord)
            and o.thing.staff == start.thing.staff
            and (kind != "ottava" or o.thing.ottava)
        )
    )


def _lines(owners: list[_Owner]) -> Iterator[Spanner]:
    """One part's. A stop closes the latest start of its number, of its own voice if it can."""
    opened: dict[Hashable, list[tuple[int, LineEnd | SpanEnd]]] = defaultdict(list)
    for index, owner in enumerate(owners):
        ends: list[LineEnd | SpanEnd] = [*owner.thing.lines, *owner.thing.spans]
        kinds = {
            id(end): (end.kind, end.number, owner.thing.staff if end.kind == "ottava" else None)
            for end in ends
        }

        def fitness(start: tuple[int, object], here: _Owner = owner) -> tuple[bool, bool]:
            there = owners[start[0]]
            return there.voice == here.voice, there.thing.staff == here.thing.staff

        # A stop with nothing open before it closes a line that lies on this chord alone.
        for end in sorted(ends, key=lambda e: 1 if e.start else 0 if opened[kinds[id(e)]] else 2):
            starts = opened[kinds[id(end)]]
            if end.start:
                starts.append((index, end))
            elif starts:
                first, start = max(reversed(starts), key=fitness)
                starts[:] = [other for other in starts if other[0] != first]
                members = _between(owners, first, index, start.kind)
                bars = range(owners[first].bar, owner.bar + 1)
                yield Spanner(start.kind, start.id, members, bars, start, end)


def _beams(owners: list[_Owner]) -> Iterator[Spanner]:
    runs: dict[tuple[int, bool], list[_Owner]] = {}
    for owner in owners:
        if not isinstance(chord := owner.thing, Chord):
            continue
        key = chord.voice, chord.grace
        if chord.beam == "begin":
            runs[key] = []
        if key in runs:
            runs[key].append(owner)
        if chord.beam == "end" and (run := runs.pop(key, None)):
            members, bars = tuple(o.thing for o in run), range(run[0].bar, owner.bar + 1)
            yield Spanner("beam", f"{members[0].id}.beam", members, bars)


def _endings(bars: tuple[Bar, ...]) -> Iterator[Spanner]:
    breaks = (n for n in range(1, len(bars)) if not same_ending(bars[n - 1], bars[n]))
    for first, after in itertools.pairwise((0, *breaks, len(bars)) if bars else ()):
        if bars[first].volta:
            name = f"{bars[first].id}.ending"
            yield Spanner("ending", name, bars[first:after], range(first, after))


def spanners(score: Score) -> tuple[Spanner, ...]:
    """All of a score's, by their first bars. An end that has no other end gives none."""
    score = completed(score)
    part_of = parts_by_staff(score)
    parts: dict[int | None, list[_Owner]] = defaultdict(list)
    for index, bar in enumerate(score.bars):
        things: list[Chord | Direction] = [*bar.directions, *bar.chords]
        for thing in things:
            parts[part_of.get(thing.staff)].append(_Owner(index, thing))
    found = list(_endings(score.bars))
    for owners in parts.values():
        owners.sort(key=lambda owner: owner.time)
        found += [*_beams(owners), *_lines(owners)]
    return tuple(sorted(found, key=lambda spanner: spanner.bars.start))
