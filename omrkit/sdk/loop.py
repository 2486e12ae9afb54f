"""The training loop: seeded, resumable, and keeping the weights that validate best."""

from __future__ import annotations

import json
import math
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import safetensors
import safetensors.numpy
from numpy.typing import NDArray

from omrkit.errors import InputError
from omrkit.files.writing import write_whole
from omrkit.runtime.progress import progress_bar
from omrkit.training import TrainingJob

__all__ = ["CHECKPOINT", "Learner", "State", "fit", "rate_share"]

State = dict[str, NDArray[Any]]
CHECK_EVERY = 400  # steps: some minutes, which is all that an interruption loses
CHECKPOINT = "checkpoint.safetensors"
_CHECKPOINT_VERSION = 1
_WARM_UP = 100  # steps, until the optimiser's moments mean something
_FALL = 0.65  # of all steps, over which the rate falls to nothing


class Learner(Protocol):
    """A model in training. What it does at a step depends only on the seed and the step."""

    def learn(self, step: int) -> float:
        """Learn from one batch, and return its loss."""

    def validate(self) -> float:
        """The loss on pages that it does not learn from."""

    def state(self) -> State:
        """All that it needs to carry on: weights, and the optimiser's moments."""

    def restore(self, state: State) -> None:
        """Carry on from what `state` gave."""

    def export(self, provenance: dict[str, Any]) -> None:
        """Write the weights that the stage reads."""


@dataclass
class _Progress:
    step: int = 0
    best: float = math.inf
    seconds: float = 0.0  # of processor time


def _resume(path: Path, learner: Learner) -> _Progress:
    try:
        with safetensors.safe_open(path, "np") as file:
            about = file.metadata()
        if int(about["format_version"]) > _CHECKPOINT_VERSION:
            raise ValueError("it is from a later release")
        learner.restore(safetensors.numpy.load_file(path))
        return _Progress(**json.loads(about["progress"]))
    except (safetensors.SafetensorError, KeyError, ValueError, TypeError, RuntimeError) as error:
        remedy = "Train into another folder, with --init to keep what was learned."
        raise InputError(f"{path}: cannot be resumed ({error})", remedy) from error


def fit(learner: Learner, job: TrainingJob, steps: int) -> None:
    """Carry on from the job's checkpoint, if it has one, up to so many steps."""
    checkpoint = job.output / CHECKPOINT
    progress = _resume(checkpoint, learner) if checkpoint.exists() else _Progress()
    clock, recent = time.process_time() - progress.seconds, []
    with progress_bar("Training", steps, progress.step) as advance:
        while progress.step < steps:
            recent.append(learner.learn(progress.step))
            progress.step += 1
            advance()
            if progress.step % CHECK_EVERY and progress.step < steps:
                continue
            score, progress.seconds = learner.validate(), time.process_time() - clock
            if not math.isfinite(score):
                raise InputError(f"{job.output}: training diverged", "Lower --learning-rate.")
            if score < progress.best:
                progress.best = score
                learner.export(asdict(progress) | {"seed": job.seed})
            about = {
                "format_version": str(_CHECKPOINT_VERSION),
                "progress": json.dumps(asdict(progress)),
            }
            state = {name: np.array(value, order="C") for name, value in learner.state().items()}
            write_whole(checkpoint, safetensors.numpy.save(state, about))
            mean, recent = sum(recent) / len(recent), []
            job.report(f"step {progress.step}/{steps}: loss {mean:.4f}, validation {score:.4f}")


def rate_share(step: int, steps: int) -> float:
    """The learning rate as a share of its peak: a short climb, a plateau, and a long fall to 0."""
    return min(1.0, (step + 1) / min(_WARM_UP, steps / 4), (1 - step / steps) / _FALL)
