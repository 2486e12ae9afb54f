"""The ink along one traced staff, and how two staves lie to each other."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit_geometry.measure import remapped

Mask = NDArray[np.uint8]
BLACK = 150  # grey: at this level a stroke has its true width
INKED = 200  # grey: a hairline is pale in a small picture
_HEAD = 0.62  # gaps: the side of a square that fits into a black head, and into no digit or beam
HEADS_APART = 25  # staff spaces: a staff with a black head more often than this holds notes
SAME_GAP = 0.12  # the share by which two gaps may differ, and be the same
WIDEST_SPREAD = 2.6  # staff spaces: further apart, two lines are a frame
_CROSSING = 0.7  # staff spaces that a barline reaches to both sides of a single line
_UNBROKEN = 0.85  # the share of its length that a worn barline still covers


def band_of(image: Pixels, staff: Staff, margin: float) -> Pixels:
    """A staff made straight, with so many rows over and under it. Its middle is the band's."""
    reach = round(staff.reach + margin)
    xs = np.arange(staff.left, staff.right + 1, dtype=np.float32)
    ys = np.interp(xs, *np.array(staff.middle).T) - 0.5 + np.arange(-reach, reach + 1)[:, None]
    where = np.stack(np.broadcast_arrays(xs, ys.astype(np.float32)), axis=-1)
    return np.asarray(remapped(image, where, border=255), np.uint8)


def opened(mask: NDArray[np.generic], rows: float, columns: float) -> Mask:
    kernel = np.ones((max(1, round(rows)), max(1, round(columns))), np.uint8)
    return np.asarray(cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, kernel), np.uint8)


def blots(mask: Mask) -> NDArray[np.int32]:
    """The left, top, width and height of each."""
    return np.asarray(cv2.connectedComponentsWithStats(mask)[2][1:, :4], np.int32)


def holds_heads(image: Pixels, staff: Staff) -> bool:
    box, side = staff.box, _HEAD * staff.space
    top = max(0, int(box.top - staff.space))
    black = image[top : int(box.bottom + staff.space), int(box.left) : int(box.right)] < BLACK
    widths = blots(opened(black, side, side))[:, 2]
    heads = (widths < 2 * staff.space) & (widths > 0.7 * staff.space)
    return bool(heads.sum() * HEADS_APART * staff.space > max(box.width, 3 * HEADS_APART * side))


def is_closed(image: Pixels, ruling: Staff, space: float) -> bool:
    """Whether a barline ends it. A bracket's hook goes to one side of its line only."""
    x, reach = round(ruling.right), ruling.reach or _CROSSING * space
    y = ruling.y_at(x)
    end = image[max(0, round(y - reach)) : round(y + reach), max(0, x - round(space)) : x + 3]
    wide = cv2.dilate((end < INKED).view(np.uint8), np.ones((1, 3), np.uint8))
    return bool(wide.mean(axis=0).max() > _UNBROKEN)


def same_gap(one: float, other: float) -> bool:
    return abs(one / other - 1) < SAME_GAP


def overlap(one: Staff, other: Staff, margin: float = 0) -> bool:
    left, right = max(one.left, other.left), min(one.right, other.right)
    apart = abs(one.y_at((left + right) / 2) - other.y_at((left + right) / 2))
    return left < right and apart < one.reach + other.reach + margin


def with_space(ruling: Staff, space: float) -> Staff:
    """With the music's staff space, where its lines are not just that far apart."""
    if ruling.lines == 1:
        return replace(ruling, space=round(space, 3))
    if same_gap(ruling.space, space):
        return ruling
    return replace(ruling, space=round(space, 3), spread=round(ruling.space / space, 4))
