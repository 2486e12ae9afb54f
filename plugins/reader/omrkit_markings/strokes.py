"""Follow thin, mostly level strokes through the staff lines and stems that cross them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Floats
from omrkit.symbols import Box

SPACE = 10.0  # pixels; all lengths here are at this scale
Stroke = NDArray[np.float64]  # rows of (x, y), from left to right
_INKED = 0.22  # of black; a hairline is faint at this scale
_THICKEST = 6  # a taller run of ink belongs to a sign
_SHORTEST_SEED = 6  # columns that give a stroke its first direction
_MEMORY = 14  # points from which the direction is taken
_LONGEST_BREAK = 3  # white columns that a stroke may cross
_LONGEST_COVER = 70  # columns that it may run under other ink
_STEEPEST = 2.0  # rows a column; a steeper stroke is not followed


def _middles(ink: Floats, staves: Sequence[Staff], scale: float) -> Floats:
    """At the middle pixel of each thin run down a column, its exact row. Both are by columns."""
    columns = np.pad(ink, ((0, 0), (1, 1)))
    on = (columns > _INKED).ravel()
    edges = np.flatnonzero(on[1:] != on[:-1]) + 1
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    starts, lengths = starts[lengths <= _THICKEST], lengths[lengths <= _THICKEST]
    steps = np.arange(-1, _THICKEST + 1)
    shares = columns.take(starts[:, None] + steps, mode="clip") * (steps <= lengths[:, None])
    (xs, tops), mass = np.divmod(starts, columns.shape[1]), shares.sum(axis=1)
    ys = np.clip(tops - 0.5 + shares @ steps / mass, 0, ink.shape[1] - 0.5).astype(np.float32)
    free = np.ones(len(xs), bool)
    for staff in staves:
        box, space = staff.box, staff.space / scale
        near = np.flatnonzero(np.abs(ys - box.y / scale) < box.height / scale / 2 + 3)
        line = (ys[near] - np.interp(xs[near], *(np.array(staff.middle) / scale).T)) / space
        level = (np.abs(line - line.round()) * space < 1.1) & (np.abs(line) < 2.5)
        if len(on_lines := near[level & (np.abs(xs[near] * scale - box.x) < box.width / 2 + 9)]):
            free[on_lines[mass[on_lines] < 1.25 * np.median(mass[on_lines]) + 0.45]] = False
    middles = np.zeros(ink.shape, np.float32)
    middles[xs[free], ys[free].astype(int)] = ys[free]
    return middles


class _Follower:
    """Takes both pictures by columns. Memory views give Python single pixels fastest."""

    def __init__(self, ink: Floats, middles: Floats) -> None:
        self._width, self._height = ink.shape
        self._ink: Any = ink.reshape(-1).data
        self._middles: Any = middles.reshape(-1).data

    def _take(self, x: int, y: float, top: int, bottom: int, slack: float) -> float:
        """The nearest middle within some rows of a column, which leaves the page; else 0."""
        start, nearest = x * self._height, 0.0
        for row in self._middles[start + top : start + bottom]:
            if row and abs(row - y) < slack:
                nearest, slack = row, abs(row - y)
        if nearest:
            self._middles[start + int(nearest)] = 0
        return nearest

    def seed(self, x: int, y: float) -> list[tuple[int, float]]:
        """The first few points from one on, which give a stroke its direction."""
        points: list[tuple[int, float]] = []
        for column in range(x, min(x + _SHORTEST_SEED, self._width)):
            if not (
                y := self._take(column, y, max(0, int(y) - 2), min(int(y) + 3, self._height), 2)
            ):
                break
            points.append((column, y))
        return points

    def onward(self, points: list[tuple[int, float]], way: int) -> None:
        """Add the points that continue a stroke."""
        while True:
            (x0, y0), (x1, y1) = points[-min(len(points), _MEMORY)], points[-1]
            slope, white = (y1 - y0) / (x1 - x0), 0
            for ahead in range(1, _LONGEST_COVER if abs(slope) <= _STEEPEST else 0):
                x, y = x1 + way * ahead, y1 + slope * way * ahead
                slack = min(1.1 + 0.5 * abs(slope) + 0.08 * ahead, 3.2)
                top, bottom = int(y - slack), int(y + slack) + 1
                if top < 0 or bottom > self._height or not 0 <= x < self._width:
                    return
                if row := self._take(x, y, top, bottom, slack):
                    points.append((x, row))
                    break
                start = x * self._height
                white += max(self._ink[start + top : start + bottom]) < _INKED
                if white > _LONGEST_BREAK:
                    return
            else:
                return


def _trimmed(stroke: Stroke) -> Stroke:
    """Without a few stray points beyond a long gap at either end."""
    cuts = [0, *(np.flatnonzero(stroke[1:, 0] - stroke[:-1, 0] > 4) + 1).tolist(), len(stroke)]
    solid = [(start, end) for start, end in itertools.pairwise(cuts) if end - start >= 4]
    return stroke[solid[0][0] : solid[-1][1]] if solid else stroke[:1]


def strokes(
    ink: Floats, staves: Sequence[Staff], scale: float, signs: Iterable[Box]
) -> Iterator[Stroke]:
    """The longest first. `staves` and the `signs` to pass over are `scale` times larger."""
    ink = np.asarray(cv2.transpose(ink), np.float32)
    middles = _middles(ink, staves, scale)
    for box in signs:
        left, top, right, bottom = (max(0, round(n / scale)) for xy in box.corners[::2] for n in xy)
        middles[left:right, top:bottom] = 0
    there = middles > 0
    columns, rows = np.divmod(at := np.flatnonzero(there), ink.shape[1])
    owners = cv2.connectedComponents(there.view(np.uint8))[1].take(at)
    order, sizes = np.argsort(owners, kind="stable"), np.bincount(owners)
    follower, ends = _Follower(ink, middles), sizes.cumsum()
    for label in np.argsort(-sizes, kind="stable")[: (sizes >= _SHORTEST_SEED).sum()]:
        piece = order[ends[label] - sizes[label] : ends[label]]
        # A piece may fork. It is entered in the middle, since its ends may turn into another.
        while len(piece := piece[middles.take(at[piece]) > 0]) >= _SHORTEST_SEED:
            middle = piece[max(0, len(piece) - _SHORTEST_SEED) // 2]
            if len(points := follower.seed(int(columns[middle]), int(rows[middle]))) < 4:
                break
            follower.onward(points, 1)
            points.reverse()
            follower.onward(points, -1)
            yield _trimmed(np.array(points[::-1]))
