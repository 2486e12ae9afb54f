"""The `stn` stage."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.page import Floats, Page
from omrkit.sdk.boxes import suppress_overlaps
from omrkit.sdk.tiles import ink_at_space
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES, PLAUSIBLE, ZONE
from omrkit_stn import CLASSES

STAGE = "stn"
SHIPPED = Path(__file__).with_name("stn.onnx")
SPACE = 14.0  # pixels, in a window
HEIGHT = 64  # pixels of a window: room for the tallest accidental
WIDTH = 96  # pixels of a window: room for the accidentals of a chord
HEAD = np.array([WIDTH - 18, HEIGHT / 2 + 3], np.float32)  # where its head's left edge stands
_BATCH = 256  # windows in one run of the net, which bounds its memory
_SAME_SIGN_IOU = 0.4  # the windows of two heads may find one sign


class StnDetector:
    """Looks before every head, or in the zones that an earlier stage marked for accidentals."""

    def __init__(self, weights: Path | None = None, threshold: float = 0.2) -> None:
        self._model, self._threshold = OnnxModel(weights or SHIPPED, STAGE), threshold

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        space = page.staff_space or SPACE
        zones = [s.box for s in symbols if s.label == ZONE and s.best("wanted") in CLASSES]
        places = [(zone.right, zone.y) for zone in zones] or [
            (s.box.left, s.box.y)
            for s in symbols
            if s.label in FAMILIES["head"] and s.confidence > PLAUSIBLE
        ]
        found = self._before(page, np.array(places, np.float32).reshape(-1, 2) * SPACE / space)
        # A key signature stands before no head, so it is left to the detector that found it.
        earlier = [s for s in symbols if s.label in CLASSES]
        keys = [s for s in earlier if s.best("in_key") == "yes" or not _near(s.box, places, space)]
        return keys + [s for s in found if all(s.box.iou(key.box) < _SAME_SIGN_IOU for key in keys)]

    def _before(self, page: Page, places: Floats) -> list[Symbol]:
        if not len(places):
            return []
        ink, corners, answers = ink_at_space(page, SPACE), places - HEAD, []
        for start in range(0, len(corners), _BATCH):
            centres = corners[start : start + _BATCH] + np.array([WIDTH - 1, HEIGHT - 1]) / 2
            windows = [
                cv2.getRectSubPix(ink, (WIDTH, HEIGHT), centre) for centre in centres.tolist()
            ]
            answers.append(self._model(np.stack(windows)[:, None]))
        boxes, chances = (np.concatenate(column) for column in zip(*answers, strict=True))
        boxes = (boxes + np.tile(corners, 2)) * (page.staff_space or SPACE) / SPACE
        scores, found = chances[:, :-1].max(axis=1), []
        for row in suppress_overlaps(boxes, scores * (scores >= self._threshold), _SAME_SIGN_IOU):
            shares = (chances[row, :-1] / chances[row, :-1].sum()).tolist()
            odds = {label: round(share, 3) for label, share in zip(CLASSES, shares, strict=True)}
            box = Box.around(boxes[row].round(1).reshape(2, 2).tolist())
            found.append(
                Symbol(
                    max(odds, key=odds.__getitem__),
                    box,
                    round(float(scores[row]), 4),
                    {"label": odds},
                )
            )
        return found


def _near(sign: Box, places: list[tuple[float, float]], space: float) -> bool:
    """Whether a sign stands where some head's accidental would."""
    return any(0 < x - sign.x < 5 * space and -0.4 * space < y - sign.y < space for x, y in places)
