"""Layers and losses that detectors share. Boxes are rows of (left, top, right, bottom)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from omrkit.sdk.torch.winograd import Conv


def conv_block(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    """A convolution, batch normalisation and ReLU."""
    conv = Conv(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def upsample(features: Tensor) -> Tensor:
    """The features at twice the size."""
    return nn.functional.interpolate(features, scale_factor=2.0)


def focal_loss(logits: Tensor, heat: Tensor, known: Tensor | float = 1.0) -> Tensor:
    """The summed loss of heat maps whose peaks are exactly 1. Only `known` cells count as empty."""
    chance = torch.sigmoid(logits)
    hit = -nn.functional.logsigmoid(logits) * (1 - chance).square()
    miss = -nn.functional.logsigmoid(-logits) * chance.square() * (1 - heat).square().square()
    return torch.where(heat == 1, hit, miss * known).sum()


def apply_deltas(boxes: Tensor, deltas: Tensor) -> Tensor:
    """Boxes shifted by shares of their sides, and scaled by the exponents of two more numbers."""
    sides = boxes[:, 2:] - boxes[:, :2]
    centres = boxes[:, :2] + sides * (0.5 + 0.2 * deltas[:, :2])
    half = sides / 2 * torch.exp((0.3 * deltas[:, 2:]).clamp(max=2.5))
    return torch.cat([centres - half, centres + half], 1)


def box_loss(found: Tensor, wanted: Tensor, margin: float = 0.0) -> Tensor:
    """Each edge's error as a share of the side without its margins, summed."""
    sides = (wanted[:, 2:] - wanted[:, :2] - 2 * margin).clamp(min=0) + 1
    return torch.log1p((found - wanted).abs() / sides.clamp(max=30).repeat(1, 2)).sum()
