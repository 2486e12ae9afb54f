"""Settle the lines of one part, whose ends a file gives one by one: slurs, hairpins, 8va lines."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.importing.musicxml.signs import Sign, with_thing
from omrkit.score import Chord, LineEnd, SpanEnd

_At = tuple[int, int, int]  # the indices of a bar, of a chord in it, and of an end among its lines


def _in_time(signs: Sequence[Sign]) -> list[Sign]:
    """One line stops before the next starts."""
    return sorted(signs, key=lambda sign: (sign.bar, sign.time, not sign.ends))


def name_hairpin_stops(signs: Sequence[Sign]) -> None:
    """A stop does not say what it stops, so it takes its kind and side from its start."""
    opened: dict[int, list[tuple[int | None, LineEnd]]] = {}
    for sign in _in_time([sign for sign in signs if isinstance(sign.thing, LineEnd)]):
        end = sign.thing
        assert isinstance(end, LineEnd)
        starts = opened.setdefault(end.number, [])
        if end.start:
            starts.append((sign.staff, end))
        elif starts:
            starts.remove(latest := max(reversed(starts), key=lambda pair: pair[0] == sign.staff))
            sign.thing = replace(end, kind=latest[1].kind, above=latest[1].above)


def apply_ottavas(signs: Sequence[Sign], bars: Sequence[list[Chord]]) -> None:
    """Give each chord under a line its octaves, and the first and the last the line's ends."""
    opened: dict[int | None, Sign] = {}
    for sign in _in_time(signs):
        end = sign.thing
        assert isinstance(end, SpanEnd)
        # A line may stop on another staff than the one it started on.
        same = (
            s for s, line in opened.items() if sign.ends and line.thing == replace(end, start=True)
        )
        staff = sign.staff if sign.staff in opened else next(same, sign.staff)
        if start := opened.pop(staff, None):
            _raise(start, sign, bars)
        if not sign.ends:
            opened[sign.staff] = sign
    for start in opened.values():  # a line without a stop is taken to end with its bar
        stop = replace(start, thing=SpanEnd("ottava", False), ends=True)
        _raise(
            start,
            replace(stop, time=max((c.end for c in bars[start.bar]), default=stop.time)),
            bars,
        )


def _raise(start: Sign, stop: Sign, bars: Sequence[list[Chord]]) -> None:
    under = [
        (number, chord.onset, not chord.grace, index)
        for number in range(start.bar, stop.bar + 1)
        for index, chord in enumerate(bars[number])
        if chord.staff == start.staff
        and chord.notes
        and (start.bar, start.time) <= (number, chord.onset) < (stop.bar, stop.time)
        and not (
            chord.grace and (number, chord.onset) == (start.bar, start.time) and index < start.order
        )
    ]
    for number, *_, index in under:
        bars[number][index] = replace(bars[number][index], ottava=start.octaves)
    for sign, pick in ((start, min), (stop, max)) if under else ():
        assert isinstance(sign.thing, SpanEnd)
        if sign is start or sign.ends:
            number, *_, index = pick(under)
            bars[number][index] = with_thing(bars[number][index], replace(sign.thing, number=1))


def _slur_pairs(bars: Sequence[list[Chord]]) -> list[tuple[_At, _At]]:
    """In the file's order. A slur to a voice that is written earlier has its stop first."""
    pairs: list[tuple[_At, _At]] = []
    starts: dict[int, _At] = {}
    for number, chords in enumerate(bars):
        stops: dict[int, _At] = {}
        for index, chord in enumerate(chords):
            ends = sorted(enumerate(chord.lines), key=lambda pair: pair[1].start)
            for at, end in (((number, index, n), end) for n, end in ends if end.kind == "slur"):
                early = stops.get(end.number)
                if end.start and early and chords[early[1]].onset > chord.onset:
                    pairs.append((at, stops.pop(end.number)))
                elif end.start:
                    starts[end.number] = at
                elif end.number in starts:
                    pairs.append((starts.pop(end.number), at))
                else:
                    stops[end.number] = at
    return pairs


def number_slurs(bars: Sequence[list[Chord]]) -> None:
    """A file may give one number to slurs that sound together in different voices; a score not."""

    def time(at: _At) -> tuple[int, Fraction, bool]:
        return at[0], bars[at[0]][at[1]].onset, not bars[at[0]][at[1]].grace

    busy: dict[int, tuple[int, Fraction, bool]] = {}
    for start, stop in sorted(_slur_pairs(bars), key=lambda pair: time(pair[0])):
        first = bars[start[0]][start[1]].lines[start[2]]
        numbers = itertools.chain([first.number], itertools.count(1))
        free = next(n for n in numbers if n not in busy or busy[n] <= time(start))
        busy[free] = time(stop)
        for number, index, line_end in (start, stop):
            lines = list(bars[number][index].lines)
            lines[line_end] = replace(lines[line_end], number=free, above=first.above)
            bars[number][index] = replace(bars[number][index], lines=tuple(lines))
