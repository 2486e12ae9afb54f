"""Load plugins one by one, so that a broken one costs nothing but itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from omrkit.errors import ConfigError, nearest
from omrkit.plugin import (
    API_VERSION,
    KINDS,
    DatasetSpec,
    ExporterSpec,
    Hooks,
    ImporterSpec,
    Kind,
    MetricSpec,
    PipelineSpec,
    StageSpec,
)

Spec = TypeVar("Spec", StageSpec, PipelineSpec, ExporterSpec, ImporterSpec, MetricSpec, DatasetSpec)


class Registry:
    """The stages, presets and formats of some plugins, and why any of them was left out."""

    def __init__(self, plugins: Iterable[tuple[str, Callable[[], object]]]) -> None:
        self.stages: dict[Kind, dict[str, StageSpec]] = {kind: {} for kind in KINDS}
        self.pipelines: dict[str, PipelineSpec] = {}
        self.exporters: dict[str, ExporterSpec] = {}
        self.importers: dict[str, ImporterSpec] = {}
        self.metrics: dict[str, MetricSpec] = {}
        self.datasets: dict[str, DatasetSpec] = {}
        self.problems: list[tuple[str, str]] = []
        for name, load in plugins:
            try:
                self._register(name, load())
            except (Exception, SystemExit) as error:
                self.problems.append((name, f"{type(error).__name__}: {error}"))

    def _register(self, name: str, plugin: object) -> None:
        manager = pluggy.PluginManager("omrkit")
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name)
        stages = _specs(manager.hook.register_stages(), StageSpec)
        pipelines = _specs(manager.hook.register_pipelines(), PipelineSpec)
        exporters = _specs(manager.hook.register_exporters(), ExporterSpec)
        importers = _specs(manager.hook.register_importers(), ImporterSpec)
        metrics = _specs(manager.hook.register_metrics(), MetricSpec)
        datasets = _specs(manager.hook.register_datasets(), DatasetSpec)
        manager.check_pending()
        for stage in stages:
            if stage.kind not in KINDS:
                raise ValueError(f"no stage kind '{stage.kind}'. {nearest(stage.kind, KINDS)}")
        for stage in stages:
            self._add(name, self.stages[stage.kind], stage)
        for pipeline in pipelines:
            self._add(name, self.pipelines, pipeline)
        for exporter in exporters:
            self._add(name, self.exporters, exporter)
        for importer in importers:
            self._add(name, self.importers, importer)
        for metric in metrics:
            self._add(name, self.metrics, metric)
        for dataset in datasets:
            self._add(name, self.datasets, dataset)

    def _add(self, plugin: str, table: dict[str, Spec], spec: Spec) -> None:
        if spec.api_version != API_VERSION:
            cause = f"'{spec.name}' is for API version {spec.api_version}, not {API_VERSION}"
            self.problems.append((plugin, cause))
        elif spec.name in table:
            self.problems.append((plugin, f"the name '{spec.name}' is already in use"))
        else:
            table[spec.name] = spec

    def _find(self, what: str, name: str, table: dict[str, Spec]) -> Spec:
        if name in table:
            return table[name]
        broken = " A plugin did not load: see 'omrkit plugins'." if self.problems else ""
        raise ConfigError(f"there is no {what} '{name}'", nearest(name, table) + broken)

    def stage(self, kind: Kind, name: str) -> StageSpec:
        return self._find(f"{kind} stage", name, self.stages[kind])

    def all_stages(self) -> list[StageSpec]:
        return [spec for table in self.stages.values() for spec in table.values()]

    def named_stages(self, name: str) -> list[StageSpec]:
        """The stages of any kind that have a name."""
        self._find("stage", name, {spec.name: spec for spec in self.all_stages()})
        return [spec for spec in self.all_stages() if spec.name == name]

    def metric(self, name: str) -> MetricSpec:
        return self._find("metric", name, self.metrics)

    def dataset(self, name: str) -> DatasetSpec:
        return self._find("dataset format", name, self.datasets)

    def trainable(self, name: str) -> StageSpec:
        specs = {spec.name: spec for spec in self.all_stages() if spec.trainer}
        return self._find("trainable stage", name, specs)

    def pipeline(self, name: str) -> PipelineSpec:
        return self._find("preset", name, self.pipelines)

    def exporter(self, name: str) -> ExporterSpec:
        return self._find("format", name, self.exporters)

    def suffixes(self) -> dict[str, ExporterSpec]:
        """The format of each suffix, longest first, so that .mung.xml is tried before .xml."""
        pairs = [(suffix, spec) for spec in self.exporters.values() for suffix in spec.suffixes]
        table: dict[str, ExporterSpec] = {}
        for suffix, spec in sorted(pairs, key=lambda pair: -len(pair[0])):
            table.setdefault(suffix, spec)
        return table

    def exporter_for(self, path: Path) -> ExporterSpec:
        """The format that a file's suffix names."""
        for suffix, spec in self.suffixes().items():
            if path.name.lower().endswith(suffix):
                return spec
        cause = f"{path}: no format has the suffix '{path.suffix}'"
        raise ConfigError(cause, nearest(path.suffix, self.suffixes()))


def _specs(answers: list[Any], expected: type[Spec]) -> list[Spec]:
    specs = [spec for answer in answers for spec in answer]
    for spec in specs:
        if not isinstance(spec, expected):
            raise TypeError(f"a hook returned {type(spec).__name__}, not {expected.__name__}")
    return specs


def _load_order(entry: EntryPoint) -> tuple[bool, str]:
    """Ours come first, so that installing a package never changes what a name means."""
    return entry.dist is None or entry.dist.name != "omrkit", entry.name


@cache
def installed() -> Registry:
    """The registry of all installed plugins."""
    entries = sorted(entry_points(group="omrkit"), key=_load_order)
    return Registry((entry.name, entry.load) for entry in entries)
