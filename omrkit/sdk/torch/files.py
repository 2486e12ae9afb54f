"""Torch nets as ONNX files, which serve both the stage and further training."""

from __future__ import annotations

import copy
import io
import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import onnx
import torch
from torch import nn

from omrkit.errors import ConfigError
from omrkit.files.writing import write_whole
from omrkit.sdk.loop import State
from omrkit.sdk.weights import METADATA_KEY, OnnxModel


def write_onnx(model: onnx.ModelProto, path: Path, about: dict[str, Any]) -> None:
    """Write a model with its description, whole or not at all."""
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(about)})
    write_whole(path, model.SerializeToString())


def export_net(
    net: nn.Module, shape: Sequence[int], free: Sequence[int], path: Path, about: dict[str, Any]
) -> None:
    """Write a net with its tensors under their own names. The input's `free` axes may vary."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracing exporter is deprecated, but keeps names
        torch.onnx.export(
            copy.deepcopy(net).eval(),
            (torch.zeros(*shape),),
            buffer,  # type: ignore[arg-type]
            dynamo=False,
            do_constant_folding=False,
            opset_version=17,
            input_names=["ink"],
            dynamic_axes={"ink": {axis: f"axis{axis}" for axis in free}},
        )
    write_onnx(halve_matrices(onnx.load_from_string(buffer.getvalue())), path, about)


def halve_matrices(model: onnx.ModelProto) -> onnx.ModelProto:
    """Store the matrices in 16 bits. They are cast back once, when the file is loaded."""
    for tensor in model.graph.initializer:
        if tensor.data_type == onnx.TensorProto.FLOAT and len(tensor.dims) > 1:
            name, values = tensor.name, onnx.numpy_helper.to_array(tensor).astype("float16")
            tensor.CopyFrom(onnx.numpy_helper.from_array(values, f"{name}/16"))
            cast = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    return model


def stored_tensors(
    path: Path, stage: str, *, any_stage: bool = False
) -> tuple[State, dict[str, Any]]:
    """The tensors and the description in the weights of a stage, or with `any_stage` of any."""
    about = OnnxModel(
        path, stage, any_stage=any_stage
    ).about  # says what is wrong with any other file
    graph = onnx.load(path).graph
    stored = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    # The exporter stores equal tensors once, and matrices at half precision.
    for node in graph.node:
        if node.op_type in ("Identity", "Cast") and node.input[0] in stored:
            stored[node.output[0]] = stored[node.input[0]]
    return stored, about


def load_weights(net: nn.Module, path: Path, stage: str, *, any_stage: bool = False) -> None:
    """Start a net from exported weights. Layers that only training uses are not among them."""
    assign_tensors(net, stored_tensors(path, stage, any_stage=any_stage)[0], path)


def assign_tensors(net: nn.Module, stored: State, path: Path) -> None:
    """Copy the tensors that a net has too."""
    state = net.state_dict()
    found = [name for name in state if name in stored]
    if not found or any(stored[name].shape != state[name].shape for name in found):
        cause = f"{path}: its layers do not fit this release's net"
        raise ConfigError(cause, "It still reads pages; train anew, or from the shipped weights.")
    for name in found:
        state[name].copy_(torch.tensor(stored[name]))
