"""Which way up a page lies. Notes look the same upside down, but clefs stand at the left."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from omrkit.layout import Staff
from omrkit.page import Floats, Page, SourceMap
from omrkit_geometry.kinds import is_usual

_FROM = 0.9  # staff spaces in from a staff's end at which a clef starts
_TO = 3.4  # and ends
_REACH = 3.0  # staff spaces that it reaches from the middle line
_SLIGHT_CLEFS = 0.15  # more evidence that is asked of tablature and percussion, whose clefs are so
_STEPS = 48  # of a map to the source


def _openings(ink: Floats, staff: Staff) -> list[float]:
    """The ink at the left end and at the right, in square staff spaces, without straight lines."""
    masses = []
    for x, way in ((staff.left, 1), (staff.right, -1)):
        x += way * (_FROM + _TO) / 2 * staff.space
        size = (round((_TO - _FROM) * staff.space), round(2 * _REACH * staff.space))
        patch = cv2.getRectSubPix(ink, size, (x, staff.y_at(x)))
        # What fills a whole row is a staff line or a beam, and a whole column's height a barline.
        patch = np.maximum(patch - np.quantile(patch, 0.15, axis=1, keepdims=True), 0)
        patch[:, patch[len(patch) // 6 : -len(patch) // 6].mean(axis=0) > 0.6] = 0
        masses.append(float(patch.sum()) / staff.space**2)
    return masses


def _closed(ink: Floats, staff: Staff, x: float) -> bool:
    """Whether a barline stands at one end of a staff."""
    size = (round(staff.space), round(1.8 * max(staff.reach, staff.space)))
    patch = cv2.dilate(cv2.getRectSubPix(ink, size, (x, staff.y_at(x))), np.ones((1, 3), np.uint8))
    return bool(((patch > 0.3).mean(axis=0) > 0.95).any())


def upside_down(ink: Floats, staves: Sequence[Staff]) -> bool:
    """Whether the staves' right ends hold more ink than their left, beyond what chance gives."""
    if all(_closed(ink, s, s.right) and not _closed(ink, s, s.left) for s in staves):
        return False  # single staves end with a barline, and start without one
    usual = [staff for staff in staves if is_usual(staff)]
    if not usual and all(_closed(ink, s, s.left) and not _closed(ink, s, s.right) for s in staves):
        return True
    left, right = np.array([_openings(ink, staff) for staff in usual or staves]).T
    chance = 0.03 + 0.22 / len(left) ** 0.5 + (0 if usual else _SLIGHT_CLEFS)
    return bool(np.mean((right - left) / (left + right + 0.5)) > chance)


def quarter_turned(page: Page) -> Page:
    """A page turned clockwise."""
    height, width = page.image.shape
    step = max(height, width) / _STEPS
    x, y = np.meshgrid(np.arange(0, height + step, step), np.arange(0, width + step, step))
    to_source = SourceMap.of(step, page.to_source.points(np.stack([y, height - x], axis=-1)))
    image = np.asarray(cv2.rotate(page.image, cv2.ROTATE_90_CLOCKWISE), np.uint8)
    return Page(image, page.source, page.staff_space, to_source)
