"""From the net's peaks and masks to symbols."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit.symbols import Box, Point
from omrkit.vocabulary import FAMILIES
from omrkit_symbol_net.readout import PEAK_OF, STRIDE, UNIT
from omrkit_symbol_net.weights import Model

_FAINTEST_VALUE = 0.002  # of an attribute; less likely ones are left out
_SAME_SYMBOL_IOU, _SAME_BEAM_IOU = 0.4, 0.7
_SAME_STEM = 0.4 * UNIT
_SHORTEST_STROKE = {"beam": 0.8, "volta": 3.0, "ottavaLine": 2.0, "arpeggiato": 1.5}  # in spaces


class Found(NamedTuple):
    """A symbol's fields, before it has its place on the page."""

    label: str
    box: Box
    confidence: float
    attributes: Mapping[str, Mapping[str, float]] = {}
    outline: tuple[Point, ...] = ()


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
    if "stem" not in readout.families:
        heads = [own for own in zip(found, reaches, strict=True) if PEAK_OF[own[0].label] == "head"]
        found += [*_stems(heads, "up"), *_stems(heads, "down")]
    return found + [s for pair in zip(readout.strokes, masks, strict=True) for s in _strokes(*pair)]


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
    sides = np.minimum(boxes[one, 1], boxes[other, 1]) - np.maximum(boxes[one, 0], boxes[other, 0])
    shared, areas = np.maximum(sides, 0).prod(axis=1), (boxes[:, 1] - boxes[:, 0]).prod(axis=1)
    iou = np.where(groups == "beam", _SAME_BEAM_IOU, _SAME_SYMBOL_IOU)
    same = shared >= iou[one] * (areas[one] + areas[other] - shared)
    pairs = np.sort(np.column_stack([one[same], other[same]])).tolist()
    alive = [True] * len(boxes)
    for earlier, later in sorted(pairs):
        if alive[earlier] and groups[earlier] == groups[later]:
            alive[later] = False
    return [index for index, kept in enumerate(alive) if kept]


def _stems(heads: Sequence[tuple[Found, list[float]]], way: str) -> Iterator[Found]:
    """One stem for all heads that point along the same line. Each has its reach up and down."""
    lines = []
    for (_, box, confidence, odds, _), (up, down) in heads:
        if (chance := 1 - odds.get(f"stem_{way}", {}).get("none", 0)) > 0.5:
            on_right = (way == "up") != (odds.get("displaced", {}).get("yes", 0) > 0.5)
            x = box.right - 0.7 if on_right else box.left + 0.7
            tip = box.y + UNIT * (-up if way == "up" else down)
            lines.append((x, box.y, tip, chance * confidence))
    stems: list[list[tuple[float, float, float, float]]] = []
    for line in sorted(lines, key=lambda line: line[1], reverse=way == "up"):
        x, y, _, _ = line
        for stem in reversed(stems):
            last_x, last_y, last_tip, _ = stem[-1]
            if abs(last_x - x) < _SAME_STEM and abs(y - last_y) < abs(last_tip - last_y):
                stem.append(line)
                break
        else:
            stems.append([line])
    for stem in stems:
        x = sum(line[0] for line in stem) / len(stem)
        box = Box.around([(x - 0.7, stem[0][1]), (x + 0.7, stem[-1][2])])
        yield Found("stem", box, round(max(line[3] for line in stem), 3))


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
