"""Torch nets as ONNX files and as checkpoints. The ONNX file serves further training too."""

from __future__ import annotations

import copy
import io
import json
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import onnx
import torch
from torch import Tensor, nn

from omrkit.errors import ConfigError
from omrkit.files.writing import write_whole
from omrkit.learning.loop import State, rate_share
from omrkit.sdk.weights import METADATA_KEY, OnnxModel

# Without these instructions, bfloat16 is emulated and many times slower.
HALF_PRECISION = bool(torch.cpu._is_avx512_bf16_supported())


def fast_precision(wanted: bool = True) -> torch.autocast:
    return torch.autocast("cpu", torch.bfloat16, wanted and HALF_PRECISION)


@contextmanager
def evaluating(net: nn.Module) -> Iterator[None]:
    """Run a net that is in training without gradients, and on its stored statistics."""
    net.eval()
    with torch.no_grad():
        yield
    net.train()


def layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    """A convolution, batch normalisation and ReLU."""
    conv = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def doubled(features: Tensor) -> Tensor:
    return nn.functional.interpolate(features, scale_factor=2.0)


def focal_loss(logits: Tensor, heat: Tensor, known: Tensor | float = 1.0) -> Tensor:
    """The summed loss of heat maps whose peaks are exactly 1. Only `known` cells count as empty."""
    chance = torch.sigmoid(logits)
    hit = -nn.functional.logsigmoid(logits) * (1 - chance).square()
    miss = -nn.functional.logsigmoid(-logits) * chance.square() * (1 - heat).square().square()
    return torch.where(heat == 1, hit, miss * known).sum()


def write_onnx(model: onnx.ModelProto, path: Path, about: dict[str, Any]) -> None:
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
    write_onnx(halved(onnx.load_from_string(buffer.getvalue())), path, about)


def halved(model: onnx.ModelProto) -> onnx.ModelProto:
    """Store the matrices in 16 bits. They are cast back once, when the file is loaded."""
    for tensor in model.graph.initializer:
        if tensor.data_type == onnx.TensorProto.FLOAT and len(tensor.dims) > 1:
            name, values = tensor.name, onnx.numpy_helper.to_array(tensor).astype("float16")
            tensor.CopyFrom(onnx.numpy_helper.from_array(values, f"{name}/16"))
            cast = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    return model


def stored_tensors(
    path: Path, stage: str, kin: Collection[str] = ()
) -> tuple[State, dict[str, Any]]:
    """The tensors and the description in the weights of a stage, or of one of its kin."""
    about = OnnxModel(path, stage, kin=kin).about  # says what is wrong with any other file
    graph = onnx.load(path).graph
    stored = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    # The exporter stores equal tensors once, and matrices at half precision.
    for node in graph.node:
        if node.op_type in ("Identity", "Cast") and node.input[0] in stored:
            stored[node.output[0]] = stored[node.input[0]]
    return stored, about


def load_into(net: nn.Module, path: Path, stage: str, kin: Collection[str] = ()) -> None:
    """Start a net from exported weights. Layers that only training uses are not among them."""
    assign(net, stored_tensors(path, stage, kin)[0], path)


def assign(net: nn.Module, stored: State, path: Path) -> None:
    """Copy the tensors that a net has too."""
    state = net.state_dict()
    found = [name for name in state if name in stored]
    if not found or any(stored[name].shape != state[name].shape for name in found):
        cause = f"{path}: its layers do not fit this release's net"
        raise ConfigError(cause, "It still reads pages; train anew, or from the shipped weights.")
    for name in found:
        state[name].copy_(torch.tensor(stored[name]))


class Resumable:
    """The base of a learner made of torch nets and optimisers."""

    def __init__(self, nets: nn.Module, optimisers: Sequence[torch.optim.Optimizer]) -> None:
        self._nets, self._optimisers = nets, optimisers

    def state(self) -> State:
        moments = {
            f"{number}/{index}/{name}": value
            for number, optimiser in enumerate(self._optimisers)
            for index, state in optimiser.state_dict()["state"].items()
            for name, value in state.items()
        }
        return {name: value.numpy() for name, value in (self._nets.state_dict() | moments).items()}

    def restore(self, state: State) -> None:
        tensors = {name: torch.tensor(value) for name, value in state.items()}
        self._nets.load_state_dict({name: tensors.pop(name) for name in self._nets.state_dict()})
        saved = [optimiser.state_dict() for optimiser in self._optimisers]
        for key, value in tensors.items():
            number, index, name = key.split("/")
            saved[int(number)]["state"].setdefault(int(index), {})[name] = value
        for optimiser, own in zip(self._optimisers, saved, strict=True):
            optimiser.load_state_dict(own)


def descend(optimiser: torch.optim.Optimizer, loss: Tensor, step: int, steps: int) -> float:
    """One step down a loss, on the shared schedule."""
    optimiser.zero_grad()
    torch.autograd.backward(loss, inputs=optimiser.param_groups[0]["params"])
    optimiser.param_groups[0]["lr"] = optimiser.defaults["lr"] * rate_share(step, steps)
    optimiser.step()
    return loss.item()
