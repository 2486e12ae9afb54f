"""The net: a small U-Net finds centres, and a perceptron reads the symbol at each."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from omrkit.learning.torch_nets import doubled, layer
from omrkit_symbol_net.readout import NUMBER_COLUMNS, PEAKED, STROKES

WEAKEST_PEAK = 0.08
_MAPS = len(PEAKED) + len(STROKES)
_TRACE = 32 - _MAPS  # channels kept for the taps; 32 in all suits the vector units
_HIDDEN = 320

# The cells, relative to a centre, that the perceptron looks at: along both places where a stem
# may stand, sideways to accidentals, dots and ties, and close around.
_TAPS = (
    *((dy, dx) for dy in (-18, -15, -12, -10, -8, -6, -4) for dx in (-1, 2)),
    *((dy, dx) for dy in (18, 15, 12, 10, 8, 6, 4) for dx in (-2, 1)),
    *((0, dx) for dx in (-9, -6, -4, -2, 2)),
    *((dy, dx) for dy in (-1, 1) for dx in (0, 3, 5)),
    (-2, 0), (2, 0),
)  # fmt: skip
_REACH = 18


class _Residual(nn.Module):
    def __init__(self, channels: int, tall: int = 1) -> None:
        super().__init__()
        self.first = layer(channels, channels)
        self.second = nn.Conv2d(channels, channels, 3, 1, (tall, 1), (tall, 1), bias=False)
        self.norm = nn.BatchNorm2d(channels)
        nn.init.constant_(self.norm.weight, 0.3)

    def forward(self, features: Tensor) -> Tensor:
        return torch.relu(features + self.norm(self.second(self.first(features))))


def _cells(features: Tensor, image: Tensor, y: Tensor, x: Tensor) -> Tensor:
    """The channels at given cells, one row each."""
    _, channels, height, width = features.shape
    rows = features.permute(0, 2, 3, 1).reshape(-1, channels)
    return rows.index_select(0, ((image * height + y) * width + x).reshape(-1))


class SymbolNet(nn.Module):
    """Takes ink (1 is black) at ten pixels a staff space."""

    taps: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(layer(1, 16, 4, 2), layer(16, 48, 4, 2), _Residual(48))
        self.middle = nn.Sequential(layer(48, 96, 3, 2), _Residual(96))
        self.coarse = nn.Sequential(layer(96, 128, 3, 2), _Residual(128), _Residual(128, 2))
        self.from_coarse, self.middle_up = layer(128, 96, 1), _Residual(96)
        self.from_middle, self.fine_up = layer(96, 48, 1), layer(48, 64)
        self.maps = nn.Conv2d(64, _MAPS + _TRACE, 1)
        self.family = nn.Embedding(len(PEAKED) * 16, _HIDDEN)
        self.gather = nn.Linear(64 + 96 + 128 + _TRACE * len(_TAPS), _HIDDEN)
        self.think = nn.Sequential(
            nn.Linear(_HIDDEN, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, _HIDDEN)
        )
        self.answer = nn.Linear(_HIDDEN, NUMBER_COLUMNS.stop)
        self.register_buffer("taps", torch.tensor(_TAPS) + _REACH, persistent=False)
        nn.init.normal_(self.family.weight, std=0.1)
        if self.maps.bias is not None:
            nn.init.constant_(self.maps.bias[:_MAPS], -4.0)  # nearly every cell is empty

    def features(self, ink: Tensor) -> tuple[Tensor, ...]:
        """The logits of the maps, then what `read` needs."""
        fine = self.fine(ink)
        middle = self.middle(fine)
        coarse = self.coarse(middle)
        middle = self.middle_up(middle + doubled(self.from_coarse(coarse)))
        fine = self.fine_up(fine + doubled(self.from_middle(middle)))
        maps = self.maps(fine)
        return maps[:, :_MAPS], functional.pad(maps[:, _MAPS:], (_REACH,) * 4), fine, middle, coarse

    def read(self, features: tuple[Tensor, ...], peaks: Tensor) -> Tensor:
        """A reading for each row (image, family, y, x) of `peaks`."""
        _, trace, *levels = features
        image, family, y, x = peaks.unbind(1)
        around = _cells(
            trace, image[:, None], y[:, None] + self.taps[:, 0], x[:, None] + self.taps[:, 1]
        ).reshape(-1, _TRACE * len(_TAPS))
        here = [_cells(level, image, y // 2**n, x // 2**n) for n, level in enumerate(levels)]
        # The cell's place within the coarser cells tells the perceptron how to take them.
        kind = self.family(family * 16 + y % 4 * 4 + x % 4)
        hidden = torch.relu(self.gather(torch.cat([around, *here], 1)) + kind)
        return torch.as_tensor(self.answer(torch.relu(hidden + self.think(hidden))))

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The peaks, their heights, their readings, and the masks of the strokes."""
        features = self.features(ink)
        maps = torch.sigmoid(features[0])
        peaks, heights = find_peaks(maps[:, : len(PEAKED)])
        return peaks, heights, self.read(features, peaks), maps[:, len(PEAKED) :]


def find_peaks(heat: Tensor) -> tuple[Tensor, Tensor]:
    """The local maxima of heat maps, as rows (image, family, y, x), and their heights."""
    found = (heat >= functional.max_pool2d(heat, 3, 1, 1)) & (heat > WEAKEST_PEAK)
    peaks = found.nonzero()
    return peaks, heat[peaks[:, 0], peaks[:, 1], peaks[:, 2], peaks[:, 3]]
