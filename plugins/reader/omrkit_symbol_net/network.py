"""The net: a small U-Net finds centres, and a perceptron reads the symbol at each."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from omrkit.sdk.torch import Backbone, features_at
from omrkit_symbol_net.readout import NUMBERS, Readout

WEAKEST_PEAK = 0.08  # of a heat map; a lower one is not read
_TRACE = 20  # channels kept for the taps
_HIDDEN = 320  # units of the perceptron that reads a peak

# The cells, relative to a centre, that the perceptron looks at: along both places where a stem
# may stand, sideways to accidentals, dots and ties, and close around.
_TAPS = (
    *((dy, dx) for dy in (-18, -15, -12, -10, -8, -6, -4) for dx in (-1, 2)),
    *((dy, dx) for dy in (18, 15, 12, 10, 8, 6, 4) for dx in (-2, 1)),
    *((0, dx) for dx in (-9, -6, -4, -2, 2)),
    *((dy, dx) for dy in (-1, 1) for dx in (0, 3, 5)),
    (-2, 0), (2, 0),
)  # fmt: skip
_REACH = 18  # cells from a peak to its farthest tap


class SymbolNet(Backbone):
    """Takes ink at the staff space of its readout."""

    taps: Tensor

    def __init__(self, readout: Readout) -> None:
        super().__init__()
        self.readout, self._peaked = readout, len(readout.families)
        self._maps = self._peaked + len(readout.strokes)
        self.maps = nn.Conv2d(64, self._maps + _TRACE, 1)
        self.family = nn.Embedding(self._peaked * 16, _HIDDEN)
        self.gather = nn.Linear(64 + 96 + 128 + _TRACE * len(_TAPS), _HIDDEN)
        self.think = nn.Sequential(
            nn.Linear(_HIDDEN, _HIDDEN), nn.ReLU(), nn.Linear(_HIDDEN, _HIDDEN)
        )
        self.answer = nn.Linear(_HIDDEN, readout.columns["numbers"].stop)
        self.register_buffer("taps", torch.tensor(_TAPS) + _REACH, persistent=False)
        nn.init.normal_(self.family.weight, std=0.1)
        if self.maps.bias is not None:
            nn.init.constant_(self.maps.bias[: self._maps], -4.0)  # nearly every cell is empty

    def features(self, ink: Tensor) -> tuple[Tensor, ...]:
        """The logits of the maps, then what `read` needs."""
        fine, middle, coarse = self.levels(ink)
        maps = self.maps(fine)
        return (
            maps[:, : self._maps],
            functional.pad(maps[:, self._maps :], (_REACH,) * 4),
            fine,
            middle,
            coarse,
        )

    def read(self, features: tuple[Tensor, ...], peaks: Tensor) -> Tensor:
        """A reading for each row (image, family, y, x) of `peaks`."""
        _, trace, *levels = features
        image, family, y, x = peaks.unbind(1)
        around = features_at(
            trace, image[:, None], y[:, None] + self.taps[:, 0], x[:, None] + self.taps[:, 1]
        ).reshape(-1, _TRACE * len(_TAPS))
        here = [features_at(level, image, y // 2**n, x // 2**n) for n, level in enumerate(levels)]
        # The cell's place within the coarser cells tells the perceptron how to take them.
        kind = self.family(family * 16 + y % 4 * 4 + x % 4)
        hidden = torch.relu(self.gather(torch.cat([around, *here], 1)) + kind)
        return torch.as_tensor(self.answer(torch.relu(hidden + self.think(hidden))))

    def forward(self, ink: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The peaks, their heights, their readings, and the masks of the strokes."""
        features = self.features(ink)
        maps = torch.sigmoid(features[0])
        peaks, heights = find_peaks(maps[:, : self._peaked])
        return peaks, heights, self.read(features, peaks), maps[:, self._peaked :]


def find_peaks(heat: Tensor) -> tuple[Tensor, Tensor]:
    """The local maxima of heat maps, as rows (image, family, y, x), and their heights."""
    found = (heat >= functional.max_pool2d(heat, 3, 1, 1)) & (heat > WEAKEST_PEAK)
    peaks = found.nonzero()
    return peaks, heat[peaks[:, 0], peaks[:, 1], peaks[:, 2], peaks[:, 3]]


def row_names(readout: Readout) -> dict[str, list[object]]:
    """What each row means, in the tensors whose size depends on the readout."""
    maps: list[object] = [
        *readout.families,
        *(("mask", s) for s in readout.strokes),
        *range(_TRACE),
    ]
    choices = ((name, value) for name, values in readout.choices.items() for value in values)
    answers: list[object] = [*choices, *NUMBERS]
    return {
        "maps.weight": maps,
        "maps.bias": maps,
        "family.weight": [(family, place) for family in readout.families for place in range(16)],
        "answer.weight": answers,
        "answer.bias": answers,
    }
