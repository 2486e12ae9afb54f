"""Chord diagrams: a grid, the rings and crosses over it, the fingers under it, and its fret."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import PLAUSIBLE
from omrkit_markings.chord_net.reading import ChordNet, Spelling, likeliest
from omrkit_markings.grids import Grid, grid_in
from omrkit_markings.loose import Pieces, centred_in
from omrkit_markings.patches import Patch, around

_WIDTHS = (1.4, 11.0)  # staff spaces, of a grid
_HEIGHTS = (2.0, 13.0)  # likewise
_FILLS = (0.2, 0.85)  # of its box, that its ink covers
_MOST_GRIDS = 300  # that are tried on a page, so that noise cannot take for ever
# In distances between strings.
_MARKS = 1.45  # over the nut, up to which rings and crosses reach
_FINGERS = 2.0  # under the grid, down to which the middles of fingers stand
_LABEL = 4.5  # beside the grid, within which the number of its fret stands
_LABEL_GAP = 1.6  # and within which that begins
_MARKED = 0.07  # the share of ink over a string from which a mark is there
_NUMERALS = (
    "i",
    "ii",
    "iii",
    "iv",
    "v",
    "vi",
    "vii",
    "viii",
    "ix",
    "x",
    "xi",
    "xii",
    "xiii",
    "xiv",
)
_FRET = re.compile(r"(?:fr\.?)?([1-9]\d?)(?:f.?\.?|\.)?")


def _is_ring(mark: Floats) -> bool:
    """A ring is pale in its middle, where a cross is darkest."""
    left, top, wide, high = cv2.boundingRect((mark > 0.5 * mark.max()).view(np.uint8))
    ink = cv2.resize(mark[top : top + high, left : left + wide], (9, 9))
    return bool(ink[3:6, 3:6].mean() < np.mean([ink[4, 0:2], ink[4, 7:], ink[0:2, 4], ink[7:, 4]]))


def _marks(pieces: Pieces, grid: Grid, nut: float) -> tuple[list[str], list[Box]]:
    """Over each string "o", "x" or nothing, and the boxes of the marks."""
    marks, boxes, gap = [], [], grid.gap
    for x, dot in zip(grid.strings, grid.dots, strict=True):
        box = Box(x - gap / 2, nut - _MARKS * gap, x + gap / 2, nut - 1)
        ink = (255 - Patch.of(pieces.image, box).grey.astype(np.float32)) / 255
        there = not dot and ink[len(ink) // 3 :].mean() > _MARKED
        marks.append("" if not there else "o" if _is_ring(ink) else "x")
        boxes += [box] * bool(there)
    return marks, boxes


def _fret_named(spelling: Spelling) -> int | None:
    if (numeral := spelling.text.lower().replace("l", "i").strip(".")) in _NUMERALS:
        return _NUMERALS.index(numeral) + 1
    return int(number[1]) if (number := _FRET.fullmatch(spelling.text)) else None


def _first_fret(pieces: Pieces, grid: Grid, lines: Box, net: ChordNet) -> tuple[int, list[Box]]:
    """The number beside a cell is that cell's fret."""
    gap, (left, top, right, bottom) = grid.gap, pieces.corners.T
    level = (bottom > lines.top + 0.2 * gap) & (top < lines.y) & (bottom - top < 3 * gap)
    level &= (pieces.areas > 1) & (top > lines.top - 1.5 * gap)
    for near, far in (
        (left - lines.right, right - lines.right),
        (lines.left - right, lines.left - left),
    ):
        members = np.flatnonzero(level & (near > 0) & (far < _LABEL * gap))
        if len(members) and near[members].min() < _LABEL_GAP * gap:
            (reading,), box = net.read([pieces.ink(members.tolist())]), pieces.box(members.tolist())
            fret, chance = likeliest(reading.spellings(), _fret_named)
            if fret and chance > PLAUSIBLE:
                cell = max(0, int((box.y - lines.top) / (grid.frets[1] - grid.frets[0])))
                return max(1, fret - cell), [box]
    return 1, []


