"""Train both heads at once: segmentation on labelled crops, reconstruction on unlabelled ones."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from omrkit.errors import InputError
from omrkit.page import Floats, Pixels, ink_of
from omrkit.sdk.augment import VIEW_SPACE, random_place, random_view, weathered
from omrkit.sdk.labelled import (
    LabelledPage,
    PagePool,
    TrainingPage,
    has_classes,
    require_examples,
    split_pages,
    training_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.torch import (
    TorchLearner,
    descend,
    evaluating,
    export_net,
    fast_precision,
    load_weights,
)
from omrkit.sdk.weights import describe_weights
from omrkit.symbols import NotationGraph, Symbol
from omrkit.training import TrainingJob
from omrkit.vocabulary import FAMILIES
from omrkit_semi_unet.detector import STAGE
from omrkit_semi_unet.network import SemiUnet

_STEPS = 3000  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 12  # examples
_LEARNING_RATE = 4e-3  # the schedule's peak
_SIDE = 128  # pixels of a crop
_NOISE_SQUARE = int(2 * VIEW_SPACE)  # pixels a side of what is blanked out
_NOISE_SHARE = 0.25  # of those squares
_POOL = 48  # pages in memory
_PACE = 20  # steps between two page loads
_VALIDATION_BATCHES = 8  # enough to rank checkpoints
_MaskedPage = tuple[LabelledPage, Pixels]


def _head_shape(head: Symbol) -> Floats:
    """A head's outline; a tilted oval in its box where its label has none."""
    if head.outline:
        return np.array(head.outline, np.float32)
    turns, box = np.linspace(0, 2 * np.pi, 16, endpoint=False), head.box
    oval = (box.x + box.width / 2 * np.cos(turns), box.y + box.height / 2 * np.sin(turns - 0.25))
    return np.stack(oval, axis=1).astype(np.float32)


def _with_mask(page: LabelledPage) -> _MaskedPage:
    """The page, and a picture of its heads alone, filled in."""
    heads = np.full_like(page.image, 255)
    for symbol in page.graph.symbols:
        if symbol.label in FAMILIES["head"]:
            cv2.fillPoly(heads, [np.rint(_head_shape(symbol) - 0.5).astype(np.int32)], (0,))
    return page, heads


def _labelled(masked: list[_MaskedPage], rng: Generator) -> tuple[Tensor, Tensor]:
    inks, masks = [], []
    for page, heads in masked:
        bend = random_view(page, random_place(page, rng), (_SIDE, _SIDE), rng)
        ink, mask = ink_of(bend.picture(page.image)), ink_of(bend.picture(heads))
        # Paper just outside a head counts as head, so that an outline never cuts into its ink.
        rim = np.asarray(cv2.dilate(mask, np.ones((3, 3), np.uint8))) * (ink < 0.5)
        inks.append(weathered(ink, page, rng))
        masks.append(np.maximum(mask, rim))
    return _stacked(inks), _stacked(masks)


