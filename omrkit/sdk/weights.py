"""Open ONNX weights, and check that they are whole and a given stage's."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from omrkit.errors import ConfigError
from omrkit.runtime.offline import onnx_runtime
from omrkit.runtime.processes import cores

__all__ = ["OnnxModel", "describe_weights", "onnx_runtime", "onnx_session"]

METADATA_KEY = "omrkit"  # of the description, among an ONNX file's properties
FORMAT_VERSION = 1


def describe_weights(stage: str, provenance: dict[str, Any]) -> dict[str, Any]:
    """What every weights file says of itself."""
    return {"stage": stage, "format_version": FORMAT_VERSION, "training": provenance}


def unusable(path: Path, stage: str, error: Exception) -> ConfigError:
    cause = (
        error.strerror
        if isinstance(error, OSError) and error.strerror
        else "cut short, or not omrkit weights"
    )
    return ConfigError(f"{path}: {cause}", f"Name a file that 'omrkit train {stage}' wrote.")


def check_description(about: dict[str, Any], path: Path, stage: str, part: str = "") -> None:
    """`part` tells apart the files of a stage that has several."""
    if (about.get("stage"), about.get("part", "")) != (stage, part):
        owner = f"{about.get('stage')} {about.get('part', '')}".strip()
        remedy = f"Name the {part or 'weights'} file that 'omrkit train {stage}' wrote."
        raise ConfigError(f"{path}: weights for the stage {owner}", remedy)
    if about["format_version"] > FORMAT_VERSION:
        raise ConfigError(f"{path}: weights from a later release", "Upgrade omrkit.")


def onnx_session(model: Path | bytes, threads: int | None = None) -> Any:
    """A quiet ONNX Runtime session for any model, on this process's share of the cores."""
    onnxruntime = onnx_runtime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads or cores()
    options.log_severity_level = 4
    options.enable_mem_pattern = False  # pages differ in size, so a plan is never reused
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])


class OnnxModel:
    """A model with one input, in ONNX Runtime. `about` is its description."""

    def __init__(
        self,
        path: Path,
        stage: str,
        part: str = "",
        threads: int | None = None,
        *,
        any_stage: bool = False,
    ) -> None:
        """With `any_stage`, weights that another stage wrote are accepted too."""
        try:
            self._session = onnx_session(path.read_bytes(), threads)
            self.about = json.loads(self._session.get_modelmeta().custom_metadata_map[METADATA_KEY])
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise unusable(path, stage, error) from error
        check_description(self.about, path, self.about.get("stage") if any_stage else stage, part)

    def __call__(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """The model's outputs for its one input."""
        return list(self._session.run(None, {self._session.get_inputs()[0].name: values}))
