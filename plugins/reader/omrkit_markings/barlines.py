"""The barlines that a beam crosses, which a detector takes for stems."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.layout import Layout, Staff
from omrkit.page import Floats, Pixels
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY
from omrkit_markings.loose import as_array
from omrkit_markings.patches import Patch, opened

# In staff spaces.
_THICKEST = 0.4
_BESIDE = 0.3  # from a stem, within which the edge of its head lies
_LONGEST_STEM = 9.0  # from the middle line, within which its head lies
_BEYOND = (0.35, 0.9)  # the staff's edge: a stem would run on here
_FOUND = 0.8  # confidence


def _ends(image: Pixels, x: float, staff: Staff, way: int, neighbour: Staff | None) -> bool:
    """Whether an upright line stops at a staff's edge or in a beam, or runs to the next staff."""
    edge = staff.y_at(x) + way * 2 * staff.space

    def inked(column: float, start: float, end: float) -> bool:
        box = Box(column - 1.5, min(start, end), column + 1.5, max(start, end))
        return bool(Patch.of(image, box).ink.any(axis=1).all())

    start, end = (edge + way * step * staff.space for step in _BEYOND)
    if not inked(x, start, end) or (neighbour and inked(x, edge, neighbour.y_at(x))):
        return True
    return not inked(x, start, end + way * staff.space) and all(
        inked(x + side * staff.space / 2, (start + end) / 2, (start + end) / 2) for side in (-1, 1)
    )


def under_beams(image: Pixels, layout: Layout, symbols: Sequence[Symbol]) -> Iterator[Symbol]:
    """Each line from the top of a staff to its bottom, under a beam, on which nothing hangs."""
    beams = as_array(s.box for s in symbols if s.label == "beam" and s.confidence > LIKELY)
    heads = as_array(s.box for s in symbols if GROUP_OF.get(s.label) == "head")
    others = as_array(
        s.box
        for s in symbols
        if GROUP_OF.get(s.label) in ("barline", "accidental", "clef", "meter", "stroke")
        and s.confidence > LIKELY
    )

    def any_at(boxes: Floats, x: float, aside: float, y: float, reach: float) -> bool:
        left, top, right, bottom = boxes.T
        across = (left - aside < x) & (x < right + aside)
        return bool((across & (top - reach < y) & (y < bottom + reach)).any())

    for system in layout.systems if len(beams) else ():
        staves = (None, *system.staves, None)
        for upper, staff, lower in zip(staves, system.staves, staves[2:], strict=False):
            space, patch = staff.space, Patch.of(image, staff.box)
            for line, _ in patch.pieces(opened(patch.ink, 1, 3.8 * space)):
                x, y = line.x, line.y
                if (
                    line.width <= _THICKEST * space
                    and not any_at(heads, x, _BESIDE * space, y, _LONGEST_STEM * space)
                    and not any_at(others, x, _BESIDE * space, y, space)
                    and any_at(beams, x, -space / 2, y, 4 * space)
                    and _ends(image, x, staff, -1, upper)
                    and _ends(image, x, staff, 1, lower)
                ):
                    yield Symbol("barlineSingle", line, _FOUND)
