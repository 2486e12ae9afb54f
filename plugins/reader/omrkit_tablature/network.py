"""The net: three levels, read out at a quarter of the picture's size."""

from __future__ import annotations

from torch import Tensor, nn

from omrkit.sdk.torch import conv_block, upsample
from omrkit_tablature.readout import CHANNELS, KINDS

_RARE = -5.0  # the logit with which a cell starts out, since few hold a mark


class TablatureNet(nn.Module):
    """From ink to the channels of `readout`."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(
            conv_block(1, 16, 5, 2), conv_block(16, 32, stride=2), conv_block(32, 32)
        )
        self.middle = nn.Sequential(conv_block(32, 64, stride=2), conv_block(64, 64))
        self.coarse = nn.Sequential(
            conv_block(64, 64, stride=2), conv_block(64, 64), conv_block(64, 64)
        )
        self.joined = nn.Sequential(conv_block(64, 64), conv_block(64, 32, 1))
        self.mixed = nn.Sequential(conv_block(32, 48), conv_block(48, 80, 1))
        self.out = nn.Conv2d(80, CHANNELS, 1)
        assert self.out.bias is not None
        nn.init.constant_(self.out.bias[: len(KINDS)], _RARE)

    def features(self, ink: Tensor) -> Tensor:
        fine = self.fine(ink)
        middle = self.middle(fine)
        middle = self.joined(middle + upsample(self.coarse(middle)))
        mixed: Tensor = self.mixed(fine + upsample(middle))
        return mixed

    def forward(self, ink: Tensor) -> Tensor:
        output: Tensor = self.out(self.features(ink))
        return output