def _unlabelled(pages: list[LabelledPage], rng: Generator) -> tuple[Tensor, Tensor]:
    """Crops with squares of two staff spaces blanked out, and the same crops whole."""
    views = (
        random_view(page, random_place(page, rng), (_SIDE, _SIDE), rng).picture(page.image)
        for page in pages
    )
    whole = _stacked([ink_of(picture) for picture in views])
    kept = rng.random((len(pages), 1, *[_SIDE // _NOISE_SQUARE + 1] * 2)) > _NOISE_SHARE
    kept = kept.repeat(_NOISE_SQUARE, 2).repeat(_NOISE_SQUARE, 3)[..., :_SIDE, :_SIDE]
    return whole * torch.from_numpy(kept), whole


def _stacked(pictures: list[Floats]) -> Tensor:
    return torch.from_numpy(np.stack(pictures, dtype=np.float32)[:, None])


def _without_labels(page: LabelledPage) -> LabelledPage:
    return replace(page, graph=NotationGraph(), staffless=None)


def _split(
    job: TrainingJob, most: int
) -> tuple[list[TrainingPage], list[TrainingPage], list[TrainingPage]]:
    """The labelled pages, those held out, and the unlabelled, among them any beyond `most`."""
    pages = [page for path in job.data for page in training_pages(path)]
    if not any(page.labelled for page in pages):
        raise InputError(
            f"{job.data[0]}: holds no labelled pages", "Add a synth folder or MUSCIMA++."
        )
    learned, held = split_pages([page for page in pages if page.labelled])
    order = np.random.default_rng(job.seed).permutation(len(learned))
    learned, most = [learned[index] for index in order], most or len(learned)
    require_examples(learned[:most], "noteheads", has_classes(FAMILIES["head"]))
    if scans := [page for page in pages if not page.labelled]:
        require_examples(scans, "music", lambda page: page.image.min() < 255)
    return learned[:most], held, learned[most:] + scans


class _Learner(TorchLearner):
    def __init__(self, job: TrainingJob, steps: int, weights: Path) -> None:
        settings = job.settings(labelled_pages=0, unsupervised_weight=0.5)
        learned, held, bare = _split(job, settings["labelled_pages"])
        self._seed, self._steps, self._weights = job.seed, steps, weights
        self._size, self._unsupervised = (
            job.batch_size or _BATCH_SIZE,
            settings["unsupervised_weight"],
        )
        self._pool = PagePool(learned, _with_mask, job.seed, _POOL, _PACE, steps=steps)
        wanted = bare and self._unsupervised
        self._bare = (
            PagePool(bare, _without_labels, job.seed, _POOL // 4, 4 * _PACE, steps=steps)
            if wanted
            else None
        )
        unseen, rng = PagePool(held, _with_mask, 0, _POOL, _PACE), np.random.default_rng(0)
        self._validation = [
            _labelled(unseen.draw(0, self._size, rng), rng) for _ in range(_VALIDATION_BATCHES)
        ]
        torch.manual_seed(job.seed)
        self._net = SemiUnet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_weights(self._net, job.init, STAGE)
        self._adam = torch.optim.AdamW(
            self._net.parameters(), job.learning_rate or _LEARNING_RATE, (0.9, 0.99)
        )
        super().__init__(self._net, [self._adam])

    def _segmentation(self, features: Tensor, ink: Tensor, mask: Tensor) -> Tensor:
        # A pixel of ink counts most: those are what a notehead is made of.
        return cross_entropy(self._net.segment(features).float(), mask, 1 + 9 * ink)

    def learn(self, step: int) -> float:
        rng = np.random.default_rng((self._seed, step))
        ink, mask = _labelled(self._pool.draw(step, self._size, rng), rng)
        with fast_precision():
            if self._bare is None:
                loss = self._segmentation(self._net.trunk(ink), ink, mask)
            else:
                noisy, whole = _unlabelled(self._bare.draw(step, (self._size + 2) // 3, rng), rng)
                gate = (torch.arange(len(ink) + len(noisy)) < len(ink))[:, None, None, None]
                features = self._net.trunk(torch.cat([ink, noisy]), gate)
                rebuilt = self._net.reconstruct(features[len(ink) :]).float()
                loss = self._segmentation(features[: len(ink)], ink, mask)
                loss = loss + self._unsupervised * cross_entropy(rebuilt, whole)
        return descend(self._adam, loss, step, self._steps)

    def validate(self) -> float:
        with evaluating(self._net):
            losses = [
                self._segmentation(self._net.trunk(ink), ink, mask)
                for ink, mask in self._validation
            ]
        return float(torch.stack(losses).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        export_net(
            self._net,
            (1, 1, _SIDE, _SIDE),
            (2, 3),
            self._weights,
            describe_weights(STAGE, provenance),
        )


def train(job: TrainingJob) -> Path:
    """Train semi-unet on labelled pages, and on any plain scans among the data."""
    steps, weights = job.steps or _STEPS, job.output / "semi-unet.onnx"
    fit(_Learner(job, steps, weights), job, steps)
    return weights
