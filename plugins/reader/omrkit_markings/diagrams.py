"""Chord diagrams: a grid, the rings and crosses over it, the fingers under it, and its fret."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from omrkit.page import Floats, Pixels, ink_of
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import LIKELY, PLAUSIBLE
from omrkit_markings.chord_net.reading import ChordNet, Spelling, likeliest
from omrkit_markings.grids import Grid, grid_in
from omrkit_markings.loose import Pieces, centred_in
from omrkit_markings.patches import Patch, around, holds
from omrkit_markings.words import Word

_WIDTHS = (1.4, 11.0)  # staff spaces, of a grid
_HEIGHTS = (2.0, 13.0)  # likewise
_LEAST_FILL = 0.17  # of its box, that its ink covers
_DARKER = 40  # grey, that a faint line is made
_MOST_GRIDS = 300  # that are tried on a page, so that noise cannot take for ever
# In distances between strings.
_MARKS = 1.45  # over the nut, up to which rings and crosses reach
_FINGERS = 2.0  # under the grid, down to which the middles of fingers stand
_LABEL = 4.5  # beside the grid, within which the number of its fret stands
_LABEL_GAP = 1.6  # and within which that begins
_LETTER_GAP = 0.6  # between the letters of that
_LOWEST_LABEL = 0.55  # the height of that
# Shares.
_LOW_LABEL = 0.35  # of a cell, by which a number may hang under the middle of its own
_MARKED = 0.035  # the share of ink over a string from which a mark is there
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
    inked = mark > 0.4 * mark[len(mark) // 3 :].max()
    rows = np.flatnonzero(inked.any(axis=1))
    inked[: max([0, *rows[1:][np.diff(rows) > 1]])] = False  # the chord's name may reach in
    left, top, wide, high = cv2.boundingRect(inked.view(np.uint8))
    ink = cv2.resize(mark[top : top + high, left : left + wide], (9, 9))
    return bool(ink[3:6, 3:6].mean() < np.mean([ink[4, 0:2], ink[4, 7:], ink[0:2, 4], ink[7:, 4]]))


def _marks(pieces: Pieces, grid: Grid) -> tuple[list[str], list[Box]]:
    """Over each string "o", "x" or nothing, and the boxes of the marks."""
    marks, boxes, gap = [], [], grid.gap
    for x, dot in zip(grid.strings, grid.dots, strict=True):
        box = Box(x - gap / 2, grid.nut - _MARKS * gap, x + gap / 2, grid.nut - 1)
        ink = ink_of(Patch.of(pieces.image, box).grey)
        there = not dot and ink[len(ink) // 3 :].mean() > _MARKED
        marks.append("" if not there else "o" if _is_ring(ink) else "x")
        boxes += [box] * bool(there)
    return marks, boxes


def _fret_named(spelling: Spelling) -> int | None:
    if (numeral := spelling.text.lower().replace("l", "i").strip(".")) in _NUMERALS:
        return _NUMERALS.index(numeral) + 1
    return int(number[1]) if (number := _FRET.fullmatch(spelling.text)) else None


def _lines(grid: Grid) -> Box:
    return Box(grid.strings[0], grid.frets[0], grid.strings[-1], grid.frets[-1])


def _strokes(ink: Floats) -> int:
    """How many upright strokes a label has. Those of "iii" are too close for the net."""
    rises = np.diff(np.pad(ink[len(ink) // 2 :].mean(axis=0), 1)) > 0
    return int((rises[:-1] & ~rises[1:]).sum())


def _label(pieces: Pieces, lines: Box, gap: float, way: int) -> list[int]:
    """The pieces that follow each other from the grid's right side, or with `way` -1 its left."""
    left, top, right, bottom = pieces.corners.T
    near, far = (left - lines.right, right - lines.right)
    if way < 0:
        near, far = lines.left - right, lines.left - left
    level = (top > lines.top - 1.5 * gap) & (top < lines.y) & (bottom - top < 3 * gap)
    level &= (bottom > lines.top) & (near > 0) & (far < _LABEL * gap)
    members, reach = [], _LABEL_GAP * gap
    for index in sorted(np.flatnonzero(level).tolist(), key=near.__getitem__):
        if near[index] < reach:
            members.append(index)
            reach = far[index] + _LETTER_GAP * gap
    return members


