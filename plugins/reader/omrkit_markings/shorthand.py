"""What stands for whole bars: the slashes that repeat them, and the old signs for long rests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, SURE
from omrkit_markings.loose import as_array
from omrkit_markings.patches import BLACK, LabelReader, Patch, around, holds, opened
from omrkit_markings.words import clusters

_REPEATS = {1: "repeat1Bar", 2: "repeat2Bars", 4: "repeat4Bars"}  # by their slashes
_NOTES = ("noteheadBlack", "noteheadHalf", "noteheadWhole")
_THICK_SIGNS = ("clef", "meter", "accidental", "barline")  # families
# In staff spaces.
_SLASH_HEIGHTS = (1.4, 2.9)
_SLASH_CORE = 1.1  # the height of the slanted line that must fit into one
_TWO_SLASHES = 1.3  # across, from which blur has joined two
_SLASH_PITCH = 1.7  # at most, from one to the next
_DOT_REACH = 1.6  # from the outer slash
_BLOCK_WIDTHS = (0.3, 1.05)
_LONGA_HEIGHTS = (1.8, 2.45)
_OFF_MIDDLE = 0.35
_AFTER_THE_CLEF = 4.5  # the percussion clef is two such blocks
_COUNT_REACH = 4.5  # over the staff
_COUNT_HEIGHTS = (1.1, 3.2)
_SOLID = 0.82  # the share of its box that a block fills
_DENSEST_SLASHES = 0.68  # likewise for slashes: beams that have run together fill more
_ALL_BUT_CERTAIN = 0.9  # confidence, below which a detector may be guessing at a strange sign
_FOUND = 0.95  # the confidence of what is found here


def _is_dot(black: Patch, left: float, right: float, y: float, space: float) -> bool:
    """Whether a space of the staff has thick ink between two columns."""
    return int(black.part(Box(left, y - 1, right, y + 1)).grey.all(axis=0).sum()) >= 0.2 * space


def _slashes(black: Patch, staff: Staff) -> Iterator[Symbol]:
    space, size = staff.space, int(_SLASH_CORE * staff.space) | 1
    kernel = sum(np.eye(size, size + 2, shift, np.uint8)[::-1] for shift in range(3))
    slanted = cv2.morphologyEx(black.grey, cv2.MORPH_OPEN, np.asarray(kernel), borderValue=(0,))
    groups: list[list[Box]] = []
    for box, area in sorted(black.pieces(np.asarray(slanted, np.uint8)), key=lambda p: p[0].x):
        level = abs(box.y - staff.y_at(box.x)) < _OFF_MIDDLE * space
        if level and _SLASH_HEIGHTS[0] < box.height / space < _SLASH_HEIGHTS[1]:
            if not groups or box.x - groups[-1][-1].x > _SLASH_PITCH * space:
                groups.append([])
            groups[-1] += [box] * (1 + (area / box.height > _TWO_SLASHES * space))
    for group in groups:
        box, reach = around(group), _DOT_REACH * space
        # In the spaces beside the middle line, the outer slashes are a quarter of their way up.
        left, right = box.left + 0.6 * box.height, box.right - 0.6 * box.height
        dotted = _is_dot(black, left - reach, left - 2, box.y - space / 2, space) and _is_dot(
            black, right + 2, right + reach, box.y + space / 2, space
        )
        if dotted and len(group) in _REPEATS and black.part(box).grey.mean() < _DENSEST_SLASHES:
            whole = Box(box.left - space / 2, box.top, box.right + space / 2, box.bottom)
            yield Symbol(_REPEATS[len(group)], whole, _FOUND)


def _under(sign: Symbol, patch: Patch, space: float) -> Iterator[Symbol]:
    """The barline that a sign for several bars hides from a detector."""
    for line, _ in patch.pieces(opened(patch.ink, 1, 3.7 * space)):
        if sign.label in (_REPEATS[2], _REPEATS[4]) and holds(sign.box, line):
            yield Symbol("barlineSingle", line, _FOUND)


def _is_cut_off(black: Patch, block: Box, space: float) -> bool:
    """Whether the staff's outer spaces are empty over and under a block, unlike a worn stroke."""
    rows = (block.y - 1.5 * space, block.y + 1.5 * space)
    return not any(black.part(Box(block.left, y - 1, block.right, y + 1)).grey.any() for y in rows)


