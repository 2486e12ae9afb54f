"""The `read` command."""

from __future__ import annotations

import re
from pathlib import Path

import click

from omrkit.cli.options import scheduler_option
from omrkit.cli.outputs import plan
from omrkit.errors import ConfigError

_LAST_PAGE = 100_000  # what an open range such as 3- runs to


def _page_numbers(_: click.Context, __: click.Parameter, text: str | None) -> set[int] | None:
    if text is None:
        return None
    numbers: set[int] = set()
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(r"([0-9]{1,5})(?:(-)([0-9]{0,5}))?", part)
        first = int(match[1]) if match else 0
        last = int(match[3] or _LAST_PAGE) if match and match[2] else first
        if not 1 <= first <= last:
            raise click.BadParameter(f"'{part}' is no page or range. Count from 1: 1-3,7 or 4-.")
        numbers.update(range(first, last + 1))
    return numbers


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="A file, whose suffix picks the format, or a folder. Default: this folder.",
)
@click.option(
    "-f",
    "--format",
    "formats",
    multiple=True,
    metavar="FORMAT",
    help="musicxml (default), mxl, midi, html, marked, json or mung. Repeatable.",
)
@click.option("-p", "--pipeline", default="default", metavar="PRESET|FILE.toml",
              help="The stages to run.")  # fmt: skip
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE",
              help="Change one stage or option, as in detect.threshold=0.3.")  # fmt: skip
@click.option("--pages", callback=_page_numbers, metavar="1-3,7", help="Read only these pages.")
@click.option("--join", is_flag=True, help="Take the inputs as the pages of one score.")
@click.option(
    "--debug",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Draw what each stage gave into this folder.",
)
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), metavar="N",
              help="Read so many pages at once, each in a process of its own.")  # fmt: skip
@scheduler_option
@click.option("--skip-existing", is_flag=True, help="Leave out scores whose outputs are all there.")
@click.option("--timeout", type=click.FloatRange(0, min_open=True), default=900, show_default=True,
              metavar="SECONDS", help="For each page, after which it has failed.")  # fmt: skip
def read(
    inputs: tuple[Path, ...],
    output: str | None,
    formats: tuple[str, ...],
    pipeline: str,
    overrides: tuple[str, ...],
    pages: set[int] | None,
    join: bool,
    debug: Path | None,
    jobs: int | None,
    scheduler: str | None,
    skip_existing: bool,
    timeout: float,
) -> None:
    """Read PDFs and pictures, or folders of them at any depth. Each file is one score.

    Exit 0: every input was read. 1: some failed, and the others were written. 2: usage or config.
    """
    from omrkit.cli.reading import read_here, read_with_workers
    from omrkit.engine.config import parse_override, resolve
    from omrkit.engine.registry import installed

    if debug and (jobs or scheduler):
        raise ConfigError("--debug draws in this process only", "Leave out -j and --scheduler.")
    tasks, failed = plan(inputs, join, output, formats, installed())
    changes = dict(map(parse_override, overrides))
    steps = resolve(pipeline, changes, installed())
    left = [task for task in tasks if not (skip_existing and task.done)]
    if len(left) < len(tasks):
        click.echo(f"{len(tasks) - len(left)} of {len(tasks)} scores have their outputs already")
    if jobs or scheduler:
        failed |= read_with_workers(left, steps, pages, timeout, jobs or 1, scheduler)
    else:
        failed |= read_here(left, pipeline, changes, pages, timeout, debug)
    if failed:
        raise SystemExit(1)
