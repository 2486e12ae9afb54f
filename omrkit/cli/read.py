"""The `read` command."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omrkit.cli.outputs import Targets, plan_outputs
from omrkit.errors import InputError, OmrkitError
from omrkit.files import distinct_stems

if TYPE_CHECKING:
    from omrkit.result import Result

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
@click.option("-f", "--format", "formats", multiple=True, metavar="FORMAT",
              help="musicxml (default), mxl, midi, json or mung. Repeat it for more.")  # fmt: skip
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
def read(
    inputs: tuple[Path, ...],
    output: str | None,
    formats: tuple[str, ...],
    pipeline: str,
    overrides: tuple[str, ...],
    pages: set[int] | None,
    join: bool,
    debug: Path | None,
) -> None:
    """Read PDFs and pictures, or folders of them. Each file is one score.

    Exit 0: every input was read. 1: some failed, and the others were written. 2: usage or config.
    """
    from omrkit.config import parse_override
    from omrkit.pipeline import Pipeline
    from omrkit.registry import installed

    files, failed = _files(inputs)
    # Half a joined score would pass for the whole.
    scores = ([] if failed else [files]) if join else [[file] for file in files]
    names = [inputs[0].resolve()] if join and scores else [score[0] for score in scores]
    targets = plan_outputs(names, output, formats, installed())
    reader = Pipeline(pipeline, dict(map(parse_override, overrides)))
    for score, own, stem in zip(scores, targets, distinct_stems(names), strict=True):
        try:
            result = reader.read(score, pages=pages, progress=True, debug=debug and debug / stem)
            failed |= bool(result.failures)
            for path, name in own:
                result.save(path, name)
            _report(inputs[0] if join else score[0], result, own)
        except OmrkitError as error:
            click.echo(error, err=True)
            failed = True
    if failed:
        raise SystemExit(1)


def _files(inputs: Sequence[Path]) -> tuple[list[Path], bool]:
    """The files that the inputs name, and whether a folder had none."""
    from omrkit.loading import input_files

    files, failed = [], False
    for given in inputs:
        try:
            files += input_files(given)
        except InputError as error:
            click.echo(error, err=True)
            failed = True
    return files, failed


def _report(name: Path, result: Result, targets: Targets) -> None:
    for source in result.skipped:
        click.echo(f"{source.path}, page {source.number}: no staves, so skipped", err=True)
    for failure in result.failures:
        click.echo(failure, err=True)
    written = ", ".join(click.format_filename(path) for path, _ in targets)
    click.echo(f"{click.format_filename(name)}: {result.summary()} -> {written}")
