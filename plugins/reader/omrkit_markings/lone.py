"""What is too short for OCR's rows: a system's bar number, and a rehearsal letter with no frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit.symbols import Box
from omrkit_markings.loose import as_array
from omrkit_markings.patches import LabelReader, Patch, holds
from omrkit_markings.words import Word, clusters

# In staff spaces.
_NUMBER_REACH = 5.5  # from the corner of its system, up or to the right
_NUMBER_HEIGHTS = (0.75, 2.3)
_LETTER_HEIGHTS = (1.3, 3.8)
_WIDEST = 4.5  # three digits
_AT_A_BARLINE = 2.2  # from the middle of a letter
_LETTER_REACH = 8.0  # over the staff
_SQUARISH = (0.45, 1.5)  # a capital's width, as a share of its height
_SURE_READING = 0.8  # confidence: nothing but OCR vouches for these
_AS_DIGITS = str.maketrans("OolI|", "00111", " .,")


def lone_labels(
    image: Pixels,
    staff: Staff,
    over: Box,
    reader: LabelReader,
    starts: Sequence[float],
    music: float,
    known: Sequence[Box],
) -> Iterator[Word]:
    """`starts` are the staff's barlines, `music` its first note, and `known` what is explained."""
    space, top = staff.space, staff.box.top
    # With the top of the staff, so that whatever rises from it is seen to.
    patch = Patch.of(image, Box(over.left, over.top, over.right, top + space))
    floor = patch.top + len(patch.grey)
    free = (
        b
        for b, _ in patch.pieces()
        if patch.top < b.top < b.bottom < floor and b.width < _WIDEST * space
    )
    for box, count in clusters(as_array(free), space):
        height, rise = box.height / space, (top - box.bottom) / space
        number = (
            _NUMBER_HEIGHTS[0] < height < _NUMBER_HEIGHTS[1]
            and max(rise, (box.x - staff.left) / space) < _NUMBER_REACH
            and box.x < music
            and box.width < _WIDEST * space
        )
        letter = (
            count == 1
            and _LETTER_HEIGHTS[0] < height < _LETTER_HEIGHTS[1]
            and _SQUARISH[0] < box.width / box.height < _SQUARISH[1]
            and rise < _LETTER_REACH
            and (box.x < music or any(abs(box.x - x) < _AT_A_BARLINE * space for x in starts))
        )
        if not (number or letter) or any(holds(other, box) for other in known):
            continue
        word = reader.recognise(patch, box)
        digits = word.text.translate(_AS_DIGITS)
        if word.confidence < _SURE_READING:
            continue
        if number and digits.isdecimal() and any(map(str.isdecimal, word.text)):
            # Only a text layer is certain.
            yield word._replace(text=digits, confidence=min(word.confidence, 0.999))
        elif letter and len(word.text) == 1 and (word.text.isupper() or word.text in "cs"):
            yield word._replace(text=word.text.upper())
