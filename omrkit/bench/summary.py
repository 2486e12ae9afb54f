"""From the records of a run to its results."""

from __future__ import annotations

import datetime
import itertools
import os
import platform
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from omrkit.bench.bootstrap import Draws, beyond_noise, draws_of, interval
from omrkit.bench.results import CLEAN, Comparison, Outcome, PieceResult, Results
from omrkit.bench.runner import Records, Runner
from omrkit.bench.trial import Condition, Record
from omrkit.scoring.panel import Panel

_CONFUSIONS = 15  # the commonest kinds of error that a report lists
_PACKAGES = (
    "omrkit", "numpy", "opencv-python-headless", "onnxruntime", "Pillow", "pypdfium2", "torch",
    "tensorflow", "keras", "scikit-learn", "musicdiff", "music21",
)  # fmt: skip


def _outcome(
    name: str, condition: Condition, records: list[Record], panel: Panel
) -> tuple[Outcome, Draws]:
    findings = [record.findings for record in records]
    draws, confusions = draws_of(panel, panel.counts(findings)), Counter[str]()
    for finding in (finding for piece in findings for finding in piece.values()):
        confusions.update(finding.confusions)
    pieces = (
        PieceResult(
            name=record.name,
            pages=record.pages,
            figures=panel.figures([record.findings]),
            seconds={stage: round(seconds, 4) for stage, seconds in record.seconds.items()},
            peak_megabytes=round(record.peak_megabytes, 1),
            failures=record.failures,
            counts={m: f.counts for m, f in record.findings.items() if condition[0] == CLEAN},
            truth=record.truth,
        )
        for record in records
    )
    outcome = Outcome(
        pipeline=name,
        degradation=condition[0],
        severity=condition[1],
        figures=panel.figures(findings),
        intervals={figure: interval(samples) for figure, samples in draws.items()},
        pieces=tuple(pieces),
        tables=tuple(table for tables in panel.tables(findings).values() for table in tables),
        confusions=dict(confusions.most_common(_CONFUSIONS)),
    )
    return outcome, draws


def _comparisons(clean: list[tuple[Outcome, Draws]]) -> Iterator[Comparison]:
    for (first, before), (second, after) in itertools.combinations(clean, 2):
        for figure in (figure for figure in before if figure in after):
            ours, theirs = (
                [p.name for p in o.pieces if figure in p.figures] for o in (first, second)
            )
            differences = after[figure] - before[figure]
            yield Comparison(
                first=first.pipeline,
                second=second.pipeline,
                figure=figure,
                difference=second.figures[figure] - first.figures[figure],
                interval=interval(differences),
                significant=beyond_noise(differences, len(ours)) if ours == theirs else None,
            )


def _packages() -> dict[str, str]:
    plugins = (entry.dist.name for entry in metadata.entry_points(group="omrkit") if entry.dist)
    versions = {}
    for name in (*_PACKAGES, *plugins):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _machine() -> dict[str, Any]:
    about: dict[str, Any] = {
        "system": platform.platform(),
        "processor": platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
    }
    with suppress(OSError, IndexError):
        about["processor"] = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[
            0
        ]
    with suppress(AttributeError, ValueError):
        about["memory_gigabytes"] = round(
            os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
        )
    return about


def summarise(runner: Runner, records: Records, dataset: dict[str, Any]) -> Results:
    """Pool the figures, bootstrap them, and say how they were made."""
    panel = runner.panel
    outcomes = [_outcome(name, condition, run, panel) for (name, condition), run in records.items()]
    metric_of = panel.metric_of(panel.counts([r.findings for r in run]) for run in records.values())
    return Results(
        dataset=dataset,
        pipelines=tuple(entry.contender for entry in runner.entries),
        outcomes=tuple(outcome for outcome, _ in outcomes),
        comparisons=tuple(
            _comparisons([pair for pair in outcomes if pair[0].degradation == CLEAN])
        ),
        lower_is_better=panel.lower_is_better(metric_of),
        problems=tuple(dict.fromkeys(runner.problems + panel.problems)),
        packages=_packages(),
        machine=_machine(),
        date=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        explanations=panel.explanations(metric_of),
    )
