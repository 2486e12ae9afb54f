"""Train symbol-net on labelled pages."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import Any

import torch

from omrkit.learning.loop import fit
from omrkit.learning.material import held_out, labelled_leaves
from omrkit.learning.torch_nets import Resumable, evaluating, export_net, load_into
from omrkit.learning.weights import description
from omrkit.training import TrainingJob
from omrkit_symbol_net.crops import Batches
from omrkit_symbol_net.loss import losses
from omrkit_symbol_net.network import SymbolNet
from omrkit_symbol_net.optimiser import Optimiser
from omrkit_symbol_net.team import Team
from omrkit_symbol_net.weights import STAGE, vocabulary

_STEPS, _BATCH_SIZE, _LEARNING_RATE = 8000, 8, 3e-3
_VALIDATION_BATCHES = 12


class _Learner(Resumable):
    def __init__(self, job: TrainingJob, steps: int, weights: Path) -> None:
        learned, held = held_out(labelled_leaves(job.data))
        size, self._weights = job.batch_size or _BATCH_SIZE, weights
        unseen = Batches(held, size, 0)
        self._validation = [unseen[step] for step in range(min(_VALIDATION_BATCHES, 2 * len(held)))]
        torch.manual_seed(job.seed)
        self._net = SymbolNet().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        if job.init:
            load_into(self._net, job.init, STAGE)
        self._optimiser = Optimiser(self._net, job.learning_rate or _LEARNING_RATE, steps)
        self.team = Team(self._net, learned, size, job.seed)
        super().__init__(self._net, self._optimiser.parts)

    def learn(self, step: int) -> float:
        return self.team.step(step, self._optimiser)

    def validate(self) -> float:
        with evaluating(self._net):
            parts = [
                part for batch in self._validation for part in losses(self._net, batch).values()
            ]
        return float(torch.stack(parts).sum()) / len(self._validation)

    def export(self, provenance: dict[str, Any]) -> None:
        about = description(STAGE, provenance) | vocabulary()
        export_net(self._net, (1, 1, 64, 64), (2, 3), self._weights, about)


def train(job: TrainingJob) -> Path:
    """Train symbol-net on synth folders or model-labelled scans."""
    job.settings()
    steps, weights = job.steps or _STEPS, job.output / "symbol-net.onnx"
    learner = _Learner(job, steps, weights)
    with closing(learner.team):
        fit(learner, job, steps)
    return weights
