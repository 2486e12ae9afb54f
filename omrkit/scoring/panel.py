"""The metrics chosen for a run, loaded, with their faults reported under their names."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from omrkit.engine.registry import Registry
from omrkit.errors import OmrkitError, StageError
from omrkit.evaluation import Finding, Metric, Notation
from omrkit.runtime.extras import import_target


@contextmanager
def blamed(what: str) -> Iterator[None]:
    """Report a plugin's exception as its failure."""
    try:
        yield
    except OmrkitError:
        raise
    except Exception as error:
        cause = f"{what} failed ({type(error).__name__}: {error})"
        raise StageError(cause, "Tell its authors.") from error


class Panel:
    """Every metric that is not slow, and the slow ones that were asked for."""

    def __init__(self, registry: Registry, asked: Sequence[str] = ()) -> None:
        required = {registry.metric(name).name for name in asked}
        self.specs = {n: s for n, s in registry.metrics.items() if n in required or not s.slow}
        self.metrics: dict[str, Metric] = {}
        self.problems: list[str] = []
        for name, spec in self.specs.items():
            try:
                with blamed(f"the metric '{name}'"):
                    self.metrics[name] = import_target(
                        f"the metric '{name}'", spec.target, spec.extra
                    )()
            except OmrkitError as error:
                if name in required:
                    raise
                self.problems.append(str(error))

    def measure(self, piece: str, truth: Notation, reading: Notation) -> dict[str, Finding]:
        """The findings of the metrics that apply. One that fails is left out and noted."""
        findings = {}
        for name, metric in self.metrics.items():
            if getattr(truth, self.specs[name].needs) is None:
                continue
            try:
                with blamed(f"{piece}: the metric '{name}'"):
                    if finding := metric.measure(truth, reading):
                        # As a resumed run will see the counts.
                        finding = replace(finding, counts=json.loads(json.dumps(finding.counts)))
                        metric.pool([finding.counts])
                        findings[name] = finding
            except OmrkitError as error:
                self.problems.append(str(error))
        return findings

    def counts(self, pieces: Sequence[Mapping[str, Finding]]) -> dict[str, list[Any]]:
        """For each metric, its counts of the pieces that have any."""
        counts = {name: [p[name].counts for p in pieces if name in p] for name in self.metrics}
        return {name: measured for name, measured in counts.items() if measured}

    def figures(self, pieces: Sequence[Mapping[str, Finding]]) -> dict[str, float]:
        pooled = (
            self.metrics[name].pool(measured) for name, measured in self.counts(pieces).items()
        )
        return {name: float(value) for figures in pooled for name, value in figures.items()}
