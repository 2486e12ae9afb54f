"""Keep dependencies from sending telemetry or storing identifiers.

ONNX Runtime is the only one that does: its official builds write a device id under `~/.cache` and
report to Microsoft, unless a variable is set by the time that they are imported.
"""

from __future__ import annotations

import importlib
import os
from typing import Any


def disable_telemetry() -> None:
    """For whatever this process imports from now on, and for every process that it starts."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def onnx_runtime() -> Any:
    """The module `onnxruntime` without its telemetry. Nothing of ours imports it another way."""
    disable_telemetry()
    module = importlib.import_module("onnxruntime")
    # The variable comes too late if the host program has imported it already, and Windows' event
    # tracing ignores the variable. This call silences the events of our sessions in both cases.
    module.disable_telemetry_events()
    return module
