"""The `symbol-net` stage: run the net where the staves are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from omrkit.layout import Layout
from omrkit.learning.tiles import at_space, music_area
from omrkit.page import Page
from omrkit.symbols import Box, Symbol
from omrkit_symbol_net.decode import decode
from omrkit_symbol_net.readout import MULTIPLE
from omrkit_symbol_net.weights import SHIPPED, SHIPPED_HANDWRITTEN, Model

_MOST_PIXELS = 4_000_000  # in one run of the net, which bounds its memory
_OVERLAP = 160  # pixels: more than the net sees to either side


def _bands(top: int, bottom: int, width: int) -> Iterator[tuple[int, int, range]]:
    """Overlapping runs of rows, each with the rows whose symbols are taken from it."""
    step = max(_MOST_PIXELS // width, 4 * _OVERLAP)
    for start in range(top, bottom, step):
        own = range(start, min(start + step, bottom))
        yield max(top, own.start - _OVERLAP), min(bottom, own.stop + _OVERLAP), own


def _placed(symbol: Symbol, left: int, top: int, scale: float) -> Symbol:
    points = [
        (round((x + left) * scale, 1), round((y + top) * scale, 1))
        for x, y in symbol.box.corners[::2] + symbol.outline
    ]
    return replace(symbol, box=Box.around(points[:2]), outline=tuple(points[2:]))


class SymbolNetDetector:
    """Finds every class of the vocabulary, and keeps weak candidates for the assembler."""

    def __init__(
        self,
        weights: Path | None = None,
        threshold: float = 0.15,
        threads: int | None = None,
        handwritten: bool = False,
    ) -> None:
        shipped = SHIPPED_HANDWRITTEN if handwritten else SHIPPED
        self._model, self._threshold = Model(weights or shipped, threads), threshold

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        if not layout.staves:
            return []
        space = self._model.readout.staff_space
        scale, whole = (page.staff_space or space) / space, at_space(page, space)
        area = music_area(layout, scale, space, whole.shape)
        (left, first), (right, last) = (map(int, corner) for corner in area.corners[::2])
        found = []
        for top, bottom, own in _bands(first, last, right - left):
            ink = whole[top:bottom, left:right]
            ink = np.pad(ink, [(0, -side % MULTIPLE) for side in ink.shape])
            found += [
                _placed(symbol, left, top, scale)
                for symbol in decode(self._model, ink, self._threshold)
                if int(symbol.box.y + top) in own
            ]
        return found
