"""A page's picture, and the way back from it to the file it came from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrkit.symbols import Box, Point

__all__ = ["Floats", "Page", "Pixels", "Source", "SourceMap", "ink_of"]

Pixels = NDArray[np.uint8]
Floats = NDArray[np.float32]


def ink_of(image: Pixels) -> Floats:
    """How black each pixel is, from 0 to 1."""
    return np.multiply(255 - image, np.float32(1 / 255), dtype=np.float32)


@dataclass(frozen=True, slots=True)
class Source:
    """Where a page came from: the file, its page there from 1, and its size as loaded."""

    path: str
    number: int
    width: int
    height: int


@dataclass(frozen=True, slots=True)
class SourceMap:
    """The source's pixel for every `step`th pixel of a page, as rows of (x, y).

    Between and beyond these points the map is linear. The default is the identity.
    """

    step: float = 1.0
    grid: tuple[tuple[Point, ...], ...] = (((0.0, 0.0), (1.0, 0.0)), ((0.0, 1.0), (1.0, 1.0)))

    def point(self, x: float, y: float) -> Point:
        """A point of the page, in the source's pixels."""
        column = min(max(int(x / self.step), 0), len(self.grid[0]) - 2)
        row = min(max(int(y / self.step), 0), len(self.grid) - 2)
        across, down = x / self.step - column, y / self.step - row
        upper = _between(self.grid[row][column], self.grid[row][column + 1], across)
        lower = _between(self.grid[row + 1][column], self.grid[row + 1][column + 1], across)
        return _between(upper, lower, down)

    def box(self, box: Box) -> Box:
        """A box of the page, in the source's pixels."""
        corners: Iterable[Point] = (self.point(x, y) for x, y in box.corners)
        return Box.around((round(x, 1), round(y, 1)) for x, y in corners)

    @classmethod
    def of(cls, step: float, grid: NDArray[Any]) -> SourceMap:
        """A map from an array of rows of (x, y)."""
        return cls(
            step, tuple(tuple(map(tuple, row)) for row in grid.astype(float).round(1).tolist())
        )

    def points(self, points: NDArray[Any]) -> NDArray[np.float64]:
        """Like `point`, for an array whose last axis is (x, y)."""
        grid, at = np.array(self.grid, float), np.asarray(points, float) / self.step
        corner = np.clip(at.astype(int), 0, np.array(grid.shape[1::-1]) - 2)
        x, y, (across, down) = corner[..., 0], corner[..., 1], np.split(at - corner, 2, axis=-1)
        upper = grid[y, x] + (grid[y, x + 1] - grid[y, x]) * across
        lower = grid[y + 1, x] + (grid[y + 1, x + 1] - grid[y + 1, x]) * across
        return np.asarray(upper + (lower - upper) * down)

    def inverse(self, points: NDArray[np.floating]) -> NDArray[np.float64]:
        """Rows (x, y) of the source's pixels, in the page's."""
        grid, wanted = np.array(self.grid, float), np.asarray(points, float)
        sides = (np.array(grid.shape[1::-1]) - 1) * self.step
        # The map is nearly affine, so steps by its overall slope converge.
        slope = np.array([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) / sides[:, None]
        undo, at = np.linalg.inv(slope), np.zeros_like(wanted)
        for _ in range(8):
            at += (wanted - self.points(at)) @ undo
        return at


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


@dataclass(frozen=True, slots=True, eq=False)
class Page:
    """A read-only grey picture, 0 for ink and 255 for paper.

    `staff_space` is in this picture's pixels, and None until a stage has measured it.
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
