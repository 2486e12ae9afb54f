"""Keras on TensorFlow, imported without the notices that TensorFlow prints whatever it is told."""

from __future__ import annotations

import importlib
import os
from typing import Any


def _quietly() -> Any:
    os.environ.setdefault("KERAS_BACKEND", "tensorflow")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    stderr = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        module = importlib.import_module("keras")
        module.ops.zeros(1)  # the first operation looks for GPUs, and says so
        return module
    finally:
        os.dup2(stderr, 2)
        os.close(stderr)


keras = _quietly()
