"""Train the net on target pixels, and then the forest on the net's proposals."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from omrkit.errors import InputError
from omrkit.page import Floats, ink_of
from omrkit.sdk.augment import VIEW_SPACE, random_place, random_view, weathered
from omrkit.sdk.boxes import match_symbols
from omrkit.sdk.labelled import (
    LabelledPage,
    PagePool,
    TrainingPage,
    has_classes,
    labelled_pages,
    require_examples,
    split_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.runtime import progress_bar
from omrkit.sdk.torch import (
    TorchLearner,
    descend,
    evaluating,
    export_net,
    fast_precision,
    load_weights,
    write_onnx,
)
from omrkit.sdk.weights import OnnxModel, describe_weights
from omrkit.symbols import Box, Symbol
from omrkit.training import TrainingJob
from omrkit.vocabulary import FAMILIES
from omrkit_notehead_rcnn.detector import FOREST, STAGE
from omrkit_notehead_rcnn.forest import as_onnx, fit_forest
from omrkit_notehead_rcnn.network import PatchNet
from omrkit_notehead_rcnn.proposals import PATCH, SPACE, patches, propose, target_pixels

_STEPS = 4000  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 256  # examples
_LEARNING_RATE = 3e-3  # the schedule's peak
_SIDE = 256  # pixels of a view, before it is shrunk
_PATCHES_A_VIEW = 32  # so that the cost of wear is shared
_POOL = 64  # pages in memory
_PACE = 20  # steps between two page loads
_VALIDATION_BATCHES = 12  # enough to rank checkpoints
_BoxedPage = tuple[LabelledPage, Floats]


def _with_boxes(page: LabelledPage) -> _BoxedPage:
    corners = [s.box.corners[::2] for s in page.graph.symbols if s.label in FAMILIES["head"]]
    return page, np.array(corners, np.float32).reshape(-1, 2, 2)


def _seen(
    boxed: _BoxedPage, centre: tuple[float, float], shape: tuple[int, int], rng: Generator
) -> tuple[Floats, Floats]:
    """A worn view at the net's scale, and the heads' boxes in it."""
    (page, corners), shrink = boxed, SPACE / VIEW_SPACE
    bend = random_view(page, centre, shape, rng)
    ink = weathered(ink_of(bend.picture(page.image)), page, rng)
    small = cv2.resize(ink, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    return np.asarray(small, np.float32), np.asarray(bend.points(corners).reshape(-1, 4) * shrink)


def _batch(boxed_pages: list[_BoxedPage], rng: Generator) -> tuple[Tensor, Tensor]:
    """Patches, and for each 1 or 0 followed by the distances to its head's sides."""
    pictures, targets = [], []
    for boxed in boxed_pages:
        ink, boxes = _seen(boxed, random_place(boxed[0], rng), (_SIDE, _SIDE), rng)
        points, margin = target_pixels(ink), PATCH // 2
        points = points[((points >= margin) & (points < len(ink) - margin)).all(axis=1)]
        points = np.vstack([points, [(margin, margin)]])
        boxes = np.vstack(
            [boxes[(np.abs(boxes - len(ink) / 2) < len(ink)).all(axis=1)], [(-9, -9, -8, -8)]]
        )
        sides = (boxes[None] - np.tile(points + 0.5, 2)[:, None]) * (-1, -1, 1, 1) / SPACE
        # Of overlapping boxes, a pixel belongs to the one that it is deepest in.
        sides = sides[np.arange(len(points)), sides.min(axis=2).argmax(axis=1)]
        depth = sides.min(axis=1)
        # Staff lines are most of the skeleton and the easiest part, so they are drawn less often.
        upright = ink[points[:, 1] - 2, points[:, 0]] + ink[points[:, 1] + 2, points[:, 0]] > 0.5
        odds = np.where(depth > 0, 5.0, np.where(upright | (depth > -0.5), 1.0, 0.12))
        chosen = rng.choice(len(points), _PATCHES_A_VIEW, p=odds / odds.sum())
        pictures.append(patches(ink, points[chosen]))
        targets.append(np.column_stack([depth[chosen] > 0, sides[chosen]]))
    return torch.from_numpy(np.concatenate(pictures)), torch.from_numpy(
        np.concatenate(targets)
    ).float()


