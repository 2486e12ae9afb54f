"""Train a torch net, sharing each step among threads that each have a part of the batch.

Torch's copied threads meet after every layer, and wait for each other whenever a core is busy with
anything else. These meet twice a step.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import torch
from torch import Tensor, nn

from omrkit.sdk.labelled import (
    TrainingPage,
    has_classes,
    labelled_pages,
    require_examples,
    split_pages,
)
from omrkit.sdk.loop import fit
from omrkit.sdk.torch.files import export_net
from omrkit.sdk.torch.learner import TorchLearner, evaluating
from omrkit.sdk.torch.optimiser import Optimiser
from omrkit.sdk.weights import describe_weights
from omrkit.synth.pages import LabelledPage
from omrkit.training import TrainingJob
from omrkit.vocabulary import CLASSES

Net = TypeVar("Net", bound=nn.Module)
Batch = TypeVar("Batch")
_SMALLEST_SHARE = 4  # crops; with fewer, batch normalisation gets noisy
_VALIDATION_BATCHES = 12  # enough to rank checkpoints
_ANY_CLASS = has_classes(CLASSES)


@dataclass(frozen=True, kw_only=True)
class Recipe(Generic[Net, Batch]):
    """How a stage's net learns. The numbers are defaults, which a job may change.

    Attributes:
        stage: The stage's name, which its weights file carries.
        build: Makes the net, from the weights of `--init` if there are any.
        batches: Takes pages, a batch size and a seed, and gives the batch of each step.
        loss: Of the net on a batch.
        outer: Parts of the names of the input and output layers, if there are more than two.
        examples: What it learns from, for the error that refuses data without any.
        has_examples: Whether a page holds some.
        about: More for the weights' description, such as the classes.
        steps: Batches to learn from.
        batch_size: Examples in a batch.
        learning_rate: The peak of the schedule.
        shape: Of an input of the exported net.
        free: The axes of that input that may have any length.
    """

    stage: str
    build: Callable[[Path | None], Net]
    batches: Callable[[Sequence[TrainingPage], int, int], Callable[[int], Batch]]
    loss: Callable[[Net, Batch], Tensor]
    outer: tuple[str, ...] = ()
    examples: str = "symbols of omrkit's classes"
    has_examples: Callable[[LabelledPage], object] = _ANY_CLASS
    about: dict[str, Any] = field(default_factory=dict)
    steps: int = 3000
    batch_size: int = 8
    learning_rate: float = 3e-3
    shape: tuple[int, ...] = (1, 1, 64, 64)
    free: tuple[int, ...] = (2, 3)

    def train(self, job: TrainingJob) -> Path:
        """Learn from the job's labelled pages, and return the weights' path."""
        learner = _ThreadedLearner(self, job, job.steps or self.steps)
        try:
            fit(learner, job, job.steps or self.steps)
        finally:
            learner.close()
        return learner.weights


class _ThreadedLearner(TorchLearner, Generic[Net, Batch]):
    """Twins of a net that share its weights, and the threads that run them."""

    def __init__(self, recipe: Recipe[Net, Batch], job: TrainingJob, steps: int) -> None:
        self._recipe, self.weights = recipe, job.output / f"{recipe.stage}.onnx"
        pages, held = split_pages(labelled_pages(job.data))
        require_examples(pages, recipe.examples, recipe.has_examples)
        batch_size, self._cores = job.batch_size or recipe.batch_size, torch.get_num_threads()
        unseen = recipe.batches(held, batch_size, 0)
        self._validation = [unseen(n) for n in range(min(_VALIDATION_BATCHES, 2 * len(held)))]
        torch.manual_seed(job.seed)
        net = recipe.build(job.init).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        rate = job.learning_rate or recipe.learning_rate
        self._optimiser = Optimiser(net, recipe.outer, rate, steps)
        super().__init__(net, self._optimiser.parts)
        size = max(1, min(self._cores, batch_size // _SMALLEST_SHARE, len(pages)))
        self._twins: list[Net] = [net, *(copy.deepcopy(net) for _ in range(1, size))]
        for twin in self._twins[1:]:
            for copied, shared in zip(twin.parameters(), net.parameters(), strict=True):
                copied.data = shared.data
        self._batches = [
            recipe.batches(pages[n::size], len(range(n, batch_size, size)), job.seed * size + n)
            for n in range(size)
        ]
        self._threads = ThreadPoolExecutor(
            size, initializer=torch.set_num_threads, initargs=(self._cores // size,)
        )

    def _share(self, thread: int, step: int) -> float:
        loss = self._recipe.loss(self._twins[thread], self._batches[thread](step)) / len(
            self._twins
        )
        torch.autograd.backward(loss)
        return loss.item()

    def learn(self, step: int) -> float:
        threads = range(len(self._twins))
        loss = sum(self._threads.map(self._share, threads, [step] * len(threads)))
        for twin in self._twins[1:]:
            for copied, shared in zip(twin.parameters(), self._nets.parameters(), strict=True):
                if copied.grad is not None:
                    shared.grad = (
                        copied.grad if shared.grad is None else shared.grad.add_(copied.grad)
                    )
            twin.zero_grad()
        self._optimiser.step(step, self._threads)
        return loss

    def validate(self) -> float:
        with evaluating(self._nets):
            losses = [self._recipe.loss(self._twins[0], batch) for batch in self._validation]
        return float(torch.stack(losses).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        recipe = self._recipe
        about = describe_weights(recipe.stage, provenance) | recipe.about
        export_net(self._nets, recipe.shape, recipe.free, self.weights, about)

    def close(self) -> None:
        self._threads.shutdown()
        torch.set_num_threads(self._cores)
