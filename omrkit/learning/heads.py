"""What the specialists in noteheads share: their shapes in training, and their classes."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from omrkit.page import Floats, Page
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES

HEADS = FAMILIES["head"]
_SAME_HEAD_IOU = 0.3


def head_shape(head: Symbol) -> Floats:
    """A head's outline; a tilted oval in its box where its label has none."""
    if head.outline:
        return np.array(head.outline, np.float32)
    turns, box = np.linspace(0, 2 * np.pi, 16, endpoint=False), head.box
    oval = (box.x + box.width / 2 * np.cos(turns), box.y + box.height / 2 * np.sin(turns - 0.25))
    return np.stack(oval, axis=1).astype(np.float32)


def head_classes(boxes: Sequence[Box], page: Page, symbols: Sequence[Symbol]) -> list[str]:
    """For heads that were found without a class: that of the head they replace, else by fill."""
    older = [symbol for symbol in symbols if symbol.label in HEADS]
    centres = np.array([(symbol.box.x, symbol.box.y) for symbol in older]).reshape(-1, 2)
    labels = []
    for box in boxes:
        nearest = (
            older[int(np.abs(centres - (box.x, box.y)).sum(axis=1).argmin())] if older else None
        )
        if nearest and nearest.box.iou(box) > _SAME_HEAD_IOU:
            labels.append(nearest.label)
        else:
            size = (max(1, round(box.width / 3)), max(1, round(box.height / 2)))
            middle = cv2.getRectSubPix(page.image, size, (box.x - 0.5, box.y - 0.5))
            labels.append("noteheadHalf" if middle.mean() > 90 else "noteheadBlack")
    return labels
