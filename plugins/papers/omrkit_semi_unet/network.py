"""A U-Net that forks at its end: one head segments, the other reconstructs a masked picture."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from omrkit.sdk.torch import conv_block, upsample

_WIDTHS = (16, 32, 48, 64)


def _head() -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(_WIDTHS[0], 4, 3, padding=1), nn.PixelShuffle(2))


class SemiUnet(nn.Module):
    """Takes ink at twenty pixels a staff space."""

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(conv_block(inputs, width, 3 + (inputs == 1), 2), conv_block(width, width))
            for inputs, width in zip((1, *_WIDTHS), _WIDTHS, strict=False)
        )
        pairs = list(zip(_WIDTHS[:0:-1], _WIDTHS[-2::-1], strict=True))
        self.narrow = nn.ModuleList(nn.Conv2d(wide, width, 1) for wide, width in pairs)
        self.up = nn.ModuleList(conv_block(width, width) for _, width in pairs)
        self.segment, self.reconstruct = _head(), _head()

    def trunk(self, ink: Tensor, gate: Tensor | None = None) -> Tensor:
        """`gate` is 0 for each picture whose skip connections are cut, and else 1."""
        skips = []
        for level in self.down:
            ink = level(ink)
            skips.append(ink)
        features = skips.pop()
        for narrow, level in zip(self.narrow, self.up, strict=True):
            skip = skips.pop()
            features = level(upsample(narrow(features)) + (skip if gate is None else skip * gate))
        return torch.as_tensor(features)

    def forward(self, ink: Tensor) -> Tensor:
        """The chance that each pixel is a notehead's."""
        return torch.sigmoid(self.segment(self.trunk(ink)))