class _Learner(TorchLearner):
    def __init__(
        self, job: TrainingJob, learned: list[TrainingPage], held: list[TrainingPage], weights: Path
    ) -> None:
        self._seed, self.steps, self._weights = job.seed, job.steps or _STEPS, weights
        self._views = max(1, (job.batch_size or _BATCH_SIZE) // _PATCHES_A_VIEW)
        self._pool = PagePool(learned, _with_boxes, job.seed, _POOL, _PACE, steps=self.steps)
        unseen, rng = PagePool(held, _with_boxes, 0, _POOL, _PACE), np.random.default_rng(0)
        self._validation = [
            _batch(unseen.draw(0, self._views, rng), rng) for _ in range(_VALIDATION_BATCHES)
        ]
        torch.manual_seed(job.seed)
        self._net = PatchNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_weights(self._net, job.init, STAGE)
        self._adam = torch.optim.AdamW(
            self._net.parameters(),
            job.learning_rate or _LEARNING_RATE,
            (0.9, 0.99),
            weight_decay=0.05,
        )
        super().__init__(self._net, [self._adam])

    def _loss(self, pictures: Tensor, targets: Tensor) -> Tensor:
        with fast_precision():
            answers = self._net.body(pictures).float()
        misses = functional.smooth_l1_loss(
            answers[:, 1:], targets[:, 1:], reduction="none", beta=0.05
        )
        wrong = functional.binary_cross_entropy_with_logits(answers[:, 0], targets[:, 0])
        return wrong + (misses.sum(dim=1) * targets[:, 0]).mean()

    def learn(self, step: int) -> float:
        rng = np.random.default_rng((self._seed, step))
        loss = self._loss(*_batch(self._pool.draw(step, self._views, rng), rng))
        return descend(self._adam, loss, step, self.steps)

    def validate(self) -> float:
        with evaluating(self._net):
            losses = torch.stack([self._loss(*batch) for batch in self._validation])
        return float(losses.mean())

    def export(self, provenance: dict[str, Any]) -> None:
        export_net(
            self._net,
            (2, 1, PATCH, PATCH),
            (0,),
            self._weights,
            describe_weights(STAGE, provenance),
        )


def _train_forest(pages: list[TrainingPage], weights: Path, seed: int) -> None:
    net, rng, features, right = OnnxModel(weights, STAGE), np.random.default_rng(seed), [], []
    with progress_bar("Proposing", len(pages)) as advance:
        for page in pages:
            boxed = _with_boxes(page.load())
            (height, width), zoom = boxed[0].image.shape, VIEW_SPACE / boxed[0].staff_space
            shape = (2 * int(height * zoom / 2), 2 * int(width * zoom / 2))
            ink, boxes = _seen(boxed, (width / 2, height / 2), shape, rng)
            found = propose(ink, lambda batch: net(batch)[0])
            true, proposed = (
                [Symbol("", Box(*box)) for box in side.tolist()] for side in (boxes, found.boxes)
            )
            hits = match_symbols(true, proposed, 0.5)
            features.append(found.features)
            right += [index in hits for index in range(len(proposed))]
            advance()
    if not right:
        raise InputError(f"{weights}: proposes no noteheads yet", "Train for more --steps.")
    forest = as_onnx(fit_forest(np.concatenate(features), np.array(right), seed))
    write_onnx(
        forest,
        weights.with_name(FOREST),
        describe_weights(STAGE, {"seed": seed}) | {"part": "forest"},
    )


def train(job: TrainingJob) -> Path:
    """Train notehead-rcnn on synth folders or MUSCIMA++. The forest is written beside the net."""
    pages, weights = (
        job.settings(forest_pages=60)["forest_pages"],
        job.output / "notehead-rcnn.onnx",
    )
    learned, held = split_pages(labelled_pages(job.data))
    require_examples(learned, "noteheads", has_classes(FAMILIES["head"]))
    learner = _Learner(job, learned, held, weights)
    fit(learner, job, learner.steps)
    # Pages that the net has not seen show the forest the errors that it will meet.
    shuffled = (
        learned[index] for index in np.random.default_rng(job.seed).permutation(len(learned))
    )
    _train_forest(list(dict.fromkeys([*held, *shuffled]))[: max(pages, 1)], weights, job.seed)
    return weights
