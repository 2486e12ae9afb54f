"""What stages found on pages, in the source's own pixels: the JSON of `omrkit stage`."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from omrkit.files.storing import Format
from omrkit.layout import Connector, Layout, Staff, System
from omrkit.page import Source, SourceMap
from omrkit.symbols import Box, Point, Symbol

_FORMAT = Format("omrkit-page-contents", 1, "omrkit stage")


@dataclass(frozen=True, slots=True)
class SourceStaff:
    """A staff as it lies in the source, where it may be tilted or curved.

    Attributes:
        box: Around its lines.
        space: The distance between two lines.
        lines: Points along each line, from the top line down and in the order of reading.
    """

    box: Box
    space: float
    lines: tuple[tuple[Point, ...], ...]


@dataclass(frozen=True, slots=True)
class SourceSystem:
    """A system as it lies in the source.

    Attributes:
        box: Around its staves.
        staves: From top to bottom.
        barlines: The upper and lower end of each, through all the staves.
    """

    box: Box
    staves: tuple[SourceStaff, ...]
    barlines: tuple[tuple[Point, Point], ...] = ()


@dataclass(frozen=True, slots=True)
class PageContents:
    """The layout and the symbols of a page, in the pixels of its source.

    Attributes:
        source: The file, the page and its size.
        systems: In reading order.
        connectors: The brackets, braces and barlines that join staves.
        symbols: Empty unless a detector ran.
    """

    source: Source
    systems: tuple[SourceSystem, ...] = ()
    connectors: tuple[Connector, ...] = ()
    symbols: tuple[Symbol, ...] = ()


@dataclass(frozen=True)
class _File:
    pages: tuple[PageContents, ...]


def _point(to_source: SourceMap, x: float, y: float) -> Point:
    across, down = to_source.point(x, y)
    return round(across, 1), round(down, 1)


def _staff(staff: Staff, to_source: SourceMap) -> SourceStaff:
    # A staff that was straightened is curved in the source, between its own few points too.
    count = max(1, round((staff.right - staff.left) / max(to_source.step, 4 * staff.space)))
    columns = [staff.left + (staff.right - staff.left) * n / count for n in range(count + 1)]
    lines = tuple(
        tuple(_point(to_source, x, staff.y_at(x) + offset) for x in columns)
        for offset in staff.offsets
    )
    x, y = staff.box.x, staff.box.y
    space = math.dist(to_source.point(x, y), to_source.point(x, y + staff.space))
    return SourceStaff(
        Box.around(point for line in lines for point in line), round(space, 2), lines
    )


def _system(system: System, to_source: SourceMap) -> SourceSystem:
    staves = tuple(_staff(staff, to_source) for staff in system.staves)

    def outer_line(staff: Staff, x: float, way: int) -> Point:
        return _point(to_source, x, staff.y_at(x) + way * staff.reach)

    barlines = tuple(
        (outer_line(system.staves[0], x, -1), outer_line(system.staves[-1], x, 1))
        for x in system.barlines
    )
    around = Box.around(corner for staff in staves for corner in staff.box.corners)
    return SourceSystem(around, staves, barlines)


def contents_of(
    source: Source, to_source: SourceMap, layout: Layout, symbols: Iterable[Symbol]
) -> PageContents:
    """A prepared page's layout and symbols, taken back to the source."""
    return PageContents(
        source,
        tuple(_system(system, to_source) for system in layout.systems if system.staves),
        tuple(replace(sign, box=to_source.box(sign.box)) for sign in layout.connectors),
        tuple(
            replace(
                symbol,
                box=to_source.box(symbol.box),
                outline=tuple(_point(to_source, x, y) for x, y in symbol.outline),
            )
            for symbol in symbols
        ),
    )


def dump_contents(pages: Iterable[PageContents]) -> bytes:
    return _FORMAT.dump(_File(tuple(pages)))


def load_contents(path: str | os.PathLike[str]) -> tuple[PageContents, ...]:
    """The pages in a JSON file that `omrkit stage` wrote."""
    return _FORMAT.load(Path(path), _File).pages
