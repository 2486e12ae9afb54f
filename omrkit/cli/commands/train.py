"""The `train` command, with the flags that all trainable stages share."""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.cli.options import PositiveNumber
from omrkit.runtime.extras import import_target
from omrkit.training import Trainer, TrainingJob


@click.command()
@click.argument("stage")
@click.option("--data", multiple=True, required=True, type=click.Path(exists=True, path_type=Path),
              help="A synth folder, MUSCIMA++, or plain scans. Repeat it for more.")  # fmt: skip
@click.option("-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path),
              help="Folder that receives the weights and the checkpoint.")  # fmt: skip
@click.option("--steps", type=click.IntRange(1), metavar="N", help="Batches to learn from.")
@click.option("--batch-size", type=click.IntRange(1), metavar="N", help="Examples in a batch.")
@click.option("--learning-rate", type=PositiveNumber(), metavar="RATE",
              help="The peak of the schedule.")  # fmt: skip
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N",
              help="Fixes every random choice.")  # fmt: skip
@click.option("--init", type=click.Path(exists=True, dir_okay=False, path_type=Path),
              help="Weights to start from.")  # fmt: skip
@click.option(
    "--set",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    help="An option of this stage's training; see its card.",
)
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
def train(
    stage: str,
    data: tuple[Path, ...],
    output: Path,
    steps: int | None,
    batch_size: int | None,
    learning_rate: float | None,
    seed: int,
    init: Path | None,
    options: tuple[str, ...],
    debug: bool,
) -> None:
    """Train a stage. Running it again resumes from the last checkpoint."""
    from omrkit.cli.telling import tracebacks_shown
    from omrkit.engine.config import parse_override
    from omrkit.engine.registry import installed

    spec = installed().trainable(stage)
    job = TrainingJob(
        data=data,
        output=output,
        steps=steps,
        batch_size=batch_size,
        learning_rate=learning_rate,
        seed=seed,
        init=init,
        options=dict(map(parse_override, options)),
        report=click.echo,
    )
    with tracebacks_shown(debug):
        trainer: Trainer = import_target(
            f"training '{spec.name}'", spec.trainer or "", spec.trainer_extra
        )
        click.echo(f"weights: {trainer(job)}")
