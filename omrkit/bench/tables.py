"""Results as rows: for the terminal, for the report, and for a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Container, Iterator, Sequence

from omrkit.bench.bootstrap import ROUNDS, interval, resampled
from omrkit.bench.comparing import Standings
from omrkit.bench.degrade import LEVELS
from omrkit.bench.results import CLEAN, Comparison, Outcome, Results
from omrkit.evaluation import Table


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def heading(figure: str, lower_is_better: Container[str]) -> str:
    return figure + " (lower is better)" * (figure in lower_is_better)


def _with_interval(value: float, low: float, high: float, form: str = ".3f") -> str:
    return f"{value:{form}} [{low:{form}}, {high:{form}}]"


def speed(outcome: Outcome) -> tuple[float, float, float]:
    """Seconds a page, and their interval over the pieces."""

    def pool(pieces: Sequence[tuple[float, int]]) -> dict[str, float]:
        seconds, pages = map(sum, zip(*pieces, strict=True))
        return {"": seconds / max(pages, 1)}

    times = [(sum(piece.seconds.values()), piece.pages) for piece in outcome.pieces]
    return pool(times)[""], *interval(resampled(times, pool, ROUNDS)[""])


def overview(results: Results) -> Table:
    """A row for each pipeline on the clean pages."""
    names = results.figure_names
    rows = tuple(
        (
            o.pipeline,
            *(
                _with_interval(o.figures[n], *o.intervals[n]) if n in o.figures else "-"
                for n in names
            ),
            _with_interval(*speed(o), ".2f"),
            round(o.peak_megabytes),
            len(o.failures),
        )
        for o in results.clean
    )
    columns = ("pipeline", *names, "s/page", "peak MB", "failures")
    return Table("Figures, with 95% intervals over pieces", columns, rows)


def winner(comparison: Comparison, lower_is_better: Container[str]) -> str | None:
    """The pipeline that is better by more than noise, if one is."""
    second_wins = (comparison.difference > 0) != (comparison.figure in lower_is_better)
    better = comparison.second if second_wins else comparison.first
    return better if comparison.significant else None


def _verdict(comparison: Comparison, lower_is_better: Container[str]) -> str:
    if better := winner(comparison, lower_is_better):
        return f"{better} is better"
    return "too few pieces to tell" if comparison.significant is None else "within noise"


def differences(results: Results | Standings, figures: Container[str]) -> Table:
    rows = tuple(
        (
            c.first,
            c.second,
            c.figure,
            _with_interval(c.difference, *c.interval, "+.3f"),
            _verdict(c, results.lower_is_better),
        )
        for c in results.comparisons
        if c.figure in figures
    )
    title = "Differences, with paired 95% intervals that are not corrected for their number"
    return Table(title, ("A", "B", "figure", "B - A", "verdict"), rows)


def side_by_side(standings: Standings) -> tuple[Table, Table]:
    """The runs' figures and their differences. The fewer of runs and figures are the columns."""
    head = (
        "run",
        *(heading(f, standings.lower_is_better) for f in standings.figures),
        "failed pieces",
    )
    rows = [
        (
            run,
            *(_with_interval(*f[run]) if run in f else "-" for f in standings.figures.values()),
            str(failed),
        )
        for run, failed in standings.failures.items()
    ]
    if len(rows) < len(standings.figures):
        head, *rows = zip(("figure", *head[1:]), *rows, strict=True)
    title = f"Figures on {counted(standings.pieces, 'piece')}, with 95% intervals over pieces"
    return Table(title, head, tuple(rows)), differences(standings, standings.figures)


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
