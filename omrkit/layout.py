"""Where a page's staves, systems and barlines are."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

from omrkit.symbols import Box, Point, plain_number, plain_points

__all__ = ["Connector", "Layout", "Staff", "System"]


@dataclass(frozen=True, slots=True)
class Staff:
    """The lines of one staff.

    Attributes:
        middle: Points along its middle, from left to right.
        space: The staff space of its music: the distance between two lines of a usual staff.
        lines: How many it has.
        spread: How many such spaces lie between two of its lines: about 1.5 in tablature.
        tablature: Whether its lines are strings, with the frets written on them.
    """

    middle: tuple[Point, ...]
    space: float
    lines: int = 5
    spread: float = 1.0
    tablature: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "middle", plain_points(self.middle))
        object.__setattr__(self, "space", plain_number(self.space))
        object.__setattr__(self, "lines", int(self.lines))
        object.__setattr__(self, "spread", plain_number(self.spread))
        object.__setattr__(self, "tablature", bool(self.tablature))

    @property
    def left(self) -> float:
        return self.middle[0][0]

    @property
    def right(self) -> float:
        return self.middle[-1][0]

    @property
    def reach(self) -> float:
        """The distance from its middle to its outer lines."""
        return (self.lines - 1) / 2 * self.spread * self.space

    @property
    def offsets(self) -> tuple[float, ...]:
        """How far each line lies under its middle, from the top one down."""
        return tuple(n * self.spread * self.space - self.reach for n in range(self.lines))

    @property
    def box(self) -> Box:
        """From the top line to the bottom line."""
        line, reach = Box.around(self.middle), self.reach
        return Box(line.left, line.top - reach, line.right, line.bottom + reach)

    def y_at(self, x: float) -> float:
        """The middle line's row in a column."""
        after = bisect_right(self.middle, x, key=itemgetter(0))
        if not 0 < after < len(self.middle):
            return float(self.middle[-1 if after else 0][1])
        (x0, y0), (x1, y1) = self.middle[after - 1 : after + 1]
        return float(y0 + (y1 - y0) / (x1 - x0) * (x - x0))

    def distance(self, x: float, y: float) -> float:
        """How far a point lies from the middle line: over or under it, plus beyond its ends."""
        return abs(self.y_at(x) - y) + max(self.left - x, x - self.right, 0)

    def position(self, x: float, y: float) -> float:
        """How many half spaces a point lies above the middle line."""
        return 2 * (self.y_at(x) - y) / self.space


@dataclass(frozen=True, slots=True)
class System:
    """Staves that sound together.

    Attributes:
        staves: From top to bottom.
        barlines: The columns of the barlines after its start, from left to right.
    """

    staves: tuple[Staff, ...]
    barlines: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "staves", tuple(self.staves))
        object.__setattr__(self, "barlines", tuple(map(plain_number, self.barlines)))


@dataclass(frozen=True, slots=True)
class Connector:
    """What joins some staves of a system.

    Attributes:
        kind: A sign before the system, or "barlines" for barlines that run through.
        box: From the top line of the first staff to the bottom line of the last.
    """

    kind: Literal["bracket", "brace", "square", "barlines"]
    box: Box


@dataclass(frozen=True, slots=True)
class Layout:
    """The staves of a page, in the pixels of the picture that they were found in.

    Attributes:
        systems: In reading order.
        connectors: The brackets, braces and barlines that join staves.
    """

    systems: tuple[System, ...] = ()
    connectors: tuple[Connector, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "systems", tuple(self.systems))
        object.__setattr__(self, "connectors", tuple(self.connectors))

    @property
    def staves(self) -> tuple[Staff, ...]:
        return tuple(staff for system in self.systems for staff in system.staves)
