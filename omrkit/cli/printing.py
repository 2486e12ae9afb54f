"""Print rows as aligned columns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click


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
