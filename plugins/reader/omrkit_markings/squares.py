"""Lines of Chinese, Japanese or Korean characters, each of which is a square of several strokes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from omrkit.page import Floats
from omrkit.symbols import Box
from omrkit_markings.loose import Pieces

_HEIGHTS = (1.35, 4.0)  # staff spaces, of a line
_FEWEST = 4  # characters in a line
_FEWEST_KANA = 6  # likewise, if most are of one piece, as digits and signs are
_INNER_GAP = 0.36  # of a line's height, between the strokes of one character
_WIDTHS = (0.55, 1.6)  # likewise, of a character with its punctuation
_TALL = 0.68  # likewise, the least height of most characters
_MOST = 0.65  # the share of a line's groups that are square
_STROKES = 1.4  # pieces of ink in a character, on average: a digit or a dynamic is one
_THIN = 0.12  # of a line's fullest row of pixels: with less ink a row is between two lines


def are_squares(groups: Sequence[Box]) -> bool:
    """Whether most of a line's groups are as wide as the line is high, and nearly as tall."""
    high = float(np.quantile([box.height for box in groups], 0.8))
    square = (_WIDTHS[0] < b.width / high < _WIDTHS[1] and b.height > _TALL * high for b in groups)
    return sum(square) >= _MOST * len(groups)


def _bands(blots: Floats, space: float) -> Iterator[tuple[int, int]]:
    """The stretches of rows that many pieces of ink cross."""
    edges = np.zeros(int(blots[:, 3].max()) + 1)
    for column, step in ((1, 1), (3, -1)):
        np.add.at(edges, blots[:, column].astype(int), step * (blots[:, 2] - blots[:, 0]))
    covered = np.cumsum(edges)
    near = np.lib.stride_tricks.sliding_window_view(np.pad(covered, int(space)), 2 * int(space) + 1)
    full = covered > np.maximum(_THIN * near.max(axis=1), space)
    for top, bottom in np.flatnonzero(np.diff(np.pad(full, 1))).reshape(-1, 2).tolist():
        if _HEIGHTS[0] < (bottom - top) / space < _HEIGHTS[1]:
            yield top, bottom


def square_lines(blots: Floats, pieces: Pieces) -> Iterator[tuple[list[Box], bool]]:
    """Each line's characters, from the left, and whether they have several pieces of ink each.

    Characters that are set close are one group.
    The blots show where a line is. Its strokes may have been taken for signs, and be no blots.
    """
    space, small = (
        pieces.space,
        (np.maximum(pieces.wide, pieces.high) < _HEIGHTS[1]) & (pieces.areas > 1),
    )
    ink = pieces.corners[small]
    for top, bottom in _bands(blots, space) if len(blots) else ():
        strokes = ink[(ink[:, 1] > top - space / 2) & (ink[:, 3] < bottom + space / 2)]
        groups = list[Box]()
        for box in (Box(*sides) for sides in strokes[strokes[:, 0].argsort()].tolist()):
            if groups and box.left - groups[-1].right < _INNER_GAP * (bottom - top):
                box = Box.around((*box.corners, *groups.pop().corners))
            groups.append(box)
        marks = [box for box in groups if max(box.width, box.height) > 0.5 * (bottom - top)]
        tall = [box for box in marks if box.height > 0.3 * (bottom - top)]  # and no hyphen
        stroked = len(strokes) > _STROKES * len(groups)
        if len(tall) >= (_FEWEST if stroked else _FEWEST_KANA) and are_squares(tall):
            yield [box for box in marks if box in tall or box.width > 0.8 * (bottom - top)], stroked
