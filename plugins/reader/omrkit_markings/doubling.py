"""The "a 2" of a full score, which is too short for OCR and looks like two fingerings."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from omrkit.layout import Layout
from omrkit_markings.chord_net.reading import ChordNet, likeliest
from omrkit_markings.loose import Pieces, centred_in
from omrkit_markings.words import Word

_FEWEST_STAVES = 5  # of a system in which players share one
_LETTER_HEIGHTS = (0.65, 1.4)  # staff spaces, of the a
_TALLER = (1.2, 1.9)  # the digit, in heights of the a
_WIDEST_GAP = 1.0  # likewise, between them
_SURE_READING = 0.8  # a chance
_MOST_LETTERS = 1000  # on a page, so that noise cannot take for ever
DOUBLED = re.compile(r"a\.? ?([2-4])\.?")


def doublings(pieces: Pieces, layout: Layout, net: ChordNet) -> Iterator[Word]:
    """Each small letter with a digit after it that spells "a 2", "a 3" or "a 4"."""
    if all(len(system.staves) < _FEWEST_STAVES for system in layout.systems):
        return
    free = np.flatnonzero(pieces.letters(_LETTER_HEIGHTS[1] * _TALLER[1]) & (pieces.wide > 0.5))
    free = free[~centred_in(pieces.corners[free], (staff.box for staff in layout.staves))]
    small = free[
        (pieces.high[free] > _LETTER_HEIGHTS[0]) & (pieces.high[free] < _LETTER_HEIGHTS[1])
    ]
    small = pieces.alone(small[:_MOST_LETTERS], 0.7, right=False)
    _, top, right, foot = pieces.corners[small].T[:, :, None]
    left, upper, _, lower = pieces.corners[free].T
    gap, taller = (left - right) / (foot - top), (lower - upper) / (foot - top)
    fits = (gap >= 0) & (gap < _WIDEST_GAP) & (taller > _TALLER[0]) & (taller < _TALLER[1])
    pairs = [[small[a], free[b]] for a, b in np.argwhere(fits & (np.abs(lower - foot) < 2.5))]
    for pair, reading in zip(pairs, net.read([pieces.ink(pair) for pair in pairs]), strict=True):
        match, chance = likeliest(reading.spellings(), lambda s: DOUBLED.fullmatch(s.text))
        if match and chance > _SURE_READING:
            yield Word(f"a {match[1]}", pieces.box(pair), _SURE_READING)