def _fingers(pieces: Pieces, grid: Grid, foot: float, net: ChordNet) -> tuple[list[str], list[Box]]:
    gap, small = grid.gap, np.flatnonzero(pieces.high * pieces.space < _FINGERS * grid.gap)
    row = Box(grid.strings[0] - gap / 2, foot, grid.strings[-1] + gap / 2, foot + _FINGERS * gap)
    members = small[centred_in(pieces.corners[small], [row])].tolist()
    fingers = [""] * len(grid.strings)
    if not members:
        return fingers, []
    box, ink = pieces.box(members), pieces.ink(members)
    for index, x in enumerate(grid.strings):
        digit = ink[
            :, max(0, round(x - gap / 2 - box.left)) : max(0, round(x + gap / 2 - box.left))
        ]
        if grid.dots[index] and digit.size and (inked := digit > 0.25).mean() > _MARKED:
            left, top, wide, high = cv2.boundingRect(inked.view(np.uint8))
            (reading,) = net.read([digit[top : top + high, left : left + wide]])
            finger, chance = likeliest(reading.spellings(), _finger_named)
            fingers[index] = finger if finger and chance > PLAUSIBLE else ""
    return fingers, [box] * any(fingers)


def _finger_named(spelling: Spelling) -> str | None:
    text = "1" if spelling.text in ("I", "l") else spelling.text
    return text if text in tuple("12345") else None


def _diagram(pieces: Pieces, box: Box, grid: Grid, net: ChordNet) -> Symbol:
    """`box` is that of the grid's piece, and the grid is in the page's pixels."""
    lines = Box(grid.strings[0], grid.frets[0], grid.strings[-1], grid.frets[-1])
    marks, over = _marks(pieces, grid, grid.nut)
    first, beside = _first_fret(pieces, grid, lines, net)
    fingers, under = _fingers(pieces, grid, box.bottom, net)
    # Where open strings are marked, a string without a mark is not played.
    unmarked = "x" if "o" in marks else "0"
    frets = (
        str(dot + first - 1) if dot else {"o": "0", "x": "x", "": unmarked}[mark]
        for dot, mark in zip(grid.dots, marks, strict=True)
    )
    count = len(grid.strings)
    values = {
        "frets": " ".join(frets),
        "fingers": " ".join(finger or "-" for finger in fingers) * any(fingers),
        "first_fret": str(first),
        "fret_count": str(len(grid.frets) - 1),
        "barres": " ".join(f"{n + first - 1}:{count - a}-{count - b}" for n, a, b in grid.barres),
    }
    attributes = {name: {value: 1.0} for name, value in values.items() if value}
    outline = tuple((round(x, 1), round(y, 1)) for x, y in lines.corners)
    return Symbol("chordDiagram", around([box, *over, *beside, *under]), 1.0, attributes, outline)


def chord_diagrams(pieces: Pieces, layout: Layout, net: ChordNet) -> Iterator[Symbol]:
    """Each one's box holds all that belongs to it, and its outline is its grid."""
    wide, high = pieces.wide, pieces.high
    fill = pieces.areas / (wide * high * pieces.space**2)
    sized = (wide > _WIDTHS[0]) & (wide < _WIDTHS[1]) & (high > _HEIGHTS[0]) & (high < _HEIGHTS[1])
    tried = np.flatnonzero(sized & (fill > _FILLS[0]) & (fill < _FILLS[1]))
    tried = tried[~centred_in(pieces.corners[tried], (staff.box for staff in layout.staves))]
    for index in tried[:_MOST_GRIDS].tolist():
        if grid := grid_in(pieces.ink([index])):
            box = pieces.box([index])
            strings, frets = [x + box.left for x in grid.strings], [y + box.top for y in grid.frets]
            placed = replace(grid, strings=strings, frets=frets, nut=grid.nut + box.top)
            yield _diagram(pieces, box, placed, net)
