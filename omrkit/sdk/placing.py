"""Bring a symbol from the source's pixels onto a prepared page."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from omrkit.page import Page
from omrkit.symbols import Box, Symbol

__all__ = ["on_page"]

_THINNEST = 0.5  # pixels; a stem's box may have been rounded to no width


def on_page(symbol: Symbol, page: Page, scale: tuple[float, float] = (1, 1)) -> Symbol:
    """`scale` leads from the symbol's pixels to the source's, across and down.

    A box goes by the middles of its sides: by its corners, a tilt would fatten every stem.
    """
    box = symbol.box
    middles = [(box.left, box.y), (box.right, box.y), (box.x, box.top), (box.x, box.bottom)]
    points = page.to_source.inverse(np.multiply([*middles, *symbol.outline], scale)).round(2)
    start, end = points[:4].min(axis=0), points[:4].max(axis=0)
    grown = np.maximum(_THINNEST - (end - start), 0) / 2
    outline = tuple(map(tuple, points[4:].tolist()))
    return replace(symbol, box=Box(*(start - grown), *(end + grown)), outline=outline)
