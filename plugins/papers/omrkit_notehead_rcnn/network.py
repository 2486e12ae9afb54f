"""The detection net: is a patch's centre in a notehead, and where are that head's sides?"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from omrkit.sdk.torch import conv_block
from omrkit_notehead_rcnn.proposals import PATCH


class PatchNet(nn.Module):
    """Four convolutions and a dense layer with two outputs."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            conv_block(1, 16, 5, 2),
            conv_block(16, 32, 3, 2),
            conv_block(32, 32),
            conv_block(32, 64, 3, 2),
            nn.Flatten(),
            nn.Linear(64 * (PATCH // 8) ** 2, 128),
            nn.ReLU(),
            nn.Linear(128, 5),
        )

    def forward(self, patches: Tensor) -> Tensor:
        answers = self.body(patches)
        return torch.cat([torch.sigmoid(answers[:, :1]), torch.relu(answers[:, 1:])], dim=1)
