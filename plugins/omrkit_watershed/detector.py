"""The `watershed` stage."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from omrkit.learning.boxes import SPACE, BoxDetector, Found
from omrkit.page import Floats

STAGE, SHIPPED = "watershed", Path(__file__).with_name("watershed.onnx")
STRIDE = 2  # pixels in a cell of the maps
_SURE = 0.7  # the energy that a symbol's highest cell usually reaches


def _basins(
    cut: float, energy: Floats, cells: NDArray[np.int64], odds: Floats, sizes: Floats
) -> Found:
    """A symbol for each connected region above the cut. Classes and sizes come for `cells` only."""
    above = energy[cells[:, 0], cells[:, 1]] > cut
    cells, odds, sizes = cells[above], odds[above], sizes[above]
    count, regions = cv2.connectedComponents((energy > cut).astype(np.uint8), connectivity=4)
    owners = regions[cells[:, 0], cells[:, 1]].astype(np.int64) - 1
    heights = energy[cells[:, 0], cells[:, 1]]
    weights = (heights - cut)[:, None] + 1e-6
    rows = np.concatenate([np.ones_like(weights), (cells[:, ::-1] + 0.5) * STRIDE, sizes, odds], 1)
    sums, tops = np.zeros((count - 1, rows.shape[1]), np.float32), np.zeros(count - 1, np.float32)
    np.add.at(sums, owners, rows * weights)
    np.maximum.at(tops, owners, heights)
    centres, sides, votes = np.split(sums[:, 1:] / np.maximum(sums[:, :1], 1e-9), (2, 4), axis=1)
    half = np.exp(np.minimum(sides, 4)) * SPACE / 2
    chances = (votes * np.tanh(2.5 * (tops[:, None] / _SURE) ** 3)).astype(np.float32)
    return np.concatenate([centres - half, centres + half], axis=1), chances


class Watershed(BoxDetector):
    """Each region's centre of gravity, its vote on the class, and its mean box."""

    def __init__(self, weights: Path | None = None, cut: float = 0.35) -> None:
        super().__init__(weights or SHIPPED, STAGE, 0.1, partial(_basins, cut))
