"""OCR for words too short to make a row: parts' short names, and the numerals of movements."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Pixels
from omrkit.symbols import Box
from omrkit_markings.ocr import Recogniser
from omrkit_markings.words import Word, clusters

_WIDEST_MARGIN = 30.0  # staff spaces before a system within which its names stand
_OVER_THE_TOP = 0.4  # staff spaces over a system's top line from which a digit is a bar number
_UNDER_THE_FOOT = 1.5  # staff spaces: a name of several lines reaches so far
_WORD_GAP = 1.2  # of the letters' height, between two words of one name
_LEAST_CONFIDENCE = 0.55  # nothing but names stands in a margin, so less will do than elsewhere
_MOST_LINES = 150  # on a page, so that a spotted margin cannot take for ever
_NUMERAL_HEIGHT = 1.4  # staff spaces, at least
_NUMERAL_OVER = (3.0, 16.0)  # staff spaces over a system between which its numeral stands
_ALONE = 4.0  # staff spaces of paper on both sides of a numeral
_OFF_CENTRE = 0.08  # of a system's width
_MOST_NUMERAL_LETTERS = 2.5  # as `clusters` counts them; a longer one makes a row
_NUMERAL = re.compile(r"[IVXl|]{1,3}\.?|\d{1,2}\.")


def _lines(groups: list[tuple[Box, int]]) -> list[list[Box]]:
    lines: list[list[Box]] = []
    for box in sorted((box for box, _ in groups), key=lambda box: box.left):
        for line in lines:
            last = line[-1]
            level = abs(last.y - box.y) < 0.3 * max(last.height, box.height)
            if level and box.left - last.right < _WORD_GAP * max(last.height, box.height):
                line.append(box)
                break
        else:
            lines.append([box])
    return lines


def _numerals(blots: Floats, layout: Layout, space: float) -> Iterator[Box]:
    """Short groups of tall letters that stand alone, over a system's middle or before its start."""
    middle = (blots[:, 1] + blots[:, 3]) / 2
    for staff in (system.staves[0].box for system in layout.systems if system.staves):
        over = (staff.top - middle) / space
        groups = clusters(blots[(over > _NUMERAL_OVER[0]) & (over < _NUMERAL_OVER[1])], space)
        for box, count in groups:
            placed = abs(box.x - staff.x) < _OFF_CENTRE * staff.width or box.right < staff.left
            if placed and count <= _MOST_NUMERAL_LETTERS and box.height > _NUMERAL_HEIGHT * space:
                level = (other for other, _ in groups if box.top < other.y < box.bottom)
                if sum(abs(o.x - box.x) - o.width / 2 < _ALONE * space for o in level) == 1:
                    yield box


def margin_words(
    recogniser: Recogniser, image: Pixels, blots: Floats, layout: Layout, space: float
) -> tuple[list[Word], Floats]:
    """The words before each system and the numerals over it, and the blots that are left."""
    x, y = ((blots[:, :2] + blots[:, 2:]) / 2).T
    taken, lines = np.zeros(len(blots), bool), list[list[Box]]()
    boxes = [staff.box for staff in layout.staves]
    for staves in (system.staves for system in layout.systems if system.staves):
        left = min(staff.left for staff in staves)
        # On a spread, the margin ends at the facing page's music.
        edge = max(
            [left - _WIDEST_MARGIN * space, *(box.right for box in boxes if box.right < left)]
        )
        top = staves[0].box.top - _OVER_THE_TOP * space
        letters_here = (
            (x > edge)
            & (x < left)
            & (y > top)
            & (y < staves[-1].box.bottom + _UNDER_THE_FOOT * space)
        )
        lines += _lines(clusters(blots[letters_here], space))
        taken |= letters_here
    words = [
        word
        for line in lines[:_MOST_LINES]
        for word in recogniser.row(image, line, _LEAST_CONFIDENCE)
    ]
    for box in _numerals(blots[~taken], layout, space):
        for word in recogniser.row(image, [box], _LEAST_CONFIDENCE):
            if _NUMERAL.fullmatch(word.text):
                words.append(word._replace(text=re.sub("[l|]", "I", word.text)))
                taken |= (x > box.left) & (x < box.right) & (y > box.top) & (y < box.bottom)
    return words, blots[~taken]
