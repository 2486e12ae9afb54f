"""The pixels of each symbol and staff line, taken from the page's source."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.errors import InputError
from omrkit.files.pages import load_page
from omrkit.layout import Staff
from omrkit.result import PageReading
from omrkit.symbols import Point
from omrkit.vocabulary import HAIRPINS

Mask = NDArray[np.bool_]
Window = tuple[slice, slice]
_INK = 0.7  # a pixel is ink if it is darker than this share of the paper around it
_PAPER_REACH = 3  # staff spaces within which there is some paper, even beside a beam
_THICKEST_LINE = 0.3  # staff spaces: a taller run of ink on a staff line belongs to a symbol
_STROKE = 0.6  # staff spaces: the band about a staff line or a curve in which its ink lies
_CURVES = ("slur", "tie", *HAIRPINS)  # their outlines run along them, not around them


def _staff_lines(page: PageReading, staff: Staff) -> list[NDArray[np.float64]]:
    """The points of each line, in the source's pixels."""
    offsets = (np.arange(staff.lines) - (staff.lines - 1) / 2) * staff.space
    return [page.to_source.points(np.add(staff.middle, (0, offset))) for offset in offsets]


def run_lengths(mask: Mask) -> str:
    """Row by row, as "value:count"."""
    flat = mask.ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=~flat[:1]))
    counts = np.diff(starts, append=len(flat))
    return " ".join(f"{int(v)}:{count}" for v, count in zip(flat[starts], counts, strict=True))


class Ink:
    """A source's ink, parted into staff lines and the rest."""

    def __init__(self, page: PageReading, image: NDArray[np.uint8]) -> None:
        prepared = max((staff.space for staff in page.layout.staves), default=1)
        self._space = math.dist(page.to_source.point(0, 0), page.to_source.point(0, prepared))
        image = image if np.median(image) >= image.mean() else ~image  # a negative
        reach = np.ones((round(_PAPER_REACH * self._space) + 1,) * 2, np.uint8)
        ink = image < _INK * cv2.morphologyEx(image, cv2.MORPH_CLOSE, reach)
        tall = np.ones((2 * round(_THICKEST_LINE * self._space / 2) + 1, 1), np.uint8)
        thin = ink & (cv2.morphologyEx(ink.astype(np.uint8), cv2.MORPH_OPEN, tall) == 0)
        courses = [line for staff in page.layout.staves for line in _staff_lines(page, staff)]
        self.lines: Mask = thin & self._along(courses, np.s_[0 : len(ink), 0 : ink.shape[1]])
        self._symbols: Mask = ink & ~self.lines

    @classmethod
    def of(cls, page: PageReading) -> Ink | None:
        """None if a stored result has outlived its source, or that is another picture now."""
        source = page.source
        try:
            image = load_page(Path(source.path), source.number).image
        except InputError:
            return None
        return cls(page, image) if image.shape == (source.height, source.width) else None

    def _along(self, courses: Sequence[NDArray[np.float64]], window: Window) -> Mask:
        rows, columns = window
        band = np.zeros((rows.stop - rows.start, columns.stop - columns.start), np.uint8)
        points = [np.floor(c - (columns.start, rows.start)).astype(np.int32) for c in courses]
        cv2.polylines(band, points, False, (1,), max(1, round(_STROKE * self._space)))
        return band > 0

    def of_symbol(self, label: str, outline: Sequence[Point], window: Window) -> Mask:
        """The ink in its box, without staff lines; of a curve, only that along its outline."""
        ink = self._symbols[window]
        return (
            ink & self._along([np.array(outline)], window) if outline and label in _CURVES else ink
        )
