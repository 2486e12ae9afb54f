"""Options that several commands take."""

from __future__ import annotations

import math
from typing import Any

import click

from omrkit.errors import ConfigError


class PositiveNumber(click.FloatRange):
    """Like `FloatRange`, which lets NaN through because no comparison with it holds."""

    def __init__(self) -> None:
        super().__init__(0, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is no number.", param, ctx)
        return number


def _page_numbers(_: click.Context, __: click.Parameter, text: str | None) -> set[int] | None:
    if text is None:
        return None
    from omrkit.files.page_numbers import parse_pages

    try:
        return parse_pages(text)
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
