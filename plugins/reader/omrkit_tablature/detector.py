"""The `tablature` stage."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from omrkit.layout import Layout, Staff
from omrkit.page import Page
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, PLAUSIBLE
from omrkit_tablature.readout import STAGE, marks_in
from omrkit_tablature.transcribing import Band, symbols_of

SHIPPED = Path(__file__).with_name("tablature.onnx")
_LEAST_CONFIDENCE = 0.25
_ON_THE_LINES = 0.6  # gaps beyond a staff's outer lines that its frets still cover
_ARC_REACH = 1.2  # gaps from a fret to the start of its slur
_LONG_ARC = (2.0, 0.3)  # gaps of width and height from which a curve needs no other witness
_PAST_THE_TIPS = 1.5  # gaps beyond its stems within which their tuplets' numbers stand
# The families that make up notes. Another detector imagines them about a tablature too.
_OF_NOTES = ("head", "accidental", "rest", "clef", "meter", "dot", "barline", "flag", "finger")
_TRUE_ON_THE_LINES = ("repeat2Bars", "repeat4Bars", "restHBar")
_TRUE_BY_THE_STEMS = (
    "text",
    "volta",
    "endingLabel",
    "rehearsalMark",
    "segno",
    "coda",
    "chordSymbol",
)


def _joins_frets(curve: Box, found: Sequence[Symbol], gap: float) -> bool:
    """Whether a curve is a slur or a tie. Lines that digits break look like short, flat ones."""
    reach = _ARC_REACH * gap
    level = [
        s
        for s in found
        if s.label == "tabFret" and curve.top - reach < s.box.y < curve.bottom + reach
    ]
    starts, ends = (
        [s for s in level if abs(s.box.x - x) < reach] for x in (curve.left, curve.right)
    )
    plain = curve.width > _LONG_ARC[0] * gap and curve.height > _LONG_ARC[1] * gap
    return any(s.chance("tie_start", "yes") > PLAUSIBLE or (plain and ends) for s in starts)


def _is_misread(symbol: Symbol, staff: Staff, found: Sequence[Symbol], nearest: bool) -> bool:
    """Whether another detector's symbol is made of a tablature's ink.

    `found` are the tablature's own symbols, and `nearest` is whether no other staff is nearer.
    """
    box, gap = symbol.box, staff.spread * staff.space
    if any(s.label == "tabTuning" and s.box.iou(box) for s in found):
        return symbol.label != "brace"
    if symbol.label in _TRUE_ON_THE_LINES or not staff.left < box.x < staff.right + gap:
        return False
    if symbol.label in ("slur", "tie") and _joins_frets(box, found, gap):
        return False
    if abs(box.y - staff.y_at(box.x)) < staff.reach + _ON_THE_LINES * gap:
        return True
    if not nearest or symbol.label in _TRUE_BY_THE_STEMS:
        return False
    if GROUP_OF.get(symbol.label) in _OF_NOTES or symbol.label in ("stem", "beam"):
        return True
    reach = _PAST_THE_TIPS * gap * symbol.label.startswith("tuplet")
    return any(
        s.label == "stem" and box.left - gap < s.box.x < box.right + gap
        and s.box.top - reach < box.y < s.box.bottom + reach
        for s in found
    )  # fmt: skip


def _remoteness(symbol: Symbol, staff: Staff) -> float:
    """Notes on ledger lines stray further from their staff than all that a tablature has."""
    return (staff.distance(symbol.box.x, symbol.box.y) - staff.reach) * (1 + staff.tablature)


class TablatureDetector:
    """Runs a small net along each staff of tablature. It does nothing on other pages."""

    def __init__(self, weights: Path | None = None) -> None:
        self._given = OnnxModel(weights, STAGE) if weights else None

    @cached_property
    def _model(self) -> OnnxModel:
        return self._given or OnnxModel(SHIPPED, STAGE)

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        found = {staff: self._read(page, staff) for staff in layout.staves if staff.tablature}
        if not found:
            return list(symbols)
        pairs = (pair for system in layout.systems for pair in itertools.pairwise(system.staves))
        above = {lower: upper for upper, lower in pairs if not upper.tablature}

        def is_misread(symbol: Symbol) -> bool:
            nearest = min(layout.staves, key=lambda staff: _remoteness(symbol, staff))
            if symbol.box.y < nearest.box.y:  # a guitar's low notes hang close over its tablature
                nearest = above.get(nearest, nearest)
            return any(
                _is_misread(symbol, staff, ours, staff is nearest) for staff, ours in found.items()
            )

        kept = [symbol for symbol in symbols if not is_misread(symbol)]
        return kept + [symbol for ours in found.values() for symbol in ours]

    def _read(self, page: Page, staff: Staff) -> list[Symbol]:
        band = Band(staff)
        (output,) = self._model((ink := band.ink(page.image))[None, None])
        return list(symbols_of(band, ink, list(marks_in(output[0], _LEAST_CONFIDENCE))))
