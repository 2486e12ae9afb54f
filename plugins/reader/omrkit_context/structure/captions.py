"""Sort a page's words by where they stand: before, over, within or under each system."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

from omrkit.result import PageReading
from omrkit.symbols import Box
from omrkit_context.markings.rows import Phrase, words_of
from omrkit_context.signs import SystemSigns

_BESIDE = 1.5  # staff spaces by which a name of several lines may overtop its staff
_GUTTER = 2.0  # staff spaces after a page's music from which words are the facing page's


@dataclass(eq=False)
class Captions:
    """The words around one system.

    Attributes:
        boxes: Its staves' lines.
        margin: The words to its left.
        over: For each staff, the words between it and the staff above, of whichever system.
        under: The words between it and the next system, or the page's foot.
        opens_page: Whether it is its page's first. A spread counts as two pages.
        closes_page: Whether it is the last.
        text_area: The box around all the staves of its page.
        middle: The column in the middle of its page.
        text_size: The usual height of its page's words, in pixels; 0 if there are none.
    """

    boxes: list[Box]
    over: list[list[Phrase]]
    opens_page: bool
    closes_page: bool
    text_area: Box
    middle: float
    text_size: float
    margin: list[Phrase] = field(default_factory=list)
    under: list[Phrase] = field(default_factory=list)

    def below(self, staff: int) -> list[Phrase]:
        """The words between a staff and the next."""
        return self.over[staff + 1] if staff + 1 < len(self.over) else self.under


def _sides(systems: Sequence[SystemSigns]) -> Iterator[list[SystemSigns]]:
    """One picture's systems; of a spread, those of each page."""
    side: list[SystemSigns] = []
    for system in systems:
        staff = system.staves[0].staff
        last = side[-1].staves[0].staff if side else staff
        if staff.left > last.right and staff.box.y < last.box.y + last.space:
            yield side
            side = []
        side.append(system)
    yield side


def _of_side(
    systems: Sequence[SystemSigns], words: Sequence[Phrase], area: Box, middle: float
) -> list[Captions]:
    size = median(word.box.height for word in words) if words else 0.0
    found = [
        Captions(
            boxes,
            [[] for _ in boxes],
            system is systems[0],
            system is systems[-1],
            area,
            middle,
            size,
        )
        for system in systems
        for boxes in [[signs.staff.box for signs in system.staves]]
    ]
    staves = [
        (box.y, n, index)
        for n, caption in enumerate(found)
        for index, box in enumerate(caption.boxes)
    ]
    for word in words:
        at = bisect_right(staves, (word.box.y, 0, 0))
        for _, n, _ in staves[max(0, at - 1) : at + 1]:
            boxes, space = found[n].boxes, systems[n].space
            level = boxes[0].top - _BESIDE * space < word.box.y < boxes[-1].bottom + _BESIDE * space
            if level and word.box.right < min(box.left for box in boxes) + space / 2:
                found[n].margin.append(word)
                break
        else:
            if at < len(staves):
                _, n, index = staves[at]
                found[n].over[index].append(word)
            else:
                found[-1].under.append(word)
    for upper, lower in itertools.pairwise(found):
        upper.under = lower.over[0]
    return found


def _middle(page: PageReading, area: Box) -> float:
    """The column of the source's middle. The map to the source is nearly linear."""
    start, end = (page.to_source.point(x, area.y) for x in (area.left, area.right))
    axis = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))  # a page may have lain sideways
    centre = (page.source.width, page.source.height)[axis] / 2
    return area.left + area.width * (centre - start[axis]) / (end[axis] - start[axis] or 1)


def read_captions(systems: Sequence[SystemSigns]) -> dict[SystemSigns, Captions]:
    """The words around each system."""
    captions: dict[SystemSigns, Captions] = {}
    for _, group in itertools.groupby(systems, key=lambda system: system.page):
        sides, left = list(_sides(list(group))), -math.inf
        words = words_of(sides[0][0].reading)
        for side in sides:
            boxes = (signs.staff.box for system in side for signs in system.staves)
            area = Box.around(corner for box in boxes for corner in box.corners[::2])
            right = math.inf if side is sides[-1] else area.right + _GUTTER * side[0].space
            within = [word for word in words if left <= word.box.x < right]
            middle = area.x if len(sides) > 1 else _middle(side[0].reading, area)
            captions.update(zip(side, _of_side(side, within, area, middle), strict=True))
            left = right
    return captions
