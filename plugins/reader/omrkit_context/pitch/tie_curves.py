"""What the curves say of ties. A detector sees little of a long tie from either of its heads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omrkit.symbols import Point, Symbol
from omrkit_context.signs import LIKELY, Sign, StaffSigns, SystemSigns

# In staff spaces, from a head's centre to the end of its tie.
_BEHIND = 0.4
_AHEAD = 1.8
_DOTS = 0.9  # further ahead, after dots
_INSIDE = 0.25  # on the side from which it bends away
_OUTSIDE = 1.6
_USUAL_RISE = 0.5
_HEADS_TRIED = 3  # staff spaces to either side of a curve's end
_ALONG = 0.2  # what a staff space ahead counts against one of height
_STEEPEST = 0.7  # staff spaces between the heights of a tie's ends
_STAFF_REACH = 10  # staff spaces from a tie to its staff's middle line
_ARTICULATION_REACH = 4  # half spaces from a head to its dot or dash
_OPENING = 15.0  # staff spaces that signatures may take at a staff's start
_CLOSING = 10.0  # and at its end
_WEIGHT = 0.4  # enough alone


class _End(NamedTuple):
    """A curve at a head. `beyond` says that its other end lies at the staff's edge."""

    curve: int
    beyond: bool


def _head_at(
    point: Point, rising: int, opens: bool, staves: Sequence[StaffSigns], space: float
) -> Sign | None:
    """The head that a tie would leave or reach at a point. It bends away from that head."""
    x, y = point[0] / space, point[1]
    misfits = {}
    for head in (
        h
        for staff in staves
        for h in staff.between("head", x - _HEADS_TRIED, x + _HEADS_TRIED, LIKELY)
    ):
        along = x - head.x if opens else head.x - x
        rise = rising * (head.symbol.box.y - y) / space
        reach = _AHEAD + _DOTS * (opens and head.symbol.best("dots") not in (None, "0"))
        if -_BEHIND < along < reach and -_INSIDE < rise < _OUTSIDE:
            misfits[head] = abs(rise - _USUAL_RISE) + _ALONG * along
    return min(misfits, key=misfits.__getitem__, default=None)


def is_detached(head: Sign, staff: StaffSigns) -> bool:
    """Under a dot or a dash a note is struck again, so its curve is a slur."""
    return head in staff.between("head", head.left, head.right) and any(
        sign.label in ("articStaccato", "articTenuto")
        and abs(sign.height - head.height) < _ARTICULATION_REACH
        for family in ("dot", "mark")
        for sign in staff.between(family, head.left, head.right, LIKELY)
    )


def _ends(curve: Symbol, system: SystemSigns) -> Iterator[tuple[Sign, bool, bool]]:
    """The heads at a level curve's ends, whether each starts it, and whether it is alone."""
    (start, *middle, end), space = curve.outline, system.space
    if not middle or abs(start[1] - end[1]) > _STEEPEST * space:
        return
    rising = 1 if middle[len(middle) // 2][1] < (start[1] + end[1]) / 2 else -1
    near = [
        signs for signs in system.staves if abs(signs.staff.box.y - start[1]) < _STAFF_REACH * space
    ]
    first, last = (_head_at(at, rising, at is start, near, space) for at in (start, end))
    if first and any(is_detached(first, staff) for staff in near):
        return
    if first:
        yield first, True, not last and end[0] > near[0].staff.right - _CLOSING * space
    if last:
        yield last, False, not first and start[0] < near[0].staff.left + _OPENING * space


class TieCurves:
    """The curves that start and end at each head."""

    def __init__(self, systems: Sequence[SystemSigns]) -> None:
        self._ends = defaultdict[tuple[Sign, bool], list[_End]](list)
        for system in systems:
            memory, key = system.staves[0].memory, ("curves", *system.staves)
            if key not in memory:
                memory[key] = [
                    (head, opens, _End(index, beyond))
                    for index, symbol in enumerate(system.reading.graph.symbols)
                    if symbol.label == "slur" and symbol.outline and symbol.confidence >= LIKELY
                    for head, opens, beyond in _ends(symbol, system)
                ]
            for head, opens, end in memory[key]:
                self._ends[head, opens].append(end)

    def weight(self, first: Sign, second: Sign, broken: bool) -> float:
        """What speaks for a tie between two heads. A line break leaves it `broken` in two."""
        leaving, reaching = self._ends.get((first, True), ()), self._ends.get((second, False), ())
        if broken:
            return _WEIGHT * any(end.beyond for end in (*leaving, *reaching))
        return _WEIGHT * any(one.curve == other.curve for one in leaving for other in reaching)
