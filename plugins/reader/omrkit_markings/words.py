"""Words on a page, and the blots of ink from which unread ones are found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from omrkit.layout import Layout
from omrkit.music.notation import DYNAMICS
from omrkit.page import Floats
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF
from omrkit_markings.loose import LOWEST_LETTER, Pieces, centred_in

# In staff spaces.
_TALLEST = 3.2  # of a letter among the staves
_TALLEST_HEADING = 9.0  # of a title's
_ACCIDENTALS = 6.0  # from a chord's first accidental to its head
_HEADING = 6.0  # from the middle of any staff, beyond which letters may be a title's
_DASH = (0.3, 1.7, 0.45)  # a hyphen's least and most width, and most height
_LOW_HYPHEN = (
    1.15  # the most width of one on the baseline, as old plates have it: more is a melisma
)
_STOP = (0.17, 0.55)  # a full stop's least and most size
_NO_TEXT = ("head", "rest", "clef", "flag", "mark", "finger", "sign")
_HYPHEN_DROP = (
    0.36,
    0.78,
    1.1,
)  # of a word's height, from its top: least, most, most for a low one
_LETTER_GAP = 0.55  # of their height, between the letters of a word
_FEWEST_UNREAD = 4  # letters: fewer are as often fingerings, ornaments or specks
_SHORTEST_UNREAD = 2.0  # of its height, for the same reason
_SURE = 0.75  # confidence, from which a symbol's ink is no letter
_MOST_DASHES = 1000  # on a page, so that noise cannot take for ever


class Word(NamedTuple):
    text: str
    box: Box
    confidence: float = 1.0
    italic: bool = False


def _before_heads(symbols: Sequence[Symbol], space: float) -> list[Box]:
    """The accidentals of notes. One that has no head belongs to a chord symbol."""
    heads = np.array([(s.box.x, s.box.y) for s in symbols if GROUP_OF.get(s.label) == "head"])
    x, y = heads.reshape(-1, 2).T
    return [
        box
        for symbol in symbols
        if GROUP_OF.get(symbol.label) == "accidental" and symbol.confidence > _SURE
        for box in [symbol.box]
        if (
            (x > box.x) & (x < box.x + _ACCIDENTALS * space) & (y > box.top) & (y < box.bottom)
        ).any()
    ]


def blots(
    pieces: Pieces, layout: Layout, symbols: Sequence[Symbol], taken: Sequence[Box] = ()
) -> Floats:
    """The corners of each piece of ink that is small, off the staves, and no known sign."""
    space, y = pieces.space, pieces.corners[:, 1::2].mean(axis=1)
    middles = np.array([staff.box.y for staff in layout.staves])
    heading = np.abs(y[:, None] - middles).min(axis=1) > _HEADING * space
    free = pieces.corners[pieces.letters(np.where(heading, _TALLEST_HEADING, _TALLEST))]
    sure = (s for s in symbols if s.confidence > _SURE and s.label not in DYNAMICS)
    signs = [s.box for s in sure if GROUP_OF.get(s.label) in _NO_TEXT]
    for boxes in ([s.box for s in layout.staves], [*signs, *_before_heads(symbols, space), *taken]):
        free = free[~centred_in(free, boxes)]
    return free


def signed_blots(pieces: Pieces, symbols: Sequence[Symbol], taken: Sequence[Box]) -> Floats:
    """The ink that is no blot only because it looks like a small sign, as a lone "a" does."""
    small = ("finger", "mark", "sign")
    signs = [
        s.box
        for s in symbols
        if s.confidence > _SURE and GROUP_OF.get(s.label) in small and s.label not in DYNAMICS
    ]
    free = pieces.corners[pieces.letters(_TALLEST)]
    return free[centred_in(free, signs) & ~centred_in(free, taken)]


def dashes_among(boxes: Floats, space: float) -> Floats:
    wide, high = (boxes[:, 2:] - boxes[:, :2]).T / space
    flat = (wide >= _DASH[0]) & (wide < _DASH[1]) & (high < _DASH[2]) & (wide > 1.4 * high)
    return np.asarray(boxes[flat])


def _equals(boxes: Floats, space: float) -> list[tuple[Box, int]]:
    """Each = of a metronome mark, as high as its digits, and counting as a word."""
    dashes = dashes_among(boxes, space)[:_MOST_DASHES]
    off = (dashes - dashes[:, None]) / space
    level = (np.abs(off[..., ::2]).max(axis=2) < 0.2) & (np.abs(off[..., 1] - 0.5) < 0.3)
    pairs = np.argwhere(level & (dashes[:, 2] - dashes[:, 0] > 0.7 * space))
    corners = np.hstack([dashes[pairs[:, 0], :2], dashes[pairs[:, 1], 2:]])
    return [(Box(*sides), 3) for sides in (corners + np.array([0, -0.4, 0, 0.4]) * space).tolist()]


def _weighed(boxes: Floats, space: float) -> Floats:
    """Each letter's corners and its weight: more if it has a full stop, as in D. C."""
    wide, high = (boxes[:, 2:] - boxes[:, :2]).T / space
    letters = np.column_stack([boxes, np.ones(len(boxes), np.float32)])[high >= LOWEST_LETTER]
    round_ = (np.minimum(wide, high) > _STOP[0]) & (np.maximum(wide, high) < _STOP[1])
    for left, _, right, bottom in boxes[round_][:_MOST_DASHES].tolist():
        gap = (left - letters[:, 2]) / space
        same_row = (gap > -0.2) & (gap < 0.4) & (np.abs(letters[:, 3] - bottom) < 0.2 * space)
        letters[same_row, 2], letters[same_row, 4] = right, 1.5
    return np.asarray(letters)


