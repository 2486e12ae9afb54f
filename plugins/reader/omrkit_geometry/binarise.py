"""The `otsu` and `sauvola` stages: a page in black and white."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from omrkit.page import Page
from omrkit_geometry.measure import measured

_FULL_SPREAD = 128  # Sauvola's R: the greatest standard deviation of grey levels


class Otsu:
    """One threshold for the whole page, which parts its grey levels best."""

    def preprocess(self, page: Page) -> Page:
        image = cv2.threshold(page.image, 0, 255, cv2.THRESH_OTSU)[1]
        return replace(page, image=np.asarray(image, np.uint8), staff_space=measured(page))


class Sauvola:
    """A threshold for each pixel, from the mean and the spread of the grey around it."""

    def __init__(self, window: float = 3.0, k: float = 0.15) -> None:
        self._window, self._k = window, k

    def preprocess(self, page: Page) -> Page:
        space = measured(page)
        size = (max(3, round(self._window * space) | 1),) * 2
        mean = cv2.boxFilter(page.image, cv2.CV_32F, size)
        spread = np.sqrt(np.maximum(cv2.sqrBoxFilter(page.image, cv2.CV_32F, size) - mean**2, 0))
        paper = page.image > mean * (1 + self._k * (spread / _FULL_SPREAD - 1))
        return replace(page, image=paper.astype(np.uint8) * np.uint8(255), staff_space=space)