def _first_fret(
    page: Pieces, grid: Grid, printed: Sequence[Word], net: ChordNet
) -> tuple[int | None, list[Box]]:
    """The number beside a cell is that cell's fret. None if there is one that cannot be read."""
    lines, fret = _lines(grid), None
    # A number may touch a barre, so the paper beside the grid is looked at alone.
    reach, edge = _LABEL * grid.gap, 0.4 * grid.gap
    top, bottom = lines.top - 2 * grid.gap, lines.bottom
    sides = {
        1: Box(lines.right + edge, top, lines.right + reach + 1, bottom),
        -1: Box(lines.left - reach - 1, top, lines.left - edge, bottom),
    }
    beside = {way: Pieces(page.image, page.space, side) for way, side in sides.items()}
    labels = [(pieces, _label(pieces, lines, grid.gap, way)) for way, pieces in beside.items()]
    labels = [(p, own) for p, own in labels if own and p.box(own).height > _LOWEST_LABEL * grid.gap]
    for pieces, members in labels:
        box, ink = pieces.box(members), pieces.ink(members)
        typed = "".join(
            word.text for word in printed if holds(word.box, box) or holds(box, word.box)
        )
        if not (fret := _fret_named(Spelling(typed, (), 1.0))):
            (reading,) = net.read([ink])
            fret, chance = likeliest(spellings := reading.spellings(), _fret_named)
            if not set(spellings[0].text) - set("iIlmnur?") and box.width > 0.3 * box.height:
                fret, chance = 3 if _strokes(ink) > 2 or box.width > 0.72 * box.height else 2, 1.0
            fret = fret if chance > PLAUSIBLE else None
        if fret:
            cell = max(0, int((box.y - lines.top) / (grid.frets[1] - grid.frets[0]) - _LOW_LABEL))
            return max(1, fret - cell), [box]
    return None if labels else 1, []


def _fingers(pieces: Pieces, grid: Grid, net: ChordNet) -> tuple[list[str], list[Box]]:
    gap, small = grid.gap, np.flatnonzero(pieces.high * pieces.space < _FINGERS * grid.gap)
    left, right = grid.strings[0] - gap / 2, grid.strings[-1] + gap / 2
    row = Box(left, grid.foot + 0.2 * gap, right, grid.foot + _FINGERS * gap)
    members = small[centred_in(pieces.corners[small], [row])].tolist()
    fingers = [""] * len(grid.strings)
    if not members:
        return fingers, []
    box, ink = pieces.box(members), pieces.ink(members)
    for index, x in enumerate(grid.strings):
        start, end = (max(0, round(x + side - box.left)) for side in (-gap / 2, gap / 2))
        digit = ink[:, start:end]
        if grid.dots[index] and digit.size and (inked := digit > 0.25).mean() > _MARKED:
            left, top, wide, high = cv2.boundingRect(inked.view(np.uint8))
            (reading,) = net.read([digit[top : top + high, left : left + wide]])
            finger, chance = likeliest(reading.spellings(), _finger_named)
            fingers[index] = finger if finger and chance > PLAUSIBLE else ""
    return fingers, [box] * any(fingers)


def _finger_named(spelling: Spelling) -> str | None:
    text = "1" if spelling.text in ("I", "l") else spelling.text
    return text if text in tuple("12345") else None


def _diagram(pieces: Pieces, grid: Grid, printed: Sequence[Word], net: ChordNet) -> Symbol:
    lines, half = _lines(grid), grid.gap / 2
    box = Box(lines.left - half, grid.nut, lines.right + half, grid.foot)
    marks, over = _marks(pieces, grid)
    label, beside = _first_fret(pieces, grid, printed, net)
    fingers, under = _fingers(pieces, grid, net)
    first = label or 1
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
    whole = around([box, *over, *beside, *under])
    return Symbol("chordDiagram", whole, 1.0 if label else LIKELY, attributes, outline)


def _grids(pieces: Pieces, image: Pixels, known: Sequence[Box]) -> Iterator[Grid]:
    wide, high = pieces.wide, pieces.high
    sized = (wide > _WIDTHS[0]) & (wide < _WIDTHS[1]) & (high > _HEIGHTS[0]) & (high < _HEIGHTS[1])
    tried = np.flatnonzero(sized & (pieces.areas > _LEAST_FILL * wide * high * pieces.space**2))
    for index in tried[~centred_in(pieces.corners[tried], known)][:_MOST_GRIDS].tolist():
        box = pieces.box([index])  # a pale string may have parted it from its nut
        patch = Patch.of(image, replace(box, top=box.top - pieces.space))
        if grid := grid_in(ink_of(patch.grey), patch.left, patch.top):
            yield grid


def chord_diagrams(
    pieces: Pieces, known: Sequence[Box], printed: Sequence[Word], net: ChordNet, *, faint: bool
) -> list[Symbol]:
    """Each one's box holds all that belongs to it, and its outline is its grid.

    None is looked for in the `known` boxes. `faint` has lines joined that are pale or broken, which
    takes longer.
    """
    image, joined = pieces.image, pieces
    if faint:
        darker = cv2.erode(
            cv2.subtract(image, np.full_like(image, _DARKER)), np.ones((3, 3), np.uint8)
        )
        joined = Pieces(np.asarray(darker, np.uint8), pieces.space)
    return [_diagram(pieces, grid, printed, net) for grid in _grids(joined, image, known)]
