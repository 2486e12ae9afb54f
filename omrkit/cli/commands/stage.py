"""The `stage` command."""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.cli.options import pages_option


@click.command()
@click.argument("name", metavar="STAGE")
@click.argument("inputs", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", metavar="PATH",
              help="A .png, .tif, .jpg or .json file, or a folder. Default: this one.")  # fmt: skip
@click.option("-p", "--pipeline", metavar="PRESET|FILE.toml",
              help="The stages before it. Default: its own preset, or else default.")  # fmt: skip
@click.option("--set", "overrides", multiple=True, metavar="KEY=VALUE",
              help="Change one stage or option, as in detect.threshold=0.3.")  # fmt: skip
@pages_option
@click.option("--debug", is_flag=True, help="Show the traceback of an error.")
def stage(
    name: str,
    inputs: tuple[Path, ...],
    output: str | None,
    pipeline: str | None,
    overrides: tuple[str, ...],
    pages: set[int] | None,
    debug: bool,
) -> None:
    """Run one stage, and whatever must come before it.

    STAGE is a name from 'omrkit plugins', or one of these kinds:

    \b
    preprocess     the prepared page, as a picture
    layout         staves, systems and barlines, as JSON in the source's pixels
    staff-removal  the source without its staff lines, at its own size
    detect         the layout and the symbols, as JSON in the source's pixels
    """
    from omrkit.cli.stage_outputs import write_stage_outputs
    from omrkit.cli.telling import tracebacks_shown
    from omrkit.engine.config import parse_override
    from omrkit.sdk.stages import StageRunner

    with tracebacks_shown(debug):
        runner = StageRunner(name, pipeline, [parse_override(text) for text in overrides])
    if not write_stage_outputs(runner, inputs, output, pages, debug):
        raise SystemExit(1)
