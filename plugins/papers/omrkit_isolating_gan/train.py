"""Train the generator against its discriminator on real crops, and by reconstruction on canvases.

The detector learns beside them, from isolated symbols alone. Of the real pages, only the places of
heads and clefs are used, and no accidental's label.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from omrkit.page import Floats, ink_of
from omrkit.sdk.labelled import (
    LabelledPage,
    PagePool,
    has_classes,
    require_examples,
    training_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.torch import (
    TorchLearner,
    descend,
    evaluating,
    export_net,
    fast_precision,
    focal_loss,
    load_weights,
)
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit.vocabulary import FAMILIES, FAMILY_OF
from omrkit_isolating_gan import CLASSES, network
from omrkit_isolating_gan.detector import STAGE
from omrkit_isolating_gan.isolated import Canvases
from omrkit_isolating_gan.regions import SIDE, SPACE

_STEPS = 3000  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 24  # examples
_LEARNING_RATE = 4e-3  # the schedule's peak
_DISCRIMINATOR_SLOWER = 10  # the ratio of the generator's learning rate to its own
_POOL = 24  # pages in memory
_PACE = 40  # steps between two page loads
_VALIDATION_BATCHES = 8  # enough to rank checkpoints


def _real_crops(page: LabelledPage) -> Floats:
    """The regions before the page's heads and after its clefs."""
    scale = SPACE / page.staff_space
    image = cv2.resize(page.image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    boxes = [(FAMILY_OF.get(symbol.label), symbol.box) for symbol in page.graph.symbols]
    centres = [
        (box.left * scale - SPACE, box.y * scale) for family, box in boxes if family == "head"
    ]
    centres += 5 * [
        (box.right * scale + 2 * SPACE, box.y * scale) for family, box in boxes if family == "clef"
    ]
    crops = [
        cv2.getRectSubPix(image, (SIDE, SIDE), (round(x) + 0.5, round(y) + 0.5))
        for x, y in centres or [(0, 0)]
    ]
    return ink_of(np.stack(crops))


def _detection_loss(maps: Tensor, heat: Tensor, numbers: Tensor) -> Tensor:
    maps, known = maps.float(), ~numbers.isnan()
    misses = functional.smooth_l1_loss(
        maps[:, len(CLASSES) :], numbers.nan_to_num(), reduction="none", beta=0.05
    )
    weights = torch.tensor((1.0, 1.0, 4.0, 4.0))[:, None, None] * known
    peaks = (heat == 1).sum() + 1
    return focal_loss(maps[:, : len(CLASSES)], heat) / peaks + (misses * weights).sum() / (
        known.sum() / 4 + 1
    )


class _Learner(TorchLearner):
    def __init__(self, job: TrainingJob, steps: int, weights: Path) -> None:
        settings = job.settings(adversarial_weight=0.02, styles=60)
        pages = [page for path in job.data for page in training_pages(path, detect=True)]
        places = has_classes((*FAMILIES["head"], *FAMILIES["clef"]))
        require_examples(pages, "noteheads or clefs", places)
        self._seed, self._steps, self._weights = job.seed, steps, weights
        self._size, self._adversarial = (
            job.batch_size or _BATCH_SIZE,
            settings["adversarial_weight"],
        )
        self._pool = PagePool(pages, _real_crops, job.seed, _POOL, _PACE, steps=steps)
        self._canvases, rng = (
            Canvases(max(1, settings["styles"]), job.seed),
            np.random.default_rng(0),
        )
        self._validation = [self._drawn(rng) for _ in range(_VALIDATION_BATCHES)]
        torch.manual_seed(job.seed)
        self._reader, self._critic = network.Reader(), network.discriminator()
        nets = nn.ModuleList([self._reader, self._critic]).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_weights(self._reader, job.init, STAGE)
        rate = job.learning_rate or _LEARNING_RATE
        self._adam = torch.optim.AdamW(self._reader.parameters(), rate, (0.9, 0.99))
        self._critic_adam = torch.optim.AdamW(
            self._critic.parameters(), rate / _DISCRIMINATOR_SLOWER, (0.5, 0.99)
        )
        super().__init__(nets, [self._adam, self._critic_adam])

    def _drawn(self, rng: Generator) -> list[Tensor]:
        canvases = [self._canvases.draw(rng) for _ in range(self._size)]
        return [torch.from_numpy(np.stack(parts)) for parts in zip(*canvases, strict=True)]

    def _verdict(self, pictures: Tensor, isolated: bool) -> Tensor:
        logits = self._critic(pictures).float()
        return functional.binary_cross_entropy_with_logits(
            logits, torch.full_like(logits, isolated)
        )

    def learn(self, step: int) -> float:
        rng = np.random.default_rng((self._seed, step))
        cluttered, isolated, heat, numbers = self._drawn(rng)
        pages = self._pool.draw(step, (self._size + 2) // 3, rng)
        real = torch.from_numpy(
            np.stack([crops[rng.integers(len(crops))] for crops in pages])[:, None]
        )
        with fast_precision():
            logits = self._reader.generator.logits(torch.cat([cluttered, real]))
            erased = real * torch.sigmoid(logits[self._size :])
            share = isolated / cluttered.clamp(min=1e-3)
            rebuilt = functional.binary_cross_entropy_with_logits(
                logits[: self._size], share, cluttered
            )
            loss = 20 * (rebuilt + self._adversarial * self._verdict(erased, True))
            loss = loss + _detection_loss(self._reader.detector(isolated), heat, numbers)
            critic = self._verdict(isolated[: len(real)], True) + self._verdict(
                erased.detach(), False
            )
        total = descend(self._adam, loss, step, self._steps)
        descend(self._critic_adam, critic, step, self._steps)
        return total

    def validate(self) -> float:
        """How well the detector does behind the generator, on canvases."""
        with evaluating(self._reader):
            losses = [
                _detection_loss(self._reader(ink)[0], heat, numbers)
                for ink, _, heat, numbers in self._validation
            ]
        return float(torch.stack(losses).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        export_net(
            self._reader,
            (1, 1, SIDE, SIDE),
            (2, 3),
            self._weights,
            describe_weights(STAGE, provenance),
        )


def train(job: TrainingJob) -> Path:
    """Train isolating-gan on any pages; their labels, if they have any, place only the regions."""
    steps, weights = job.steps or _STEPS, job.output / "isolating-gan.onnx"
    fit(_Learner(job, steps, weights), job, steps)
    return weights
