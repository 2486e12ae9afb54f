"""The `staff-tracer` stage: staves, the systems that they form, and their barlines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Layout, Staff, System
from omrkit.page import Page, Pixels
from omrkit.symbols import Box
from omrkit_geometry.connectors import trace_connectors
from omrkit_geometry.kinds import find_staves
from omrkit_geometry.measure import resized, ridges, transposed
from omrkit_geometry.staves import SPACE

Mask = NDArray[np.bool_]
_INKED = 0.3  # how black a pixel of a line is, at least
_HEAD = np.ones((5, 8), np.uint8)  # pixels that fit into a black notehead, and into no barline
_PALEST = 25  # greys by which a hairline is darker than the paper beside it
_PAPER = 215  # grey: beside a darker strip, a line is the edge of a shadow
_HAIRLINE_REACH = 5  # pixels from the staves' start within which their opening line stands
_SHORTEST_BARLINE = 0.8  # staff spaces that a barline reaches over and under a single line
_LONGEST_BARLINE = 2  # likewise, at most
_FARTHEST_TABLATURE = 14  # staff spaces under its staff, with lyrics between
_UNBROKEN = 0.9  # the share of its length that a worn line still covers


def _band(inked: Mask, top: float, bottom: float) -> NDArray[np.float64]:
    """For each column, the share of the rows between two heights that hold ink."""
    rows = inked[max(0, round(top)) : max(0, round(bottom))]
    return np.asarray(rows.mean(axis=0)) if len(rows) else np.zeros(inked.shape[1])


def _rows(staff: Staff, least: float) -> tuple[float, float]:
    """Those of its outer lines, but at least so many staff spaces from its middle."""
    reach = max(staff.reach, least * staff.space)
    return staff.box.y - reach, staff.box.y + reach


def _crossed(staff: Staff) -> tuple[float, float]:
    """The rows that every barline of a staff covers."""
    return _rows(staff, _SHORTEST_BARLINE * (staff.lines == 1))


def _linked(wide: Mask, upper: Staff, lower: Staff) -> bool:
    """Whether a bracket, a brace, the opening line or barlines run from one staff to the next."""
    x = max(upper.left, lower.left)
    if x > min(upper.right, lower.right):
        return False
    top, bottom = upper.y_at(x) + upper.reach, lower.y_at(x) - lower.reach
    if abs(upper.left - lower.left) < 4 * SPACE:
        # A clef or a part's name can move the place where a staff is seen to begin.
        first = max(0, int(min(upper.left, lower.left) - 2.5 * SPACE))
        start = wide[int(top) : int(bottom), first : int(x + SPACE)]
        if start.size and start.any(axis=1).mean() > _UNBROKEN:
            return True
    through = _band(wide, top, bottom) > _UNBROKEN
    for staff in (upper, lower):
        through &= _band(wide, *_crossed(staff)) > 0.8
    if through[max(0, int(x - SPACE)) : int(x + SPACE)].any():  # the opening line of both
        return True
    # The edge of the sheet or a pencil line may cross once; barlines do so again and again.
    right = min(upper.right, lower.right)
    return len(_runs(through[int(x) : int(right) + 2])) >= 2


def _hairline(image: Pixels, upper: Staff, lower: Staff) -> bool:
    """Whether an opening line that is too pale to count as ink runs from one staff to the next."""
    if abs(upper.left - lower.left) > SPACE:
        return False
    x = round((upper.left + lower.left) / 2)
    top, bottom = (round(staff.y_at(x)) for staff in (upper, lower))
    gap = image[top + round(upper.reach) + 2 : bottom - round(lower.reach) - 2]
    strip = gap[:, max(0, x - _HAIRLINE_REACH) : x + _HAIRLINE_REACH + 1]
    if not strip.size:
        return False
    line = ridges(~transposed(strip), 2)[2:-2] > _PALEST
    return bool(line.size and line.any(axis=0).mean() > _UNBROKEN and strip.mean() > _PAPER)


def _page_edges(wide: Mask, staves: Sequence[Staff]) -> Mask:
    """A scan's black border, or the sheet's edge: upright ink that runs on past all the staves."""
    top = max(0, int(min(staff.box.top for staff in staves) - 4 * SPACE))
    bottom = min(len(wide) - 1, int(max(staff.box.bottom for staff in staves) + 4 * SPACE))
    # Music that fills its picture has a system's own line there.
    if not (0 < top < bottom < len(wide) - 1 and wide[top].any() and wide[bottom].any()):
        return np.zeros_like(wide)
    upright = cv2.morphologyEx(wide.view(np.uint8), cv2.MORPH_OPEN, np.ones((45, 1), np.uint8))
    labels = cv2.connectedComponents(upright)[1]
    return np.isin(labels, np.intersect1d(labels[top], labels[bottom])) & (labels > 0)


def _runs(columns: Mask, apart: float = 1.5 * SPACE) -> list[NDArray[np.int64]]:
    found = np.flatnonzero(columns)
    return np.split(found, np.flatnonzero(np.diff(found) > apart) + 1) if len(found) else []


def _barlines(inked: Mask, wide: Mask, heads: Mask, staves: Sequence[Staff]) -> tuple[float, ...]:
    """Strokes that cross every staff, stop at the system's edges, and carry no notehead."""
    crossing = np.ones(inked.shape[1], bool)
    for staff in staves:
        top, bottom = _crossed(staff)
        crossing &= _band(wide, top, bottom) > _UNBROKEN
        beside = np.convolve(
            _band(heads, top - staff.space, bottom + staff.space), np.ones(7), "same"
        )
        crossing &= beside == 0
    top, bottom = _rows(staves[0], _LONGEST_BARLINE)[0], _rows(staves[-1], _LONGEST_BARLINE)[1]
    crossing &= _band(wide, top - SPACE, top - 0.3 * SPACE) < 0.7
    crossing &= _band(wide, bottom + 0.3 * SPACE, bottom + SPACE) < 0.7
    left, right = min(s.left for s in staves), max(s.right for s in staves)
    # The uprights of stacked digits and of clefs have ink close beside them.
    spaces = np.mean(
        [
            inked[min(max(int(s.box.y + line + step * s.spread * s.space), 0), len(inked) - 1)]
            for s in staves
            for line in s.offsets[:-1] or (-s.space, 0)
            for step in (0.35, 0.65)
        ],
        axis=0,
    )
    beside = np.pad(spaces, 4)
    free = (run for run in _runs(crossing) if beside[run[0]] + beside[run[-1] + 8] < 0.3)
    xs = (float(run.mean()) + 0.5 for run in free)
    return tuple(x for x in xs if left + 5 * SPACE < x < right + SPACE)


