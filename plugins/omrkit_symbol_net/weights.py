"""Open a weights file, and check that it is this stage's."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from omrkit.errors import ConfigError
from omrkit.page import Floats
from omrkit_symbol_net import readout

SHIPPED = Path(__file__).with_name("symbol-net.onnx")
METADATA_KEY, FORMAT_VERSION = "omrkit", 1


def description() -> dict[str, Any]:
    """What a file says of itself, so that it still reads after the vocabulary has grown."""
    return {
        "stage": "symbol-net",
        "format_version": FORMAT_VERSION,
        "families": readout.PEAKED,
        "strokes": readout.STROKES,
        "choices": readout.CHOICES,
        "attributes": readout.ATTRIBUTES_OF,
    }


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 0


class Model:
    """A trained net in ONNX Runtime, with the meaning of its outputs."""

    def __init__(self, path: Path, threads: int | None = None) -> None:
        remedy = "Name a file that 'omrkit train symbol-net' wrote."
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads or _cores()
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # pages differ in size, so a plan is never reused
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        try:
            providers = ["CPUExecutionProvider"]
            self._session = onnxruntime.InferenceSession(path.read_bytes(), options, providers)
            about = json.loads(self._session.get_modelmeta().custom_metadata_map[METADATA_KEY])
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}", remedy) from error
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise ConfigError(f"{path}: cut short, or not omrkit weights", remedy) from error
        if about.get("stage") != "symbol-net":
            raise ConfigError(f"{path}: weights for the stage {about.get('stage')}", remedy)
        if about["format_version"] > FORMAT_VERSION:
            raise ConfigError(f"{path}: weights from a later release", "Upgrade omrkit.")
        self.strokes: list[str] = about["strokes"]
        self.choices: dict[str, list[str]] = about["choices"]
        self.attributes: dict[str, list[str]] = about["attributes"]

    def run(self, ink: Floats) -> tuple[NDArray[np.int64], Floats, Floats, Floats]:
        """The peaks as rows (family, y, x), their heights, their readings, and the masks."""
        peaks, heights, readings, masks = self._session.run(None, {"ink": ink[None, None]})
        return peaks[:, 1:], heights, readings, masks[0]
