"""The `watershed` stage."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit.sdk.detection import BOX_SPACE, BoxDetector, ScoredBoxes

STAGE = "watershed"
SHIPPED = Path(__file__).with_name("watershed.onnx")
STRIDE = 2  # pixels in a cell of the maps
_SURE = 0.7  # the energy that a symbol's highest cell usually reaches


def _basins(
    cut: float, stem: int, energy: Floats, cells: NDArray[np.int64], odds: Floats, sizes: Floats
) -> ScoredBoxes:
    """A symbol for each connected region above the cut. Classes and sizes come for `cells` only."""
    # The hills of two beams or of a chord's heads run together, but with a valley between them.
    padded = np.pad(energy, ((1, 1), (0, 0)))
    valleys = energy < np.minimum(padded[:-2], padded[2:])
    above = ((energy > cut) & ~valleys)[cells[:, 0], cells[:, 1]]
    cells, odds, sizes = cells[above], odds[above], sizes[above]
    # A flag's centre lies close to its stem's, so stems have basins of their own.
    stems, owners, count = odds.argmax(axis=1) == stem, np.zeros(len(cells), np.int64), 1
    for group in (stems, ~stems):
        flooded = np.zeros(energy.shape, np.uint8)
        flooded[cells[group, 0], cells[group, 1]] = 1
        more, regions = cv2.connectedComponents(flooded, connectivity=4)
        owners[group], count = (
            regions[cells[group, 0], cells[group, 1]] + count - 2,
            count + more - 1,
        )
    heights = energy[cells[:, 0], cells[:, 1]]
    weights = (heights - cut)[:, None] + 1e-6
    rows = np.concatenate([np.ones_like(weights), (cells[:, ::-1] + 0.5) * STRIDE, sizes, odds], 1)
    sums, tops = np.zeros((count - 1, rows.shape[1]), np.float32), np.zeros(count - 1, np.float32)
    np.add.at(sums, owners, rows * weights)
    np.maximum.at(tops, owners, heights)
    centres, sides, votes = np.split(sums[:, 1:] / np.maximum(sums[:, :1], 1e-9), (2, 4), axis=1)
    half = np.exp(np.minimum(sides, 4)) * BOX_SPACE / 2
    chances = (votes * np.tanh(2.5 * (tops[:, None] / _SURE) ** 3)).astype(np.float32)
    return np.concatenate([centres - half, centres + half], axis=1), chances


class Watershed(BoxDetector):
    """Each region's centre of gravity, its vote on the class, and its mean box."""

    def __init__(self, weights: Path | None = None, cut: float = 0.35) -> None:
        super().__init__(weights or SHIPPED, STAGE, 0.1, self._found)
        self._cut = cut

    def _found(self, *maps: Any) -> ScoredBoxes:
        return _basins(self._cut, self.classes.index("stem"), *maps)
