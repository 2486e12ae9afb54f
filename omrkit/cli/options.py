"""Options that several commands take."""

from __future__ import annotations

import click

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
