"""What `Symbol.outline` must be for each class, and how a plain polygon becomes that."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from omrkit.symbols import Point, Symbol, plain_points
from omrkit.vocabulary import HAIRPINS

_CURVE_POINTS = 7  # along a slur: enough for its ends, its bulge and an S-shape
_REACH = 0.5  # of a box's longer side: how far an outline may stray from it


def _runs_rightwards(points: tuple[Point, ...]) -> bool:
    columns = [x for x, _ in points]
    return columns == sorted(columns)


def _is_wedge(points: tuple[Point, ...]) -> bool:
    """Whether four points run out along one arm, and back along the other."""
    if len(points) != 4:
        return False
    start, end, other_end, other_start = (x for x, _ in points)
    return max(start, other_start) < min(end, other_end)


def _sides(polygon: tuple[Point, ...], count: int) -> tuple[tuple[Point, ...], tuple[Point, ...]]:
    """So many points along a polygon's upper side and along its lower side, from left to right."""
    (x0, y0), (x1, y1) = np.array(polygon).T, np.roll(polygon, -1, axis=0).T
    columns = np.linspace(x0.min(), x0.max(), count)[:, None]
    crossed = (np.minimum(x0, x1) <= columns) & (columns <= np.maximum(x0, x1))
    rows = y0 + (y1 - y0) * (columns - x0) / np.where(x0 == x1, np.inf, x1 - x0)
    upper, lower = np.where(crossed, rows, np.inf).min(1), np.where(crossed, rows, -np.inf).max(1)
    return (
        plain_points(zip(columns[:, 0], upper, strict=True)),
        plain_points(zip(columns[:, 0], lower, strict=True)),
    )


def with_agreed_outline(symbol: Symbol) -> Symbol:
    """A slur or hairpin that came with a polygon, as from a mask, with the outline of its class."""
    points = symbol.outline
    if len(points) < 3:
        return symbol
    if symbol.label == "slur" and not _runs_rightwards(points):
        if _runs_rightwards(points[::-1]):
            return replace(symbol, outline=points[::-1])
        middle = np.mean(_sides(points, _CURVE_POINTS), axis=0)
        return replace(symbol, outline=plain_points(middle))
    if symbol.label in HAIRPINS and not _is_wedge(points):
        upper, lower = _sides(points, 2)
        return replace(symbol, outline=upper + lower[::-1])
    return symbol


def outline_fault(symbol: Symbol) -> str | None:
    """The rule that a symbol's outline breaks, if any."""
    if not symbol.outline:
        return None
    if len(symbol.outline) < 3:
        return "an outline must have three or more points, or none"
    box = symbol.box
    reach = np.array([box.width, box.height]) / 2 + _REACH * max(box.width, box.height)
    if not (np.abs(np.subtract(symbol.outline, (box.x, box.y))) <= reach).all():
        return "an outline must lie at its symbol's box, in the same pixels"
    return None
