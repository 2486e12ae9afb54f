"""Training crops for the box detectors: worn views of pages, with each symbol's box and class."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import VIEW_SPACE, random_place, random_view, weathered
from omrkit.sdk.detection import BOX_CLASSES, BOX_SPACE
from omrkit.sdk.labelled import crop_batches
from omrkit.synth.pages import LabelledPage

__all__ = ["BoxCrop", "box_batches"]

_HEIGHT = 192  # pixels: a staff with its ledger lines and beams
_WIDTH = 256  # pixels: about a bar
_WHOLE = 0.6  # the share of a box that must lie in the crop for it to count as seen
_INDEX = {label: index for index, label in enumerate(BOX_CLASSES)}


class BoxCrop(NamedTuple):
    """One example for a box detector.

    Attributes:
        ink: At `BOX_SPACE` pixels a staff space.
        boxes: A row for each symbol, clipped to the ink.
        classes: Indices into `BOX_CLASSES`; -1 for a symbol that the edge cuts too much.
    """

    ink: Floats
    boxes: Floats
    classes: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class _BoxedPage:
    page: LabelledPage
    corners: Floats
    classes: NDArray[np.int64]

    @classmethod
    def of(cls, page: LabelledPage) -> _BoxedPage:
        symbols = [symbol for symbol in page.graph.symbols if symbol.label in _INDEX]
        # Only a beam's outline is a quadrilateral, and its box is tight only around that.
        corners = [s.outline if len(s.outline) == 4 else s.box.corners for s in symbols]
        classes = np.array([_INDEX[symbol.label] for symbol in symbols], np.int64)
        return cls(page, np.array(corners, np.float32).reshape(-1, 4, 2), classes)

    def crop(self, rng: Generator) -> BoxCrop:
        page, shrink = self.page, VIEW_SPACE / BOX_SPACE
        centre = random_place(page, rng)
        if len(self.classes):  # rare classes more often
            odds = np.bincount(self.classes)[self.classes] ** -0.6
            place = self.corners[rng.choice(len(odds), p=odds / odds.sum())].mean(axis=0)
            centre = tuple(place + rng.normal(0, 3 * page.staff_space, 2))
        shape = (round(_HEIGHT * shrink), round(_WIDTH * shrink))
        bend = random_view(page, centre, shape, rng, tilt=0.003)
        ink = weathered(ink_of(bend.picture(page.image)), page, rng)
        corners = bend.points(self.corners) / shrink
        # The mean of each side's ends: a tilt would otherwise triple a stem's width.
        sides = np.sort(corners, axis=1)
        boxes = np.concatenate([sides[:, :2].mean(axis=1), sides[:, 2:].mean(axis=1)], axis=1)
        beams = self.classes == _INDEX["beam"]
        boxes[beams] = np.concatenate([sides[beams, 0], sides[beams, 3]], axis=1)
        clipped = np.clip(boxes, 0, (_WIDTH, _HEIGHT) * 2).astype(np.float32)
        seen = _areas(clipped) / np.maximum(_areas(boxes), 1e-6)
        small = np.asarray(
            cv2.resize(ink, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_AREA), np.float32
        )
        return BoxCrop(
            small, clipped[seen > 0], np.where(seen > _WHOLE, self.classes, -1)[seen > 0]
        )


def _areas(boxes: Floats) -> Floats:
    return np.asarray(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1))


box_batches = crop_batches(_BoxedPage.crop, _BoxedPage.of)
