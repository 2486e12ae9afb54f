"""The hook at the end of an 8va line, which points at the staff that the line shifts."""

from __future__ import annotations

from dataclasses import replace

from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit_markings.patches import Patch

# In staff spaces.
_AROUND_THE_END = 3.0  # a detector knows it no better
_LAST_DASHES = 12.0  # of the line, which give its row
_OFF_THE_LINE = 0.3  # of the hook's foot
_HOOK_HEIGHTS = (0.45, 1.8)
_THICKEST = 0.35


def with_hook(line: Symbol, image: Pixels, space: float) -> Symbol:
    """An "ottavaLine" with the attribute "hook", "up" or "down", if it has one."""
    if line.label != "ottavaLine":
        return line
    box, reach = line.box, _AROUND_THE_END * space
    left = max(box.left, box.right - _LAST_DASHES * space)
    dashes = Patch.of(image, Box(left, box.top - space / 2, box.right, box.bottom + space / 2))
    row = dashes.top + int(dashes.ink.sum(axis=1).argmax()) + 0.5
    end = Patch.of(image, Box(box.right - reach, row - reach, box.right + reach, row + reach))
    ways = {
        "up" if piece.y < row else "down"
        for piece, area in end.pieces()
        if _HOOK_HEIGHTS[0] < piece.height / space < _HOOK_HEIGHTS[1]
        and min(abs(piece.top - row), abs(piece.bottom - row)) < _OFF_THE_LINE * space
        and area < _THICKEST * space * (piece.width + piece.height)
    }
    if len(ways) != 1:
        return line
    return replace(line, attributes={**line.attributes, "hook": {ways.pop(): 1.0}})
