"""Find how a page spaces its ledger lines, for detectors that do not say where a head stands.

Plates space them more widely than the staff, so that a head on the second is half a step too far
out. Going by the staff's own spacing can then misread a third of the notes outside it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from omrkit.result import PageReading
from omrkit.symbols import NotationGraph, Symbol
from omrkit.vocabulary import FAMILY_OF, LIKELY
from omrkit_context.signs import marked_row

Heights = NDArray[np.float64]
# Lengths are in half spaces, from the middle line.
_FIRST_LEDGER = 6
_OUTSIDE = 5.6  # from here a head is on a ledger line or beyond one
_FARTHEST = 15  # beyond this a head may well belong to the next staff
_OFFSETS = np.arange(-0.1, 0.61, 0.05)  # by which the first ledger line may be too far out
_STRETCHES = np.arange(1, 1.21, 0.02)  # and by which the further ones may be spaced wider
_FEWEST_HEADS = 8  # with fewer, some spacing always fits
_USUAL_MISS = 0.22  # root mean square: if the best spacing misses by more, the page has none
_LEAST_GAIN = 0.6  # the share of the staff's own squared miss that a spacing must stay under
_SPREAD = 0.25  # by which a symbol misses its step under the right spacing


def _steps(heights: Heights, offset: float, stretch: float) -> Heights:
    return np.asarray(_FIRST_LEDGER + (np.abs(heights) - _FIRST_LEDGER - offset) / stretch)


def _miss(heights: Heights, offset: float, stretch: float) -> float:
    steps = _steps(heights, offset, stretch)
    return float(np.mean((steps - np.maximum(steps.round(), _FIRST_LEDGER)) ** 2))


def _spacing(heights: Heights) -> tuple[float, float] | None:
    """The offset and the stretch that put heads on steps, if the staff's own spacing does not."""
    if len(heights) < _FEWEST_HEADS:
        return None
    miss, offset, stretch = min((_miss(heights, o, s), o, s) for o in _OFFSETS for s in _STRETCHES)
    fits = miss < min(_USUAL_MISS**2, _LEAST_GAIN * _miss(heights, 0, 1))
    return (offset, stretch) if fits else None


def _height(symbol: Symbol, page: PageReading) -> float | None:
    """Over the nearest staff, if it stands outside that and has no position."""
    if FAMILY_OF.get(symbol.label) not in ("head", "accidental") or "position" in symbol.attributes:
        return None
    box, y = symbol.box, marked_row(symbol)
    staff = min(page.layout.staves, key=lambda staff: staff.distance(box.x, y))
    height = staff.position(box.x, y)
    return height if staff.lines == 5 and _OUTSIDE < abs(height) < _FARTHEST else None


def with_ledger_positions(page: PageReading) -> PageReading:
    """A page whose heads and accidentals outside the staff have a position, by its own spacing."""
    symbols = list(page.graph.symbols)
    measured = ((n, _height(s, page)) for n, s in enumerate(symbols if page.layout.staves else ()))
    outside = {index: height for index, height in measured if height is not None}
    heads = [
        height
        for index, height in outside.items()
        if FAMILY_OF[symbols[index].label] == "head" and symbols[index].confidence > LIKELY
    ]
    if not (spacing := _spacing(np.array(heads))):
        return page
    for index, height in outside.items():
        step = float(_steps(np.array(height), *spacing))
        near = np.floor(step) + np.arange(2)
        odds = np.exp(-(((near - step) / _SPREAD) ** 2) / 2)
        names = (str(int(np.copysign(position, height))) for position in near)
        position = dict(zip(names, (odds / odds.sum()).round(2).tolist(), strict=True))
        attributes = {**symbols[index].attributes, "position": position}
        symbols[index] = replace(symbols[index], attributes=attributes)
    return replace(page, graph=NotationGraph(tuple(symbols), page.graph.edges))
