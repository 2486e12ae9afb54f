"""Make trained weights faster: their convolutions compute in eight bits.

    python -m omrkit_symbol_net.quantise run/symbol-net.onnx pages -o fast.onnx

The new file keeps the exact tensors too, so that training can go on from it.
"""

from __future__ import annotations

import importlib
import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path

import click
import onnx

from omrkit.errors import ConfigError, OmrkitError
from omrkit.page import Floats
from omrkit.sdk.labelled import labelled_pages
from omrkit.sdk.torch import halve_matrices, stored_tensors, write_onnx
from omrkit.sdk.weights import onnx_runtime
from omrkit_symbol_net.crops import Batches
from omrkit_symbol_net.readout import Readout
from omrkit_symbol_net.weights import STAGE

_CROPS = 96  # on which the range of each layer's values is measured
_FIRST_EXACT_NODE = "/maps/Conv"


class _Calibration:
    def __init__(self, inks: Iterable[Floats]) -> None:
        self._inks = iter(inks)

    def get_next(self) -> dict[str, Floats] | None:
        return next(({"ink": ink} for ink in self._inks), None)


def _backbone(graph: onnx.GraphProto) -> list[str]:
    """The nodes that lead up to the maps."""
    makers = {output: node for node in graph.node for output in node.output}
    waiting = [node for node in graph.node if node.name == _FIRST_EXACT_NODE]
    names: set[str] = set()
    while waiting:
        earlier = [makers[name] for name in waiting.pop().input if name in makers]
        waiting += [node for node in earlier if node.name not in names]
        names.update(node.name for node in earlier)
    return sorted(names)


def quantise(weights: Path, data: Iterable[Path], output: Path) -> None:
    """`data` are labelled pages like those that the weights learned from."""
    tensors, about = stored_tensors(weights, STAGE)
    if about.get("bits") == 8:
        raise ConfigError(f"{weights}: has eight bits already", "Use it as it is.")
    onnxruntime = onnx_runtime()
    quantization = importlib.import_module("onnxruntime.quantization")
    batches = Batches(Readout.of(about), labelled_pages(list(data)), 1, 0)
    with tempfile.TemporaryDirectory() as folder:
        folded, small = Path(folder, "folded.onnx"), Path(folder, "small.onnx")
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath = str(folded)
        onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
        quantization.quantize_static(
            folded,
            small,
            _Calibration(batches(step).ink for step in range(_CROPS)),
            per_channel=True,
            reduce_range=True,  # without VNNI, sums of full products overflow
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_quantize=_backbone(onnx.load(folded).graph),
        )
        model = onnx.load(small)
    there = {tensor.name for tensor in model.graph.initializer}
    model.graph.initializer.extend(
        onnx.numpy_helper.from_array(values, name)
        for name, values in tensors.items()
        if name not in there and not name.endswith("/16")
    )
    write_onnx(halve_matrices(model), output, about | {"bits": 8})


@click.command()
@click.argument("weights", type=click.Path(path_type=Path))
@click.argument("pages", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path))
def main(weights: Path, pages: tuple[Path, ...], output: Path) -> None:
    """Write symbol-net's WEIGHTS with 8-bit convolutions, fitted on folders of labelled PAGES."""
    logging.disable(logging.WARNING)
    try:
        quantise(weights, pages, output)
    except OmrkitError as error:
        click.echo(error, err=True)
        raise SystemExit(error.exit_code) from error


if __name__ == "__main__":
    main()
