"""A trained net with the meaning of its outputs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omrkit.learning.weights import OnnxModel
from omrkit.page import Floats
from omrkit_symbol_net import readout

STAGE, SHIPPED = "symbol-net", Path(__file__).with_name("symbol-net.onnx")


def vocabulary() -> dict[str, Any]:
    """What a file says of its outputs, so that it still reads after the vocabulary has grown."""
    return {
        "families": readout.PEAKED,
        "strokes": readout.STROKES,
        "choices": readout.CHOICES,
        "attributes": readout.ATTRIBUTES_OF,
    }


class Model:
    """The net of a weights file."""

    def __init__(self, path: Path, threads: int | None = None) -> None:
        self._net = OnnxModel(path, STAGE, threads=threads)
        self.strokes: list[str] = self._net.about["strokes"]
        self.choices: dict[str, list[str]] = self._net.about["choices"]
        self.attributes: dict[str, list[str]] = self._net.about["attributes"]

    def run(self, ink: Floats) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
        """The peaks as rows (family, y, x), their heights, their readings, and the masks."""
        peaks, heights, readings, masks = self._net(ink[None, None])
        return peaks[:, 1:], heights, readings, masks[0]
