"""Keras models as weights files and as learners. It needs the extra `keras`."""

from __future__ import annotations

import importlib
import json
import os
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from omrkit.files.writing import write_whole
from omrkit.sdk.loop import State, rate_share
from omrkit.sdk.weights import check_description, unusable

__all__ = ["KerasBatch", "KerasLearner", "keras", "load_model", "save_model"]

KerasBatch = tuple[NDArray[Any], ...]
_ABOUT = "omrkit.json"  # a member of the archive that Keras passes over


def _import_quietly() -> Any:
    """Keras on TensorFlow, without the notices that TensorFlow prints whatever it is told."""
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


keras = _import_quietly()


def save_model(model: Any, path: Path, about: dict[str, Any]) -> None:
    """Write a model of one input and one output, with its description."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.keras")
        # A model that was never compiled is saved without the optimiser's moments.
        keras.Model(model.inputs[0], model.outputs[0]).save(draft)
        with zipfile.ZipFile(draft, "a") as archive:
            archive.writestr(_ABOUT, json.dumps(about))
        write_whole(path, draft.read_bytes())


def load_model(path: Path, stage: str) -> tuple[Any, dict[str, Any]]:
    """The model in a file, and its description. Safe mode refuses one that carries code."""
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read(_ABOUT))
    except Exception as error:
        raise unusable(path, stage, error) from error
    check_description(about, path, stage)
    try:
        return keras.saving.load_model(path.resolve(), compile=False, safe_mode=True), about
    except Exception as error:  # Keras and h5py raise many kinds
        raise unusable(path, stage, error) from error


class KerasLearner:
    """Trains a model by Adam, on the batch of each step, and exports it through `write`."""

    def __init__(
        self,
        model: Any,
        loss: Any,
        *,
        batch: Callable[[int], KerasBatch],
        validation: Sequence[KerasBatch],
        rate: float,
        steps: int,
        write: Callable[[dict[str, Any]], None],
    ) -> None:
        self._model, self._batch, self._validation = model, batch, validation
        self._rate, self._steps, self._write = rate, steps, write
        optimiser = keras.optimizers.Adam(rate, beta_2=0.99, global_clipnorm=1.0)
        model.compile(optimiser, loss, jit_compile=False)
        optimiser.build(model.trainable_variables)
        self._variables = [*model.weights, *optimiser.variables]

    def learn(self, step: int) -> float:
        self._model.optimizer.learning_rate = self._rate * rate_share(step, self._steps)
        self._model.reset_metrics()
        return float(self._model.train_on_batch(*self._batch(step)))

    def validate(self) -> float:
        losses = []
        for batch in self._validation:
            self._model.reset_metrics()
            losses.append(float(self._model.test_on_batch(*batch)))
        return sum(losses) / len(losses)

    def state(self) -> State:
        return {str(index): variable.numpy() for index, variable in enumerate(self._variables)}

    def restore(self, state: State) -> None:
        for index, variable in enumerate(self._variables):
            variable.assign(state[str(index)])

    def export(self, provenance: dict[str, Any]) -> None:
        self._write(provenance)
