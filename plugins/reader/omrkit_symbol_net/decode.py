"""From the net's peaks and masks to symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit.sdk.boxes import box_iou
from omrkit.symbols import Box
from omrkit.vocabulary import FAMILIES
from omrkit_symbol_net.found import Found
from omrkit_symbol_net.readout import PEAK_OF, STRIDE, UNIT
from omrkit_symbol_net.stems import with_stems
from omrkit_symbol_net.weights import Model

_FAINTEST_VALUE = 0.002  # of an attribute; less likely ones are left out
_SAME_SYMBOL_IOU = 0.4  # two peaks whose boxes overlap so are one sign; heads of a second do less
_SAME_BEAM_IOU = 0.7  # the boxes of two slanting beams overlap much
_SHORTEST_STROKE = {"beam": 0.8, "volta": 3.0, "ottavaLine": 2.0, "arpeggiato": 1.5}  # in spaces


def _softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def _distributions(values: Sequence[str], odds: Floats) -> list[dict[str, float]]:
    found: list[dict[str, float]] = [{} for _ in odds]
    rows, columns = np.nonzero(odds >= _FAINTEST_VALUE)
    chances = odds[rows, columns].astype(float).round(3)
    for row, column, chance in zip(rows.tolist(), columns.tolist(), chances.tolist(), strict=True):
        found[row][values[column]] = chance
    return found


def decode(model: Model, ink: Floats, threshold: float) -> list[Found]:
    """The symbols in a picture, in its pixels."""
    readout, (peaks, heights, readings, masks) = model.readout, model.run(ink)
    # A centre between two cells halves its peak, so the height counts less than the verdict.
    confidences = _softmax(readings[:, readout.columns["real"]])[:, 1]
    confidences = (confidences * np.minimum(1, heights / 0.5) ** 0.7).astype(float)
    rows = np.flatnonzero(confidences >= max(threshold, 0.01))
    rows = rows[np.argsort(-confidences[rows].round(3), kind="stable")]
    numbers = readings[rows, readout.columns["numbers"]].astype(float)
    centres = (peaks[rows, :0:-1] + 0.5 + numbers[:, :2]) * STRIDE
    halves = np.exp(np.minimum(numbers[:, 2:4], 4)) * UNIT / 2
    boxes = np.stack([centres - halves, centres + halves], axis=1)
    classes = readings[rows, readout.columns["label"]].argmax(axis=1).tolist()
    labels = [readout.choices["label"][index] for index in classes]
    odds = {
        name: _distributions(values, _softmax(readings[rows, readout.columns[name]]))
        for name, values in readout.choices.items()
    }
    found, reaches = [], []
    for n in _distinct(boxes, [PEAK_OF[label] for label in labels]):
        names = ("label", *readout.attributes.get(PEAK_OF[labels[n]], ()))
        box, confidence = Box(*boxes[n].ravel().tolist()), round(float(confidences[rows[n]]), 3)
        found.append(Found(labels[n], box, confidence, {name: odds[name][n] for name in names}))
        reaches.append(numbers[n, 4:].tolist())
    heads = {n: reach for n, reach in enumerate(reaches) if PEAK_OF[found[n].label] == "head"}
    found += [s for pair in zip(readout.strokes, masks, strict=True) for s in _strokes(*pair)]
    return found if "stem" in readout.families else with_stems(found, heads, ink)


def _distinct(boxes: NDArray[np.float64], families: Sequence[str]) -> list[int]:
    """Of two peaks on one symbol, the earlier."""
    boxes = boxes.copy()
    # A barline is too thin for overlap to mean much.
    boxes[[family == "barline" for family in families], :, 0] += (-UNIT / 2, UNIT / 2)
    # Signs of all families rule each other out; a line or a group lies over them.
    groups = np.array(["" if family in FAMILIES else family for family in families], str)
    # Only those that start before a box ends can touch it.
    order = boxes[:, 0, 0].argsort()
    ends = np.searchsorted(boxes[order, 0, 0], boxes[order, 1, 0]).tolist()
    runs = [order[start:end] for start, end in enumerate(ends, 1)]
    one, other = np.repeat(order, list(map(len, runs))), np.concatenate([order[:0], *runs])
    iou = np.where(groups == "beam", _SAME_BEAM_IOU, _SAME_SYMBOL_IOU)
    same = box_iou(boxes[one].reshape(-1, 4), boxes[other].reshape(-1, 4)) >= iou[one]
    pairs = np.sort(np.column_stack([one[same], other[same]])).tolist()
    alive = [True] * len(boxes)
    for earlier, later in sorted(pairs):
        if alive[earlier] and groups[earlier] == groups[later]:
            alive[later] = False
    return [index for index, kept in enumerate(alive) if kept]


def _strokes(label: str, mask: Floats) -> Iterator[Found]:
    on = (mask > 0.45).astype(np.uint8)
    upright = label == "arpeggiato"
    if label != "beam":  # a dashed or worn line is still one line
        gap = np.ones((3, 1) if upright else (1, 7), np.uint8)
        on = np.asarray(cv2.morphologyEx(on, cv2.MORPH_CLOSE, gap))
    for contour in cv2.findContours(on, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(contour)
        if (height if upright else width) * STRIDE >= _SHORTEST_STROKE.get(label, 1) * UNIT:
            box = Box(x * STRIDE, y * STRIDE, (x + width) * STRIDE, (y + height) * STRIDE)
            outline = (cv2.approxPolyDP(contour, 0.7, True)[:, 0] + 0.5) * STRIDE
            confidence = float(mask[y : y + height, x : x + width].max(axis=int(upright)).mean())
            yield Found(
                label, box, round(confidence, 3), outline=tuple(map(tuple, outline.tolist()))
            )
