"""The small residual U-Net that the torch detectors stand on."""

from __future__ import annotations

from pathlib import Path
from typing import Self

import torch
from torch import Tensor, nn

from omrkit.sdk.torch.files import load_weights
from omrkit.sdk.torch.layers import conv_block, upsample
from omrkit.sdk.torch.winograd import Conv

BACKBONE_CHANNELS = (64, 96, 128)  # at strides 4, 8 and 16


class _Residual(nn.Module):
    def __init__(self, channels: int, tall: int = 1) -> None:
        super().__init__()
        self.first = conv_block(channels, channels)
        self.second = Conv(channels, channels, 3, 1, (tall, 1), (tall, 1), bias=False)
        self.norm = nn.BatchNorm2d(channels)
        nn.init.constant_(self.norm.weight, 0.3)

    def forward(self, features: Tensor) -> Tensor:
        return torch.relu(features + self.norm(self.second(self.first(features))))


class Backbone(nn.Module):
    """The base of a net that takes ink (1 is black), with sides that are multiples of 16."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(conv_block(1, 16, 4, 2), conv_block(16, 48, 4, 2), _Residual(48))
        self.middle = nn.Sequential(conv_block(48, 96, 3, 2), _Residual(96))
        self.coarse = nn.Sequential(conv_block(96, 128, 3, 2), _Residual(128), _Residual(128, 2))
        self.from_coarse, self.middle_up = conv_block(128, 96, 1), _Residual(96)
        self.from_middle, self.fine_up = conv_block(96, 48, 1), conv_block(48, 64)

    def levels(self, ink: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The features at strides 4, 8 and 16."""
        fine = self.fine(ink)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        middle = self.middle_up(middle + upsample(self.from_coarse(coarse)))
        return self.fine_up(fine + upsample(self.from_middle(middle))), middle, coarse

    def started_from(self, path: Path | None, stage: str) -> Self:
        """With a stage's own weights, or the layers that it shares with another detector's."""
        if path:
            load_weights(self, path, stage, any_stage=True)
        return self


def features_at(features: Tensor, image: Tensor, y: Tensor, x: Tensor) -> Tensor:
    """The channels at given cells, one row each."""
    _, channels, height, width = features.shape
    rows = features.permute(0, 2, 3, 1).reshape(-1, channels)
    return rows.index_select(0, ((image * height + y) * width + x).reshape(-1))
