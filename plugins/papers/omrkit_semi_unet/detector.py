"""The `semi-unet` stage: from a mask of noteheads to symbols with outlines."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.sdk.augment import VIEW_SPACE
from omrkit.sdk.detection import head_classes
from omrkit.sdk.tiles import ink_at_space, map_by_tiles
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol

STAGE = "semi-unet"
SHIPPED = Path(__file__).with_name("semi-unet.onnx")
_SMALLEST_AREA = 0.06 * VIEW_SPACE**2  # pixels; a smaller blob is a speck
_USUAL_AREA = 1.15 * VIEW_SPACE**2  # of a printed head
Mask = NDArray[np.bool_]


def _separated(blob: Mask) -> Iterator[Mask]:
    """A chord's heads touch. Each gets the pixels nearest to one of the blob's fattest points."""
    count = round(blob.sum() / _USUAL_AREA)
    if count < 2 or len(blob) < 1.4 * VIEW_SPACE:
        yield blob
        return
    depth = cv2.distanceTransform(np.pad(blob, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    rows, columns = np.indices(blob.shape)
    distances: list[NDArray[np.float64]] = []
    while len(distances) <= count and depth.max() > 0.3 * VIEW_SPACE:
        y, x = np.unravel_index(depth.argmax(), depth.shape)
        distances.append(np.hypot(rows - y, (columns - x) * 0.8))
        depth[distances[-1] < 0.75 * VIEW_SPACE] = 0
    owner = np.argmin(distances, axis=0) if distances else np.zeros(blob.shape, int)
    yield from (blob & (owner == head) for head in range(max(1, len(distances))))


class SemiUnetDetector:
    """Each head's outline encloses its pixels."""

    def __init__(self, weights: Path | None = None, threshold: float = 0.5) -> None:
        self._model, self._threshold = OnnxModel(weights or SHIPPED, STAGE), threshold

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        chances = map_by_tiles(
            ink_at_space(page, VIEW_SPACE), lambda tile: self._model(tile[None, None])[0][0, 0]
        )
        _, blobs, stats, _ = cv2.connectedComponentsWithStats(
            (chances > self._threshold).astype(np.uint8)
        )
        scale, found = (page.staff_space or VIEW_SPACE) / VIEW_SPACE, []
        for number, (left, top, width, height, area) in enumerate(stats.tolist()):
            window = np.s_[top : top + height, left : left + width]
            for head in (
                _separated(blobs[window] == number) if number and area > _SMALLEST_AREA else ()
            ):
                contours, _ = cv2.findContours(
                    head.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
                )
                points = max(contours, key=cv2.contourArea)[:, 0] + (left, top)
                box = Box.around(np.array([points.min(axis=0), points.max(axis=0) + 1]) * scale)
                outline = tuple((x, y) for x, y in ((points + 0.5) * scale).tolist())
                found.append((box, round(float(chances[window][head].mean()), 3), outline))
        labels = head_classes([box for box, _, _ in found], page, symbols)
        return [
            Symbol(label, box, confidence, outline=outline)
            for label, (box, confidence, outline) in zip(labels, found, strict=True)
        ]
