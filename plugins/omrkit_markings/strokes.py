"""Follow thin, mostly level strokes through the staff lines and stems that cross them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Floats
from omrkit.symbols import Box

SPACE = 10.0  # pixels; all lengths here are at this scale
Stroke = NDArray[np.float64]  # rows of (x, y), from left to right
_INKED, _THICKEST, _SHORTEST_SEED = 0.22, 6, 6
_MEMORY = 14  # points from which the direction is taken
_LONGEST_BREAK, _LONGEST_COVER = 3, 70  # in white, and under other ink
_STEEPEST = 2.0


def _middles(ink: Floats, staves: Sequence[Staff], scale: float) -> Floats:
    """At the pixel in the middle of each thin run down a column, that middle's exact row."""
    columns = np.asarray(cv2.transpose(cv2.copyMakeBorder(ink, 1, 1, 0, 0, cv2.BORDER_CONSTANT)))
    on = (columns > _INKED).ravel()
    edges = np.flatnonzero(on[1:] != on[:-1]) + 1
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    starts, lengths = starts[lengths <= _THICKEST], lengths[lengths <= _THICKEST]
    steps = np.arange(-1, _THICKEST + 1)
    shares = columns.take(starts[:, None] + steps, mode="clip") * (steps <= lengths[:, None])
    (xs, tops), mass = np.divmod(starts, columns.shape[1]), shares.sum(axis=1)
    ys = np.clip(tops - 0.5 + shares @ steps / mass, 0, len(ink) - 0.5).astype(np.float32)
    free = np.ones(len(xs), bool)
    for staff in staves:
        box, space = staff.box, staff.space / scale
        near = np.flatnonzero(np.abs(ys - box.y / scale) < box.height / scale / 2 + 3)
        line = (ys[near] - np.interp(xs[near], *(np.array(staff.middle) / scale).T)) / space
        level = (np.abs(line - line.round()) * space < 1.1) & (np.abs(line) < 2.5)
        if len(own := near[level & (np.abs(xs[near] * scale - box.x) < box.width / 2 + 9)]):
            free[own[mass[own] < 1.25 * np.median(mass[own]) + 0.45]] = False
    middles = np.zeros(ink.shape, np.float32)
    middles[ys[free].astype(int), xs[free]] = ys[free]
    return middles


class _Follower:
    def __init__(self, ink: Floats, middles: Floats) -> None:
        self._ink, self.middles = ink, middles

    def seed(self, x: int, y: float) -> list[tuple[int, float]]:
        """The first few points from one on, which give a stroke its direction."""
        points: list[tuple[int, float]] = []
        for column in range(x, min(x + _SHORTEST_SEED, self._ink.shape[1])):
            around = self.middles[max(0, int(y) - 2) : int(y) + 3, column].tolist()
            off, y = min((abs(row - y), row) for row in around)
            if not y or off >= 2:
                break
            points.append((column, y))
            self.middles[int(y), column] = 0
        return points

    def onward(self, points: list[tuple[int, float]], way: int) -> None:
        """Add the points that continue a stroke, and take them off the page."""
        x, white, (height, width) = points[-1][0], 0, self._ink.shape
        while 0 <= (x := x + way) < width and abs(x - points[-1][0]) < _LONGEST_COVER:
            (x0, y0), (x1, y1) = points[-min(len(points), _MEMORY)], points[-1]
            slope, ahead = (y1 - y0) / (x1 - x0), abs(x - x1)
            y = y1 + slope * (x - x1)
            slack = min(1.1 + 0.5 * abs(slope) + 0.08 * ahead, 3.2)
            top, bottom = int(y - slack), int(y + slack) + 1
            if top < 0 or bottom > height or abs(slope) > _STEEPEST:
                return
            rows = [row for row in self.middles[top:bottom, x].tolist() if abs(row - y) < slack]
            if rows:
                points.append((x, row := min(rows, key=lambda row: abs(row - y))))
                self.middles[int(row), x], white = 0, 0
            else:
                white += max(self._ink[top:bottom, x].tolist()) < _INKED
                if white > _LONGEST_BREAK:
                    return


def _trimmed(stroke: Stroke) -> Stroke:
    """Without a few stray points beyond a long gap at either end."""
    runs = np.split(stroke, np.flatnonzero(np.diff(stroke[:, 0]) > 4) + 1)
    solid = [index for index, run in enumerate(runs) if len(run) >= 4]
    return np.concatenate(runs[solid[0] : solid[-1] + 1]) if solid else stroke[:1]


def strokes(
    ink: Floats, staves: Sequence[Staff], scale: float, signs: Iterable[Box]
) -> Iterator[Stroke]:
    """The longest first. `staves` and the `signs` to pass over are `scale` times larger."""
    middles = _middles(ink, staves, scale)
    for box in signs:
        (left, top), (right, bottom) = np.maximum(np.array(box.corners[::2]) / scale, 0).round()
        middles[int(top) : int(bottom), int(left) : int(right)] = 0
    _, labels = cv2.connectedComponents((middles > 0).view(np.uint8))
    rows, columns = np.divmod(at := np.flatnonzero(labels), ink.shape[1])
    owners = labels.take(at)
    order, sizes = np.lexsort((columns, owners)), np.bincount(owners)
    follower, ends = _Follower(ink, middles), sizes.cumsum()
    for label in np.argsort(-sizes, kind="stable")[: (sizes >= _SHORTEST_SEED).sum()]:
        piece = order[ends[label] - sizes[label] : ends[label]]
        # A piece may fork. It is entered in the middle, since its ends may turn into another.
        while len(piece := piece[middles[rows[piece], columns[piece]] > 0]) >= _SHORTEST_SEED:
            middle = piece[max(0, len(piece) - _SHORTEST_SEED) // 2]
            if len(points := follower.seed(int(columns[middle]), int(rows[middle]))) < 4:
                break
            follower.onward(points, 1)
            points.reverse()
            follower.onward(points, -1)
            yield _trimmed(np.array(points[::-1]))
