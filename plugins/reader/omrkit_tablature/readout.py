"""What the net's channels mean, and how marks are read from them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from omrkit.page import Floats

STAGE = "tablature"
GAP = 16  # pixels between two strings, as the net sees them
STRIDE = 4  # pixels of one cell of its output
MULTIPLE = 16  # of which the sides of its input are

# A stem is marked at its tip, a barline at the middle of its staff, and all else at its centre.
KINDS = ("fret", "stem", "rest", "meter", "barline", "dot", "tuplet", "letter")
_YES_NO = ("no", "yes")
TRAITS: dict[str, tuple[str, ...]] = {
    "digit": (*"0123456789", "x", "Common", "CutCommon"),
    "tens": ("", "1", "2"),
    "bracketed": _YES_NO,
    "small": _YES_NO,
    "ringed": _YES_NO,
    "tie_start": _YES_NO,
    "tie_stop": _YES_NO,
    "way": ("up", "down"),
    "beams": tuple("01234"),
    "beam": ("none", "begin", "continue", "end"),
    "half": _YES_NO,  # a doubled or a crossed stem
    "rest": ("Whole", "Half", "Quarter", "8th", "16th", "32nd"),
    "barline": (
        "barlineSingle", "barlineDouble", "barlineFinal",
        "repeatLeft", "repeatRight", "repeatRightLeft",
    ),
    "step": tuple("ABCDEFG"),
    "sign": ("", "#", "b"),
}  # fmt: skip
# After the kinds come the offset within the cell, and the width and height in gaps.
SHAPE = slice(len(KINDS), len(KINDS) + 4)
_EDGES = list(itertools.accumulate(map(len, TRAITS.values()), initial=SHAPE.stop))
SLICES = {
    name: slice(*edges) for name, edges in zip(TRAITS, itertools.pairwise(_EDGES), strict=True)
}
CHANNELS = _EDGES[-1]
LONGEST_STEM = 2.0  # gaps: the height of a longer one is given as this
_LEAST_CHANCE = 0.005  # of a trait's value that is kept


@dataclass
class Mark:
    """One thing on or about a tablature, in the pixels of the net's input.

    Attributes:
        kind: One of `KINDS`.
        x: The column at which it is marked.
        y: The row.
        width: Of its ink.
        height: Of its ink.
        odds: For each trait, the chance of each value.
        confidence: The chance that it is there.
    """

    kind: str
    x: float
    y: float
    width: float
    height: float
    odds: dict[str, Mapping[str, float]] = field(default_factory=dict)
    confidence: float = 1.0

    def best(self, trait: str) -> str:
        return max(self.odds[trait], key=self.odds[trait].__getitem__)

    def chance(self, trait: str, value: str = "yes") -> float:
        return self.odds[trait].get(value, 0.0)


def _odds(logits: Floats, values: tuple[str, ...]) -> dict[str, float]:
    weights = np.exp(logits - logits.max())
    chances = zip(values, (weights / weights.sum()).tolist(), strict=True)
    return {value: round(chance, 3) for value, chance in chances if chance >= _LEAST_CHANCE}


def marks_in(output: Floats, least: float) -> Iterator[Mark]:
    """The peaks of the net's output for one picture, from a least confidence."""
    for kind, logits in zip(KINDS, output, strict=False):
        heat = np.asarray(1 / (1 + np.exp(-np.clip(logits, -30, 30))), np.float32)
        # A mark on the border of two cells lends some of its chance to each.
        total = cv2.boxFilter(heat, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT)
        peaks = (heat == cv2.dilate(heat, np.ones((3, 3), np.uint8))) & (total > least)
        for row, column in np.argwhere(peaks).tolist():
            cell = output[:, row, column]
            across, down, width, height = cell[SHAPE].tolist()
            yield Mark(
                kind,
                (column + 0.5 + across) * STRIDE,
                (row + 0.5 + down) * STRIDE,
                max(width * GAP, 1),
                max(height * GAP, 1),
                {trait: _odds(cell[SLICES[trait]], values) for trait, values in TRAITS.items()},
                round(min(float(total[row, column]), 1), 3),
            )
