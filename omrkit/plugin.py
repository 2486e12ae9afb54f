"""What a plugin implements: the hooks, and the specs that they return."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

import pluggy
from pydantic import BaseModel, ConfigDict

from omrkit.errors import OmrkitError, StageError
from omrkit.runtime.extras import require

if TYPE_CHECKING:
    from omrkit.result import Result

__all__ = [
    "API_VERSION", "DatasetSpec", "ExporterSpec", "ImporterSpec", "Kind", "MetricSpec", "Options",
    "PipelineSpec", "StageSpec", "hookimpl",
]  # fmt: skip

Kind = Literal["preprocess", "layout", "staff_removal", "detect", "assemble", "transcribe"]
KINDS: tuple[Kind, ...] = get_args(Kind)
API_VERSION = 1
hookimpl = pluggy.HookimplMarker("omrkit")
_hookspec = pluggy.HookspecMarker("omrkit")


class Options(BaseModel):
    """The base of a stage's options. A name that it does not declare is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


@dataclass(frozen=True, kw_only=True)
class StageSpec:
    """A stage, described without importing it.

    Attributes:
        kind: Its place in a pipeline.
        name: What a config calls it.
        summary: One line for `omrkit plugins`.
        target: "module:Class". The class is called with the options as keywords.
        options: The model that checks them.
        needs: What an earlier stage must provide.
        provides: What later stages can count on.
        owns: For a detector, the only classes whose symbols it replaces.
        extra: What to install if the import fails.
        trainer: "module:function", an `omrkit.training.Trainer`.
        trainer_extra: What to install if that import fails.
        card: Its model card, as "package:file".
        weights: Its shipped weights, likewise.
        licence: An SPDX expression for the terms of its code and shipped weights.
        option_licences: The terms that hold in place of those while an option is set.
        api_version: The plugin API that it was written for.
    """

    kind: Kind
    name: str
    summary: str
    target: str
    options: type[Options] = Options
    needs: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()
    owns: tuple[str, ...] = ()
    extra: str | None = None
    trainer: str | None = None
    trainer_extra: str | None = None
    card: str | None = None
    weights: str | None = None
    licence: str | None = None
    option_licences: Mapping[str, str] = field(default_factory=dict, hash=False)
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class PipelineSpec:
    """A preset: a config under a name.

    Attributes:
        name: What `-p` calls it.
        summary: One line for `omrkit pipelines`.
        config: As TOML text.
        api_version: The plugin API that it was written for.
    """

    name: str
    summary: str
    config: str
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class ExporterSpec:
    """An output format.

    Attributes:
        name: What `-f` calls it.
        summary: One line for `omrkit plugins`.
        suffixes: Those that pick it. Files that are written into a folder get the first.
        target: "module:function", from a result to the file's bytes.
        needs: Modules without which the user is told to install `extra`.
        extra: What to install.
        api_version: The plugin API that it was written for.
    """

    name: str
    summary: str
    suffixes: tuple[str, ...]
    target: str
    needs: tuple[str, ...] = ()
    extra: str | None = None
    api_version: int = API_VERSION

    def export(self, result: Result) -> bytes:
        """The bytes of a result in this format."""
        require(f"the format '{self.name}'", self.extra or "", *self.needs)
        try:
            data: Any = pkgutil.resolve_name(self.target)(result)
            if not isinstance(data, bytes):
                raise TypeError(f"it returned {type(data).__name__}, not bytes")
        except OmrkitError:
            raise
        except Exception as error:
            cause = f"the exporter '{self.name}' failed ({type(error).__name__}: {error})"
            raise StageError(cause, "Choose another format, and tell its authors.") from error
        return data


@dataclass(frozen=True, kw_only=True)
class ImporterSpec:
    """A format of music that is already read, for `omrkit convert`.

    Attributes:
        name: The format's name.
        summary: One line for `omrkit plugins`.
        suffixes: Those of its files.
        target: "module:function", from a file's bytes and name to a `Score` or a whole `Result`.
        needs: Modules without which the user is told to install `extra`.
        extra: What to install.
        api_version: The plugin API that it was written for.
    """

    name: str
    summary: str
    suffixes: tuple[str, ...]
    target: str
    needs: tuple[str, ...] = ()
    extra: str | None = None
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class MetricSpec:
    """A metric.

    Attributes:
        name: What `-m` calls it.
        summary: One line for `omrkit plugins`.
        target: "module:Class", an `omrkit.evaluation.Metric`.
        needs: The field that a truth must have for it to be measured.
        slow: It is measured only on request.
        resamples: The size of its bootstrap.
        extra: What to install if the import fails.
        api_version: The plugin API that it was written for.
    """

    name: str
    summary: str
    target: str
    needs: Literal["score", "tokens", "symbols", "edges", "ink", "head_ink", "layout"]
    slow: bool = False
    resamples: int = 1000
    extra: str | None = None
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class DatasetSpec:
    """A dataset format.

    Attributes:
        name: What `--dataset-format` calls it.
        summary: One line for `omrkit plugins`.
        target: "module:Class", an `omrkit.evaluation.Dataset`.
        extra: What to install if the import fails.
        api_version: The plugin API that it was written for.
    """

    name: str
    summary: str
    target: str
    extra: str | None = None
    api_version: int = API_VERSION


class Hooks:
    """A plugin is a module with any of these hooks, named in the entry-point group `omrkit`."""

    @_hookspec
    def register_stages(self) -> Iterable[StageSpec]:
        """Return the plugin's stages."""
        return ()

    @_hookspec
    def register_pipelines(self) -> Iterable[PipelineSpec]:
        """Return the plugin's presets."""
        return ()

    @_hookspec
    def register_exporters(self) -> Iterable[ExporterSpec]:
        """Return the plugin's output formats."""
        return ()

    @_hookspec
    def register_importers(self) -> Iterable[ImporterSpec]:
        """Return the plugin's input formats, for `omrkit convert`."""
        return ()

    @_hookspec
    def register_metrics(self) -> Iterable[MetricSpec]:
        """Return the plugin's metrics."""
        return ()

    @_hookspec
    def register_datasets(self) -> Iterable[DatasetSpec]:
        """Return the plugin's dataset formats."""
        return ()
