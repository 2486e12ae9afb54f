"""A page of the source as it was read: upright, flat, and at one size of staff."""

from __future__ import annotations

import statistics
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from omrkit.errors import InputError
from omrkit.files.pages import load_page
from omrkit.page import Pixels, Source, SourceMap
from omrkit.result import PageReading
from omrkit.symbols import Box

_SPACE = 14  # pixels a staff space: still sharp when zoomed to twice a laptop's size
_QUALITY = 60  # WebP's: about 250 kB a page
_BESIDE = 16  # staff spaces left and right of the staves, for the names of instruments
_BEYOND = 20  # staff spaces over and under them, for titles and verses
_LONGEST_SIDE = 6000  # pixels: a phone's browser decodes little more
_MAP_STEP = 8  # pixels between the points at which the map to the source is worked out
_WHITE_PERCENTILE = 60  # most of a page is paper, so this grey can become white


@dataclass(frozen=True)
class Sheet:
    """The part of a prepared page that is shown, and the way from it to its source.

    Attributes:
        source: The page's file.
        to_source: From the prepared page's pixels.
        box: In the prepared page's pixels.
        space: The staff space there.
    """

    source: Source
    to_source: SourceMap
    box: Box
    space: float

    @classmethod
    def of(cls, page: PageReading) -> Sheet:
        """The page has staves."""
        staves = page.layout.staves
        space = statistics.median(staff.space for staff in staves)
        box = Box.around(corner for staff in staves for corner in staff.box.corners)
        beside, beyond = _BESIDE * space, _BEYOND * space
        shown = Box(box.left - beside, box.top - beyond, box.right + beside, box.bottom + beyond)
        return cls(page.source, page.to_source, shown, space)

    def picture(self) -> bytes | None:
        """As WebP; None if its file has moved or changed."""
        try:
            page = load_page(Path(self.source.path), self.source.number)
        except InputError:
            return None
        if (page.source.width, page.source.height) != (self.source.width, self.source.height):
            return None
        flat = self._flattened(page.image)
        return cv2.imencode(".webp", flat, [cv2.IMWRITE_WEBP_QUALITY, _QUALITY])[1].tobytes()

    def _flattened(self, image: Pixels) -> Pixels:
        box = self.box
        step = max(self.space / _SPACE, max(box.width, box.height) / _LONGEST_SIDE)
        across, down = (max(2, round(side / step / _MAP_STEP)) for side in (box.width, box.height))
        columns = box.left + (np.arange(across) + 0.5) * box.width / across
        rows = box.top + (np.arange(down) + 0.5) * box.height / down
        at = self.to_source.points(np.stack(np.meshgrid(columns, rows), axis=-1))
        # Shrunk first, or thin lines would vanish.
        shrink = max(1.0, float(np.hypot(*(at[0, 1] - at[0, 0]))) / _MAP_STEP)
        small = cv2.resize(image, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
        coarse = (at / shrink - 0.5).astype(np.float32)
        fine = cv2.resize(coarse, None, fx=_MAP_STEP, fy=_MAP_STEP, interpolation=cv2.INTER_LINEAR)
        flat = cv2.remap(small, fine[..., 0], fine[..., 1], cv2.INTER_LINEAR, borderValue=[255])
        paper = max(float(np.percentile(small[::4, ::4], _WHITE_PERCENTILE)), 1.0)
        return np.asarray(cv2.convertScaleAbs(flat, alpha=255 / paper), np.uint8)


def decoded(picture: bytes) -> Pixels:
    return np.asarray(
        cv2.imdecode(np.frombuffer(picture, np.uint8), cv2.IMREAD_GRAYSCALE), np.uint8
    )
