"""A small part of a page's picture, its pieces of ink, and the words in it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from omrkit.layout import Layout, Staff
from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit_markings.loose import INKED
from omrkit_markings.ocr import Recogniser
from omrkit_markings.words import Word

BLACK = 128  # grey, for thick strokes, which blur must not join
_OVER_A_SYSTEM = 13.0  # staff spaces up to which its signs of form stand
_BEFORE_A_SYSTEM = 6.0  # staff spaces by which they may stand out at its ends
_LEAST_CONFIDENCE = 0.5  # of OCR, where the place already says that something is printed


@dataclass(frozen=True)
class Patch:
    """The pixels of a box. `left` and `top` are its corner on the page."""

    grey: Pixels
    left: int
    top: int

    @classmethod
    def of(cls, image: Pixels, box: Box) -> Patch:
        """It is at least one pixel, however far off the page the box lies."""
        left, top = np.clip(np.rint([box.left, box.top]), 0, np.array(image.shape[::-1]) - 1)
        right, bottom = max(round(box.right), left + 1), max(round(box.bottom), top + 1)
        return cls(image[int(top) : int(bottom), int(left) : int(right)], int(left), int(top))

    def part(self, box: Box, margin: int = 0) -> Patch:
        """What it has of a box on the page."""
        x, y = self.left, self.top
        left, top, right, bottom = box.left - x, box.top - y, box.right - x, box.bottom - y
        part = Patch.of(
            self.grey, Box(left - margin, top - margin, right + margin, bottom + margin)
        )
        return Patch(part.grey, x + part.left, y + part.top)

    @cached_property
    def ink(self) -> Pixels:
        """1 where there is any, hairlines too."""
        return np.asarray(self.grey < INKED).view(np.uint8)

    def pieces(self, mask: Pixels | None = None) -> list[tuple[Box, int]]:
        """The box on the page, and the area, of each connected piece of its ink or of a mask."""
        stats = cv2.connectedComponentsWithStats(self.ink if mask is None else mask)[2][1:]
        return [(self.box(*row[:4]), row[4]) for row in stats.tolist()]

    def box(self, left: int, top: int, width: int, height: int) -> Box:
        """A rectangle of the patch, on the page."""
        return Box(
            self.left + left, self.top + top, self.left + left + width, self.top + top + height
        )


def opened(mask: Pixels, width: float, height: float) -> Pixels:
    """The ink into which a rectangle of about so many pixels fits. Odd sides keep it in place."""
    kernel = np.ones((int(height) | 1, int(width) | 1), np.uint8)
    return np.asarray(cv2.morphologyEx(mask, cv2.MORPH_OPEN, kernel, borderValue=(0,)), np.uint8)


def holds(box: Box, other: Box) -> bool:
    """Whether the middle of the other box lies in the first."""
    return box.left <= other.x <= box.right and box.top <= other.y <= box.bottom


def around(boxes: Iterable[Box]) -> Box:
    return Box.around(corner for box in boxes for corner in box.corners[::2])


def spelled(label: str, word: Word) -> Symbol:
    return Symbol(label, word.box, word.confidence, {"text": {word.text: 1.0}})


def over_systems(layout: Layout) -> list[tuple[Staff, Box]]:
    """Each system's top staff, and the paper between that and the system before."""
    found = []
    for staff in (system.staves[0] for system in layout.systems if system.staves):
        box, aside = staff.box, _BEFORE_A_SYSTEM * staff.space
        higher = (other.box for other in layout.staves if other.box.bottom < box.top)
        ends = [b.bottom + 1 for b in higher if b.left < box.right and box.left < b.right]
        top = max([box.top - _OVER_A_SYSTEM * staff.space, *ends])
        found.append((staff, Box(box.left - aside, top, box.right + aside, box.top - 2)))
    return found


@dataclass(frozen=True)
class LabelReader:
    """Reads a short label at a known place: from the text layer, or else by OCR if there is any."""

    printed: Sequence[Word]
    recogniser: Recogniser | None

    def read(self, patch: Patch, box: Box) -> Word:
        """What the patch shows within a box. The text is empty if it cannot be read."""
        words = [word for word in self.printed if holds(box, word.box)]
        text = " ".join(word.text for word in sorted(words, key=lambda word: word.box.left))
        # LilyPond's digits are in the layer under codes that mean nothing.
        return Word(text, box) if any(map(str.isalnum, text)) else self.recognise(patch, box)

    def recognise(self, patch: Patch, box: Box) -> Word:
        if not self.recogniser or not (box.width > 0 and box.height > 0):
            return Word("", box)
        # Ink beside the box would be read with it.
        alone = patch.part(box, margin=1)
        height, width = alone.grey.shape
        words = list(self.recogniser.row(alone.grey, [Box(1, 1, width - 1, height - 1)], 0.0))
        confidence = min((word.confidence for word in words if word.text != "-"), default=0.0)
        if confidence < _LEAST_CONFIDENCE:
            return Word("", box)
        return Word(" ".join(word.text for word in words), box, confidence)
