"""The sign that repeats a bar, which other detectors do not know at a tablature's size."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from omrkit.page import Floats
from omrkit_tablature.readout import GAP, Mark

_THICK = 4  # pixels that fit into its stroke, and into no line
_SIZE = (1.1, 4.0)  # gaps that the stroke is high and wide
_RISING = -0.75  # the correlation of its pixels' columns and rows, at most


def repeat_sign(ink: Floats, rows: Sequence[float], left: float, right: float) -> Mark | None:
    """A lone, thick stroke that rises to the right, between two columns."""
    top, start = round(rows[0]), round(left + GAP / 2)
    bar = (ink[top : round(rows[-1]), start : round(right - GAP / 2)] > 0.5).astype(np.uint8)
    if not bar.size:
        return None
    thick = cv2.morphologyEx(bar, cv2.MORPH_OPEN, np.ones((_THICK, _THICK), np.uint8))
    _, labels, blots, centres = cv2.connectedComponentsWithStats(thick)
    strokes = [
        Mark("repeat", start + centres[n][0], top + centres[n][1], width, height)
        for n, (_, _, width, height, _) in enumerate(blots.tolist())
        if n
        and _SIZE[0] * GAP < min(width, height) <= max(width, height) < _SIZE[1] * GAP
        and np.min(np.corrcoef(np.argwhere(labels == n).T)) < _RISING
    ]
    return strokes[0] if len(strokes) == 1 else None
