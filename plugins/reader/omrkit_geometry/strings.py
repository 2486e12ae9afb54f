"""Tell tablature from other lines, by the digits that stand on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit_geometry.bands import (
    INKED,
    SAME_GAP,
    WIDEST_SPREAD,
    band_of,
    blots,
    holds_heads,
    is_closed,
    opened,
    overlap,
    same_gap,
)

_DIGIT_HEIGHTS = (0.55, 1.25)  # gaps
_DIGIT_WIDTHS = (0.25, 0.9)  # of its height; a whole note is wider than high
_OFF_LINE = 0.15  # gaps by which a digit's centre may miss its line
_DIGITS_APART = 30  # gaps: staves with a lone digit more often than this are tablature
_FEWEST_DIGITS = 4
_NO_NEUMES = 4  # blots on the lines for each one between them; neumes stand on both alike
_CUT = 8  # gaps between two pieces of one tablature; two pages of a spread lie further apart


def _marks(image: Pixels, ruling: Staff) -> tuple[int, int]:
    """How many small, upright blots are centred on its lines, and how many between them."""
    gap = ruling.space
    band = band_of(image, ruling, gap)
    black = (band < INKED - 25).view(np.uint8)
    lines = opened(black, 1, gap) & ~opened(black, 0.3 * gap + 1, 1)
    _, tops, widths, heights = blots(black & ~lines).T
    rows = tops + (heights - len(band)) / 2
    off = np.abs(rows[:, None] - np.array(ruling.offsets)).min(axis=1, initial=gap)
    sized = (_DIGIT_HEIGHTS[0] * gap < heights) & (heights < _DIGIT_HEIGHTS[1] * gap)
    upright = (_DIGIT_WIDTHS[0] * heights < widths) & (widths < _DIGIT_WIDTHS[1] * heights)
    on, between = off < _OFF_LINE * gap, np.abs(off - gap / 2) < _OFF_LINE * gap
    return int((sized & upright & on).sum()), int((sized & upright & between).sum())


def holds_frets(image: Pixels, rulings: Sequence[Staff]) -> bool:
    """Whether digits stand on the lines of some rulings, and hardly anything between them."""
    length = sum(ruling.box.width / ruling.space for ruling in rulings)
    digits, others = np.sum([_marks(image, ruling) for ruling in rulings], axis=0)
    return bool(digits >= max(_FEWEST_DIGITS, length / _DIGITS_APART, _NO_NEUMES * others))


def _whole(tabs: Sequence[Staff]) -> list[Staff]:
    """Of those traced over each other, the largest; and those that wear has cut, joined."""
    kept: list[Staff] = []
    for tab in sorted(tabs, key=lambda tab: -tab.lines * tab.box.width):
        if any(overlap(tab, other) for other in kept):
            continue
        for index, other in enumerate(kept):
            first, second = sorted((tab, other), key=lambda staff: staff.left)
            level = abs(first.y_at(first.right) - second.y_at(second.left)) < tab.space / 2
            if level and tab.lines == other.lines and second.left - first.right < _CUT * tab.space:
                kept[index] = replace(other, middle=first.middle + second.middle)
                break
        else:
            kept.append(tab)
    return kept


def tablatures(image: Pixels, rulings: Sequence[Staff], space: float | None) -> list[Staff]:
    """The rulings that are tablature. Those that look alike are judged together, as some rest."""
    found = []
    for lines in {ruling.lines for ruling in rulings if ruling.lines > 3}:
        left = [ruling for ruling in rulings if ruling.lines == lines]
        while left:
            gap = left[0].space
            alike = [ruling for ruling in left if same_gap(ruling.space, gap)]
            left = [ruling for ruling in left if ruling not in alike]
            if space and lines < 6 and gap < (1 + SAME_GAP) * space:
                continue
            fretted = holds_frets(image, alike)
            closed = all(is_closed(image, ruling, gap) for ruling in alike)
            wide = space is not None and gap < WIDEST_SPREAD * space and lines != 5
            bare = 2 * sum(holds_heads(image, ruling) for ruling in alike) <= len(alike)
            if (fretted and (bare or lines != 5)) or (closed and bare and (wide or lines > 5)):
                found += alike
    return _whole(found)
