"""The regions of interest: where notation lets an accidental stand, given the other symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILY_OF

SPACE = 16.0  # pixels, in the crops that the nets see
SIDE = 80  # pixels of such a crop: five staff spaces
STRIDE = 4  # pixels in a cell of the detector's maps


def regions(symbols: Sequence[Symbol], space: float) -> Iterator[Box]:
    """Where an accidental's centre may lie: before a head, and in a key after a clef or barline."""
    for symbol in symbols:
        family, box = FAMILY_OF.get(symbol.label), symbol.box
        if family == "head":
            yield Box(box.left - 5 * space, box.y - 1.2 * space, box.left, box.y + 0.7 * space)
        elif family in ("clef", "barline"):
            reach = 10 if family == "clef" else 17  # naturals may cancel the old key first
            yield Box(box.right, box.y - 4 * space, box.right + reach * space, box.y + 4 * space)
