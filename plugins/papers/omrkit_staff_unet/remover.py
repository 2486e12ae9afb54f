"""The `staff-unet` stage."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Page
from omrkit.sdk.augment import VIEW_SPACE
from omrkit.sdk.keras import load_model
from omrkit.sdk.tiles import ink_at_space, map_by_tiles
from omrkit_staff_unet.network import SHIPPED, STAGE


class StaffUnet:
    """Whitens the pixels that the net gives to staff lines, and leaves the others as they are."""

    def __init__(self, weights: Path | None = None, threshold: float = 0.5) -> None:
        self._model, self._threshold = load_model(weights or SHIPPED, STAGE)[0], threshold

    def _chances(self, tile: Floats) -> Floats:
        logits = self._model.predict_on_batch(tile[None, ..., None])[0, ..., 0]
        return np.asarray(0.5 + np.tanh(logits / 2) / 2, np.float32)

    def remove_staves(self, page: Page, layout: Layout) -> Page:
        chances = cv2.resize(
            map_by_tiles(ink_at_space(page, VIEW_SPACE), self._chances), page.image.shape[::-1]
        )
        return replace(
            page, image=np.where(chances > self._threshold, 255, page.image).astype(np.uint8)
        )
