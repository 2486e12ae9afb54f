"""The `omrkit` command."""

from __future__ import annotations

from typing import Any

import click

from omrkit.cli.bench import bench
from omrkit.cli.evaluate import evaluate
from omrkit.cli.listing import pipelines, plugins
from omrkit.cli.read import read
from omrkit.cli.synth import synth
from omrkit.cli.train import train
from omrkit.errors import OmrkitError
from omrkit.processes import collect_seldom

__all__ = ["main"]


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OmrkitError as error:
            click.echo(error, err=True)
            raise SystemExit(error.exit_code) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="omrkit", message="omrkit %(version)s")
def main() -> None:
    """Read sheet music: a scan, photo or PDF in, MusicXML out."""
    collect_seldom()


for _command in (read, plugins, pipelines, evaluate, bench, synth, train):
    main.add_command(_command)
