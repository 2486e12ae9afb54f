"""The note of a metronome mark, from its ink: text layers and OCR seldom know it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import cv2
import numpy as np

from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF
from omrkit_markings.patches import Patch, around, holds
from omrkit_markings.words import Word

_WHOLE = "\U0001d15d"
_HALF = "\U0001d157\U0001d165"  # a hollow head and a stem, as Unicode normalises the half note
_KNOWN = re.compile("[\U0001d157-\U0001d164♩♪]")
_BEFORE_EQUALS = re.compile(r"^([(\[]?)[^=]{0,3}(?==)")
_OF_A_NOTE = ("head", "dot", "flag", "rest", "accidental")  # families
# In staff spaces.
_REACH = 4.2  # from the = to the left, within which the note stands
_STEM_REACH = 3.0  # likewise its stem
_RISE = 4.2  # over the middle of the =
_DROP = 1.15  # under it
_LONGEST_DASH = 2.2
_LARGEST_DOT = 0.7
_SHORTEST_STEM = 1.1
_HEAD = 0.42  # a head's width, as a share of its stem's length
_PALE = 215  # grey: the dots and hairlines of a small note are no darker
_SOLID = 110  # grey, which the middle of a black head is below
_HOLE = 45  # greys by which the paper in a hollow head is lighter than the ink around it


def _equals(image: Pixels, word: Word, space: float) -> Box | None:
    """The two dashes, in the word that has them."""
    box = word.box
    patch = Patch.of(image, Box(box.left - space, box.top, box.right + space, box.bottom))
    dashes = [
        piece
        for piece, area in patch.pieces()
        if max(1.2 * piece.height, 0.6 * space) < piece.width < _LONGEST_DASH * space
        and box.left < piece.x < box.right
        and abs(piece.y - box.y) < box.height / 3
        and area > 0.6 * piece.width * piece.height
    ]
    first = min(dashes, key=lambda piece: piece.left, default=None)
    return first and around(piece for piece in dashes if piece.left < first.right)


def _has_a_hole(head: Pixels) -> bool:
    grey = head.astype(np.int16)
    sides = [
        np.flip(np.minimum.accumulate(np.flip(grey, way), axis), way)
        for axis in (0, 1)
        for way in ((), axis)
    ]
    return bool(np.count_nonzero(grey - np.max(sides, axis=0) > _HOLE) > 1)


def _stem(patch: Patch, space: float) -> tuple[int, int, int] | None:
    """The column and the end rows of the last long upright stroke."""
    ink = patch.grey < _PALE
    rows = np.arange(len(ink))[:, None]
    runs = rows - np.maximum.accumulate(np.where(ink, -1, rows), axis=0)
    runs[: len(ink) - round(2 * _DROP * space)] = 0  # it ends about level with the =
    lengths = runs.max(axis=0)
    lengths[: max(0, len(lengths) - round(_STEM_REACH * space))] = 0
    if lengths.max() < _SHORTEST_STEM * space:
        return None
    column = int(np.flatnonzero(lengths >= 0.8 * lengths.max())[-1])
    column -= int(column > 0 and lengths[column - 1] > lengths[column])
    bottom = int(runs[:, column].argmax()) + 1
    return column, bottom - int(lengths[column]), bottom


def _note(patch: Patch, space: float) -> tuple[str, Box] | None:
    """The note at the right end of a patch, with its dot, and its box."""
    height, width = patch.grey.shape
    pieces = patch.pieces(np.asarray(patch.grey < _PALE).view(np.uint8))
    low = [box for box, _ in pieces if box.y > patch.top + height - 1.5 * _DROP * space]
    floor = patch.top + height  # a stem from below may reach in
    dots = [b for b in low if max(b.width, b.height) <= _LARGEST_DOT * space and b.bottom < floor]
    last = max((box for box in low if box not in dots), key=lambda box: box.right, default=None)
    if last and last.width > 1.1 * last.height and _has_a_hole(patch.part(last).grey):
        return _WHOLE, last
    if not (stem := _stem(patch, space)):
        return None
    column, top, bottom = stem
    size = _HEAD * (bottom - top)
    window = Box(column - size, bottom - 0.7 * size, column + 1, bottom + 0.4 * size)
    head = Patch.of(patch.grey, window).grey
    if not (head[:, : -round(size / 2)] < _PALE).any():
        return None
    core = max(2, round(0.35 * size))
    flag = patch.grey[top : (top + bottom) // 2 + 2, column + 3 : column + 3 + core] < _PALE
    black = cv2.blur(head, (core, core)).min() < _SOLID and not _has_a_hole(head)
    value = "♪" if flag.sum() >= core else "♩" if black else _HALF
    dotted = any(box.left > patch.left + column + 1 for box in dots)
    left = max(0, round(column - size))
    return value + "." * dotted, patch.box(left, top, width - left, height - top)


def with_beats(
    symbols: Sequence[Symbol], words: Sequence[Word], image: Pixels, space: float
) -> tuple[list[Symbol], list[Word]]:
    """Each metronome mark gets its note, in place of the letter or music made of it."""
    symbols, words = list(symbols), list(words)
    for word in [word for word in words if "=" in word.text]:
        if word not in words or not (equals := _equals(image, word, space)):
            continue
        x, y = equals.left - 1, equals.y
        patch = Patch.of(image, Box(x - _REACH * space, y - _RISE * space, x, y + _DROP * space))
        if not (note := _note(patch, space)):
            continue
        value, box = note
        symbols = [
            symbol
            for symbol in symbols
            if not (GROUP_OF.get(symbol.label) in _OF_A_NOTE and holds(box, symbol.box))
        ]
        misread = [o for o in words if o is not word and holds(box, o.box) and o.text != "("]
        if word.confidence == 1 and any(_KNOWN.search(o.text) for o in (word, *misread)):
            continue  # a text layer knows best
        words = [other for other in words if other is not word and other not in misread]
        whole = Box(min(box.left, word.box.left), *word.box.sides[1:])
        words.append(word._replace(text=_BEFORE_EQUALS.sub(rf"\g<1>{value}", word.text), box=whole))
    return symbols, words
