"""The generator, its discriminator, and the detector of isolated symbols."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from omrkit.sdk.torch import conv_block, upsample
from omrkit_isolating_gan import CLASSES


class Generator(nn.Module):
    """A U-Net that gives a mask over its input. It can only erase, so symbols keep their places."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = conv_block(1, 16, 4, 2)
        self.middle = nn.Sequential(conv_block(16, 32, 3, 2), conv_block(32, 32))
        self.coarse = nn.Sequential(
            conv_block(32, 64, 3, 2), conv_block(64, 64), conv_block(64, 32)
        )
        self.middle_up = conv_block(32, 16)
        self.fine_up = nn.Sequential(conv_block(16, 16), nn.Conv2d(16, 4, 1), nn.PixelShuffle(2))

    def logits(self, ink: Tensor) -> Tensor:
        fine = self.fine(ink)
        middle = self.middle(fine)
        middle = self.middle_up(middle + upsample(self.coarse(middle)))
        return torch.as_tensor(self.fine_up(fine + upsample(middle))).float()

    def forward(self, ink: Tensor) -> Tensor:
        return ink * torch.sigmoid(self.logits(ink))


def discriminator() -> nn.Sequential:
    """For each part of a crop, the logit that it shows isolated symbols on white."""
    widths = ((1, 16), (16, 32), (32, 48))
    convs = (part for a, b in widths for part in (nn.Conv2d(a, b, 4, 2, 1), nn.LeakyReLU(0.2)))
    return nn.Sequential(*convs, nn.Conv2d(48, 1, 3, padding=1))


def detector() -> nn.Sequential:
    """For each cell, a logit for each class, the centre's offset, and the logarithm of the size."""
    last = nn.Conv2d(32, len(CLASSES) + 4, 1)
    if last.bias is not None:
        nn.init.constant_(last.bias[: len(CLASSES)], -3.0)
    tall = nn.Conv2d(32, 32, (5, 3), padding=(4, 1), dilation=(2, 1), bias=False)
    return nn.Sequential(
        conv_block(1, 16, 4, 2), conv_block(16, 32, 4, 2), conv_block(32, 32),
        tall, nn.BatchNorm2d(32), nn.ReLU(), conv_block(32, 32), last,
    )  # fmt: skip


class Reader(nn.Module):
    """What ships: the detector's maps for the isolated picture, and for the raw one."""

    def __init__(self) -> None:
        super().__init__()
        self.generator, self.detector = Generator(), detector()

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor]:
        return self.detector(self.generator(ink)), self.detector(ink)
