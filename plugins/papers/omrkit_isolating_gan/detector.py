"""The `isolating-gan` stage."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Page
from omrkit.sdk.tiles import ink_at_space
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol
from omrkit_isolating_gan import CLASSES
from omrkit_isolating_gan.regions import SPACE, STRIDE, regions

STAGE = "isolating-gan"
SHIPPED = Path(__file__).with_name("isolating-gan.onnx")
_BAND = 512  # rows of pixels in one run of the nets
_BORDER = 64  # rows of context over and under them
_WEAKEST_PEAK = 0.2  # of the heat map; a lower one is no candidate
_SURE_PEAK = 0.7  # a centre between two cells lowers its peak to about this


def _peaks(maps: Floats, scale: float) -> Iterator[Symbol]:
    heat = 0.5 + np.tanh(maps[: len(CLASSES)] / 2) / 2
    best = heat.max(axis=0)
    tops = (best >= cv2.dilate(best, np.ones((5, 3), np.uint8))) & (best > _WEAKEST_PEAK)
    for row, column in np.argwhere(tops).tolist():
        dx, dy, *sizes = maps[len(CLASSES) :, row, column].tolist()
        centre = (np.array([column + dx, row + dy]) + 0.5) * STRIDE
        half = np.exp(np.minimum(sizes, 2)) * SPACE / 2
        box = Box.around((np.array([centre - half, centre + half]) * scale).round(1).tolist())
        confidence = float(best[row, column]) / _SURE_PEAK
        yield Symbol(
            CLASSES[int(heat[:, row, column].argmax())],
            box,
            round(float(np.tanh(confidence**2 * 1.5)), 3),
        )


class IsolatingGanDetector:
    """The nets are fully convolutional, so overlapping regions share one pass over the page."""

    def __init__(self, weights: Path | None = None, isolate: bool = True) -> None:
        self._model, self._output = OnnxModel(weights or SHIPPED, STAGE), 0 if isolate else 1

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        space, ink, edge = page.staff_space or SPACE, ink_at_space(page, SPACE), _BORDER // STRIDE
        padded = np.pad(ink, ((_BORDER, _BORDER + -len(ink) % _BAND), (0, -ink.shape[1] % 8)))
        bands = (
            padded[None, None, top : top + _BAND + 2 * _BORDER] for top in range(0, len(ink), _BAND)
        )
        maps = np.concatenate(
            [self._model(band)[self._output][0, :, edge:-edge] for band in bands], axis=1
        )
        zones = np.array([zone.corners[::2] for zone in regions(symbols, space)]).reshape(-1, 2, 2)
        return [
            symbol
            for symbol in _peaks(maps, space / SPACE)
            if (
                (zones[:, 0] <= (symbol.box.x, symbol.box.y))
                & (zones[:, 1] >= (symbol.box.x, symbol.box.y))
            )
            .all(axis=1)
            .any()
        ]
