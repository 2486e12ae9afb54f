"""The size of the source's paper and staves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import median

from omrkit.score import PageSize
from omrkit.symbols import Box
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.captions import Captions

_INCH = 25.4  # millimetres
_STAFF_SIZES = (2.5, 12.0)  # millimetres: beyond these, the file's resolution is not the paper's
_A4_HEIGHT = 297.0  # millimetres, for a picture of a whole page whose resolution is unknown
_PAGE_SHAPES = (1.2, 1.6)  # the longer side of such a picture over the shorter
_HEADROOM = 4.0  # staff spaces over and under a page's music that are no margin
_WIDEST_MARGIN = 15.0  # millimetres; a page with little music says nothing of its margins


def _pixels_a_space(system: SystemSigns) -> float:
    box, to_source = system.staves[0].staff.box, system.reading.to_source
    return math.dist(to_source.point(box.x, box.y), to_source.point(box.x, box.y + system.space))


def read_paper(
    systems: Sequence[SystemSigns], captions: Mapping[SystemSigns, Captions]
) -> tuple[PageSize | None, float | None]:
    """The size of the first page, and of its staves; None where that cannot be told."""
    first = systems[0]
    source, on_page = first.reading.source, [s for s in systems if s.page == first.page]
    space = median(map(_pixels_a_space, on_page))
    pages = (other for system, other in captions.items() if system.page == first.page)
    sides = sum(other.opens_page for other in pages)
    area = captions[first].text_area
    start, end = (first.reading.to_source.point(x, area.y) for x in (area.left, area.right))
    upright = abs(end[0] - start[0]) >= abs(end[1] - start[1])
    width, height = (source.width, source.height) if upright else (source.height, source.width)
    scales = [_INCH / source.dpi] if source.dpi else []
    longer, shorter = sorted((width / sides, height), reverse=True)
    if _PAGE_SHAPES[0] < longer / shorter < _PAGE_SHAPES[1]:
        scales.append(_A4_HEIGHT / longer)
    scale = next((s for s in scales if _STAFF_SIZES[0] < 4 * space * s < _STAFF_SIZES[1]), None)
    if scale is None:
        return None, None
    margins = None
    if upright and sides == 1 and end[0] > start[0]:
        words = (word.box for system in on_page for word in captions[system].margin)
        music = first.place(Box.around(c for box in (area, *words) for c in box.corners)).box
        room = _HEADROOM * space
        free = (music.left, music.top - room, width - music.right, height - music.bottom - room)
        left, top, right, bottom = (round(min(max(n * scale, 0), _WIDEST_MARGIN), 1) for n in free)
        margins = (left, top, right, bottom)
    size = PageSize(round(width / sides * scale, 1), round(height * scale, 1), margins)
    return size, round(4 * space * scale, 2)
