"""Follow the dashed line that leaves an 8, whatever the length and weight of its dashes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from omrkit.page import Floats
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import SURE
from omrkit_markings.strokes import SPACE

# In pixels, at ten a staff space.
_FIRST_GAP = 2.5 * SPACE  # from the 8 to the first dash
_LONGEST_GAP = 1.6 * SPACE  # between two dashes
_SHORTEST = 3  # inked columns: one dash is enough over a single note
_CLEAR = 4  # rows over and under a dash, where there is paper
_INKED = 0.15  # of black: dashes are thin, and so pale


def _run(ink: Floats, row: int, left: int) -> tuple[int, int]:
    """The columns of thin, level ink that follow each other from one on, and where they end."""
    band = ink[row - _CLEAR : row + _CLEAR + 1, left:]
    thin = (band[_CLEAR - 1 : _CLEAR + 2].max(axis=0) > _INKED) & (
        band[[0, -1]].max(axis=0) < _INKED
    )
    columns = np.flatnonzero(thin)
    if not len(columns) or columns[0] > _FIRST_GAP:
        return 0, left
    # A stem or a slur that crosses the line is no gap in it.
    blank = np.cumsum(band[_CLEAR - 1 : _CLEAR + 2].max(axis=0) <= _INKED)[columns]
    breaks = np.flatnonzero((np.diff(blank) > _LONGEST_GAP) | (np.diff(columns) > 3 * _LONGEST_GAP))
    count = int(breaks[0]) + 1 if len(breaks) else len(columns)
    return count, left + int(columns[count - 1]) + 1


def octave_lines(ink: Floats, symbols: Sequence[Symbol], scale: float) -> Iterator[Symbol]:
    """A line for each 8 or 15 that the detector left without a whole one."""
    known = [symbol.box for symbol in symbols if symbol.label == "ottavaLine"]
    for number in symbols:
        if number.label not in ("ottava", "quindicesima") or number.confidence < SURE:
            continue
        box = number.box
        top, bottom = round(box.top / scale), round(box.bottom / scale)
        rows = range(max(top, _CLEAR), min(bottom + 1, len(ink) - _CLEAR))
        runs = ((*_run(ink, row, round(box.right / scale) + 1), row) for row in rows)
        count, right, row = max(runs, default=(0, 0, 0))
        line = Box(box.right, row * scale, right * scale, (row + 1) * scale)
        covered = (
            abs(old.y - line.y) < SPACE * scale
            and old.left - 2 * box.height < line.left < line.right < old.right + 2 * box.height
            for old in known
        )
        if count >= _SHORTEST and not any(covered):
            yield Symbol("ottavaLine", line, number.confidence)
