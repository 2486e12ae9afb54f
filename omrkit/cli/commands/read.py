"""The `read` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from omrkit.cli.arranging import arranging_options
from omrkit.cli.options import PositiveNumber, pages_option, scheduler_option

if TYPE_CHECKING:
    from omrkit.music.arranging import Arrangement


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="A file, whose suffix picks the format; a folder; or - for standard output. "
    "Default: this folder.",
)
@click.option(
    "-f",
    "--format",
    "formats",
    multiple=True,
    metavar="FORMAT",
    help="musicxml (default), mxl, midi, mei, kern, pdf, html, marked, json or mung. Repeatable.",
)
@click.option("-p", "--pipeline", default="default", metavar="PRESET|FILE.toml",
              help="The stages to run.")  # fmt: skip
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE",
              help="Change one stage or option, as in detect.threshold=0.3.")  # fmt: skip
@pages_option
@click.option("--join", is_flag=True, help="Take the inputs as the pages of one score.")
@arranging_options
@click.option(
    "--debug",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Draw what each stage gave into this folder, and show the traceback of an error.",
)
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), metavar="N",
              help="Read so many pages at once, each in a process of its own.")  # fmt: skip
@scheduler_option
@click.option("--skip-existing", is_flag=True, help="Leave out scores that were read whole before.")
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE",
              help="Write a row for each input to this .csv or .json file.")  # fmt: skip
@click.option("--timeout", type=PositiveNumber(), default=900, show_default=True,
              metavar="SECONDS", help="For each page, after which it has failed.")  # fmt: skip
def read(
    inputs: tuple[str, ...],
    output: str | None,
    formats: tuple[str, ...],
    pipeline: str,
    overrides: tuple[str, ...],
    pages: set[int] | None,
    join: bool,
    arrangement: Arrangement,
    debug: Path | None,
    jobs: int | None,
    scheduler: str | None,
    skip_existing: bool,
    report: Path | None,
    timeout: float,
) -> None:
    """Read PDFs and pictures, or folders and zips of them. Each file is one score.

    The input - is standard input.

    Exit 0: every input was read. 1: some failed, and the others were written. 2: usage or config.
    """
    from omrkit.cli.inputs import find_inputs
    from omrkit.cli.outputs import plan
    from omrkit.cli.reading import Settings, read_all
    from omrkit.cli.saving import already_saved, variant_of
    from omrkit.cli.telling import RunLog, tracebacks_shown
    from omrkit.engine.config import parse_override, resolve
    from omrkit.engine.registry import installed
    from omrkit.runtime.processes import checked_seconds

    with tracebacks_shown(bool(debug)):
        steps = resolve(pipeline, [parse_override(text) for text in overrides], installed())
        seconds = checked_seconds(timeout)
        found = find_inputs(inputs, join)
        tasks = plan(found.inputs, output, formats, arrangement, resume=skip_existing)
        with RunLog(tasks, found.omissions, report, bool(debug), arrangement.split) as log:
            left, variant = [], variant_of(arrangement, pages)
            for task in tasks:
                if skip_existing and (saved := already_saved(task, arrangement, variant)):
                    log.skipped(task, saved)
                else:
                    left.append(task)
            if done := len(tasks) - len(left):
                click.echo(f"{done} of {len(tasks)} scores have their outputs already")
            settings = Settings(steps, pages, seconds, arrangement, debug, jobs, scheduler)
            read_all(left, settings, log, found.piped)
    if log.exit_code:
        raise SystemExit(log.exit_code)
