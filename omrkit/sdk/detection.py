"""From a net's boxes to symbols: the base of a box detector, and classes for bare heads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np

from omrkit.layout import Layout
from omrkit.music.class_names import is_understood
from omrkit.page import Floats, Page
from omrkit.sdk.boxes import suppress_overlaps
from omrkit.sdk.tiles import ink_at_space, music_area, overlapping_tiles
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import FAMILIES, FAMILY_OF

__all__ = [
    "BOX_CLASSES", "BOX_MARGIN", "BOX_SPACE", "BoxDetector", "ScoredBoxes", "head_classes",
    "is_understood",
]  # fmt: skip

BOX_SPACE = 10.0  # pixels of a staff space, in the pictures that the box detectors read
# The lines of voltas and 8va signs are longer than a small net sees.
BOX_CLASSES = tuple(label for label in FAMILY_OF if label not in ("volta", "ottavaLine"))
# A stem is a pixel wide. Boxes are matched and suppressed with this margin, or none would overlap.
BOX_MARGIN = np.array([-2, -2, 2, 2], np.float32)
_SAME_SYMBOL_IOU = 0.45  # the heads of a second overlap less
_SAME_HEAD_IOU = 0.3  # two detectors box one head less alike than one detector does
_HOLLOW = 90  # a grey level; a head whose middle is lighter is not filled
_SPINE = 1.4 * BOX_SPACE  # so that beams half a space apart are two
_RIVALS = {"stem": "stem", "beam": "beam"} | {k: v for k, v in FAMILY_OF.items() if v != "line"}

ScoredBoxes = tuple[Floats, Floats]  # boxes, and each one's chance of every class


def _spines(beams: Floats) -> Floats:
    """Boxes of one height about their centres: the true ones of slanting beams overlap much."""
    middles, half = (beams[:, 1] + beams[:, 3]) / 2, _SPINE / 2
    return np.stack([beams[:, 0], middles - half, beams[:, 2], middles + half], axis=1)


def _to_their_ends(beams: Floats, ink: Floats) -> Floats:
    """Beams drawn out along their ink, since a long one reaches further than the net sees."""
    thick = cv2.erode(ink, np.ones((3, 1), np.uint8))
    depth, (height, width), whole = cv2.blur(ink, (1, 5)), ink.shape, beams.copy()
    for box in whole:
        rise = max(0, box[3] - box[1] - BOX_SPACE / 2) * np.array([[1], [-1]])
        along = np.linspace(-0.35, 0.35, 9)
        xs = np.clip((box[0] + box[2]) / 2 + along * (box[2] - box[0]), 0, width - 1).astype(int)
        lines = np.clip((box[1] + box[3]) / 2 + along * rise, 2, height - 3).astype(int)
        ys = lines[thick[lines, xs].sum(axis=1).argmax()]
        for x, y, way in ((xs[0], ys[0], -1), (xs[-1], ys[-1], 1)):
            while 0 < x < width - 1 and 1 < y < height - 2 and thick[y - 1 : y + 2, x].max() > 0.55:
                x += way
                if x % 2:  # no beam is steeper
                    y += int((depth[y - 1 : y + 2, x] + np.array([0, 0.05, 0])).argmax()) - 1
            if (x - box[1 + way]) * way > BOX_SPACE / 4:
                box[1 + way], box[1], box[3] = x, min(box[1], y - 2), max(box[3], y + 3)
    return whole


class BoxDetector:
    """The base of a stage whose net gives boxes and classes, tile by tile.

    The net reads ink at `BOX_SPACE` pixels a staff space. Its description lists its "classes".
    """

    def __init__(
        self, weights: Path, stage: str, threshold: float, decode: Callable[..., ScoredBoxes]
    ) -> None:
        """`decode` turns the net's outputs for a tile into boxes in the tile's pixels."""
        self._model, self._threshold, self._decode = OnnxModel(weights, stage), threshold, decode
        self.classes: Sequence[str] = self._model.about["classes"]

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        if not layout.staves:
            return []
        scale, ink = (page.staff_space or BOX_SPACE) / BOX_SPACE, ink_at_space(page, BOX_SPACE)
        boxes, chances = [], []
        for tile, corner, core in overlapping_tiles(
            ink, music_area(layout, scale, BOX_SPACE, ink.shape)
        ):
            found, odds = self._decode(*self._model(tile[None, None]))
            found = found + np.tile(corner, 2)
            centres = (found[:, :2] + found[:, 2:]) / 2
            # Two tiles may put a centre on either side of their border, so both keep it.
            kept = (
                (centres >= core.corners[0] + BOX_MARGIN[:2])
                & (centres < core.corners[2] + BOX_MARGIN[2:])
            ).all(1)
            kept &= odds.sum(axis=1) >= max(self._threshold, 0.01)
            boxes.append(found[kept])
            chances.append(odds[kept])
        found, odds = np.concatenate(boxes), np.concatenate(chances)
        beams = (np.array(self.classes) == "beam")[odds.argmax(axis=1)]
        found[beams] = _to_their_ends(found[beams], ink)
        return self._distinct(found, odds, scale)

    def _distinct(self, boxes: Floats, chances: Floats, scale: float) -> list[Symbol]:
        labels = [self.classes[index] for index in chances.argmax(axis=1)]
        rivals, scores = np.array([_RIVALS.get(label, label) for label in labels]), chances.max(1)
        symbols = []
        for group in sorted(set(rivals.tolist())):
            members = np.flatnonzero(rivals == group)
            cores = _spines(boxes[members]) if group == "beam" else boxes[members] + BOX_MARGIN
            for row in members[suppress_overlaps(cores, scores[members], _SAME_SYMBOL_IOU)]:
                shares = chances[row] / chances[row].sum()
                odds = {
                    self.classes[n]: round(float(shares[n]), 3)
                    for n in np.flatnonzero(shares > 0.005).tolist()
                }
                box = Box.around((boxes[row].astype(float) * scale).round(2).reshape(2, 2).tolist())
                symbols.append(
                    Symbol(labels[row], box, round(float(scores[row]), 3), {"label": odds})
                )
        return symbols


def head_classes(boxes: Sequence[Box], page: Page, symbols: Sequence[Symbol]) -> list[str]:
    """For heads that were found without a class: that of the head they replace, else by fill."""
    older = [symbol for symbol in symbols if symbol.label in FAMILIES["head"]]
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
            labels.append("noteheadHalf" if middle.mean() > _HOLLOW else "noteheadBlack")
    return labels
