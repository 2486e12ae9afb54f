"""Optical music recognition: `omrkit.read("score.pdf").save("score.musicxml")`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from omrkit.corrections import Anchor, Correction, CorrectionError
from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.runtime.offline import disable_telemetry

if TYPE_CHECKING:
    from omrkit.importing import load, load_musicxml
    from omrkit.pipeline import Pipeline, read
    from omrkit.result import Result
    from omrkit.sdk.stages import run_stage

    __version__: str

__all__ = [
    "Anchor", "ConfigError", "Correction", "CorrectionError", "InputError", "NoMusicError",
    "OmrkitError", "Pipeline", "Result", "StageError", "__version__",
    "load", "load_musicxml", "read", "run_stage",
]  # fmt: skip

# Imported on first use, so that `omrkit --help` need not wait for numpy.
_HOMES = {
    "Pipeline": "pipeline", "read": "pipeline", "Result": "result", "load": "importing",
    "load_musicxml": "importing", "run_stage": "sdk.stages",
}  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("omrkit")
        if name not in _HOMES:
            raise AttributeError(f"module 'omrkit' has no attribute '{name}'")
        return getattr(import_module(f"omrkit.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


# Before anything can import ONNX Runtime, which reads its settings once.
disable_telemetry()
