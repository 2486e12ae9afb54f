"""Specs for stages that no plugin registered: named as module:Class, or passed as objects."""

from __future__ import annotations

import inspect
import sys
import typing
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, create_model

from omrkit.errors import ConfigError
from omrkit.plugin import Kind, Options, StageSpec
from omrkit.runtime.extras import import_target


class _Declared(Options):
    model_config = ConfigDict(arbitrary_types_allowed=True)


class _Open(_Declared):
    model_config = ConfigDict(extra="allow")


def _options(factory: type) -> type[Options]:
    """A class's options are the keywords of its constructor."""
    parameters = inspect.signature(factory).parameters.values()
    try:
        hints = typing.get_type_hints(inspect.getattr_static(factory, "__init__"))
    except (NameError, TypeError, AttributeError):
        hints = {}
    fields: dict[str, Any] = {
        p.name: (hints.get(p.name, Any), ... if p.default is p.empty else p.default)
        for p in parameters
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters)
    return create_model("Options", __base__=_Open if takes_any else _Declared, **fields)


def _spec(kind: Kind, name: str, stage: object, options: type[Options]) -> StageSpec:
    from omrkit.stages import METHODS

    if not callable(getattr(stage, METHODS[kind], None)):
        raise ConfigError(f"'{name}' is no {kind} stage", f"Give it a method {METHODS[kind]}().")
    summary, owns = (stage.__doc__ or "").partition("\n")[0], tuple(getattr(stage, "owns", ()))
    return StageSpec(kind=kind, name=name, summary=summary, target=name, options=options, owns=owns)


def _class_of(target: str, folder: Path) -> type:
    """The module is installed, beside the config that names it, or in the working folder."""
    for place in (str(folder.resolve()), str(Path.cwd())):
        if place not in sys.path:
            sys.path.append(place)
    factory = import_target(f"the stage '{target}'", target)
    if not isinstance(factory, type):
        raise ConfigError(f"'{target}' is not a class", "Name one as module:Class.")
    return factory


def kind_of(stage: object, folder: Path) -> Kind:
    """The kind of an object or of "module:Class", by the one method that it has."""
    from omrkit.stages import METHODS

    found = _class_of(stage, folder) if isinstance(stage, str) else stage
    kinds = [kind for kind, method in METHODS.items() if hasattr(found, method)]
    if len(kinds) != 1:
        remedy = f"Name its kind too, or give it just one of {', '.join(METHODS.values())}."
        raise ConfigError(f"the kind of {stage!r} is not plain", remedy)
    return kinds[0]


def spec_of_class(kind: Kind, target: str, folder: Path) -> StageSpec:
    factory = _class_of(target, folder)
    return _spec(kind, target, factory, _options(factory))


def spec_of_object(kind: Kind, stage: object) -> StageSpec:
    if isinstance(stage, type):
        raise ConfigError(f"{stage.__name__} is a class", f"Pass an object: {stage.__name__}().")
    return _spec(kind, f"{type(stage).__module__}:{type(stage).__qualname__}", stage, Options)