def clusters(boxes: Floats, space: float) -> list[tuple[Box, int]]:
    """Letters that stand close in a row: each group's box, and how many it has."""
    letters = _weighed(boxes, space)
    groups: list[list[float]] = []
    reach: list[list[float]] = []
    for left, top, right, bottom, count in letters[letters[:, 0].argsort()].tolist():
        reach = [other for other in reach if left - other[2] < _LETTER_GAP * (other[3] - other[1])]
        for blot in reach:
            if min(blot[3], bottom) - max(blot[1], top) > 0.55 * min(
                blot[3] - blot[1], bottom - top
            ):
                blot[1:] = (
                    min(blot[1], top),
                    max(blot[2], right),
                    max(blot[3], bottom),
                    blot[4] + count,
                )
                break
        else:
            groups.append([left, top, right, bottom, count])
            reach.append(groups[-1])
    return [(Box(*group[:4]), int(group[4])) for group in groups] + _equals(boxes, space)


def unread(known: Sequence[Box], boxes: Floats, space: float) -> Iterator[Box]:
    """Each row of letters, long enough for a word, on which nothing known lies."""
    for box, count in clusters(boxes, space):
        wordlike = count >= _FEWEST_UNREAD and box.width > _SHORTEST_UNREAD * box.height
        if wordlike and box.height < _TALLEST * space and not any(map(box.iou, known)):
            yield box


def hyphens(words: Sequence[Word], boxes: Floats, space: float) -> Iterator[Word]:
    """The first dash after each word. Engravers draw these as lines, apart from the text."""
    dashes = dashes_among(boxes, space)
    x, y = ((dashes[:, :2] + dashes[:, 2:]) / 2).T
    short = dashes[:, 2] - dashes[:, 0] < _LOW_HYPHEN * space
    for word, box in ((word, word.box) for word in words if word.text != "-"):
        row = [o.box for o in words if o.box.x > box.x and abs(o.box.y - box.y) < box.height / 2]
        end = min([box.right + 12 * space, *(other.left for other in row)])
        drop, low = (y - box.top) / box.height, short & word.text[-1].isalpha()
        level = (drop > _HYPHEN_DROP[0]) & (drop < np.where(low, _HYPHEN_DROP[2], _HYPHEN_DROP[1]))
        if len(found := dashes[level & (x > box.right) & (x < end)]):
            left, _, right, _ = found[found[:, 0].argmin()].tolist()
            yield Word("-", Box(left, box.top, right, box.bottom))
