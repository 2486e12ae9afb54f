"""What a plugin implements: the hooks, and the specs that they return."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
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

    `target` is "module:Class"; the class is called with the options as keywords. A detector that
    `owns` some classes replaces only those. All that a stage `needs`, an earlier one `provides`.
    `extra` names what to install if the import fails. `trainer` is "module:function".
    `card` and `weights` are files in a package, as "package:file". `licence` is an SPDX expression
    for the terms on which the stage and its weights may be used.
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
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class PipelineSpec:
    """A preset: a config under a name, as TOML text."""

    name: str
    summary: str
    config: str
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class ExporterSpec:
    """An output format. `target` is "module:function", from a result to the file's bytes.

    The first of `suffixes` is the one that files written into a folder get. If it `needs` modules
    that are missing, the user is told to install `extra` before anything is read.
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
    """A format of music that is already read. `target` is "module:function".

    The function takes a file's bytes and its name, and returns a `Score`, or a whole `Result`.
    If it `needs` modules that are missing, the user is told to install `extra`.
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
    """A metric. `target` is "module:Class", an `omrkit.evaluation.Metric`.

    It is measured where the truth has the field that it `needs`; if it is `slow`, only on request.
    `resamples` is the size of its bootstrap.
    """

    name: str
    summary: str
    target: str
    needs: Literal["score", "tokens", "symbols", "edges", "ink", "head_ink"]
    slow: bool = False
    resamples: int = 1000
    extra: str | None = None
    api_version: int = API_VERSION


@dataclass(frozen=True, kw_only=True)
class DatasetSpec:
    """A dataset format. `target` is "module:Class", an `omrkit.evaluation.Dataset`."""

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
