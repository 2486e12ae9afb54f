"""The tuplets that a chord may open, and what each costs."""

from __future__ import annotations

from typing import NamedTuple

from omrkit_context.events import QUARTER, Event, Value

_MARKED = 0.1
# Unmarked: the first in a passage, and one that follows others.
_PLAIN_GROUP, _ODD_GROUP, _LOOSE = (2.0, 0.3), (3.5, 3.0), (4.0, 1.3)


class Tuplet(NamedTuple):
    """`actual` notes in the time of `normal`, over so many written ticks."""

    actual: int
    normal: int
    written: int
    first_cost: float
    later_cost: float


def openings(event: Event, value: Value) -> list[Tuplet]:
    """The tuplets that could begin with an event at a value."""
    number, group = event.tuplet_number, event.group
    index = group.index(event) if group else 0
    marked = (_MARKED, _MARKED)
    found = []
    if value.plain <= 2 * QUARTER and value.dots < 2:
        rest = [{own.ticks for own in member.values[:2]} for member in group[index:]]
        even = len(rest) >= 3 and value.ticks in rest[1] & rest[2]
        threes = len(rest) % 3 == 0 or index % 3 == 0 < index
        costs = marked if number in (3, 6) else _PLAIN_GROUP if even and threes else _LOOSE
        found.append(Tuplet(3, 2, 3 * value.plain, *costs))
        if not value.dots:
            # A long note and a short one, or a unit that is divided.
            uneven = (0.8, 0.8) if number in (3, 6) else (_LOOSE[0] + 1, _LOOSE[1] + 1)
            units = (value.plain // 2, value.plain * 2)
            found += [Tuplet(3, 2, 3 * unit, *uneven) for unit in units if unit >= QUARTER // 8]
    if value.dots or index:
        return found
    if number in (2, 4):
        found.append(Tuplet(number, 3, number * value.plain, 0.6, 0.6))
    for count in {len(group), number} & {5, 7, 9, 10, 11, 13, 14, 15}:
        costs = marked if count == number else _ODD_GROUP
        normal = 1 << count.bit_length() - 1
        found.append(Tuplet(count, normal, count * value.plain, *costs))
        if count != 9:  # in the time of a dotted beat, or of a bar of three
            found.append(Tuplet(count, 6, count * value.plain, costs[0] + 0.7, costs[1] + 0.7))
    return found
