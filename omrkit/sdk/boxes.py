"""Box geometry. An array of boxes has (left, top, right, bottom) along its last axis."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.metrics.boxes import match as match_symbols
from omrkit.page import Floats
from omrkit.symbols import box_iou

__all__ = ["box_iou", "match_symbols", "suppress_overlaps"]


def suppress_overlaps(boxes: Floats, scores: Floats, iou: float) -> NDArray[np.int64]:
    """The indices of the boxes that no surer one overlaps by more than `iou`."""
    sides = np.concatenate([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]], axis=1)
    return np.array(cv2.dnn.NMSBoxes(sides.tolist(), scores.tolist(), 0.0, iou), np.int64)
