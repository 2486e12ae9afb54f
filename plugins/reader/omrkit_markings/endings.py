"""The brackets of first and second endings, each with its label."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from omrkit.page import Pixels
from omrkit.symbols import Box, Symbol
from omrkit_markings.patches import LabelReader, Patch, around, opened, spelled

# In staff spaces.
_SHORTEST_LINE = 3.5  # over a bar of one note
_SHORTEST_HOOK = 0.9  # a tuplet's is mostly shorter
_THICKEST = 0.42  # of either, with blur: a beam is thicker
_LABEL_DEPTH = 3.4  # under the line, down to which the label reaches
_LABEL_DROP = 1.5  # under the line, above which its first digit begins
_LABEL_INDENT = 8.0  # from the hook, within which it begins: old plates centre it
_LONGEST_LABEL = 16.0
_LABEL_GAP = 1.3  # between its digits, stops and dashes
_LOWEST_DIGIT = 0.7
_LABEL = re.compile(r"\W?(\d|[IV]+(\b|m|d)|[^\W\d]{3})")


def _corners(patch: Patch, space: float) -> list[Box]:
    """Each thin level line, from a hook that hangs on it to its right end."""
    thickened = np.asarray(cv2.dilate(patch.ink, np.ones((3, 1), np.uint8)), np.uint8)
    level = opened(thickened, _SHORTEST_LINE * space, 1)
    if not level.any():
        return []
    _, owners, stats, _ = cv2.connectedComponentsWithStats(level)
    found = []
    for hook, _ in patch.pieces(opened(patch.ink, 1, _SHORTEST_HOOK * space)):
        x, y = int(hook.right) - patch.left, int(hook.top) - patch.top
        ahead = owners[y : y + 2, x + 1 : x + round(_SHORTEST_LINE * space)]
        if hook.width > _THICKEST * space or not ahead.size or not ahead.any(axis=0).all():
            continue
        line = ahead.max()
        thickness = np.median((owners[:, x : x + ahead.shape[1]] == line).sum(axis=0)) - 2
        if thickness <= _THICKEST * space:
            right = patch.left + stats[line, 0] + stats[line, 2]
            found.append(Box(hook.right, hook.top, float(right), hook.top + float(thickness)))
    return sorted(found, key=lambda line: line.left)


def _label(patch: Patch, line: Box, space: float) -> Box | None:
    """The pieces of ink that follow each other from a bracket's corner."""
    floor = patch.top + len(patch.grey)
    small = [
        box
        for box, area in patch.pieces()
        if area > 1 and box.width < _LABEL_DEPTH * space
        # A second hook comes from above, and a stem from below.
        and (box.width > 1.3 * _THICKEST * space or patch.top < box.top < box.bottom < floor)
    ]  # fmt: skip
    digits = (
        box
        for box in small
        if box.left < line.left + _LABEL_INDENT * space
        and box.top < line.bottom + _LABEL_DROP * space
        and box.height > _LOWEST_DIGIT * space
    )
    if not (label := min(digits, key=lambda box: box.left, default=None)):
        return None
    first = label
    for box in sorted(small, key=lambda box: box.left):
        level = first.top - 2 <= box.top < first.bottom and box.bottom < first.bottom + space / 2
        if level and first.left < box.left < label.right + _LABEL_GAP * space:
            label = around([label, box])
    return label


def _opens_a_bar(
    line: Box, barlines: Sequence[float], heads: Sequence[float], space: float
) -> bool:
    start = max((x for x in barlines if x < line.left + 2 * space), default=0.0)
    return not any(start < x < line.left - space for x in heads)


def ending_labels(
    image: Pixels,
    patch: Patch,
    space: float,
    reader: LabelReader,
    barlines: Sequence[float],
    heads: Sequence[float],
) -> Iterator[tuple[Symbol, Box]]:
    """An "endingLabel" as long as each bracket, and its label's box. Without OCR it may be mute."""
    found = []
    for line in _corners(patch, space):
        if not _opens_a_bar(line, barlines, heads, space):
            continue
        right = min(line.right - _THICKEST * space, line.left + _LONGEST_LABEL * space)
        bottom = min(line.bottom + _LABEL_DEPTH * space, patch.top + len(patch.grey))
        under = Patch.of(image, Box(line.left + 1, line.bottom + 1, right, bottom))
        if label := _label(under, line, space):
            word = reader.read(under, label)
            if _LABEL.match(word.text) or not (reader.recogniser or word.text):
                found.append((line, word))
    for index, (line, word) in enumerate(found):
        # One line may run on over the next ending.
        later = (o.left for o, _ in found[index + 1 :] if abs(o.y - line.y) < space)
        bracket = replace(line, right=min([line.right, *later]), bottom=word.box.bottom)
        yield spelled("endingLabel", word._replace(box=bracket)), word.box
