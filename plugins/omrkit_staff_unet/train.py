"""Train the U-Net on pages that also come without their staff lines."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from omrkit.errors import InputError
from omrkit.learning.keras_import import keras
from omrkit.learning.loop import State, fit, rate_share
from omrkit.learning.material import Leaf, Pool, held_out, labelled_leaves
from omrkit.learning.views import somewhere, view, weathered
from omrkit.page import Floats, ink_of
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import line_zone
from omrkit.training import TrainingJob
from omrkit_staff_unet import network

_STEPS, _BATCH_SIZE, _LEARNING_RATE = 3000, 8, 3e-3
_SHAPE = (128, 160)
_POOL, _PACE, _VALIDATION_BATCHES = 32, 20, 8


def _with_both(page: LabelledPage) -> LabelledPage:
    if page.staffless is None:
        raise InputError("a page lacks its twin in staffless/", "Run omrkit synth again.")
    return page


class _Batches:
    def __init__(self, leaves: Sequence[Leaf], size: int, seed: int) -> None:
        self._pool, self._size, self._seed = (
            Pool(leaves, _with_both, seed, _POOL, _PACE),
            size,
            seed,
        )

    def __getitem__(self, step: int) -> tuple[Floats, Floats, Floats]:
        """The ink, where the lines are, and how much each pixel counts."""
        rng, inks, zones = np.random.default_rng((self._seed, step)), [], []
        for page in self._pool.draw(step, self._size, rng):
            assert page.staffless is not None
            bend = view(page, somewhere(page, rng), _SHAPE, rng)
            ink = ink_of(bend.picture(page.image))
            zones.append(line_zone(ink, ink_of(bend.picture(page.staffless))))
            inks.append(weathered(ink, page, rng))
        ink = np.stack(inks)
        # Whether paper is called a line hardly matters: it is white either way.
        weights = np.asarray(0.05 + 5 * ink, np.float32)
        return ink[..., None], np.stack(zones)[..., None].astype(np.float32), weights


class _Learner:
    def __init__(self, job: TrainingJob, steps: int, weights: Path) -> None:
        learned, held = held_out(labelled_leaves(job.data))
        size, self._rate = job.batch_size or _BATCH_SIZE, job.learning_rate or _LEARNING_RATE
        self._steps, self._weights = steps, weights
        self._batches, unseen = _Batches(learned, size, job.seed), _Batches(held, size, 0)
        self._validation = [unseen[step] for step in range(_VALIDATION_BATCHES)]
        keras.utils.set_random_seed(job.seed)
        self._model = network.load(job.init) if job.init else network.build()
        optimiser = keras.optimizers.Adam(self._rate, beta_2=0.99, global_clipnorm=1.0)
        self._model.compile(
            optimiser, keras.losses.BinaryCrossentropy(from_logits=True), jit_compile=False
        )
        optimiser.build(self._model.trainable_variables)
        self._variables = [*self._model.weights, *optimiser.variables]

    def learn(self, step: int) -> float:
        self._model.optimizer.learning_rate = self._rate * rate_share(step, self._steps)
        self._model.reset_metrics()
        return float(self._model.train_on_batch(*self._batches[step]))

    def validate(self) -> float:
        self._model.reset_metrics()
        return float([self._model.test_on_batch(*batch) for batch in self._validation][-1])

    def state(self) -> State:
        return {str(index): variable.numpy() for index, variable in enumerate(self._variables)}

    def restore(self, state: State) -> None:
        for index, variable in enumerate(self._variables):
            variable.assign(state[str(index)])

    def export(self, provenance: dict[str, Any]) -> None:
        # A model that was never compiled is saved without the optimiser's moments.
        network.save(
            keras.Model(self._model.inputs[0], self._model.outputs[0]), self._weights, provenance
        )


def train(job: TrainingJob) -> Path:
    """Train staff-unet on synth folders or MUSCIMA++."""
    job.settings()
    steps, weights = job.steps or _STEPS, job.output / "staff-unet.keras"
    fit(_Learner(job, steps, weights), job, steps)
    return weights