def _doubles(upper: System, lower: System) -> bool:
    """Whether a tablature belongs to the staves above, though no line joins them."""
    above, tab = upper.staves[-1], lower.staves[0]
    if (
        above.tablature
        or not tab.tablature
        or not 0 < tab.box.top - above.box.bottom < _FARTHEST_TABLATURE * SPACE
    ):
        return False
    shared = sum(any(abs(x - y) < SPACE for y in lower.barlines) for x in upper.barlines)
    aligned = max(abs(above.left - tab.left), abs(above.right - tab.right)) < 2 * SPACE
    return aligned and 2 * shared > min(len(upper.barlines), len(lower.barlines))


def _scaled(system: System, factor: float) -> System:
    staves = tuple(
        replace(
            staff,
            middle=tuple((x * factor, y * factor) for x, y in staff.middle),
            space=staff.space * factor,
        )
        for staff in system.staves
    )
    return System(staves, tuple(x * factor for x in system.barlines))


class StaffTracer:
    """Finds the layout of a flat page."""

    def find_layout(self, page: Page) -> Layout:
        factor = (page.staff_space or SPACE) / SPACE
        height, width = (round(side / factor) for side in page.image.shape)
        image = page.image if factor == 1 else resized(page.image, width, height)
        inked = image < 255 * (1 - _INKED)
        wide = cv2.dilate(inked.astype(np.uint8), np.ones((1, 3), np.uint8)) > 0
        groups: list[list[Staff]] = []
        if staves := find_staves(image):
            wide &= ~_page_edges(wide, staves)
        for staff in staves:
            upper = groups[-1][-1] if groups else None
            if upper and (_linked(wide, upper, staff) or _hairline(image, upper, staff)):
                groups[-1].append(staff)
            else:
                groups.append([staff])
        heads = cv2.morphologyEx(inked.view(np.uint8), cv2.MORPH_OPEN, _HEAD) > 0
        systems: list[System] = []
        for group in groups:
            system = System(tuple(group), _barlines(inked, wide, heads, group))
            if systems and _doubles(systems[-1], system):
                both = (*systems.pop().staves, *group)
                system = System(both, _barlines(inked, wide, heads, both))
            systems.append(system)
        connectors = (
            replace(
                connector,
                box=Box.around((x * factor, y * factor) for x, y in connector.box.corners),
            )
            for system in systems
            for connector in trace_connectors(image, system)
        )
        return Layout(tuple(_scaled(system, factor) for system in systems), tuple(connectors))
