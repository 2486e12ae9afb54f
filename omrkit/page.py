"""A page's picture, and the way back from it to the file it came from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from omrkit.symbols import Box, Point, plain_number, plain_points

__all__ = ["Floats", "Page", "Pixels", "Source", "SourceMap", "ink_of"]

Pixels = NDArray[np.uint8]
Floats = NDArray[np.float32]
_GRID_STEP = 32  # pixels between the points of a composed map; a page's curl is far smoother
_INVERSE_ROUNDS = 8  # each takes most of the error that is left


def ink_of(image: Pixels) -> Floats:
    """How black each pixel is, from 0 to 1."""
    return np.multiply(255 - image, np.float32(1 / 255), dtype=np.float32)


@dataclass(frozen=True, slots=True)
class Source:
    """Where a page came from.

    Attributes:
        path: The file.
        number: Its page there, from 1.
        width: In pixels, as it was loaded.
        height: Likewise.
        dpi: Its pixels an inch as loaded, if the file says.
    """

    path: str
    number: int
    width: int
    height: int
    dpi: float | None = None


@dataclass(frozen=True, slots=True)
class SourceMap:
    """The way from a page's pixels to its source's. The default is the identity.

    Attributes:
        step: The page's pixels between two points of the grid.
        grid: The source's (x, y) at each of these points, row by row. Between and beyond them the
            map is linear.
    """

    step: float = 1.0
    grid: tuple[tuple[Point, ...], ...] = (((0.0, 0.0), (1.0, 0.0)), ((0.0, 1.0), (1.0, 1.0)))

    def __post_init__(self) -> None:
        object.__setattr__(self, "step", plain_number(self.step))
        rows = (tuple((_shared(x), _shared(y)) for x, y in plain_points(row)) for row in self.grid)
        object.__setattr__(self, "grid", tuple(rows))

    def point(self, x: float, y: float) -> Point:
        """A point of the page, in the source's pixels."""
        column = min(max(int(x / self.step), 0), len(self.grid[0]) - 2)
        row = min(max(int(y / self.step), 0), len(self.grid) - 2)
        across, down = x / self.step - column, y / self.step - row
        (ax, ay), (bx, by) = self.grid[row][column : column + 2]
        (cx, cy), (dx, dy) = self.grid[row + 1][column : column + 2]
        upper_x, upper_y = ax + (bx - ax) * across, ay + (by - ay) * across
        lower_x, lower_y = cx + (dx - cx) * across, cy + (dy - cy) * across
        return upper_x + (lower_x - upper_x) * down, upper_y + (lower_y - upper_y) * down

    def box(self, box: Box) -> Box:
        """A box of the page, in the source's pixels."""
        (ax, ay), (bx, by) = self.point(box.left, box.top), self.point(box.right, box.top)
        (cx, cy), (dx, dy) = self.point(box.left, box.bottom), self.point(box.right, box.bottom)
        xs, ys = (ax, bx, cx, dx), (ay, by, cy, dy)
        return Box(*[float(round(side, 1)) for side in (min(xs), min(ys), max(xs), max(ys))])

    @classmethod
    def of(cls, step: float, grid: NDArray[Any]) -> SourceMap:
        """A map from an array of rows of (x, y)."""
        return cls(
            step, tuple(tuple(map(tuple, row)) for row in grid.astype(float).round(1).tolist())
        )

    @classmethod
    def affine(cls, matrix: ArrayLike) -> SourceMap:
        """A map from a matrix of two rows, ((a, b, left), (c, d, top)), as OpenCV writes them."""
        rows = np.asarray(matrix, float)
        if rows.shape != (2, 3):
            raise ValueError("an affine matrix has two rows of three numbers")
        return cls(1.0, (np.array(cls().grid) @ rows[:, :2].T + rows[:, 2]).tolist())

    def compose(self, inner: SourceMap, width: float, height: float) -> SourceMap:
        """The map of a new picture of this size, from which `inner` leads to this map's page."""
        columns, rows = (
            np.arange(max(1, math.ceil(side / _GRID_STEP)) + 1) * _GRID_STEP
            for side in (width, height)
        )
        grid = np.stack(np.meshgrid(columns, rows), axis=-1)
        return SourceMap(float(_GRID_STEP), self.points(inner.points(grid)).round(2).tolist())

    def crop(self, box: Box) -> SourceMap:
        """The map of the part of the page that lies in a box."""
        shift = SourceMap.affine(((1, 0, box.left), (0, 1, box.top)))
        return self.compose(shift, box.width, box.height)

    def scale(self, factor: float) -> SourceMap:
        """The map of the page after it was enlarged by a factor."""
        return replace(self, step=self.step * factor)

    def points(self, points: NDArray[Any]) -> NDArray[np.float64]:
        """Like `point`, for an array whose last axis is (x, y)."""
        return _interpolated(np.array(self.grid, float), np.asarray(points, float) / self.step)

    def inverse(self, points: NDArray[np.floating]) -> NDArray[np.float64]:
        """Rows (x, y) of the source's pixels, in the page's."""
        grid, wanted = np.array(self.grid, float), np.asarray(points, float)
        sides = (np.array(grid.shape[1::-1]) - 1) * self.step
        # The map is nearly affine, so steps by its overall slope converge.
        slope = np.array([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) / sides[:, None]
        undo, at = np.linalg.inv(slope), np.zeros_like(wanted)
        for _ in range(_INVERSE_ROUNDS):
            at += (wanted - _interpolated(grid, at / self.step)) @ undo
        return at


@lru_cache(maxsize=50_000, typed=True)
def _shared(coordinate: float) -> float:
    """Tenths of a pixel recur on every page, and a long score has room for one of each."""
    return coordinate + 0  # which makes -0.0 the 0.0 that it equals, whichever comes first


def _interpolated(grid: NDArray[np.float64], at: NDArray[np.float64]) -> NDArray[np.float64]:
    """The grid's values at points that are counted in its cells."""
    corner = np.clip(at.astype(int), 0, np.array(grid.shape[1::-1]) - 2)
    x, y, (across, down) = corner[..., 0], corner[..., 1], np.split(at - corner, 2, axis=-1)
    upper = grid[y, x] + (grid[y, x + 1] - grid[y, x]) * across
    lower = grid[y + 1, x] + (grid[y + 1, x + 1] - grid[y + 1, x]) * across
    return np.asarray(upper + (lower - upper) * down)


@dataclass(frozen=True, slots=True, eq=False)
class Page:
    """A read-only grey picture, 0 for ink and 255 for paper.

    Attributes:
        image: Rows of bytes.
        source: Where it came from.
        staff_space: In this picture's pixels; None until a stage has measured it.
        to_source: From this picture's pixels to the source's.
    """

    image: Pixels
    source: Source
    staff_space: float | None = None
    to_source: SourceMap = SourceMap()

    def __post_init__(self) -> None:
        if self.image.ndim != 2 or self.image.dtype != np.uint8:
            raise ValueError("a page's image is a two-dimensional array of uint8")
        view = self.image.view()
        view.flags.writeable = False
        object.__setattr__(self, "image", view)
        if self.staff_space is not None:
            object.__setattr__(self, "staff_space", plain_number(self.staff_space))

    def crop(self, box: Box) -> Page:
        """The whole pixels that a box touches, as a page that still leads to its source."""
        height, width = self.image.shape
        left, top = (max(0, math.floor(side)) for side in (box.left, box.top))
        right, bottom = min(width, math.ceil(box.right)), min(height, math.ceil(box.bottom))
        if left >= right or top >= bottom:
            raise ValueError(f"{box} holds no pixel of a page of {width} x {height}")
        to_source = self.to_source.crop(Box(left, top, right, bottom))
        return replace(self, image=self.image[top:bottom, left:right], to_source=to_source)
