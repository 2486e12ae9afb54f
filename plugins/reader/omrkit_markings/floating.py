"""The strokes of a tremolo that float between two chords: as thick as a beam, but on no stem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from omrkit.music.notation import ALTERNATIONS
from omrkit.page import Floats
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import GROUP_OF, LIKELY, PLAUSIBLE

# In pixels, at ten a staff space.
_SHORTEST = 11  # of a stroke
_THICK = (3.8, 6.6)  # its least and most thickness, which is a beam's
_PITCH = 7.5  # from one stroke of a stack to the next
_TOUCHING = 3  # within which a stem meets it
_UNEVEN = 1.2  # the most by which its thickness or its course varies
_STUB = 8  # of upright ink over or under it, which shows a stem
_LINE = 1.7  # the most ink beyond its ends: a staff line's
_STEEPEST = 0.9  # a slope
_SOLID = ("head", "accidental", "rest", "clef", "meter", "flag", "mark", "loudness")


def _is_stroke(mask: Floats, ink: Floats, box: Box) -> bool:
    """Straight, of one thickness, and blunt. A slur that grazes a line runs on thinner."""
    inner = mask[:, 2:-2]
    thick, xs = inner.sum(axis=0), np.arange(inner.shape[1])
    middle = np.arange(len(inner)) @ inner / thick
    slope, start = np.polyfit(xs, middle, 1)
    even = max(thick.std(), 2 * np.std(middle - start - slope * xs)) < _UNEVEN
    for x in (-2 - _TOUCHING, len(xs) + 1 + _TOUCHING):
        row, column = round(box.top + start + slope * x), int(box.left) + 2 + x
        even &= ink[max(0, row - 3) : max(0, row + 4), column : column + 1].sum() < _LINE
    return bool(even and _THICK[0] < np.median(thick) < _THICK[1] and abs(slope) < _STEEPEST)


def _on_a_stem(ink: Floats, box: Box) -> bool:
    """The detector misses some stems."""
    top, bottom = int(box.top), int(box.bottom)
    columns = ink[:, max(0, int(box.left) - _TOUCHING) : int(box.right) + _TOUCHING]
    sides = columns[max(0, top - _STUB) : top], columns[bottom : bottom + _STUB]
    return any(side.size and side.min(axis=0).max() > 0.25 for side in sides)


def _corners(symbols: Sequence[Symbol], scale: float) -> Floats:
    boxes = [(s.box.left, s.box.top, s.box.right, s.box.bottom) for s in symbols]
    return np.array(boxes, np.float32).reshape(-1, 4).T / scale


def _free(ink: Floats, symbols: Sequence[Symbol], scale: float) -> Iterator[Box]:
    thick = cv2.morphologyEx((ink > 0.6).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    stems = _corners([s for s in symbols if s.label == "stem"], scale)
    sure = [s for s in symbols if s.confidence > LIKELY and GROUP_OF.get(s.label) in _SOLID]
    signs = _corners(sure, scale)
    for outline in cv2.findContours(thick, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, wide, high = cv2.boundingRect(outline)
        if wide < _SHORTEST or cv2.contourArea(outline) > _THICK[1] * wide:
            continue
        box = Box(left, top, left + wide, top + high)
        across = (stems[0] < box.right + _TOUCHING) & (stems[2] > left - _TOUCHING)
        if (across & (stems[1] < box.bottom) & (stems[3] > top)).any():
            continue
        known = (signs[0] < box.x) & (box.x < signs[2]) & (signs[1] < box.y) & (box.y < signs[3])
        if not (known.any() or _on_a_stem(ink, box)):
            mask = np.zeros((high, wide), np.float32)
            cv2.fillPoly(mask, [outline], (1,), offset=(-left, -top))
            if _is_stroke(mask, ink, box):
                yield box


def floating_strokes(ink: Floats, symbols: Sequence[Symbol], scale: float) -> Iterator[Symbol]:
    """One symbol for each stack of strokes that the detector missed."""
    stacks: list[list[Box]] = []
    for box in sorted(_free(ink, symbols, scale), key=lambda stroke: stroke.y):
        for stack in stacks:
            if abs(box.x - stack[-1].x) < _TOUCHING and box.y - stack[-1].y < 1.4 * _PITCH:
                stack.append(box)
                break
        else:
            stacks.append([box])
    known = [s.box for s in symbols if s.label in ALTERNATIONS]
    for stack in stacks:
        box = Box.around((x * scale, y * scale) for stroke in stack for x, y in stroke.corners)
        if not any(box.iou(other) for other in known):
            # So unsure that only chords too long for a beam take it.
            yield Symbol(f"tremoloFingered{min(len(stack), 3)}", box, PLAUSIBLE)
