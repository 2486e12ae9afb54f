"""Carry out the `read` command's tasks, in this process or in workers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omrkit.batch.driver import Driver
from omrkit.batch.finishing import Order, finish
from omrkit.batch.loading import LoadedStages
from omrkit.batch.records import fingerprints
from omrkit.batch.rendering import Rendering
from omrkit.cli.outputs import Task
from omrkit.cli.saving import Saved, save
from omrkit.cli.telling import RunLog
from omrkit.engine.config import Step, describe
from omrkit.engine.running import Run
from omrkit.errors import ConfigError, InputError, OmrkitError, explained
from omrkit.files.memory import MemoryFile
from omrkit.files.opening import real_file
from omrkit.files.page_numbers import chosen_pages
from omrkit.music.arranging import Arrangement
from omrkit.runtime.progress import Progress, bars_are_shown, pages_bar, progress_bar

Reader = Callable[[Sequence[Path], Order, Progress], Rendering]
Mapper = Callable[[Callable[[int], Any], Iterable[int]], Iterator[Any]]


@dataclass(frozen=True)
class Settings:
    """How all scores of a run are read.

    Attributes:
        steps: The pipeline.
        pages: The numbers of the pages to read; None for all.
        timeout: In seconds a page.
        arrangement: What is made of each score.
        debug: A folder for pictures of what each stage gave.
        jobs: How many workers there are on this machine; None to read in this process.
        scheduler: The address of a Dask cluster, whose workers read instead.
    """

    steps: tuple[Step, ...]
    pages: set[int] | None
    timeout: float
    arrangement: Arrangement
    debug: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None


def read_all(
    tasks: Sequence[Task], settings: Settings, log: RunLog, piped: Sequence[MemoryFile] = ()
) -> None:
    """Read and write each score, and tell the log. Only a fault of the pipeline ends the run."""
    if not tasks:
        return
    with ExitStack() as stack:
        stdout = sys.stdout.buffer if tasks[0].folder is None else None
        if stdout:  # what a stage prints must not get into the score
            stack.enter_context(redirect_stdout(sys.stderr))
        reader, each = _reader(settings, piped, stack)
        bar = stack.enter_context(pages_bar("Reading", _page_counts(tasks, settings.pages)))

        def carry_out(index: int) -> tuple[int, Saved | OmrkitError]:
            task, arrangement = tasks[index], settings.arrangement
            draws = settings.debug and not settings.scheduler
            debug = str(settings.debug / task.stem) if settings.debug and draws else None
            try:
                inputs = fingerprints(task.input.paths)
                order = Order(task.formats, arrangement, debug)
                rendering = reader(task.input.paths, order, bar.of_score(index))
                return index, save(task, rendering, arrangement, inputs, stdout, settings.pages)
            except (ConfigError, BrokenPipeError):
                raise
            except Exception as error:
                return index, explained(error, task.input.name)

        for index, outcome in each(carry_out, range(len(tasks))):
            bar.end_score(index)
            if isinstance(outcome, Saved):
                log.saved(tasks[index], outcome)
            else:
                log.failed(tasks[index], outcome)


def _reader(
    settings: Settings, piped: Sequence[MemoryFile], stack: ExitStack
) -> tuple[Reader, Mapper]:
    """What reads one score, and what goes through all of them."""
    steps, timeout, pages = settings.steps, settings.timeout, settings.pages
    if settings.scheduler:
        driver = Driver.on_cluster(steps, settings.scheduler, timeout, pages)
    elif settings.jobs:
        driver = Driver.local(steps, settings.jobs, timeout, pages)
        driver.copies = {name: str(stack.enter_context(real_file(Path(name)))) for name in piped}
    else:
        stages = LoadedStages(steps)

        def read_here(paths: Sequence[Path], order: Order, progress: Progress) -> Rendering:
            stages.load()
            run = Run(stages, paths, order.watcher(), timeout)
            outcomes = list(run.outcomes(pages, progress))
            stages.make_room_for(len(outcomes))
            return finish(run, outcomes, describe(steps), order)

        return read_here, map
    stack.enter_context(closing(driver))
    return driver.read, driver.each


def _page_counts(tasks: Sequence[Task], wanted: set[int] | None) -> list[int]:
    """Opening every file ahead is worth it only for a bar that somebody sees."""
    counts = [len(task.input.paths) for task in tasks]
    if len(tasks) > 1 and bars_are_shown():
        with progress_bar("Counting pages", len(tasks)) as advance:
            for index, task in enumerate(tasks):
                try:
                    counts[index] = len(chosen_pages(task.input.paths, wanted, task.input.name))
                except InputError:  # it is reported in its turn
                    counts[index] = 0
                advance()
    return counts
