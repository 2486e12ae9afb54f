"""The contract between `omrkit train` and a stage that can learn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

__all__ = ["Trainer", "TrainingJob"]


@dataclass(frozen=True, kw_only=True)
class TrainingJob:
    """What to learn from, and where to put the result. None leaves a choice to the trainer."""

    data: tuple[Path, ...]
    output: Path
    steps: int | None = None
    batch_size: int | None = None
    learning_rate: float | None = None
    seed: int = 0
    init: Path | None = None
    report: Callable[[str], None] = print


class Trainer(Protocol):
    """Trains, resuming from what the job's output folder holds, and returns the weights' path."""

    def __call__(self, job: TrainingJob, /) -> Path: ...
