"""The metrics chosen for a run, loaded, with their faults reported under their names."""

from __future__ import annotations

import json
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from omrkit.engine.registry import Registry
from omrkit.errors import ConfigError, OmrkitError, StageError
from omrkit.evaluation import Finding, Metric, Notation, Table
from omrkit.runtime.extras import import_target

# What a truth or a reading must have, by its field in `Notation`.
_CONTENTS = {
    "score": "a score", "tokens": "PrIMuS tokens", "symbols": "boxes of symbols",
    "edges": "a notation graph", "ink": "pages without staff lines",
    "head_ink": "the pixels of noteheads", "layout": "staves and systems",
}  # fmt: skip
ANY_CONTENT = frozenset(_CONTENTS)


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


def refusal(metric: str, reason: str) -> ConfigError:
    return ConfigError(f"the metric '{metric}' does not apply: it {reason}", "Leave it out.")


class Panel:
    """Every metric that is not slow, and the slow ones that were asked for."""

    def __init__(self, registry: Registry, asked: Sequence[str] = ()) -> None:
        required = {registry.metric(name).name for name in asked}
        self.asked = sorted(required)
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

    def _objection(self, name: str, truth: Notation, given: Container[str]) -> str | None:
        needs = self.specs[name].needs
        if getattr(truth, needs) is None:
            return f"needs a truth with {_CONTENTS[needs]}"
        if needs not in given:
            return f"needs a pipeline that gives {_CONTENTS[needs]}"
        with blamed(f"the metric '{name}'"):
            return getattr(self.metrics[name], "objection", lambda _: None)(truth)

    def applies(self, truth: Notation, given: Container[str]) -> bool:
        """Whether any of the metrics does."""
        return not all(self._objection(name, truth, given) for name in self.metrics)

    def refuse_unfit(self, truths: Iterable[Notation], given: Container[str] = ANY_CONTENT) -> None:
        """Raise ConfigError for a metric that was asked for, and applies to none of the truths.

        `given` has the fields of a reading that some pipeline fills.
        """
        doubted: dict[str, str | None] = dict.fromkeys(self.asked)
        for truth in truths if doubted else ():
            said = {name: self._objection(name, truth, given) for name in doubted}
            if not (doubted := {name: reason for name, reason in said.items() if reason}):
                return
        for name, reason in doubted.items():
            if reason:
                raise refusal(name, reason)

    def measure(
        self, piece: str, truth: Notation, reading: Notation, given: Container[str] = ANY_CONTENT
    ) -> dict[str, Finding]:
        """The findings of the metrics that apply. One that fails is left out and noted."""
        findings = {}
        for name, metric in self.metrics.items():
            try:
                if objection := self._objection(name, truth, given):
                    if name in self.asked and self.specs[name].needs in given:
                        self.problems.append(f"{piece}: the metric '{name}' {objection}.")
                    continue
                with blamed(f"{piece}: the metric '{name}'"):
                    if finding := metric.measure(truth, reading):
                        # As a resumed run will see the counts.
                        finding = replace(finding, counts=json.loads(json.dumps(finding.counts)))
                        metric.pool([finding.counts])
                        findings[name] = finding
            except OmrkitError as error:
                named = str(error).startswith(piece)
                self.problems.append(str(error) if named else f"{piece}: {error}")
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

    def tables(self, pieces: Sequence[Mapping[str, Finding]]) -> dict[str, Sequence[Table]]:
        """Each metric's detail."""
        return {name: self.metrics[name].tables(c) for name, c in self.counts(pieces).items()}

    def metric_of(self, counts: Iterable[Mapping[str, Sequence[Any]]]) -> dict[str, str]:
        """The metric that gives each figure, in the figures' order."""
        return {
            figure: name
            for by_metric in counts
            for name, measured in by_metric.items()
            for figure in self.metrics[name].pool(measured)
        }

    def lower_is_better(self, metric_of: Mapping[str, str]) -> tuple[str, ...]:
        return tuple(f for f, name in metric_of.items() if self.metrics[name].lower_is_better)

    def explanations(self, metric_of: Mapping[str, str]) -> dict[str, str]:
        """A figure that its metric does not explain gets the metric's summary."""
        return {
            figure: getattr(self.metrics[name], "explanations", {}).get(figure)
            or self.specs[name].summary
            for figure, name in metric_of.items()
        }
