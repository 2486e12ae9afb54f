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
_RISE = 4.2  # over the middle of the =
_DROP = 1.15  # under it
_LONGEST_DASH = 2.2
_LARGEST_DOT = 0.7
_NARROWEST = 0.55  # of a head
_SHORTEST_STEM = 1.4  # with its head
_OVAL = 1.3  # a whole note's width, at least, as a share of its height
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


def _stem(note: Patch) -> tuple[int, int, int]:
    """The column and the end rows of the last long upright stroke."""
    ink = note.grey < _PALE
    rows = np.arange(len(ink))[:, None]
    runs = rows - np.maximum.accumulate(np.where(ink, -1, rows), axis=0)
    lengths = runs.max(axis=0)
    column = int(np.flatnonzero(lengths >= 0.8 * lengths.max())[-1])
    column -= int(column > 0 and lengths[column - 1] > lengths[column])
    bottom = int(runs[:, column].argmax()) + 1
    return note.left + column, note.top + bottom - int(lengths[column]), note.top + bottom


def _note(patch: Patch, space: float) -> tuple[str, Box] | None:
    """The note at the right end of a patch, with its dot, and its box."""
    whole = patch.box(0, 0, *patch.grey.shape[::-1])
    line = whole.bottom - _DROP * space
    pieces = [box for box, _ in patch.pieces(np.asarray(patch.grey < _PALE).view(np.uint8))]
    # A stem or a staff from below may reach in.
    low = [b for b in pieces if b.bottom > line - space / 3 and b.top < whole.bottom - space / 3]
    dots = [box for box in low if max(box.width, box.height) <= _LARGEST_DOT * space]
    heads = [b for b in low if b not in dots and b.bottom > line and b.width > _NARROWEST * space]
    if not (note := max(heads, key=lambda box: box.right, default=None)):
        return None
    if note.height < _SHORTEST_STEM * space:  # it has none, or that has faded
        column, head = round(note.right) - 1, note
    else:
        column, top, bottom = _stem(patch.part(note))
        size = _HEAD * max(bottom - top, _SHORTEST_STEM * space)
        head = Box(column - size, bottom - 0.7 * size, column + 1, bottom + 0.4 * size)
        if column - note.left < size / 2 or bottom < line - space / 2:
            return None
    grey, core = patch.part(head).grey, max(2, round(0.35 * head.width))
    beside = Box(column + 3, max(note.top - space, whole.top), column + 3 + space, head.top)
    if _has_a_hole(grey) or cv2.blur(grey, (core, core)).min() > _SOLID:
        value = _WHOLE if head is note and note.width > _OVAL * note.height else _HALF
    else:
        flag = beside.left < whole.right and (patch.part(beside).grey < _PALE).sum() >= 2 * core
        value = "♪" if flag else "♩"
    dotted = any(box.left > column + 1 and box.bottom < whole.bottom for box in dots)
    return value + "." * dotted, Box(max(head.left, note.left), note.top, *whole.sides[2:])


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
