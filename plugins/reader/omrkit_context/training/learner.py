"""Fit the rhythm model to examples."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from omrkit.sdk.loop import fit
from omrkit.sdk.torch import Optimiser, TorchLearner, evaluating, export_net, load_weights
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.features import WIDTH, Column
from omrkit_context.rhythm.model import SHIPPED, STAGE
from omrkit_context.training.examples import ANSWERS, UNKNOWN, Example
from omrkit_context.training.misreading import shaken
from omrkit_context.training.network import RhythmNet

_STEPS = 6000
_ROWS = 1000  # chords in a batch
_LEARNING_RATE = 4e-3
_MOST_ROWS = 96  # a fuller bar would cost much, and teach no more
_CLOSE = 6.0  # staff spaces: the order of chords that are further apart is too plain to learn from
_BAR_WEIGHT = 4.0  # chords that a bar's own answers count for
Batch = tuple[Tensor, Tensor, Tensor]


def _batches(examples: Sequence[Example], rows: int, rng: random.Random) -> list[list[Example]]:
    """Bars of about one size go together, so that little is padding."""
    usable = [example for example in examples if 0 < len(example.table) <= _MOST_ROWS]
    batches: list[list[Example]] = [[]]
    for example in sorted(usable, key=lambda e: len(e.table) * rng.uniform(0.85, 1.15)):
        if len(batches[-1]) * len(example.table) >= rows:
            batches.append([])
        batches[-1].append(example)
    rng.shuffle(batches)
    return batches


def _padded(examples: Sequence[Example]) -> Batch:
    rows = max(len(example.table) for example in examples)
    tables = np.zeros((len(examples), rows, WIDTH), np.float32)
    answers = np.full((len(examples), rows, len(ANSWERS)), UNKNOWN, np.int64)
    for index, (table, known, _) in enumerate(examples):
        tables[index, : len(table)], answers[index, : len(table)] = table, known
    of_bars = torch.tensor([example.of_the_bar for example in examples])
    return torch.from_numpy(tables), torch.from_numpy(answers), of_bars


def _surprise(logarithms: Tensor, answers: Tensor) -> Tensor:
    flat = logarithms.flatten(0, -2), answers.flatten()
    return torch.nn.functional.nll_loss(*flat, ignore_index=UNKNOWN, reduction="sum")


def losses(net: RhythmNet, batch: Batch) -> dict[str, Tensor]:
    """For each question, the loss for each chord of the batch."""
    tables, answers, of_bars = batch
    chords, bars, orders, links = net(tables)
    known = dict(zip(ANSWERS, answers.unbind(2), strict=True))
    found = {
        name: _surprise(chords[..., at], known[name]) for name, at in outputs.OF_A_CHORD.items()
    }
    for (name, at), answer in zip(outputs.OF_A_BAR.items(), of_bars.unbind(1), strict=True):
        found[name] = _BAR_WEIGHT * _surprise(bars[:, at], answer)
    rank, x = known["rank"], tables[..., Column.X]
    asked = (
        (rank[:, None] >= 0) & (rank[..., None] >= 0) & ((x[:, None] - x[..., None]).abs() < _CLOSE)
    )
    order = torch.where(asked, (rank[:, None] - rank[..., None]).sign() + outputs.SAME, UNKNOWN)
    found |= {"link": _surprise(links, known["link"]), "order": _surprise(orders, order) / 4}
    return {name: loss / (known["role"] >= 0).sum().clamp(min=1) for name, loss in found.items()}


class _Learner(TorchLearner):
    def __init__(
        self, job: TrainingJob, examples: Sequence[Example], held: Sequence[Example], steps: int
    ) -> None:
        torch.manual_seed(job.seed)
        self._net, self._job, self._examples = RhythmNet(), job, examples
        if job.init:
            load_weights(self._net, job.init, STAGE)
        rate = job.learning_rate or _LEARNING_RATE
        self._optimiser = Optimiser(self._net, ("pairs_", "_out"), rate, steps)
        super().__init__(self._net, self._optimiser.parts)
        self._rows, self._threads = job.batch_size or _ROWS, ThreadPoolExecutor(1)
        self._held = list(map(_padded, _batches(held, self._rows, random.Random(0))))
        self._stream, self._drawn = self._epochs(), 0

    def _epochs(self) -> Iterator[list[Example]]:
        rng = random.Random(self._job.seed)
        while True:
            yield from _batches(self._examples, self._rows, rng)

    def learn(self, step: int) -> float:
        # A run that is resumed passes over the batches that it has had.
        batch = next(itertools.islice(self._stream, step - self._drawn, None))
        self._drawn = step + 1
        tables, *answers = _padded(batch)
        tables = torch.from_numpy(
            shaken(tables.numpy(), np.random.default_rng((self._job.seed, step)))
        )
        torch.manual_seed(step)
        loss = self._loss((tables, answers[0], answers[1]))
        torch.autograd.backward(loss)
        self._optimiser.step(step, self._threads)
        return loss.item()

    def _loss(self, batch: Batch) -> Tensor:
        return torch.stack(list(losses(self._net, batch).values())).sum()

    def validate(self) -> float:
        with evaluating(self._net):
            return float(torch.stack([self._loss(batch) for batch in self._held]).mean())

    def export(self, provenance: dict[str, Any]) -> None:
        about = describe_weights(STAGE, provenance) | {"columns": WIDTH}
        export_net(self._net, (2, 5, WIDTH), (0, 1), self._job.output / SHIPPED.name, about)


def learn(job: TrainingJob, examples: Sequence[Example], held: Sequence[Example]) -> Path:
    """Learn from some examples, and keep the weights that do best on others."""
    steps = job.steps or _STEPS
    fit(_Learner(job, examples, held, steps), job, steps)
    return job.output / SHIPPED.name
