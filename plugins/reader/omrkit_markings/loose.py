"""A page's connected pieces of ink, found once for all that look off the staves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats, Pixels, ink_of
from omrkit.symbols import Box

INKED = 190  # grey: the hairlines of letters are pale in a small picture
_AT_ONCE = 1000  # pieces that are compared with all the boxes, which bounds the memory
LOWEST_LETTER = 0.65  # staff spaces
_TALLEST_LETTER = 5.0  # likewise
Indices = NDArray[np.intp]


def as_array(boxes: Iterable[Box]) -> Floats:
    return np.array([box.sides for box in boxes], np.float32).reshape(-1, 4)


def centred_in(corners: Floats, boxes: Iterable[Box]) -> NDArray[np.bool_]:
    """Whether the middle of each row of corners lies in any of some boxes."""
    left, top, right, bottom = as_array(boxes).T[:, :, None]
    x, y = ((corners[:, :2] + corners[:, 2:]) / 2).T
    found = np.zeros(len(corners), bool)
    for at in (slice(start, start + _AT_ONCE) for start in range(0, len(corners), _AT_ONCE)):
        found[at] = ((x[at] >= left) & (x[at] <= right) & (y[at] >= top) & (y[at] <= bottom)).any(0)
    return found


class Pieces:
    """Each piece is known by its index.

    Attributes:
        image: The page.
        space: Its staff space.
        corners: Each piece's left, top, right and bottom.
        areas: Each one's count of pixels.
        wide: Each one's width in staff spaces.
        high: Its height, likewise.
    """

    def __init__(self, image: Pixels, space: float, within: Box | None = None) -> None:
        """With a box, they are those of that part of the page, and are cut at its edges."""
        edges = np.rint(within.sides).astype(int) if within else (0, 0, *image.shape[::-1])
        left, top = np.clip(edges[:2], 0, np.array(image.shape[::-1]) - 1).tolist()
        part = image[top : max(top + 1, edges[3]), left : max(left + 1, edges[2])]
        _, self._owners, stats, _ = cv2.connectedComponentsWithStats((part < INKED).view(np.uint8))
        self._corner = left, top
        start, sides = stats[1:, :2] + self._corner, stats[1:, 2:4]
        self.image, self.space, self.areas = image, space, stats[1:, 4]
        self.corners: Floats = np.concatenate([start, start + sides], 1).astype(np.float32)
        self.wide, self.high = sides.T / space

    def letters(self, tallest: float | NDArray[np.floating]) -> NDArray[np.bool_]:
        """Those that may be part of a word: lower than so many staff spaces, and no thin line."""
        solid = (self.wide < 2) | (self.areas > 0.2 * self.wide * self.high * self.space**2)
        small = (self.high < tallest) & (self.wide < 3 + 3 * self.high)
        return np.asarray(small & solid & (self.areas > 1))

    def alone(self, among: Indices, gap: float, *, right: bool = True) -> Indices:
        """Those that have no letter within so many staff spaces to their left, or either side."""
        others = self.corners[self.letters(_TALLEST_LETTER) & (self.high > LOWEST_LETTER)]
        left, top, end, bottom = self.corners[among[:_AT_ONCE]].T[:, :, None]
        x, y = ((others[:, :2] + others[:, 2:]) / 2).T
        before = (x < left) & (others[:, 2] > left - gap * self.space)
        after = (x > end) & (others[:, 0] < end + gap * self.space) & right
        beside = ((before | after) & (y > top) & (y < bottom)).any(axis=1)
        return np.asarray(among[:_AT_ONCE][~beside], np.intp)

    def owner(self, box: Box) -> int | None:
        """The piece that has the most ink in a box."""
        left, top, right, bottom = np.maximum(np.array(box.sides) - self._corner * 2, 0).astype(int)
        owners = self._owners[top:bottom, left:right]
        return int(np.bincount(owners[owners > 0]).argmax()) - 1 if owners.any() else None

    def box(self, members: Sequence[int]) -> Box:
        corners = self.corners[list(members)]
        return Box(*corners[:, :2].min(axis=0).tolist(), *corners[:, 2:].max(axis=0).tolist())

    def ink(self, members: Sequence[int]) -> Floats:
        """The ink within the box of some pieces, without that of any other."""
        left, top, right, bottom = map(int, self.box(members).sides)
        x, y = self._corner
        owners = self._owners[top - y : bottom - y, left - x : right - x]
        ours = np.isin(owners, [0, *(member + 1 for member in members)])
        return np.asarray(ink_of(self.image[top:bottom, left:right]) * ours, np.float32)
