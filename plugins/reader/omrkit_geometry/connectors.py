"""Find the brackets and the barlines that join the staves of a system."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from operator import itemgetter

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Connector, Staff, System
from omrkit.page import Pixels
from omrkit.symbols import Box
from omrkit_geometry.staves import SPACE

_BLACK = 140  # grey: at this level a stroke has its true width
_INKED = 200  # grey: a hairline is pale in a small picture
_BEFORE = 3.5  # staff spaces before a staff's start within which its brackets stand
_AFTER = 1.2  # staff spaces after it, since a staff may be seen to start at its bracket
_THICK = 4  # pixels: the least width of a bracket, and more than the opening line has
_UNBROKEN = 0.92  # the share of its length that a worn line still covers
_SQUARE_GAP = 4  # pixels between a bracket and the thin one that stands before it
_BESIDE = 3  # pixels by which a barline may miss its column


def _columns(mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The columns through which a stroke runs from top to bottom, though it may waver."""
    wide = cv2.dilate(mask.view(np.uint8), np.ones((1, 3), np.uint8))
    return np.flatnonzero(wide.mean(axis=0) > _UNBROKEN)


def _joins(
    image: Pixels, upper: Staff, lower: Staff, barlines: Sequence[float]
) -> Iterator[tuple[str, float, float]]:
    """Each kind of sign between two staves, with its left and right edges."""
    start = min(upper.left, lower.left)
    top, bottom = (max(0, round(staff.y_at(start))) for staff in (upper, lower))
    left = max(0, int(start - _BEFORE * SPACE))
    before = image[top:bottom, left : int(start + _AFTER * SPACE)]
    if not before.size:
        return
    black, lines = (before < _BLACK).view(np.uint8), _columns(before < _INKED)
    # Where the opening line stands clear of it, a thinner stroke is a bracket too.
    width = _THICK - bool(len(lines) and np.diff(lines).max(initial=0) > 1)
    thick = _columns(cv2.morphologyEx(black, cv2.MORPH_OPEN, np.ones((1, width), np.uint8)) > 0)
    if len(thick):
        yield "bracket", left + thick[0], left + thick[-1]
        if len(outer := lines[lines < thick[0] - _SQUARE_GAP]):
            yield "square", left + outer[0], left + outer[-1]
    ends = [*barlines, min(upper.right, lower.right) - 1]
    gap = image[top:bottom] < _INKED
    near = (gap[:, max(0, int(x) - _BESIDE) : int(x) + _BESIDE + 1] for x in ends)
    if 2 * sum(line.any(axis=1).mean() > _UNBROKEN for line in near) > len(ends):
        yield "barlines", start, upper.right


def trace_connectors(image: Pixels, system: System) -> Iterator[Connector]:
    """Those of a system on a flat page. Braces are left to the detector of symbols."""
    pairs = list(itertools.pairwise(system.staves))
    found = [
        {kind: edges for kind, *edges in _joins(image, *pair, system.barlines)} for pair in pairs
    ]
    for kind in ("bracket", "square", "barlines"):
        for joined, run in itertools.groupby(
            enumerate(kind in kinds for kinds in found), itemgetter(1)
        ):
            if joined:
                first, last = (indices := [index for index, _ in run])[0], indices[-1]
                left, right = map(float, found[first][kind])
                top, bottom = pairs[first][0].box.top, pairs[last][1].box.bottom
                yield Connector(kind, Box(left, round(top, 1), right + 1, round(bottom, 1)))
