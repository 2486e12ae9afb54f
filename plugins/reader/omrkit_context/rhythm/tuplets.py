"""The number that stands over a chord, and the tuplets that a chord may open."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from omrkit.symbols import Box
from omrkit.vocabulary import PLAUSIBLE
from omrkit_context.rhythm.events import LONGEST_TUPLET, QUARTER, Event, Value
from omrkit_context.signs import LIKELY, Sign
from omrkit_context.structure.bars import Span

_USUAL_STEM = 3.3  # staff spaces
_NEXT_DIGIT = 0.5  # staff spaces between the digits of one number
_HIGHEST_NUMBER = 29  # 32 is rather two fingers than a tuplet
_ASIDE = 4.0  # staff spaces from a number to any chord that it may stand at
_REMOTEST = 3.0  # from its chord or beam, with height; beyond that it is a fret or a bass figure
_AT_A_BARLINE = 1.3  # staff spaces within which a number over the system counts bars
_SHORTEST_UNIT = QUARTER // 16  # of a tuplet
_UNEVEN = 0.5  # the cost of a tuplet that counts in twice or half the value of its first chord
_UNNUMBERED = 0.5  # and of a triplet without its number
_UNNUMBERED_OTHER = 1.5  # and of any other tuplet
_UNCOUNTED = 1.5  # and of a count other than the number that is printed
_UNUSUAL_TIME = 0.4  # and of taking another time than that of the next lower power of two
_MOST_STRETCHED = 1.25  # a tuplet of five or more has at most so much more time than is written


class Tuplet(NamedTuple):
    """`actual` notes in the time of `normal`, over so many written ticks."""

    actual: int
    normal: int
    written: int
    cost: float


class _Number(NamedTuple):
    actual: int
    box: Box
    weight: float


def _counts_bars(sign: Sign, span: Span) -> bool:
    """A bar's number stands over the system: at a barline, or before the bar's first note."""
    over = sign.symbol.box.y < span.system.staves[0].staff.box.top
    return over and (
        sign.x < max(span.music, span.left + _AT_A_BARLINE) or sign.x > span.right - _AT_A_BARLINE
    )


def _numbers(span: Span) -> list[_Number]:
    space, numbers = span.system.space, list[_Number]()
    for staff in span.system.staves:
        for sign in staff.between("mark", span.left, span.right, PLAUSIBLE):
            if not sign.label.startswith("tuplet") or _counts_bars(sign, span):
                continue
            count, box = int(sign.label[-1]), sign.symbol.box
            if numbers and 10 * numbers[-1].actual + count <= _HIGHEST_NUMBER:
                tens, first = numbers[-1][:2]
                if max(abs(box.left - first.right), abs(box.y - first.y)) < _NEXT_DIGIT * space:
                    count, box = 10 * tens + count, Box.around((*first.corners, *box.corners))
                    numbers.pop()
            weight = sign.confidence * sign.labels().get(sign.label, 1.0)
            numbers.append(_Number(count, box, weight))
    return sorted(
        (number for number in numbers if number.actual > 1), key=lambda number: number.box.x
    )


def _remoteness(event: Event, number: Box, space: float) -> float:
    """In staff spaces, with height counting less, since a number keeps clear of stem and beam."""
    top, bottom = (event.signs[end].symbol.box.y for end in (-1, 0))
    stem = event.stem_sign.symbol.box if event.stem_sign else None
    if event.stem == "up":
        top = stem.top if stem else top - _USUAL_STEM * space
    if event.stem == "down":
        bottom = stem.bottom if stem else bottom + _USUAL_STEM * space
    aside = abs(event.x - number.x / space)
    if event.group:
        aside = min(aside, abs((event.group[0].x + event.group[-1].x) / 2 - number.x / space) + 0.3)
    return aside + 0.5 * max(0, top - number.y, number.y - bottom) / space


def _anchor(events: list[Event], number: Box, space: float) -> Event | None:
    """The chord that a number stands at."""
    aside = {event: abs(event.x - number.x / space) for event in events}
    near = (e for e in events if aside[e] <= _ASIDE and _remoteness(e, number, space) < _REMOTEST)
    best = min(near, key=lambda event: _remoteness(event, number, space), default=None)
    return best and min(best.group or [best], key=lambda event: aside.get(event, _ASIDE + 1))


def mark_tuplets(span: Span, events: list[Event]) -> None:
    """Tell the chords near each tuplet number about it."""
    large = [event for event in events if event.small < LIKELY]
    for count, box, weight in _numbers(span):
        if not (anchor := _anchor(large, box, span.system.space)):
            continue
        # A long run may start on the next staff.
        reach = int(count > 6)
        nearby = [e for e in large if abs(e.staff.number - anchor.staff.number) <= reach]
        peers = [e for e in nearby if e.side * anchor.side >= 0 or len(nearby) < 6 or reach]
        at = peers.index(anchor)
        before = 0 if len(anchor.group) == count else count if reach else 2
        for event in peers[max(0, at - before) : at]:
            event.tuplet_number = (reach and event.tuplet_number) or count
        for event in (anchor, *anchor.group):
            event.tuplet_number = count
        anchor.tuplet_weight, anchor.tuplet_offset = weight, box.x / span.system.space - anchor.x


def _runs(event: Event, value: Value) -> Iterator[tuple[int, int, float]]:
    """The count, the unit and the cost of each run of five or more that a chord may begin."""
    number, group = event.tuplet_number, event.group
    rest = group[group.index(event) :] if group else []
    unit = min((member.values[0].plain for member in rest), default=value.plain)
    counted = {(len(rest), value.plain), (sum(e.values[0].ticks for e in rest) // unit, unit)}
    printed = {(number, value.plain), (number, unit)}
    for count, plain in sorted(counted | printed):
        if 4 < count <= LONGEST_TUPLET:
            yield count, plain, _UNCOUNTED * (number > 4 and count != number)
    if 4 < number <= LONGEST_TUPLET:
        yield from ((number, plain, _UNEVEN) for plain in (value.plain // 2, value.plain * 2))


def _unnumbered(event: Event, actual: int) -> float:
    if actual == 3:
        return _UNNUMBERED * (event.tuplet_number not in (3, 6, 9, 12))
    return _UNNUMBERED_OTHER * (event.tuplet_number != actual)


def openings(event: Event, value: Value) -> list[Tuplet]:
    """The tuplets that could begin with an event at a value. The model weighs their kinds."""
    units = {value.plain: 0.0, value.plain // 2: _UNEVEN, value.plain * 2: _UNEVEN}
    found = [
        Tuplet(actual, normal, actual * unit, price)
        for actual, normal in ((3, 2), (2, 3), (4, 3))
        for unit, price in units.items()
        if unit >= _SHORTEST_UNIT
    ]
    for count, unit, price in _runs(event, value):
        usual = 1 << count.bit_length() - 1
        found += [
            Tuplet(count, normal, count * unit, price + _UNUSUAL_TIME * (normal != usual))
            for normal in (3 * usual // 4, usual, 3 * usual // 2, 2 * usual)
            if count / 2 < normal <= _MOST_STRETCHED * count
            if normal != count and 3 * normal != 2 * count  # sextuplets are read as triplets
        ]
    return [
        tuplet._replace(cost=tuplet.cost + _unnumbered(event, tuplet.actual))
        for tuplet in found
        if tuplet.written > value.ticks
    ]
