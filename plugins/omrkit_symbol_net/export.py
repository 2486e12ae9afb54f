"""The net as an ONNX file, and back: one file serves both reading and further training."""

from __future__ import annotations

import copy
import io
import json
import warnings
from pathlib import Path
from typing import Any

import onnx
import torch

from omrkit.errors import ConfigError
from omrkit.files import write_whole
from omrkit_symbol_net.network import SymbolNet
from omrkit_symbol_net.weights import METADATA_KEY, Model, description


def export(net: SymbolNet, path: Path, provenance: dict[str, Any]) -> None:
    """Write the net with its tensors unfolded and under their own names."""
    buffer, plain = io.BytesIO(), copy.deepcopy(net).eval()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracing exporter is deprecated, but keeps names
        torch.onnx.export(
            plain,
            (torch.zeros(1, 1, 64, 64),),
            buffer,  # type: ignore[arg-type]
            dynamo=False,
            do_constant_folding=False,
            opset_version=17,
            input_names=["ink"],
            output_names=["peaks", "heights", "readings", "strokes"],
            dynamic_axes={"ink": {2: "height", 3: "width"}},
        )
    model = onnx.load_from_string(buffer.getvalue())
    metadata = description() | {"training": provenance}
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(metadata)})
    write_whole(path, model.SerializeToString())


def load_into(net: SymbolNet, path: Path) -> None:
    """Start a net from exported weights."""
    Model(path)  # says what is wrong with a file that is not this stage's
    state = net.state_dict()
    stored = {t.name: onnx.numpy_helper.to_array(t) for t in onnx.load(path).graph.initializer}
    for name, tensor in state.items():
        if name.endswith("num_batches_tracked"):
            continue
        if name not in stored or stored[name].shape != tensor.shape:
            cause = f"{path}: its layer {name} does not fit this release's net"
            raise ConfigError(cause, "It still reads pages; train anew, or from the shipped one.")
        tensor.copy_(torch.tensor(stored[name]))
