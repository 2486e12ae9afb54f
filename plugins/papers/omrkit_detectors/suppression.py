"""Non-maximum suppression inside a net, which is exported as ONNX's own operator."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor

from omrkit.sdk.boxes import suppress_overlaps


class _Suppress(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, boxes: Tensor, scores: Tensor, iou: float) -> Tensor:
        kept = torch.from_numpy(suppress_overlaps(boxes[0].numpy(), scores[0, 0].numpy(), iou))
        return kept[:, None].repeat(1, 3)

    @staticmethod
    def symbolic(graph: Any, boxes: Any, scores: Any, iou: float) -> Any:
        most, overlap = (graph.op("Constant", value_t=torch.tensor([v])) for v in (100_000, iou))
        return graph.op("NonMaxSuppression", boxes, scores, most, overlap)


def distinct(boxes: Tensor, scores: Tensor, iou: float) -> Tensor:
    """The indices that suppression keeps, the surest first."""
    kept: Tensor = _Suppress.apply(boxes[None], scores[None, None], iou)  # type: ignore[no-untyped-call]
    return kept[:, 2]
