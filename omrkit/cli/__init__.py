"""The `omrkit` command."""

from __future__ import annotations

import importlib
import pkgutil
from typing import Any

import click

from omrkit.cli import commands
from omrkit.errors import OmrkitError
from omrkit.runtime.processes import collect_seldom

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


for _module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
    for _value in vars(importlib.import_module(_module.name)).values():
        if isinstance(_value, click.Command):
            main.add_command(_value)
