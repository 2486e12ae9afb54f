"""The `convert` command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from omrkit.cli.arranging import arranging_options
from omrkit.errors import OmrkitError

if TYPE_CHECKING:
    from omrkit.music.arranging import Arrangement


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=click.Path(readable=False, allow_dash=True))
@click.option("-o", "--output", metavar="PATH",
              help="A file, whose suffix picks the format; a folder; or - for standard output. "
                   "Default: this folder.")  # fmt: skip
@click.option("-f", "--format", "formats", multiple=True, metavar="FORMAT",
              help="musicxml (default), mxl, midi, mei, kern, pdf, html, marked, json or mung. "
                   "Repeatable.")  # fmt: skip
@arranging_options
def convert(
    inputs: tuple[str, ...], output: str | None, formats: tuple[str, ...], arrangement: Arrangement
) -> None:
    """Convert music that is already read: omrkit's JSON, MusicXML, MEI, kern or ABC.

    A folder is searched at any depth. An input is never overwritten.

    Exit 0: every input was converted. 1: some failed, and the others were written. 2: usage.
    """
    from omrkit.batch.records import fingerprints
    from omrkit.batch.rendering import render
    from omrkit.cli.encodings import find_encodings
    from omrkit.cli.outputs import plan
    from omrkit.cli.saving import save
    from omrkit.cli.telling import RunLog
    from omrkit.importing.opening import open_music

    found = find_encodings(inputs, output)
    tasks = plan(found.inputs, output, formats, arrangement, command="convert")
    with RunLog(tasks, found.omissions, split=arrangement.split) as log:
        for task in tasks:
            try:
                name, marks = task.input.name, fingerprints(task.input.paths)
                rendering = render(open_music(name), str(name), task.formats, arrangement)
                log.saved(task, save(task, rendering, arrangement, marks))
            except OmrkitError as error:
                log.failed(task, error)
    raise SystemExit(log.exit_code)
