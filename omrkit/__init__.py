"""Optical music recognition: `omrkit.read("score.pdf").save("score.musicxml")`."""

from __future__ import annotations

from importlib.metadata import version

from omrkit.errors import ConfigError, InputError, NoMusicError, OmrkitError, StageError
from omrkit.export.stored import load
from omrkit.pipeline import Pipeline, read
from omrkit.result import Result

__all__ = [
    "ConfigError", "InputError", "NoMusicError", "OmrkitError", "Pipeline", "Result", "StageError",
    "__version__", "load", "read",
]  # fmt: skip

__version__ = version("omrkit")
