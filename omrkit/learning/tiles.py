"""Run a net from pixels to pixels over a whole page, tile by tile."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import cv2
import numpy as np

from omrkit.page import Floats, Page, ink_of

_TILE, _BORDER = 640, 48  # pixels; the border is context, and its answers are thrown away


def at_space(page: Page, space: float) -> Floats:
    """A page's ink at another staff space."""
    scale, image = space / (page.staff_space or space), page.image
    if scale != 1:
        way = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
        image = np.asarray(cv2.resize(image, None, fx=scale, fy=scale, interpolation=way))
    return ink_of(image)


def tiled(ink: Floats, net: Callable[[Floats], Floats]) -> Floats:
    """The net's map of the whole picture. Tiles without ink are zero."""
    inner = _TILE - 2 * _BORDER
    padded = np.pad(ink, [(_BORDER, _BORDER + -side % inner) for side in ink.shape])
    answer = np.zeros([side - 2 * _BORDER for side in padded.shape], np.float32)
    for top, left in itertools.product(*(range(0, side, inner) for side in ink.shape)):
        if ink[top : top + inner, left : left + inner].max() > 0.3:
            tile = net(padded[top : top + _TILE, left : left + _TILE])
            answer[top : top + inner, left : left + inner] = tile[
                _BORDER:-_BORDER, _BORDER:-_BORDER
            ]
    return answer[: ink.shape[0], : ink.shape[1]]