def _longas(black: Patch, staff: Staff) -> Iterator[Symbol]:
    """The rest of four bars is a block from the second line to the fourth."""
    space = staff.space
    for box, area in black.pieces(opened(black.grey, _BLOCK_WIDTHS[0] * space, 0.7 * space)):
        if (
            _BLOCK_WIDTHS[0] <= box.width / space < _BLOCK_WIDTHS[1]
            and _LONGA_HEIGHTS[0] < box.height / space < _LONGA_HEIGHTS[1]
            and abs(box.y - staff.y_at(box.x)) < _OFF_MIDDLE * space
            and area > _SOLID * box.width * box.height
            and box.left > staff.left + _AFTER_THE_CLEF * space
            and black.part(box, margin=2).grey.mean() < _SOLID
            and _is_cut_off(black, box, space)
        ):
            yield Symbol("restLonga", box, _FOUND)


def _stands_alone(sign: Symbol, near: Sequence[Symbol], staff: Staff) -> bool:
    """Whether its bar has no note, and it is no stroke of another sign."""
    box = sign.box
    likely = [s for s in near if s.confidence > (_ALL_BUT_CERTAIN if holds(box, s.box) else LIKELY)]
    barlines = [s.box.x for s in likely if GROUP_OF.get(s.label) == "barline"]
    left = max((x for x in barlines if x < box.left), default=staff.left)
    right = min((x for x in barlines if x > box.right), default=staff.right)
    return not any(
        (s.label in _NOTES and left < s.box.x < right and abs(s.box.y - box.y) < 4 * staff.space)
        or (
            (GROUP_OF.get(s.label) in _THICK_SIGNS or s.label == "restHBar")
            and s.box.iou(box)
            and s.confidence > SURE
        )
        for s in likely
        if sign.label == "restLonga" or GROUP_OF.get(s.label) != "barline"
    )


def _count(
    image: Pixels, staff: Staff, rest: Box, near: Sequence[Symbol], reader: LabelReader
) -> list[Symbol]:
    """The digits over a long rest, where the detector is not sure of them."""
    space, top = staff.space, staff.box.top
    over = Box(rest.left - 4 * space, top - _COUNT_REACH * space, rest.right + 5 * space, top - 2)
    patch = Patch.of(image, over)
    groups = (box for box, _ in clusters(as_array(b for b, _ in patch.pieces()), space))
    numbers = [b for b in groups if _COUNT_HEIGHTS[0] < b.height / space < _COUNT_HEIGHTS[1]]
    box = min(numbers, key=lambda b: abs(b.x - rest.x) + top - b.bottom, default=None)
    if not box:
        return []
    seen = [s for s in near if s.label.startswith("restCount") and holds(box, s.box)]
    if 0.7 < sum(s.box.width for s in seen if s.confidence > _ALL_BUT_CERTAIN) / box.width < 1.25:
        return []
    word = reader.read(patch, box)
    if not word.text.isdecimal() or word.confidence < SURE:
        return []
    edges = np.linspace(box.left, box.right, len(word.text) + 1).tolist()
    return [
        Symbol(f"restCount{int(digit)}", Box(left, box.top, right, box.bottom), word.confidence)
        for digit, left, right in zip(word.text, edges, edges[1:], strict=False)
    ]


def _replaced(symbol: Symbol, by: Symbol) -> bool:
    """Whether a symbol is what a detector made of a sign that it has no class for."""
    kept = GROUP_OF.get(symbol.label) in (None, "barline", "line") and symbol.label != "beam"
    return not kept and holds(by.box, symbol.box)


def with_shorthand(
    symbols: Sequence[Symbol], image: Pixels, staves: Sequence[Staff], reader: LabelReader
) -> list[Symbol]:
    found, hidden = list[Symbol](), list[Symbol]()
    rows = np.array([symbol.box.y for symbol in symbols])
    for staff in staves:
        patch, space = Patch.of(image, staff.box), staff.space
        black = Patch(np.asarray(patch.grey < BLACK).view(np.uint8), patch.left, patch.top)
        level = np.abs(rows - staff.box.y) < (2 + _COUNT_REACH) * space
        near = [symbols[index] for index in np.flatnonzero(level).tolist()]
        signs = [*_slashes(black, staff), *_longas(black, staff)]
        signs = [sign for sign in signs if _stands_alone(sign, near, staff)]
        counts: list[Symbol] = []
        for rest in (*signs, *near):
            long = rest.label in ("restHBar", "restLonga") and rest.confidence > LIKELY
            if long and holds(staff.box, rest.box):
                digits = _count(image, staff, rest.box, near, reader)
                counts += [digit for digit in digits if digit not in counts]
        found += signs + counts
        hidden += [line for sign in signs for line in _under(sign, patch, space)]
    return [s for s in symbols if not any(_replaced(s, sign) for sign in found)] + found + hidden
