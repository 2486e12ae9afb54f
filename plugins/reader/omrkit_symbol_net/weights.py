"""A trained net with the meaning of its outputs."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from omrkit.page import Floats
from omrkit.sdk.weights import OnnxModel
from omrkit_symbol_net.readout import Readout

STAGE = "symbol-net"
SHIPPED = Path(__file__).with_name("symbol-net.onnx")
SHIPPED_HANDWRITTEN = SHIPPED.with_name("handwritten.onnx")


class Model:
    """The net of a weights file."""

    def __init__(self, path: Path, threads: int | None = None) -> None:
        self._net = OnnxModel(path, STAGE, threads=threads)
        self.readout = Readout.of(self._net.about)

    def run(self, ink: Floats) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
        """The peaks as rows (family, y, x), their heights, their readings, and the masks."""
        peaks, heights, readings, masks = self._net(ink[None, None])
        return peaks[:, 1:], heights, readings, masks[0]
