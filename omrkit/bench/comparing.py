"""Compare stored runs of `bench` and `eval` with each other, on the pieces that they share."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from omrkit.bench import outputs, results
from omrkit.bench.bootstrap import ROUNDS, beyond_noise, draws_of, interval, resampled
from omrkit.bench.paths import short_names
from omrkit.bench.results import Comparison, PieceResult
from omrkit.engine.registry import Registry
from omrkit.errors import ConfigError, InputError, OmrkitError
from omrkit.files.text import read_text
from omrkit.scoring.panel import Panel, blamed

_OPENING = 200  # characters in which a stored file names its format
_MOST_NAMED = 5  # pieces in one note
Estimate = tuple[float, Any]  # a figure, and its value in each draw of the bootstrap


@dataclass(frozen=True)
class Run:
    """One pipeline or program on clean pages. `origin` is the name of its file or folder."""

    name: str
    origin: str
    pieces: dict[str, PieceResult]
    lower_is_better: tuple[str, ...]


@dataclass(frozen=True)
class Standings:
    """Runs side by side.

    Attributes:
        pieces: How many they share.
        figures: For each figure and run, its value and the two ends of its interval.
        failures: For each run, on how many of the pieces it failed.
        comparisons: Of each two runs on each figure.
        lower_is_better: The figures of which that is true.
        notes: What a reader must know of how they were made.
    """

    pieces: int
    figures: dict[str, dict[str, tuple[float, float, float]]]
    failures: dict[str, int]
    comparisons: tuple[Comparison, ...]
    lower_is_better: tuple[str, ...]
    notes: tuple[str, ...]


def _evaluated(stored: outputs.Evaluation, origin: str) -> Run:
    pieces = {
        name: PieceResult(
            name=name,
            pages=0,
            figures=figures,
            seconds={},
            peak_megabytes=0,
            failures=(stored.failures[name],) if name in stored.failures else (),
            counts=stored.counts.get(name, {}),
            truth=stored.truths.get(name, ""),
        )
        for name, figures in stored.pieces.items()
    }
    return Run(stored.name or origin, origin, pieces, stored.lower_is_better)


def _runs_in(path: Path) -> list[Run]:
    file = path / "results.json" if path.is_dir() else path
    origin = file.resolve().parent.name if file.stem == "results" else file.stem
    text = read_text(file)
    if outputs.FORMAT.name in text[:_OPENING]:
        return [_evaluated(outputs.FORMAT.parse(text, file, outputs.Evaluation)[0], origin)]
    stored = results.FORMAT.parse(text, file, results.Results)[0]
    alone = f" ({stage} alone)" if (stage := stored.dataset.get("stage")) else ""
    return [
        Run(o.pipeline + alone, origin, {p.name: p for p in o.pieces}, stored.lower_is_better)
        for o in stored.clean
    ]


def load_runs(paths: Sequence[Path]) -> list[Run]:
    """Each under a name of its own."""
    runs = [run for path in dict.fromkeys(paths) for run in _runs_in(path)]
    if len(runs) < 2:
        raise ConfigError(f"{paths[0]}: holds only one run", "Name another to compare it with.")
    names = short_names([run.name for run in runs])
    names = [
        f"{name} ({run.origin})" if names.count(name) > 1 else name
        for name, run in zip(names, runs, strict=True)
    ]
    return [
        replace(run, name=f"{name} #{n}" if names.count(name) > 1 else name)
        for n, (name, run) in enumerate(zip(names, runs, strict=True), 1)
    ]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _shared_pieces(runs: Sequence[Run], notes: list[str]) -> list[str]:
    seen = Counter(name for run in runs for name in run.pieces)
    common = [name for name, count in seen.items() if count == len(runs)]
    unlike = [n for n in common if len({run.pieces[n].truth for run in runs} - {""}) > 1]
    if not (shared := [name for name in common if name not in unlike]):
        why = "their pieces have different truths" if unlike else "they have no piece in common"
        cause = f"{_listed(list(dict.fromkeys(run.origin for run in runs)))}: {why}"
        raise InputError(cause, "Compare runs on the same dataset.")
    if lacking := [name for name, count in seen.items() if count < len(runs)]:
        notes.append(f"Left out, since not every run has them: {_listed(lacking)}.")
    if unlike:
        notes.append(f"Left out, since the runs had different truths: {_listed(unlike)}.")
    return shared


def _pooled(
    metric: str, runs: Sequence[Run], pieces: Sequence[str], registry: Registry
) -> tuple[list[str], dict[str, dict[str, Estimate]]]:
    """The pieces on which a metric measured all its runs, and its estimates by figure and run."""
    having = [run for run in runs if any(metric in run.pieces[p].counts for p in pieces)]
    kept = [p for p in pieces if all(metric in run.pieces[p].counts for run in having)]
    panel, figures = Panel(registry, [metric]), dict[str, dict[str, Estimate]]()
    for run in having if kept else ():
        counts = [run.pieces[piece].counts[metric] for piece in kept]
        draws = draws_of(panel, {metric: counts})
        for figure, value in panel.metrics[metric].pool(counts).items():
            figures.setdefault(figure, {})[run.name] = float(value), draws[figure]
    return kept, figures


def _averaged(
    figure: str, runs: Sequence[Run], pieces: Sequence[str]
) -> tuple[list[str], dict[str, Estimate]]:
    """Likewise for one figure, from the pieces' own figures."""
    kept = [p for p in pieces if all(figure in run.pieces[p].figures for run in runs)]
    estimates = {}
    for run in runs if kept else ():
        values = [run.pieces[piece].figures[figure] for piece in kept]
        draws = resampled(values, lambda drawn: {figure: fmean(drawn)}, ROUNDS)
        estimates[run.name] = fmean(values), draws[figure]
    return kept, estimates


