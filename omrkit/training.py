"""The contract between `omrkit train` and a stage that can learn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from omrkit.errors import ConfigError, nearest

__all__ = ["Trainer", "TrainingJob"]


@dataclass(frozen=True, kw_only=True)
class TrainingJob:
    """What to learn from, and where to put the result. None leaves a choice to the trainer.

    Attributes:
        data: The folders and files to learn from.
        output: The folder for the weights and the checkpoint.
        steps: Batches to learn from.
        batch_size: Examples in a batch.
        learning_rate: The peak of the schedule.
        seed: Fixes every random choice.
        init: Weights to start from.
        options: What `--set` gave; see `settings`.
        report: Takes each line of progress.
    """

    data: tuple[Path, ...]
    output: Path
    steps: int | None = None
    batch_size: int | None = None
    learning_rate: float | None = None
    seed: int = 0
    init: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    report: Callable[[str], None] = print

    def settings(self, **defaults: float) -> dict[str, Any]:
        """The trainer's own numbers, with `options` in place of the defaults."""
        for name, value in self.options.items():
            if name not in defaults:
                raise ConfigError(f"this training has no option '{name}'", nearest(name, defaults))
            kinds = (int,) if isinstance(defaults[name], int) else (int, float)
            if not isinstance(value, kinds) or value < 0:
                raise ConfigError(
                    f"{name} = {value!r} is wrong", f"Give a number like {defaults[name]}."
                )
        return defaults | dict(self.options)


class Trainer(Protocol):
    """Trains, resuming from what the job's output folder holds, and returns the weights' path."""

    def __call__(self, job: TrainingJob, /) -> Path: ...
