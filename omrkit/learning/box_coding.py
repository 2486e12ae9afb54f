"""Boxes as torch rows of (left, top, right, bottom): overlap, regression and suppression."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor

from omrkit.learning.boxes import suppressed


def overlaps(first: Tensor, second: Tensor) -> Tensor:
    """The IoU of boxes, broadcast."""
    start, end = (
        torch.maximum(first[..., :2], second[..., :2]),
        torch.minimum(first[..., 2:], second[..., 2:]),
    )
    shared = (end - start).clamp(min=0).prod(-1)
    areas = [(boxes[..., 2:] - boxes[..., :2]).prod(-1) for boxes in (first, second)]
    return shared / (areas[0] + areas[1] - shared + 1e-6)


def moved(boxes: Tensor, deltas: Tensor) -> Tensor:
    """Boxes shifted by shares of their sides, and scaled by the exponents of two more numbers."""
    sides = boxes[:, 2:] - boxes[:, :2]
    centres = boxes[:, :2] + sides * (0.5 + 0.2 * deltas[:, :2])
    half = sides / 2 * torch.exp((0.3 * deltas[:, 2:]).clamp(max=2.5))
    return torch.cat([centres - half, centres + half], 1)


def box_loss(found: Tensor, wanted: Tensor, margin: float = 0.0) -> Tensor:
    """Each edge's error as a share of the side without its margins, summed."""
    sides = (wanted[:, 2:] - wanted[:, :2] - 2 * margin).clamp(min=0) + 1
    return torch.log1p((found - wanted).abs() / sides.clamp(max=30).repeat(1, 2)).sum()


class _Suppress(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, boxes: Tensor, scores: Tensor, iou: float) -> Tensor:
        kept = torch.from_numpy(suppressed(boxes[0].numpy(), scores[0, 0].numpy(), iou))
        return kept[:, None].repeat(1, 3)

    @staticmethod
    def symbolic(graph: Any, boxes: Any, scores: Any, iou: float) -> Any:
        most, overlap = (graph.op("Constant", value_t=torch.tensor([v])) for v in (100_000, iou))
        return graph.op("NonMaxSuppression", boxes, scores, most, overlap)


def distinct(boxes: Tensor, scores: Tensor, iou: float) -> Tensor:
    """The indices that suppression keeps, the surest first. It is exported as ONNX's operator."""
    kept: Tensor = _Suppress.apply(boxes[None], scores[None, None], iou)  # type: ignore[no-untyped-call]
    return kept[:, 2]
