"""Train the U-Net on pages that also come without their staff lines."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from omrkit.errors import InputError
from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import line_zone, random_place, random_view, weathered
from omrkit.sdk.keras import KerasLearner, keras, load_model, save_model
from omrkit.sdk.labelled import (
    LabelledPage,
    PagePool,
    TrainingPage,
    labelled_pages,
    require_examples,
    split_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit_staff_unet.network import STAGE, build

_STEPS = 3000  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 8  # examples
_LEARNING_RATE = 3e-3  # the schedule's peak
_SHAPE = (128, 160)
_POOL = 32  # pages in memory
_PACE = 20  # steps between two page loads
_VALIDATION_BATCHES = 8  # enough to rank checkpoints


def _with_both(page: LabelledPage) -> LabelledPage:
    if page.staffless is None:
        raise InputError("a page lacks its twin in staffless/", "Run omrkit synth again.")
    return page


def _has_lines(page: LabelledPage) -> bool:
    return bool(np.any(_with_both(page).staffless != page.image))


class _Batches:
    def __init__(
        self, pages: Sequence[TrainingPage], size: int, seed: int, steps: int | None = None
    ) -> None:
        self._pool = PagePool(pages, _with_both, seed, _POOL, _PACE, steps=steps)
        self._size, self._seed = size, seed

    def __call__(self, step: int) -> tuple[Floats, Floats, Floats]:
        """The ink, where the lines are, and how much each pixel counts."""
        rng, inks, zones = np.random.default_rng((self._seed, step)), [], []
        for page in self._pool.draw(step, self._size, rng):
            assert page.staffless is not None
            bend = random_view(page, random_place(page, rng), _SHAPE, rng)
            ink = ink_of(bend.picture(page.image))
            zones.append(line_zone(ink, ink_of(bend.picture(page.staffless))))
            inks.append(weathered(ink, page, rng))
        ink = np.stack(inks)
        # Whether paper is called a line hardly matters: it is white either way.
        weights = np.asarray(0.05 + 5 * ink, np.float32)
        return ink[..., None], np.stack(zones)[..., None].astype(np.float32), weights


def train(job: TrainingJob) -> Path:
    """Train staff-unet on synth folders or MUSCIMA++."""
    job.settings()
    steps, weights = job.steps or _STEPS, job.output / "staff-unet.keras"
    learned, held = split_pages(labelled_pages(job.data))
    require_examples(learned, "staff lines", _has_lines)
    size = job.batch_size or _BATCH_SIZE
    unseen = _Batches(held, size, 0)
    keras.utils.set_random_seed(job.seed)
    model = load_model(job.init, STAGE)[0] if job.init else build()
    learner = KerasLearner(
        model,
        keras.losses.BinaryCrossentropy(from_logits=True),
        batch=_Batches(learned, size, job.seed, steps),
        validation=[unseen(step) for step in range(_VALIDATION_BATCHES)],
        rate=job.learning_rate or _LEARNING_RATE,
        steps=steps,
        write=lambda provenance: save_model(model, weights, describe_weights(STAGE, provenance)),
    )
    fit(learner, job, steps)
    return weights
