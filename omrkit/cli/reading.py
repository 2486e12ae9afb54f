"""Carry out the `read` command's tasks, say how each went, and return whether any failed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from omrkit.batch.messages import ScoreSummary
from omrkit.cli.outputs import Task
from omrkit.engine.config import Step, describe
from omrkit.errors import ConfigError, OmrkitError
from omrkit.files.writing import write_whole
from omrkit.runtime.extras import import_target
from omrkit.runtime.processes import cores
from omrkit.runtime.progress import progress_bar


def _tell(task: Task, report: ScoreSummary | OmrkitError) -> bool:
    if isinstance(report, OmrkitError):
        click.echo(report, err=True)
        return True
    for line in (*report.warnings, *report.failures):
        click.echo(line, err=True)
    written = ", ".join(click.format_filename(path) for path, _ in task.targets)
    click.echo(f"{click.format_filename(task.name)}: {report.line} -> {written}")
    return bool(report.failures)


def read_here(
    tasks: Sequence[Task], pipeline: str, overrides: Mapping[str, Any], pages: set[int] | None,
    timeout: float, debug: Path | None,
) -> bool:  # fmt: skip
    from omrkit.pipeline import Pipeline

    reader, failed = Pipeline(pipeline, overrides), False
    for task in tasks:
        try:
            pictures = debug and debug / task.stem
            result = reader.read(
                task.paths, pages=pages, progress=True, debug=pictures, timeout=timeout
            )
            for path, name in task.targets:
                result.save(path, name)
            failed |= _tell(task, ScoreSummary.of(result))
        except OmrkitError as error:
            failed |= _tell(task, error)
    return failed


def read_with_workers(
    tasks: Sequence[Task], steps: tuple[Step, ...], pages: set[int] | None, timeout: float,
    jobs: int, scheduler: str | None,
) -> bool:  # fmt: skip
    from omrkit.batch.driver import WORKER, Driver
    from omrkit.batch.workers import LocalPool, WorkerPool, setup_of

    setup, failed = setup_of(steps) | {"config": describe(steps)}, False
    pool: WorkerPool = LocalPool(WORKER, setup, jobs, threads=max(1, cores() // jobs))
    if scheduler:
        cluster = import_target("--scheduler", "omrkit.batch.cluster:DaskPool", "dask")
        pool = cluster(scheduler, WORKER, setup, steps)

    def carry_out(task: Task) -> tuple[Task, ScoreSummary | OmrkitError]:
        try:
            outputs, report = driver.read(task.paths, [name for _, name in task.targets])
            for (path, _), data in zip(task.targets, outputs, strict=True):
                write_whole(path, data)
        except ConfigError:
            raise
        except OmrkitError as error:
            return task, error
        return task, report

    with (
        closing(Driver(pool, pages, timeout)) as driver,
        progress_bar("Reading", len(tasks)) as advance,
    ):
        for task, report in driver.each(carry_out, tasks):
            failed |= _tell(task, report)
            advance()
    return failed
