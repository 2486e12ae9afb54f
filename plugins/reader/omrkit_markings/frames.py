"""Rehearsal marks in a box or a circle."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np

from omrkit.page import Pixels
from omrkit.symbols import Symbol
from omrkit.vocabulary import SURE
from omrkit_markings.patches import LabelReader, Patch, holds, spelled

_LOWEST = 1.5  # staff spaces, of a frame
_TALLEST = 7.0  # staff spaces: those of a conductor's score are large
_WIDEST = 20.0  # staff spaces, as for "Pre-Chorus"
_NARROWEST = 0.6  # of its height
_THICKEST = 0.3  # staff spaces, of its line
_ROUNDEST = 0.7  # of its box, that it fills: a circle fills 0.79
_SQUAREST = 0.86  # likewise, from which it is a box
_CLOSED = 0.92  # of its convex hull, that it fills
_CLEAR = 0.07  # the most ink along the inside of a box: the lines of a chord diagram make more
_CLEAR_IN_A_CIRCLE = 0.25  # likewise, where a letter's corners may touch
_OFF_CENTRE = 0.17  # of the frame's sides, for its label
_SMALLEST_LABEL = 0.35  # of the frame's height
_LABEL = re.compile(r"[A-Z]{1,2} ?\d{0,2}['\u2032]?|\d{1,3} ?[A-Za-z]?|[^\W\d_][\w .\-/']{2,24}")


def _inside(patch: Patch, outline: Any, thickest: int) -> Patch | None:
    """What a closed, convex line surrounds, on white paper."""
    hull = cv2.convexHull(outline)
    left, top, width, height = cv2.boundingRect(hull)
    fill = cv2.contourArea(hull) / ((width - 1) * (height - 1))
    if fill < _ROUNDEST or cv2.contourArea(outline) < _CLOSED * cv2.contourArea(hull):
        return None
    window = np.s_[top : top + height, left : left + width]
    filled = np.zeros((height, width), np.uint8)
    cv2.fillConvexPoly(filled, hull - (left, top), (1,))
    depth = cv2.distanceTransform(np.pad(filled, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    ink = patch.ink[window]
    for inset in range(1, thickest + 2):
        rim = (depth > inset) & (depth <= inset + 1)
        if rim.any() and ink[rim].mean() <= (_CLEAR if fill > _SQUAREST else _CLEAR_IN_A_CIRCLE):
            # What is left of a thick letter's own sides is no label.
            if 2 * ink[depth > inset + 2].sum() <= ink[depth > inset].sum():
                return None
            grey: Pixels = np.where(depth > inset + 0.5, patch.grey[window], 255).astype(np.uint8)
            return Patch(grey, patch.left + left, patch.top + top)
    return None


def framed_marks(patch: Patch, space: float, reader: LabelReader) -> Iterator[Symbol]:
    """One "rehearsalMark" for each frame with a label."""
    outlines, tree = cv2.findContours(patch.ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    if not outlines:
        return
    holes, found = (tree[0, :, 3] >= 0).tolist(), list[Symbol]()
    # A frame's outer edge is whole where its letter touches it, and its inner where a stem does.
    for index in sorted(range(len(outlines)), key=holes.__getitem__):
        box = patch.box(*cv2.boundingRect(outlines[index]))
        if not (
            _LOWEST * space < box.height < _TALLEST * space
            and _NARROWEST * box.height < box.width < _WIDEST * space
        ) or any(holds(mark.box, box) for mark in found):
            continue
        if not (inside := _inside(patch, outlines[index], round(_THICKEST * space))):
            continue
        label = inside.box(*cv2.boundingRect(inside.ink))
        off = max(abs(label.x - box.x) / box.width, abs(label.y - box.y) / box.height)
        if label.height < _SMALLEST_LABEL * box.height or off > _OFF_CENTRE:
            continue
        word = reader.read(inside, label)
        text = word.text.upper() if len(word.text) == 1 else word.text
        if _LABEL.fullmatch(text) and word.confidence > SURE:
            found.append(spelled("rehearsalMark", word._replace(text=text, box=box)))
    yield from found
