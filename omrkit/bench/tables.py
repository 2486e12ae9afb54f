"""Results as rows: for the terminal, for the report, and for a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence

from omrkit.bench.degrade import LEVELS
from omrkit.bench.results import CLEAN, Comparison, Outcome, Results
from omrkit.evaluation import Table


def _with_interval(outcome: Outcome, figure: str) -> str:
    if figure not in outcome.figures:
        return "-"
    low, high = outcome.intervals[figure]
    return f"{outcome.figures[figure]:.3f} [{low:.3f}, {high:.3f}]"


def overview(results: Results) -> Table:
    """A row for each pipeline on the clean pages."""
    names = results.figure_names
    rows = tuple(
        (
            outcome.pipeline,
            *(_with_interval(outcome, name) for name in names),
            f"{sum(outcome.seconds_a_page.values()):.2f}",
            round(outcome.peak_megabytes),
            len(outcome.failures),
        )
        for outcome in results.clean
    )
    columns = ("pipeline", *names, "s/page", "peak MB", "failures")
    return Table("Figures, with 95% intervals over pieces", columns, rows)


def _verdict(comparison: Comparison, results: Results) -> str:
    if not comparison.significant:
        return "too few pieces to tell" if comparison.significant is None else "within noise"
    second_wins = (comparison.difference > 0) != (comparison.figure in results.lower_is_better)
    return f"{comparison.second if second_wins else comparison.first} is better"


def differences(results: Results, figures: Sequence[str]) -> Table:
    rows = tuple(
        (
            c.first,
            c.second,
            c.figure,
            f"{c.difference:+.3f} [{c.interval[0]:+.3f}, {c.interval[1]:+.3f}]",
            _verdict(c, results),
        )
        for c in results.comparisons
        if c.figure in figures
    )
    return Table("Differences", ("A", "B", "figure", "B - A", "verdict"), rows)


def curves(results: Results, figure: str) -> dict[str, dict[str, list[float]]]:
    """For each degradation and pipeline, a figure from the clean page to the worst."""
    kinds = dict.fromkeys(o.degradation for o in results.outcomes if o.degradation != CLEAN)
    return {
        kind: {
            clean.pipeline: [
                outcome.figures[figure]
                for outcome in results.outcomes
                if outcome.pipeline == clean.pipeline and outcome.degradation in (CLEAN, kind)
            ]
            for clean in results.clean
            if figure in clean.figures
        }
        for kind in kinds
    }


def robustness(results: Results, figure: str) -> Table:
    rows = tuple(
        (f"{kind} ({', '.join(f'{level:g}' for level in LEVELS[kind])})", name, *values)
        for kind, lines in curves(results, figure).items()
        for name, values in lines.items()
    )
    return Table(f"{figure} by severity", ("degradation", "pipeline", "clean", "1", "2", "3"), rows)


def _cell(value: object) -> object:
    """A spreadsheet would take such text for a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(
        ("=", "+", "-", "@", "\t", "\r")
    )
    return f"'{value}" if risky else value


def _csv_rows(results: Results) -> Iterator[Sequence[object]]:
    names = results.figure_names
    stages = list(dict.fromkeys(stage for o in results.outcomes for stage in o.seconds_a_page))
    yield (
        "pipeline", "degradation", "severity", "piece", "pages", *names, "seconds",
        *(f"seconds {stage}" for stage in stages), "peak_megabytes", "failures",
    )  # fmt: skip
    for outcome in results.outcomes:
        for piece in outcome.pieces:
            yield (
                outcome.pipeline, outcome.degradation, outcome.severity, piece.name, piece.pages,
                *(piece.figures.get(name) for name in names), round(sum(piece.seconds.values()), 4),
                *(piece.seconds.get(stage) for stage in stages), piece.peak_megabytes,
                " ".join(piece.failures),
            )  # fmt: skip


def as_csv(results: Results) -> bytes:
    """A row for each pipeline, condition and piece."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in _csv_rows(results))
    return text.getvalue().encode(errors="replace")
