"""Canvases of isolated symbols on white: the only labelled thing that this method learns from."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from omrkit.page import Floats
from omrkit.sdk.augment import glyph_variants, old_print, photograph
from omrkit.symbols import Point
from omrkit_isolating_gan import CLASSES
from omrkit_isolating_gan.regions import SIDE, SPACE, STRIDE

_WANTED = ("E262", "E260", "E261")  # in the order of CLASSES
# Heads, flags, rests, clefs, digits, dynamics and ornaments, which the generator must erase.
_UNWANTED = (
    *["E0A4"] * 10, "E0A3", "E0A3", "E0A2", "E240", "E241", "E242", "E243", "E4E3", "E4E5", "E4E5",
    "E4E6", "E4E7", "E050", "E062", "E05C", "E08A", "E082", "E083", "E084", "E084", "E086", "E088",
    "E881", "E883", "E884", "E886", "E520", "E522", "E566", "E263", "E264", "E4A2", "E4A2", "E650",
)  # fmt: skip
_UNWANTED_STYLES = 8  # enough for glyphs that only have to be erased


class Canvas(NamedTuple):
    """Wanted symbols among others, the same without the others, and the detector's targets."""

    cluttered: Floats
    isolated: Floats
    heat: Floats
    numbers: Floats


def _paste(canvas: Floats, stamp: Floats, left: int, top: int) -> None:
    x, y = max(left, 0), max(top, 0)
    part = stamp[y - top : max(SIDE - top, 0), x - left : max(SIDE - left, 0)]
    window = canvas[y : y + part.shape[0], x : x + part.shape[1]]
    np.maximum(window, part, out=window)


def _strokes(canvas: Floats, rng: Generator) -> None:
    """Lines, stems, beams and arcs, placed by no rule of notation."""
    marks, fine = np.zeros((SIDE, SIDE), np.uint8), 8

    def line(start: Point, end: Point, width: float) -> None:
        a, b = (
            tuple(np.rint(np.multiply(point, fine)).astype(int).tolist()) for point in (start, end)
        )
        cv2.line(marks, a, b, (255,), max(1, round(width)), cv2.LINE_AA, 3)

    top, width = rng.uniform(-4 * SPACE, SIDE - SPACE), rng.uniform(0.5, 2.4)
    for row in top + SPACE * np.arange(5) if rng.random() < 0.85 else ():
        line((0, row), (SIDE, row), width)
    for _ in range(rng.integers(4)):
        (x, y), length = rng.uniform(0, SIDE, 2), rng.uniform(-5, 5) * SPACE
        line((x, y - length / 2), (x, y + length), rng.uniform(0.5, 3))
    for _ in range(rng.poisson(0.7)):
        (x, y), run = rng.uniform(0, SIDE, 2), rng.uniform(-4, 4) * SPACE
        line((x, y), (x + run, y + run * rng.normal(0, 0.2)), rng.choice((1, 2, 7, 8)))
    if rng.random() < 0.25:
        centre, axes = rng.integers(0, SIDE, 2).tolist(), rng.integers((12, 5), (60, 25)).tolist()
        cv2.ellipse(
            marks, centre, axes, 180.0 * rng.integers(2), 0.0, 180.0, (255,), 2, cv2.LINE_AA
        )
    np.maximum(canvas, marks / np.float32(255), out=canvas)


class Canvases:
    """Pastes the glyphs of `styles` imaginary engravers at random."""

    def __init__(self, styles: int, seed: int) -> None:
        counts = dict.fromkeys(_WANTED + _UNWANTED, min(styles, _UNWANTED_STYLES))
        self._stamps = glyph_variants(counts | dict.fromkeys(_WANTED, styles), SPACE, seed)

    def _stamp(self, code: str, rng: Generator) -> Floats:
        stamp = self._stamps[code][rng.integers(len(self._stamps[code]))]
        size = rng.uniform(0.55, 0.8) if rng.random() < 0.15 else rng.normal(1, 0.04)
        shape = [max(3, round(side * size)) for side in stamp.shape[::-1]]
        return np.asarray(cv2.resize(stamp, shape, interpolation=cv2.INTER_AREA), np.float32)

    def draw(self, rng: Generator) -> Canvas:
        wanted, others = np.zeros((2, SIDE, SIDE), np.float32)
        cells = SIDE // STRIDE
        heat, numbers = (
            np.zeros((len(CLASSES), cells, cells), np.float32),
            np.full((4, cells, cells), np.nan, np.float32),
        )
        left, kind = int(rng.integers(-6, 50)), int(rng.integers(len(CLASSES)))
        for _ in range(rng.choice((0, 1, 1, 1, 2, 3, 4))):
            kind = kind if rng.random() < 0.5 else int(rng.integers(len(CLASSES)))
            stamp = self._stamp(_WANTED[kind], rng)
            (height, width), top = stamp.shape, int(rng.integers(-12, SIDE - len(stamp) + 12))
            _paste(wanted, stamp, left, top)
            x, y = (left + width / 2) / STRIDE, (top + height / 2) / STRIDE
            if 0 <= x < cells and 0 <= y < cells:
                rows, columns = np.indices((cells, cells)) + 0.5
                bell = np.exp(-((columns - x) ** 2 + (rows - y) ** 2 / 2) / 1.3)
                np.maximum(heat[kind], bell / bell.max(), out=heat[kind])
                heat[kind, int(y), int(x)] = 1
                sizes = (np.full_like(bell, math.log(side / SPACE)) for side in (width, height))
                numbers = np.where(bell > 0.25, np.stack([x - columns, y - rows, *sizes]), numbers)
            left += width + int(rng.integers(-2, 5))
            if rng.random() < 0.4:
                head = self._stamp("E0A4" if rng.random() < 0.8 else "E0A3", rng)
                _paste(others, head, left, top + int(height * rng.uniform(0.25, 0.6)))
                left += head.shape[1] + int(rng.integers(2, 10))
        for _ in range(rng.integers(5)):
            stamp, trial = (
                self._stamp(_UNWANTED[rng.integers(len(_UNWANTED))], rng),
                np.zeros_like(others),
            )
            x, y = (int(rng.integers(-side // 2, SIDE - side // 2)) for side in stamp.shape[::-1])
            _paste(trial, stamp, x, y)
            if (trial * wanted).sum() < 12:
                np.maximum(others, trial, out=others)
        _strokes(others, rng)
        cluttered, wear = np.maximum(wanted, others), rng.choice(3, p=(0.2, 0.45, 0.35))
        if wear:
            cluttered = np.clip(
                (old_print, photograph)[wear - 1](cluttered, rng) * rng.uniform(1, 1.3), 0, 1
            )
        zone = np.minimum(1, 2.5 * np.asarray(cv2.GaussianBlur(wanted, (0, 0), 0.8)))
        return Canvas(
            *(
                np.asarray(part, np.float32)
                for part in (cluttered[None], (cluttered * zone)[None], heat, numbers)
            )
        )
