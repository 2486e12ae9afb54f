"""Options that several commands take."""

from __future__ import annotations

import click

from omrkit.errors import ConfigError


def _page_numbers(_: click.Context, __: click.Parameter, text: str | None) -> set[int] | None:
    from omrkit.files.page_numbers import parse_pages

    try:
        return None if text is None else parse_pages(text)
    except ConfigError as error:
        raise click.BadParameter(str(error)) from error


pages_option = click.option(
    "--pages", callback=_page_numbers, metavar="1-3,7", help="Read only these pages."
)

slow_metrics = click.option(
    "-m",
    "--metric",
    "metrics",
    multiple=True,
    metavar="NAME",
    help="Add a slow metric, such as omr-ned.",
)

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster; needs the extra 'dask'."
)
