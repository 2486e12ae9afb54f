"""The `eval` command."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omrkit.cli.options import slow_metrics
from omrkit.cli.printing import print_rows, print_tables

if TYPE_CHECKING:
    from omrkit.bench.outputs import Evaluation


@click.command("eval")
@click.argument("truth", type=click.Path(path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@slow_metrics
@click.option("--json", "as_json", is_flag=True, help="Print JSON, which compare takes.")
def evaluate(truth: Path, output: Path, metrics: tuple[str, ...], as_json: bool) -> None:
    """Score any program's MusicXML, MEI, kern or ABC against the truth: two files, or two folders.

    A missing or broken output counts as all wrong. A broken truth is left out, with exit 1.
    """
    from omrkit.bench.outputs import FORMAT, evaluate_outputs
    from omrkit.engine.registry import installed
    from omrkit.scoring.panel import Panel

    panel = Panel(installed(), metrics)
    scored = evaluate_outputs(truth, output, panel)
    warnings = (f"{name}: {line}" for name, lines in scored.warnings.items() for line in lines)
    for line in (*warnings, *scored.failures.values(), *panel.problems):
        click.echo(click.format_filename(line), err=True)
    if as_json:
        click.echo(FORMAT.dump(scored, indent=1))
    elif scored.pieces:
        print_tables(table for name in panel.asked for table in scored.tables.get(name, ()))
        print_rows(_rows(scored))
    if panel.problems:
        raise SystemExit(1)


def _rows(scored: Evaluation) -> list[tuple[object, ...]]:
    """The pooled figures come last. A last column names the outputs that failed, if any did."""
    names, kinds = list(scored.all), scored.failure_kinds
    rows: list[tuple[object, ...]] = [("piece", *names, "output")]
    for piece, figures in scored.pieces.items():
        rows.append((piece, *(figures.get(name, "-") for name in names), kinds.get(piece, "")))
    for end, label in enumerate(("95% low", "95% high") if scored.intervals else ()):
        rows.append((label, *(scored.intervals[name][end] for name in names), ""))
    tally = ", ".join(f"{count} {kind}" for kind, count in Counter(kinds.values()).items())
    rows.append(("all", *scored.all.values(), tally))
    return rows if kinds else [row[:-1] for row in rows]
