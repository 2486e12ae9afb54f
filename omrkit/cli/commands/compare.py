"""The `compare` command."""

from __future__ import annotations

from pathlib import Path

import click

from omrkit.cli.printing import print_tables


@click.command()
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--table", type=click.Choice(["markdown", "latex"]), help="Print the tables in this markup."
)
def compare(results: tuple[Path, ...], table: str | None) -> None:
    """Compare stored runs with each other, on the pieces that they share.

    Each of RESULTS is a folder that bench wrote, its results.json, or what eval --json printed.
    """
    from omrkit.bench import tables, typesetting
    from omrkit.bench.comparing import compare_runs, load_runs
    from omrkit.engine.registry import installed

    standings = compare_runs(load_runs(results), installed())
    shown = [one for one in tables.side_by_side(standings) if one.rows]
    if table:
        typeset = typesetting.as_latex if table == "latex" else typesetting.as_markdown
        click.echo(click.format_filename(typeset(shown, standings.notes)))
    else:
        print_tables(shown)
        for note in standings.notes:
            click.echo(click.format_filename(note))
