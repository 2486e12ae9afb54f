"""Train a torch net, sharing each step among threads that each have a part of the batch.

Torch's own threads meet after every layer, and wait for each other whenever a core is busy with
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

from omrkit.learning.loop import fit
from omrkit.learning.material import Leaf, held_out, labelled_leaves
from omrkit.learning.optimiser import Optimiser
from omrkit.learning.torch_nets import Resumable, evaluating, export_net
from omrkit.sdk.weights import description
from omrkit.training import TrainingJob

Net = TypeVar("Net", bound=nn.Module)
Batch = TypeVar("Batch")
_SMALLEST_SHARE = 4  # crops; with fewer, batch normalisation gets noisy
_VALIDATION_BATCHES = 12


@dataclass(frozen=True, kw_only=True)
class Recipe(Generic[Net, Batch]):
    """How a stage's net learns. The numbers are defaults, which a job may change.

    `batches` takes pages, a batch size and a seed, and gives the batch of each step. `outer` is
    in the names of the first and last layers. `shape` and `free` describe the exported input.
    """

    stage: str
    build: Callable[[Path | None], Net]
    batches: Callable[[Sequence[Leaf], int, int], Callable[[int], Batch]]
    loss: Callable[[Net, Batch], Tensor]
    outer: tuple[str, ...]
    about: dict[str, Any] = field(default_factory=dict)
    steps: int = 3000
    batch_size: int = 8
    learning_rate: float = 3e-3
    shape: tuple[int, ...] = (1, 1, 64, 64)
    free: tuple[int, ...] = (2, 3)

    def train(self, job: TrainingJob) -> Path:
        """Learn from the job's labelled pages, and return the weights' path."""
        team = _Team(self, job, job.steps or self.steps)
        try:
            fit(team, job, job.steps or self.steps)
        finally:
            team.close()
        return team.weights


class _Team(Resumable, Generic[Net, Batch]):
    """Twins of a net that share its weights, and the threads that run them."""

    def __init__(self, recipe: Recipe[Net, Batch], job: TrainingJob, steps: int) -> None:
        self._recipe, self.weights = recipe, job.output / f"{recipe.stage}.onnx"
        leaves, held = held_out(labelled_leaves(job.data))
        batch_size, self._cores = job.batch_size or recipe.batch_size, torch.get_num_threads()
        unseen = recipe.batches(held, batch_size, 0)
        self._validation = [unseen(n) for n in range(min(_VALIDATION_BATCHES, 2 * len(held)))]
        torch.manual_seed(job.seed)
        net = recipe.build(job.init).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        rate = job.learning_rate or recipe.learning_rate
        self._optimiser = Optimiser(net, recipe.outer, rate, steps)
        super().__init__(net, self._optimiser.parts)
        size = max(1, min(self._cores, batch_size // _SMALLEST_SHARE, len(leaves)))
        self._twins: list[Net] = [net, *(copy.deepcopy(net) for _ in range(1, size))]
        for twin in self._twins[1:]:
            for own, shared in zip(twin.parameters(), net.parameters(), strict=True):
                own.data = shared.data
        self._batches = [
            recipe.batches(leaves[n::size], len(range(n, batch_size, size)), job.seed * size + n)
            for n in range(size)
        ]
        self._threads = ThreadPoolExecutor(
            size, initializer=torch.set_num_threads, initargs=(self._cores // size,)
        )

    def _share(self, member: int, step: int) -> float:
        loss = self._recipe.loss(self._twins[member], self._batches[member](step)) / len(
            self._twins
        )
        torch.autograd.backward(loss)
        return loss.item()

    def learn(self, step: int) -> float:
        members = range(len(self._twins))
        loss = sum(self._threads.map(self._share, members, [step] * len(members)))
        for twin in self._twins[1:]:
            for own, shared in zip(twin.parameters(), self._nets.parameters(), strict=True):
                if own.grad is not None:
                    shared.grad = own.grad if shared.grad is None else shared.grad.add_(own.grad)
            twin.zero_grad()
        self._optimiser.step(step, self._threads)
        return loss

    def validate(self) -> float:
        with evaluating(self._nets):
            losses = [self._recipe.loss(self._twins[0], batch) for batch in self._validation]
        return float(torch.stack(losses).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        recipe = self._recipe
        about = description(recipe.stage, provenance) | recipe.about
        export_net(self._nets, recipe.shape, recipe.free, self.weights, about)

    def close(self) -> None:
        self._threads.shutdown()
        torch.set_num_threads(self._cores)
