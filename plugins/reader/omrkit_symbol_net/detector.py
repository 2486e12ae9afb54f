"""The `symbol-net` stage: run the net where the staves are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from omrkit.layout import Layout, Staff, System
from omrkit.page import Page
from omrkit.sdk.tiles import ink_at_space, music_area
from omrkit.symbols import Box, Symbol
from omrkit_symbol_net.decode import decode
from omrkit_symbol_net.found import Found
from omrkit_symbol_net.readout import MULTIPLE
from omrkit_symbol_net.weights import SHIPPED, SHIPPED_HANDWRITTEN, Model

_MOST_PIXELS = 4_000_000  # in one run of the net, which bounds its memory
_OVERLAP = 160  # pixels: more than the net sees to either side
_SIZES = (0.8, 1.3)  # the staves that the net reads, as shares of the page's staff space


def _bands(top: int, bottom: int, width: int) -> Iterator[tuple[int, int, range]]:
    """Overlapping runs of rows, each with the rows whose symbols are taken from it."""
    step = max(_MOST_PIXELS // width, 4 * _OVERLAP)
    for start in range(top, bottom, step):
        core = range(start, min(start + step, bottom))
        yield max(top, core.start - _OVERLAP), min(bottom, core.stop + _OVERLAP), core


def _placed(found: Found, left: int, top: int, scale: float) -> Symbol:
    start, end, *outline = (
        (round((x + left) * scale, 1), round((y + top) * scale, 1))
        for x, y in found.box.corners[::2] + found.outline
    )
    box = Box(*start, *end)
    return Symbol(found.label, box, found.confidence, found.attributes, tuple(outline))


def _nearest(symbol: Symbol, staves: Sequence[Staff]) -> Staff:
    def distance(staff: Staff) -> float:
        beside = max(staff.left - symbol.box.x, symbol.box.x - staff.right, 0)
        return (abs(staff.y_at(symbol.box.x) - symbol.box.y) + beside) / staff.space

    return min(staves, key=distance)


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
        usual, staves = page.staff_space or self._model.readout.staff_space, layout.staves
        odd = [staff for staff in staves if not _SIZES[0] < staff.space / usual < _SIZES[1]]
        plain = Layout((System(tuple(staff for staff in staves if staff not in odd)),))
        found = self._found(page, plain, usual) if plain.staves else []
        if not odd:
            return found
        # The net would take the notes of a small staff for grace notes, so that gets a second look.
        found = [symbol for symbol in found if _nearest(symbol, staves) not in odd]
        for staff in odd:
            rescaled = self._found(page, Layout((System((staff,)),)), staff.space)
            found += [symbol for symbol in rescaled if _nearest(symbol, staves) is staff]
        return found

    def _found(self, page: Page, layout: Layout, given_space: float) -> list[Symbol]:
        """The symbols about some staves of one size."""
        space = self._model.readout.staff_space
        scale, whole = (
            given_space / space,
            ink_at_space(replace(page, staff_space=given_space), space),
        )
        area = music_area(layout, scale, space, whole.shape)
        (left, first), (right, last) = (map(int, corner) for corner in area.corners[::2])
        found = []
        for top, bottom, core in _bands(first, last, right - left):
            ink = whole[top:bottom, left:right]
            ink = np.pad(ink, [(0, -side % MULTIPLE) for side in ink.shape])
            found += [
                _placed(symbol, left, top, scale)
                for symbol in decode(self._model, ink, self._threshold)
                if int(symbol.box.y + top) in core
            ]
        return found
