"""Training crops for the box detectors: worn views of pages, with each symbol's box and class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from omrkit.learning import views
from omrkit.learning.boxes import BOX_CLASSES, SPACE
from omrkit.learning.material import Leaf, Pool
from omrkit.page import Floats, ink_of
from omrkit.synth.pages import LabelledPage

HEIGHT, WIDTH = 192, 256
_POOL, _PACE = 48, 6
_WHOLE = 0.6  # the share of a box that must lie in the crop for it to count as seen
_INDEX = {label: index for index, label in enumerate(BOX_CLASSES)}


class BoxCrop(NamedTuple):
    """Ink, and boxes clipped to it. A symbol that the edge cuts too much has the class -1."""

    ink: Floats
    boxes: Floats
    classes: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class _Sheet:
    page: LabelledPage
    corners: Floats
    classes: NDArray[np.int64]

    @classmethod
    def of(cls, page: LabelledPage) -> _Sheet:
        symbols = [symbol for symbol in page.graph.symbols if symbol.label in _INDEX]
        # Only a beam's outline is a quadrilateral, and its box is tight only around that.
        corners = [s.outline if len(s.outline) == 4 else s.box.corners for s in symbols]
        classes = np.array([_INDEX[symbol.label] for symbol in symbols], np.int64)
        return cls(page, np.array(corners, np.float32).reshape(-1, 4, 2), classes)

    def crop(self, rng: Generator) -> BoxCrop:
        page, shrink = self.page, views.SPACE / SPACE
        centre = views.somewhere(page, rng)
        if len(self.classes):  # rare classes more often
            odds = np.bincount(self.classes)[self.classes] ** -0.6
            place = self.corners[rng.choice(len(odds), p=odds / odds.sum())].mean(axis=0)
            centre = tuple(place + rng.normal(0, 3 * page.staff_space, 2))
        shape = (round(HEIGHT * shrink), round(WIDTH * shrink))
        bend = views.view(page, centre, shape, rng, tilt=0.003)
        ink = views.weathered(ink_of(bend.picture(page.image)), page, rng)
        corners = bend.points(self.corners) / shrink
        # The mean of each side's ends: a tilt would otherwise triple a stem's width.
        sides = np.sort(corners, axis=1)
        boxes = np.concatenate([sides[:, :2].mean(axis=1), sides[:, 2:].mean(axis=1)], axis=1)
        beams = self.classes == _INDEX["beam"]
        boxes[beams] = np.concatenate([sides[beams, 0], sides[beams, 3]], axis=1)
        clipped = np.clip(boxes, 0, (WIDTH, HEIGHT) * 2).astype(np.float32)
        seen = _areas(clipped) / np.maximum(_areas(boxes), 1e-6)
        small = np.asarray(
            cv2.resize(ink, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), np.float32
        )
        return BoxCrop(
            small, clipped[seen > 0], np.where(seen > _WHOLE, self.classes, -1)[seen > 0]
        )


def _areas(boxes: Floats) -> Floats:
    return np.asarray(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1))


class BoxBatches:
    """The crops of every step, fixed by the seed."""

    def __init__(self, leaves: Sequence[Leaf], size: int, seed: int) -> None:
        self._pool, self._size, self._seed = Pool(leaves, _Sheet.of, seed, _POOL, _PACE), size, seed

    def __call__(self, step: int) -> list[BoxCrop]:
        rng = np.random.default_rng((self._seed, step))
        return [sheet.crop(rng) for sheet in self._pool.draw(step, self._size, rng)]
