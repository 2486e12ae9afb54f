"""What a plugin implements: the hooks, and the specs that they return."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pluggy
from pydantic import BaseModel, ConfigDict

from omrkit.errors import OmrkitError, StageError

if TYPE_CHECKING:
    from omrkit.result import Result
    from omrkit.stages import Kind

__all__ = ["API_VERSION", "ExporterSpec", "Options", "PipelineSpec", "StageSpec", "hookimpl"]

API_VERSION = 1
hookimpl = pluggy.HookimplMarker("omrkit")
_hookspec = pluggy.HookspecMarker("omrkit")


class Options(BaseModel):
    """The base of a stage's options. A name that it does not declare is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


@dataclass(frozen=True, kw_only=True)
class StageSpec:
    """A stage, described without importing it.

    `target` is "module:Class"; the class is called with the options as keywords. A detector that
    `owns` some classes replaces only those. All that a stage `needs`, an earlier one `provides`.
    `extra` names what to install if the import fails. `trainer` is "module:function".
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

    The first of `suffixes` is the one that files written into a folder get.
    """

    name: str
    summary: str
    suffixes: tuple[str, ...]
    target: str
    api_version: int = API_VERSION

    def export(self, result: Result) -> bytes:
        """The bytes of a result in this format."""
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


class Hooks:
    """The hooks. A plugin is a module, named in the entry-point group `omrkit`, with any of them."""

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
