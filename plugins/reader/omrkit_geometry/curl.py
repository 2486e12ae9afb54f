"""Follow a staff into a book's gutter, where it bends too steeply for the comb."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit_geometry.measure import sampled

Line = NDArray[np.floating]
_LEVEL = 0.015  # a slope: an end that is flatter is left alone
_BACK = 3  # points of the trace, whose end lags behind the bend
_AHEAD = np.arange(2.0, 200, 3)  # pixels
_TURNS = np.arange(-0.02, 0.17, 0.02)  # slopes by which a line may steepen at once
_BENDS = np.arange(0, 0.003, 0.00012)  # and for each further pixel
_THERE = 0.25  # of the lines' usual contrast; a clef and a key leave more than that


def _contrast(ink: Floats, xs: Line, ys: Line, space: float) -> Floats:
    """At each point, how much darker five lines are than the paper beside them."""
    rows = ys + np.arange(-2.5, 3, 0.5).reshape(-1, *[1] * ys.ndim) * space
    seen = sampled(ink, xs, rows.reshape(-1, len(xs))).reshape(rows.shape)
    lines = np.maximum(seen[1::2] - np.maximum(seen[:-1:2], seen[2::2]), 0)
    return np.asarray(np.sort(lines, axis=0)[:4].mean(axis=0))


def _onward(ink: Floats, xs: Line, ys: Line, space: float) -> tuple[Line, Line]:
    """The trace with the parabola from near its last point that keeps longest to the lines."""
    slope = (ys[-_BACK] - ys[-_BACK - 4]) / abs(xs[-_BACK] - xs[-_BACK - 4])
    if abs(slope) < _LEVEL:
        return xs, ys
    columns = xs[-_BACK] + np.sign(xs[-1] - xs[0]) * _AHEAD
    bends = (_TURNS[:, None, None] * _AHEAD + _BENDS[:, None] * _AHEAD**2).reshape(-1, len(_AHEAD))
    rows = ys[-_BACK] + slope * _AHEAD + np.sign(slope) * bends
    usual = max(float(np.median(_contrast(ink, xs, ys, space))), 0.05)
    gains = np.cumsum(np.minimum(_contrast(ink, columns, rows, space) / usual, 1) - _THERE, axis=1)
    best, last = np.unravel_index(gains.argmax(), gains.shape)
    if _AHEAD[last] < abs(xs[-1] - xs[-_BACK]) + space:
        return xs, ys
    return (
        np.concatenate([xs[: 1 - _BACK], columns[: last + 1]]),
        np.concatenate([ys[: 1 - _BACK], rows[best, : last + 1]]),
    )


def with_curled_ends(ink: Floats, xs: Line, ys: Line, space: float) -> tuple[Line, Line]:
    for _ in range(2 * (len(xs) > 4 * _BACK)):
        xs, ys = _onward(ink, xs[::-1], ys[::-1], space)
    return xs, ys
