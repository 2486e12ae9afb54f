"""Train `chord-net` on labels that are set at random in a folder of fonts."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from omrkit.page import Floats
from omrkit.sdk.loop import fit
from omrkit.sdk.torch import (
    Optimiser,
    TorchLearner,
    conv_block,
    evaluating,
    export_net,
    load_weights,
)
from omrkit.sdk.weights import describe_weights
from omrkit.training import TrainingJob
from omrkit_markings.chord_net.batches import WIDTH, batch
from omrkit_markings.chord_net.strips import ALPHABET, FRAME, HEIGHT, STAGE, STRIDE, TIERS
from omrkit_markings.chord_net.typefaces import typefaces

_STEPS = 2600  # batches; this and the next two are defaults, which a job may change
_BATCH_SIZE = 12  # strips, of about four labels each
_LEARNING_RATE = 6e-3  # the schedule's peak
_VALIDATION_BATCHES = 4  # enough to rank checkpoints
_CHANNELS = 112  # of each column, once the rows are merged
_HINT = 0.3  # the weight of being told each letter's frame, which CTC alone is slow to find
_BLANK_BIAS = 5.0  # nearly all frames are blank, and the net starts out knowing it


def _along(inputs: int, outputs: int, size: tuple[int, int], spread: int = 1) -> nn.Sequential:
    padding = (0, spread * (size[1] // 2))
    conv = nn.Conv2d(inputs, outputs, size, padding=padding, dilation=(1, spread), bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs), nn.ReLU())


class ChordNet(nn.Module):
    """From strips to the log chance of each letter, by strip, tier and frame."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            conv_block(1, 16, 5, 2),
            conv_block(16, 40, 3, 2),
            conv_block(40, 40),
            nn.Conv2d(40, 64, 3, (2, 1), 1, bias=False),
            nn.BatchNorm2d(64),
            nn.ReLU(),
            _along(64, _CHANNELS, (HEIGHT // 8, 1)),
        )
        self.context = nn.ModuleList(_along(_CHANNELS, _CHANNELS, (1, 3), n) for n in (1, 2, 4, 1))
        self.letters = nn.Conv2d(_CHANNELS, STRIDE // FRAME * len(TIERS) * len(ALPHABET), 1)
        assert self.letters.bias is not None
        self.letters.bias.data[:: len(ALPHABET)] = _BLANK_BIAS

    def forward(self, strips: Tensor) -> Tensor:
        columns = self.shapes(strips)
        for layer in self.context:
            columns = columns + layer(columns)
        answers: Tensor = self.letters(columns).permute(0, 2, 3, 1)
        frames = answers.reshape(answers.shape[0], -1, len(TIERS), len(ALPHABET))
        return frames.log_softmax(3).transpose(1, 2)


def _loss(net: ChordNet, strips: Floats, frames: NDArray[np.int64], hint: float) -> Tensor:
    """For each letter: CTC's, and that of its lying within a frame of its centre."""
    odds: Tensor = net(torch.from_numpy(strips)).flatten(0, 1)
    centres = torch.from_numpy(frames).flatten(0, 1)
    there = centres > 0
    lengths = torch.full((len(odds),), odds.shape[1])
    ordered = nn.functional.ctc_loss(
        odds.transpose(0, 1),
        centres[there],
        lengths,
        there.sum(1),
        reduction="sum",
        zero_infinity=True,
    )
    beside = (there.roll(1, 1) | there.roll(-1, 1)) & ~there
    placed = -(odds.gather(2, centres[..., None])[..., 0] * ~beside).sum()
    return (ordered + hint * placed) / there.sum()


class _Learner(TorchLearner):
    def __init__(self, job: TrainingJob, steps: int, threads: ThreadPoolExecutor) -> None:
        self._job, self._steps, self._threads = job, steps, threads
        self._fonts, self._size = typefaces(job.data), job.batch_size or _BATCH_SIZE
        self.weights = job.output / "chord-net.onnx"
        torch.manual_seed(job.seed)
        self._net = ChordNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_weights(self._net, job.init, STAGE)
        self._optimiser = Optimiser(self._net, (), job.learning_rate or _LEARNING_RATE, steps)
        super().__init__(self._net, self._optimiser.parts)
        self._validation = [
            batch(self._fonts, self._size, Random(f"validation {n}"))
            for n in range(_VALIDATION_BATCHES)
        ]

    def learn(self, step: int) -> float:
        strips, frames = batch(self._fonts, self._size, Random(f"{self._job.seed} {step}"))
        loss = _loss(self._net, strips, frames, _HINT * (1 - 0.8 * step / self._steps))
        torch.autograd.backward(loss)
        self._optimiser.step(step, self._threads)
        return loss.item()

    def validate(self) -> float:
        with evaluating(self._net):
            return float(np.mean([_loss(self._net, *pair, 0).item() for pair in self._validation]))

    def export(self, provenance: dict[str, Any]) -> None:
        about = describe_weights(STAGE, provenance) | {"alphabet": ALPHABET}
        export_net(self._net, (1, 1, HEIGHT, WIDTH), (3,), self.weights, about)


def train(job: TrainingJob) -> Path:
    """Train the recogniser of chord symbols and figures on folders of fonts."""
    job.settings()
    steps = job.steps or _STEPS
    with ThreadPoolExecutor(1) as threads:
        learner = _Learner(job, steps, threads)
        fit(learner, job, steps)
    return learner.weights
