from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.sdk.augment import VIEW_SPACE
from omrkit.sdk.tiles import ink_at_space, map_by_tiles
from omrkit.sdk.weights import OnnxModel


class Eraser:
    def __init__(self, weights: Path) -> None:
        self.net = OnnxModel(weights, "eraser")

    def remove_staves(self, page: Page, layout: Layout) -> Page:
        ink = ink_at_space(page, VIEW_SPACE)
        logits = map_by_tiles(ink, lambda tile: self.net(tile[None, None])[0][0, 0])
        lines = cv2.resize(logits, page.image.shape[::-1]) > 0
        return replace(page, image=np.where(lines, 255, page.image).astype(np.uint8))
