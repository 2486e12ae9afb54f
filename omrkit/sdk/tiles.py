"""Run a net over a whole page, tile by tile."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Page, ink_of
from omrkit.symbols import Box, Point

__all__ = ["ink_at_space", "map_by_tiles", "music_area", "overlapping_tiles"]

_TILE = 640  # pixels a side, which bounds a net's memory
_BORDER = 48  # pixels of a tile that are only context; the answers there are thrown away
_LARGEST_TILE = 768  # pixels a side, for nets that find boxes
_CONTEXT = 96  # pixels around such a tile, so that a symbol on its edge is seen whole
_SIDE = 6  # staff spaces before the staves: room for braces
_ABOVE = 11  # staff spaces over and under them: room for ledger lines and voltas
_FAINTEST_INK = 0.3  # of black; a tile with nothing darker is empty


def ink_at_space(page: Page, space: float) -> Floats:
    """A page's ink at another staff space."""
    scale, image = space / (page.staff_space or space), page.image
    if scale != 1:
        way = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
        image = np.asarray(cv2.resize(image, None, fx=scale, fy=scale, interpolation=way))
    return ink_of(image)


def map_by_tiles(ink: Floats, net: Callable[[Floats], Floats]) -> Floats:
    """The net's map of the whole picture. Tiles without ink are zero."""
    inner = _TILE - 2 * _BORDER
    padded = np.pad(ink, [(_BORDER, _BORDER + -side % inner) for side in ink.shape])
    answer = np.zeros([side - 2 * _BORDER for side in padded.shape], np.float32)
    for top, left in itertools.product(*(range(0, side, inner) for side in ink.shape)):
        if ink[top : top + inner, left : left + inner].max() > _FAINTEST_INK:
            tile = net(padded[top : top + _TILE, left : left + _TILE])
            answer[top : top + inner, left : left + inner] = tile[
                _BORDER:-_BORDER, _BORDER:-_BORDER
            ]
    return answer[: ink.shape[0], : ink.shape[1]]


def music_area(layout: Layout, scale: float, space: float, shape: tuple[int, ...]) -> Box:
    """The staves and what may belong to them, in a picture `scale` times smaller than the page."""
    staves = Box.around((x / scale, y / scale) for s in layout.staves for x, y in s.box.corners)
    return Box(
        max(0, int(staves.left - _SIDE * space)),
        max(0, int(staves.top - _ABOVE * space)),
        min(shape[1], int(staves.right + _SIDE * space / 2)),
        min(shape[0], int(staves.bottom + _ABOVE * space)),
    )


def overlapping_tiles(ink: Floats, area: Box) -> Iterator[tuple[Floats, Point, Box]]:
    """Overlapping tiles of an area: each one's ink, top left corner, and the part it reads."""
    spans = []
    for start, end in ((area.left, area.right), (area.top, area.bottom)):
        count = max(1, math.ceil((end - start) / _LARGEST_TILE))
        edges = itertools.pairwise(np.linspace(start, end, count + 1).astype(int).tolist())
        spans.append(
            [(a, b, int(max(start, a - _CONTEXT)), int(min(end, b + _CONTEXT))) for a, b in edges]
        )
    for (left, right, x0, x1), (top, bottom, y0, y1) in itertools.product(*spans):
        tile = ink[y0:y1, x0:x1]
        padded = np.pad(tile, [(0, -side % 16 if side else 16) for side in tile.shape])
        yield padded, (x0, y0), Box(left, top, right, bottom)
