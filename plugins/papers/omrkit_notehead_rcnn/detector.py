"""The `notehead-rcnn` stage."""

from __future__ import annotations

from pathlib import Path

from omrkit.layout import Layout
from omrkit.page import Page
from omrkit.sdk.detection import head_classes
from omrkit.sdk.tiles import ink_at_space
from omrkit.sdk.weights import OnnxModel
from omrkit.symbols import Box, Symbol
from omrkit_notehead_rcnn.proposals import SPACE, propose

STAGE = "notehead-rcnn"
SHIPPED = Path(__file__).with_name("notehead-rcnn.onnx")
FOREST = "notehead-forest.onnx"
_LEAST_CHANCE = 0.2  # a weaker proposal is no candidate


class NoteheadRcnn:
    """A head's confidence is the forest's, or without it the net's strongest vote."""

    def __init__(
        self, weights: Path | None = None, forest: Path | None = None, filter: bool = True
    ) -> None:
        weights = weights or SHIPPED
        self._net = OnnxModel(weights, STAGE)
        self._forest = (
            OnnxModel(forest or weights.with_name(FOREST), STAGE, "forest") if filter else None
        )

    def detect(self, page: Page, layout: Layout, symbols: tuple[Symbol, ...]) -> list[Symbol]:
        found = propose(ink_at_space(page, SPACE), lambda batch: self._net(batch)[0])
        chances = (
            self._forest(found.features)[0][:, 0]
            if self._forest and len(found.boxes)
            else found.chances
        )
        kept, scale = chances >= _LEAST_CHANCE, (page.staff_space or SPACE) / SPACE
        boxes = [
            Box(*sides) for sides in (found.boxes[kept].astype(float) * scale).round(1).tolist()
        ]
        rows = zip(head_classes(boxes, page, symbols), boxes, chances[kept].tolist(), strict=True)
        return [Symbol(label, box, round(min(chance, 1.0), 3)) for label, box, chance in rows]