def _comparisons(figure: str, estimates: dict[str, Estimate], pieces: int) -> Iterator[Comparison]:
    for (first, before), (second, after) in itertools.combinations(estimates.items(), 2):
        differences = after[1] - before[1]
        yield Comparison(
            first=first,
            second=second,
            figure=figure,
            difference=after[0] - before[0],
            interval=interval(differences),
            significant=beyond_noise(differences, pieces),
        )


def compare_runs(runs: Sequence[Run], registry: Registry) -> Standings:
    """Figures are pooled from the stored counts. Where a run lacks those, all are means."""
    notes: list[str] = []
    pieces = _shared_pieces(runs, notes)
    measured = [run.pieces[piece] for run in runs for piece in pieces]
    pooled: dict[str, tuple[list[str], dict[str, Estimate]]] = {}
    for metric in dict.fromkeys(metric for piece in measured for metric in piece.counts):
        with suppress(OmrkitError), blamed(metric):  # its plugin may not be installed here
            kept, by_figure = _pooled(metric, runs, pieces, registry)
            pooled |= {figure: (kept, estimates) for figure, estimates in by_figure.items()}
    figures, comparisons, means = {}, list[Comparison](), []
    for figure in dict.fromkeys(figure for piece in measured for figure in piece.figures):
        having = [run for run in runs if any(figure in run.pieces[p].figures for p in pieces)]
        kept, estimates = pooled.get(figure, ([], {}))
        if len(estimates) < len(having):
            kept, estimates = _averaged(figure, having, pieces)
            means.append(figure)
        if len(kept) < len(pieces):
            notes.append(f"{figure} is of the {len(kept)} pieces on which every run has it.")
        figures[figure] = {name: (x, *interval(draws)) for name, (x, draws) in estimates.items()}
        comparisons += _comparisons(figure, estimates, len(kept))
    if means:
        notes.append(
            f"These are means of the pieces' figures, and so differ from the runs' own reports: "
            f"{', '.join(means)}. A run lacks the counts to pool, or their metric is not installed."
        )
    return Standings(
        pieces=len(pieces),
        figures=figures,
        failures={run.name: sum(bool(run.pieces[p].failures) for p in pieces) for run in runs},
        comparisons=tuple(comparisons),
        lower_is_better=tuple(dict.fromkeys(f for run in runs for f in run.lower_is_better)),
        notes=tuple(notes),
    )
