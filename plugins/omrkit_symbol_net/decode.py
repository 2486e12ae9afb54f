"""From the net's peaks and masks to symbols."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from omrkit.page import Floats
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES
from omrkit_symbol_net.readout import PEAK_OF, STRIDE, UNIT
from omrkit_symbol_net.weights import Model

_FAINTEST_VALUE = 0.002  # of an attribute; less likely ones are left out
_SAME_SYMBOL_IOU, _SAME_BEAM_IOU = 0.4, 0.7
_SAME_STEM = 0.4 * UNIT
_SHORTEST_STROKE = {"beam": 0.8, "volta": 3.0, "ottavaLine": 2.0, "arpeggiato": 1.5}  # in spaces


class _Peak(NamedTuple):
    symbol: Symbol
    family: str
    reach: dict[str, float]


def _softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def _distribution(values: Sequence[str], odds: Floats) -> dict[str, float]:
    pairs = zip(values, odds.tolist(), strict=True)
    return {value: round(chance, 3) for value, chance in pairs if chance >= _FAINTEST_VALUE}


def decode(model: Model, ink: Floats, threshold: float) -> list[Symbol]:
    """The symbols in a picture, in its pixels."""
    readout, (peaks, heights, readings, masks) = model.readout, model.run(ink)
    ends = np.cumsum([len(values) for values in readout.choices.values()])
    *logits, numbers = np.split(readings, ends, axis=1)
    odds = dict(zip(readout.choices, map(_softmax, logits), strict=True))
    # A centre between two cells halves its peak, so the height counts less than the verdict.
    confidences = odds["real"][:, 1] * np.minimum(1, heights / 0.5) ** 0.7
    found = []
    for row in np.flatnonzero(confidences >= max(threshold, 0.01)):
        _, y, x = peaks[row].tolist()
        dx, dy, width, height, up, down = numbers[row].tolist()
        x, y = (x + 0.5 + dx) * STRIDE, (y + 0.5 + dy) * STRIDE
        wide, high = (math.exp(min(side, 4)) * UNIT / 2 for side in (width, height))
        label = readout.choices["label"][int(odds["label"][row].argmax())]
        family = PEAK_OF[label]
        names = ("label", *readout.attributes.get(family, ()))
        symbol = Symbol(
            label,
            Box(x - wide, y - high, x + wide, y + high),
            round(float(confidences[row]), 3),
            {name: _distribution(readout.choices[name], odds[name][row]) for name in names},
        )
        found.append(_Peak(symbol, family, {"up": up, "down": down}))
    kept = _distinct(found)
    strokes = (s for pair in zip(readout.strokes, masks, strict=True) for s in _strokes(*pair))
    stems = [] if "stem" in readout.families else [*_stems(kept, "up"), *_stems(kept, "down")]
    return [*(peak.symbol for peak in kept), *stems, *strokes]


def _distinct(peaks: list[_Peak]) -> list[_Peak]:
    """Of two peaks on one symbol, the more confident."""
    peaks = sorted(peaks, key=lambda peak: -peak.symbol.confidence)
    boxes = np.array([peak.symbol.box.corners[::2] for peak in peaks]).reshape(-1, 2, 2)
    # A barline is too thin for overlap to mean much.
    boxes[[peak.family == "barline" for peak in peaks], :, 0] += (-UNIT / 2, UNIT / 2)
    areas, alive = np.prod(boxes[:, 1] - boxes[:, 0], axis=1), np.ones(len(peaks), bool)
    # Signs of all families rule each other out; a line or a group lies over them.
    groups = np.array(["" if peak.family in FAMILIES else peak.family for peak in peaks])
    for index, (start, end) in enumerate(boxes):
        if alive[index]:
            later = slice(index + 1, None)
            sides = np.minimum(end, boxes[later, 1]) - np.maximum(start, boxes[later, 0])
            shared = np.prod(np.maximum(sides, 0), axis=1)
            iou = _SAME_BEAM_IOU if groups[index] == "beam" else _SAME_SYMBOL_IOU
            apart = shared < iou * (areas[index] + areas[later] - shared)
            alive[later] &= apart | (groups[later] != groups[index])
    return [peak for peak, keep in zip(peaks, alive, strict=True) if keep]


def _stems(peaks: list[_Peak], way: str) -> Iterator[Symbol]:
    """One stem for all the heads that point along the same line."""
    lines = []
    for symbol, family, reach in peaks:
        if family == "head" and (chance := 1 - symbol.chance(f"stem_{way}", "none")) > 0.5:
            on_right = (way == "up") != (symbol.best("displaced") == "yes")
            x = symbol.box.right - 0.7 if on_right else symbol.box.left + 0.7
            tip = symbol.box.y + reach[way] * UNIT * (-1 if way == "up" else 1)
            lines.append((x, symbol.box.y, tip, chance * symbol.confidence))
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
        yield Symbol("stem", box, round(max(line[3] for line in stem), 3))


def _strokes(label: str, mask: Floats) -> Iterator[Symbol]:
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
            yield Symbol(
                label, box, round(confidence, 3), outline=tuple(map(tuple, outline.tolist()))
            )
