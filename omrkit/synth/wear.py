"""What presses, pencils, scanners and phones do to a clean page."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from omrkit.page import Floats, Pixels, ink_of
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.synth.pages import LabelledPage

KINDS = ("print", "photo")
_GRAIN_SIZE = 1024  # pixels a side of the tile that noise is cut from


def _floats(array: object) -> Floats:
    return np.asarray(array, np.float32)


def _blurred(image: Floats, across: float, down: float | None = None) -> Floats:
    return _floats(cv2.GaussianBlur(image, (0, 0), sigmaX=across, sigmaY=down or across))


@cache
def _grain_tile(size: float) -> Floats:
    white = np.random.default_rng(0).standard_normal((_GRAIN_SIZE, _GRAIN_SIZE), np.float32)
    tile = _blurred(white, size)
    return _floats(tile / tile.std())


def _grain(shape: tuple[int, ...], size: float, rng: Generator) -> Floats:
    """Noise of unit spread in blobs of a size. Cutting it from a tile is what makes it cheap."""
    tile = _grain_tile(size)
    if max(shape) >= _GRAIN_SIZE:
        tile = np.pad(tile, ((0, shape[0]), (0, shape[1])), "wrap")
    top, left = (rng.integers(side - need) for side, need in zip(tile.shape, shape, strict=True))
    return tile[top : top + shape[0], left : left + shape[1]]


def _swell(shape: tuple[int, ...], across: int, down: int, rng: Generator) -> Floats:
    """Smooth noise with so many turns each way."""
    knots = rng.standard_normal((down, across), np.float32)
    return _floats(cv2.resize(knots, shape[::-1], interpolation=cv2.INTER_CUBIC))


def _pencil(ink: Floats, rng: Generator) -> Floats:
    height, width = ink.shape
    marks = np.zeros_like(ink)
    for _ in range(1 + ink.size // 400_000):
        turns = np.cumsum(rng.normal(rng.normal(0, 0.2), 0.25, 30)) + rng.uniform(0, 2 * math.pi)
        steps = np.stack([np.cos(turns), np.sin(turns)], axis=1) * rng.uniform(3, 14)
        line = np.cumsum(steps, axis=0) + rng.uniform((0, 0), (width, height))
        cv2.polylines(marks, [line.astype(np.int32)], False, (1.0,), int(rng.integers(1, 4)))
    return np.maximum(ink, marks * (rng.uniform(0.5, 1) + 0.3 * _grain(ink.shape, 1, rng)))


def _line_darkness(soft: Floats) -> float:
    """How dark the thin horizontal lines are: most ridges down a column are staff lines."""
    above, here, below = soft[:-2, ::16], soft[1:-1, ::16], soft[2:, ::16]
    ridges = here[(here > above) & (here >= below) & (here > 0.12)]
    return float(np.quantile(ridges, 0.35)) if ridges.size else 1.0


def old_print(ink: Floats, rng: Generator) -> Floats:
    """Ink that spread or starved, on specked paper, through a black-and-white scanner.

    `ink` is 1 where the page is black, at about 20 pixels a staff space.
    """
    if rng.random() < 0.25:
        ink = _pencil(ink, rng)
    soft = _blurred(ink, rng.uniform(0.6, 1.7), rng.uniform(0.6, 1.5))
    rough = 1 + rng.uniform(0.03, 0.2) * _grain(ink.shape, rng.choice((0.8, 1.5, 2.5)), rng)
    # Staff lines may break, but a scanner that lost them all would have been set darker.
    usual = min(rng.uniform(0.22, 0.6), rng.uniform(0.65, 1.0) * _line_darkness(soft))
    level = usual * (1 + rng.uniform(0, 0.16) * _grain(ink.shape, 14, rng))
    printed = _floats(np.clip((soft * rough - level) * rng.choice((5, 50)) + 0.5, 0, 1))
    printed[soft < 0.03] = 0
    if rng.random() < 0.4:
        printed[_grain(ink.shape, rng.choice((0.8, 1.5)), rng) > rng.uniform(2.9, 4)] = 1
    if rng.random() < 0.25:
        printed[_grain(ink.shape, rng.choice((0.8, 1.5)), rng) > rng.uniform(1.8, 3)] = 0
    return printed


def photograph(ink: Floats, rng: Generator) -> Floats:
    """A soft, noisy, compressed picture, with the back of the sheet showing through."""
    soft = _blurred(ink, rng.uniform(0.6, 2.0), rng.uniform(0.6, 1.8))
    if rng.random() < 0.4:  # phones sharpen
        soft = soft + rng.uniform(0.3, 1) * (soft - _blurred(soft, 3))
    soft = np.clip(soft, 0, 1) ** rng.uniform(0.65, 1.3) * rng.uniform(0.6, 1)
    if rng.random() < 0.4:
        soft = np.maximum(soft, rng.uniform(0.03, 0.2) * _blurred(ink[::-1, ::-1].copy(), 2))
    soft += rng.uniform(0, 0.06) * _grain(ink.shape, rng.choice((0.8, 1.5)), rng)
    soft += rng.uniform(0, 0.08)
    quality = (cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(20, 90)))
    packed = cv2.imencode(".jpg", np.clip(soft * 255, 0, 255).astype(np.uint8), quality)[1]
    return _floats(_floats(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE)) / 255)


@dataclass(frozen=True, eq=False)
class Bend:
    """A smooth distortion: the pixel of the flat page that each pixel of the bent one shows.

    Attributes:
        linear: The matrix of its zoom and tilt.
        shift: What is added to that.
        ripple: What is added besides, for each pixel.
    """

    linear: Floats
    shift: Floats
    ripple: Floats

    @classmethod
    def random(
        cls,
        centre: tuple[float, float],
        shape: tuple[int, int],
        rng: Generator,
        *,
        zoom: tuple[float, float] = (1, 1),
        tilt: float = 0.01,
        sway: float = 1.0,
    ) -> Bend:
        """A view of `shape` about a point, tilted by about `tilt` radians and `sway` pixels."""
        turn, lean = rng.normal(0, tilt), rng.normal(0, tilt)
        linear = _floats([[1 / zoom[0], lean - turn], [turn, 1 / zoom[1]]])
        shift = _floats(centre) - linear @ _floats(shape[::-1]) / 2
        ripple = sway * np.stack([_swell(shape, 4, 3, rng), _swell(shape, 4, 3, rng)], axis=-1)
        return cls(linear, shift, _floats(ripple))

    def picture(self, image: Pixels) -> Pixels:
        """The view of a flat picture, with paper beyond its edges."""
        rows, columns = self.ripple.shape[:2]
        x = np.arange(columns, dtype=np.float32)[None] + 0.5
        y = np.arange(rows, dtype=np.float32)[:, None] + 0.5
        across, down = (
            self.ripple[..., axis] + a * x + (b * y + self.shift[axis] - 0.5)
            for axis, (a, b) in enumerate(self.linear)
        )
        return np.asarray(cv2.remap(image, across, down, cv2.INTER_LINEAR, borderValue=(255,)))

    def points(self, flat: Floats) -> Floats:
        """Where points (rows of x, y) of the flat page land."""
        inverse = np.linalg.inv(self.linear).T
        bent = (flat - self.shift) @ inverse
        limit = np.array(self.ripple.shape[1::-1]) - 1
        for _ in range(3):
            at = np.clip(bent, 0, limit).astype(int)
            bent = (flat - self.shift - self.ripple[at[..., 1], at[..., 0]]) @ inverse
        return _floats(bent)

    def symbol(self, symbol: Symbol) -> Symbol:
        """A symbol of the flat page, where it lands."""
        moved = [(x, y) for x, y in self.points(_floats(symbol.box.corners + symbol.outline))]
        outline = tuple((float(x), float(y)) for x, y in moved[4:])
        return replace(symbol, box=Box.around(moved[:4]), outline=outline)


def line_zone(ink: Floats, staffless: Floats) -> NDArray[np.bool_]:
    """Where ink, once it has spread, owes more to a staff line than to a symbol."""
    lines, symbols = _blurred(_floats(ink - staffless), 1.2), _blurred(staffless, 1.2)
    return np.asarray((lines > 0.01) & (lines > symbols) & (staffless < 0.5))


def worn(page: LabelledPage, kind: str, rng: Generator) -> LabelledPage:
    """A whole page as a skewed scan ("print") or a curved, unevenly lit "photo"."""
    height, width = page.image.shape
    margin, photo = int(8 * page.staff_space), kind == "photo"
    shape = (height + margin, width + margin)
    sway = page.staff_space * (0.5 if photo else 0.08)
    bend = Bend.random((width / 2, height / 2), shape, rng, sway=sway)
    ink = ink_of(bend.picture(page.image))
    spoiled = photograph(ink, rng) if photo else old_print(ink, rng)
    light = 255 * np.clip(0.7 + 0.15 * _swell(shape, 3, 3, rng), 0.3, 1) if photo else 255
    staffless = None
    if page.staffless is not None:
        lines = line_zone(ink, ink_of(bend.picture(page.staffless)))
        staffless = ((1 - np.where(lines, np.median(spoiled), spoiled)) * light).astype(np.uint8)
    graph = NotationGraph(tuple(map(bend.symbol, page.graph.symbols)), page.graph.edges)
    image = ((1 - spoiled) * light).astype(np.uint8)
    return LabelledPage(image, page.staff_space, graph, worn=True, staffless=staffless)
