"""Print rows as aligned columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from omrkit.evaluation import Table


def print_rows(rows: Iterable[Sequence[object]]) -> None:
    texts = [
        [
            f"{cell:.3f}" if isinstance(cell, float) else click.format_filename(str(cell))
            for cell in row
        ]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def print_tables(tables: Iterable[Table]) -> None:
    """Each that has rows, under its title."""
    for table in tables:
        if table.rows:
            click.echo(table.title)
            print_rows([table.columns, *table.rows])
            click.echo()
