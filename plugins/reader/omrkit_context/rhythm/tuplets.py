"""The number that stands over a chord, the tuplets that it may open, and what each costs."""

from __future__ import annotations

from typing import NamedTuple

from omrkit.symbols import Box
from omrkit.vocabulary import PLAUSIBLE
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.signs import LIKELY, Sign
from omrkit_context.structure.bars import Span

_USUAL_STEM = 3.3  # staff spaces
_NEXT_DIGIT = 0.5  # staff spaces between the digits of one number
_ASIDE = 4.0  # staff spaces from a number to any chord that it may stand at
_REMOTEST = 3.0  # from its chord or beam, with height; beyond that it is a fret or a bass figure
_AT_A_BARLINE = 1.3  # staff spaces within which a number over the system counts bars
_THREES = (3, 6, 12)  # the numbers over triplets
_MARKED = 0.1  # the cost of a tuplet that has its number
# The costs of one without: as the first in a passage, and after others.
_PLAIN_GROUP = (2.0, 0.3)  # three equal notes under a beam
_ODD_GROUP = (3.5, 3.0)  # five, seven or more under a beam
_LOOSE = (4.0, 2.0)  # any other


class Tuplet(NamedTuple):
    """`actual` notes in the time of `normal`, over so many written ticks."""

    actual: int
    normal: int
    written: int
    first_cost: float
    later_cost: float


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
            if numbers and numbers[-1].actual == 1:
                one = numbers[-1].box
                if max(abs(box.left - one.right), abs(box.y - one.y)) < _NEXT_DIGIT * space:
                    count, box = 10 + count, Box.around((*one.corners, *box.corners))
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


def _mark_threes(events: list[Event]) -> None:
    for staff in {event.staff for event in events}:
        on_staff = [event for event in events if event.staff is staff]
        for one, two, three in zip(on_staff, on_staff[1:], on_staff[2:], strict=False):
            pair = two.group if one.rest and not one.group else one.group if three.rest else []
            level = len({event.values[0].ticks for event in (one, two, three)}) == 1
            one.leads_three = level and len(pair) % 3 == 2 and pair[0] in (one, two)


def mark_tuplets(span: Span, events: list[Event]) -> None:
    """Tell the chords near each tuplet number about it."""
    large = [event for event in events if event.small < LIKELY]
    _mark_threes(large)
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
        anchor.tuplet_weight = weight


def openings(event: Event, value: Value) -> list[Tuplet]:
    """The tuplets that could begin with an event at a value."""
    number, group = event.tuplet_number, event.group
    index = group.index(event) if group else 0
    marked = (_MARKED, _MARKED)
    found = []
    if value.plain <= 2 * QUARTER and value.dots < 2:
        rest = [{value.ticks for value in member.values[:2]} for member in group[index:]]
        even = len(rest) >= 3 and value.ticks in rest[1] & rest[2]
        threes = len(rest) % 3 == 0 or index % 3 == 0 < index
        plain = (even and threes) or (event.leads_three and value.ticks == event.values[0].ticks)
        costs = marked if number in _THREES else _PLAIN_GROUP if plain else _LOOSE
        found.append(Tuplet(3, 2, 3 * value.plain, *costs))
        if not value.dots:
            # A long note and a short one, or a unit that is divided.
            uneven = (0.8, 0.8) if number in _THREES else (_LOOSE[0] + 1, _LOOSE[1] + 1)
            units = (value.plain // 2, value.plain * 2)
            found += [Tuplet(3, 2, 3 * unit, *uneven) for unit in units if unit >= QUARTER // 8]
    if value.dots or index:
        return found
    if number in (2, 4, 8):
        found.append(Tuplet(number, 6 if number == 8 else 3, number * value.plain, 0.6, 0.6))
    for count in {len(group), number} & {5, 7, 9, 10, 11, 13, 14, 15}:
        costs = marked if count == number else _ODD_GROUP
        normal = 1 << count.bit_length() - 1
        found.append(Tuplet(count, normal, count * value.plain, *costs))
        # In the time of a dotted beat, or of a bar of three.
        allowed = {3: count == number == 5, 6: count != 9 or count == number, 12: count > 9}
        for normal in (normal for normal in allowed if allowed[normal]):
            found.append(Tuplet(count, normal, count * value.plain, costs[0] + 0.7, costs[1] + 0.7))
    return found
