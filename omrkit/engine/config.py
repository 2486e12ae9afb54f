"""Turn a preset or a TOML file, with overrides, into a checked list of stages."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from omrkit.engine.registry import Registry
from omrkit.engine.unpackaged import spec_of_class, spec_of_object
from omrkit.errors import ConfigError, nearest
from omrkit.files.text import read_text
from omrkit.files.toml import DEEPEST, parse_toml, parse_value, too_deep
from omrkit.plugin import KINDS, Kind, Options, StageSpec

Config = str | os.PathLike[str] | Mapping[str, Any]
Overrides = Mapping[str, Any] | Sequence[tuple[str, Any]]  # as pairs, a key may come twice
FORMAT_VERSION = 1
_CHAINS: tuple[Kind, ...] = ("preprocess", "detect")
_REPLACED_BY_TRANSCRIBE: tuple[Kind, ...] = ("staff_removal", "detect", "assemble")


@dataclass(frozen=True)
class _Table:
    """A stage's name and options as written. Paths among them are relative to `folders`."""

    values: dict[str, Any]
    folders: dict[str, Path]

    def under(self, newer: _Table) -> _Table:
        """Options stay when the stage does; another stage starts from its own defaults."""
        if newer.values.get("use", self.values.get("use")) != self.values.get("use"):
            return newer
        return _Table(self.values | newer.values, self.folders | newer.folders)


_Tables = dict[Kind, list[_Table]]


@dataclass(frozen=True)
class Step:
    """A stage with its validated options, or one that was given ready made."""

    spec: StageSpec
    options: Options
    instance: object = None

    def describe(self) -> dict[str, Any]:
        """Its table in a config."""
        options = self.options.model_dump(mode="json", exclude_none=True, fallback=repr)
        return {"use": self.spec.name} | options


def resolve(pipeline: Config, overrides: Overrides, registry: Registry) -> tuple[Step, ...]:
    """The steps of a preset, a file or a dict, in the order in which they run. Loads no stage."""
    if isinstance(pipeline, Mapping):
        name = "the config"
        tables = _tables(dict(pipeline), name, Path(), registry, ())
    elif isinstance(pipeline, str | os.PathLike):
        name = os.fspath(pipeline)
        tables = _load(name, Path(), registry, ())
    else:
        cause = f"a {type(pipeline).__name__} is no config"
        raise ConfigError(cause, "Give a preset's name, the path of a TOML file, or a dict.")
    for key, value in overrides.items() if isinstance(overrides, Mapping) else overrides:
        _override(tables, key, value)
    try:
        steps = tuple(_step(k, table, registry) for k in KINDS for table in tables.get(k, ()))
        _check_chain(steps)
    except ConfigError as error:
        where = name + (" with overrides" if overrides else "")
        raise ConfigError(f"{where}: {error.cause}", error.remedy) from error
    return steps


def describe(steps: tuple[Step, ...]) -> dict[str, Any]:
    """The steps as a config that spells out every option."""
    config: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for step in steps:
        table = step.describe()
        kind = step.spec.kind
        if kind == "detect" or sum(other.spec.kind == kind for other in steps) > 1:
            config.setdefault(kind, []).append(table)
        else:
            config[kind] = table
    return config


def parse_override(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, or else plain text."""
    key, equals, value = text.partition("=")
    if not equals:
        raise ConfigError(f"--set {text}: has no '='", "Write it like detect.threshold=0.3.")
    return key.strip(), parse_value(value, f"--set {key}")


def _load(name: str, folder: Path, registry: Registry, seen: tuple[object, ...]) -> _Tables:
    identity: object = name
    if name in registry.pipelines or not (name.lower().endswith(".toml") or os.sep in name):
        text = registry.pipeline(name).config
    else:
        path = folder / name
        name, text, folder, identity = (
            str(path),
            read_text(path, ConfigError),
            path.parent,
            path.resolve(),
        )
    if identity in seen:
        raise ConfigError(f"{name}: extends itself", "Break the circle of 'extends'.")
    if len(seen) > DEEPEST:
        raise too_deep(name)
    return _tables(parse_toml(text, name), name, folder, registry, (*seen, identity))


def _tables(
    document: dict[str, Any], name: str, folder: Path, registry: Registry, seen: tuple[object, ...]
) -> _Tables:
    version, parent = document.pop("format_version", 1), document.pop("extends", None)
    if not isinstance(version, int | float):
        raise ConfigError(f"{name}: 'format_version' is no number", "Write format_version = 1.")
    if version not in range(1, FORMAT_VERSION + 1):
        cause = f"{name}: has format_version {version!r}"
        raise ConfigError(cause, f"This release reads up to {FORMAT_VERSION}: upgrade omrkit.")
    if not isinstance(parent, str | os.PathLike | None):
        raise ConfigError(f"{name}: 'extends' is not text", 'Write extends = "default".')
    try:
        tables = {} if parent is None else _load(os.fspath(parent), folder, registry, seen)
    except ConfigError as error:
        raise ConfigError(f"{name}: extends: {error.cause}", error.remedy) from error
    for key, value in document.items():
        _merge(tables, _kind(str(key), name), value, folder, name)
    return tables


def _kind(key: str, where: str) -> Kind:
    for kind in KINDS:
        if kind == key:
            return kind
    valid = (*KINDS, "extends", "format_version")
    raise ConfigError(f"{where}: there is no key '{key}'", nearest(key, valid))


def _merge(tables: _Tables, kind: Kind, value: object, folder: Path, where: str) -> None:
    """A list replaces a chain, and so does "none"; any other table changes the first stage."""
    chain = kind in _CHAINS and isinstance(value, list | tuple)
    newer = []
    for entry in value if chain and isinstance(value, list | tuple) else [value]:
        ready = not isinstance(entry, Mapping | list | tuple | int | float)
        values = {"use": entry} if ready else entry
        if not isinstance(values, Mapping):
            cause = f"{where}: '{kind}' is neither a table nor a stage's name"
            raise ConfigError(cause, f'Write [{kind}] and under it use = "NAME".')
        newer.append(_Table(dict(values), dict.fromkeys(values, folder)))
    older = tables.get(kind, [])
    replaces = chain or not older or newer[0].values.get("use") == "none"
    merged = newer if replaces else [older[0].under(newer[0]), *older[1:]]
    tables[kind] = [table for table in merged if table.values.get("use") != "none"]
    if kind == "transcribe" and tables[kind]:
        for replaced in _REPLACED_BY_TRANSCRIBE:
            tables.pop(replaced, None)


def _override(tables: _Tables, key: str, value: object) -> None:
    where, (first, *rest) = f"--set {key}", key.split(".")
    kind = _kind(first, where)
    if len(rest) < 2:
        _merge(tables, kind, {rest[0]: value} if rest else value, Path(), where)
        return
    if kind not in _CHAINS or len(rest) > 2:
        raise ConfigError(
            f"{where}: has too many parts", "Write KIND.OPTION or, in a chain, KIND.NAME.OPTION."
        )
    chain = tables.get(kind, [])
    links = {str(table.values.get("use")): index for index, table in enumerate(chain)}
    links |= {str(index): index for index in range(len(chain))}
    if rest[0] not in links:
        raise ConfigError(f"{where}: the chain has no '{rest[0]}'", nearest(rest[0], links))
    chain[links[rest[0]]] = chain[links[rest[0]]].under(_Table({rest[1]: value}, {rest[1]: Path()}))
    tables[kind] = [table for table in chain if table.values.get("use") != "none"]


def make_step(kind: Kind, values: dict[str, Any], registry: Registry) -> Step:
    """One stage from its table alone."""
    return _step(kind, _Table(values, dict.fromkeys(values, Path())), registry)


def _step(kind: Kind, table: _Table, registry: Registry) -> Step:
    values = dict(table.values)
    name = values.pop("use", None)
    if name is None or isinstance(name, dict | list | int | float):
        raise ConfigError(f"'{kind}' names no stage", 'Add use = "NAME"; see omrkit plugins.')
    if not isinstance(name, str):
        if values:
            raise ConfigError(f"the {kind} stage is an object", "Pass options to its class.")
        return Step(spec_of_object(kind, name), Options(), name)
    unpackaged = ":" in name
    spec = (
        spec_of_class(kind, name, table.folders["use"])
        if unpackaged
        else registry.stage(kind, name)
    )
    open_ended = spec.options.model_config.get("extra") == "allow"
    for key in () if open_ended else values.keys() - spec.options.model_fields.keys():
        cause = f"the stage '{name}' has no option '{key}'"
        raise ConfigError(cause, nearest(key, spec.options.model_fields))
    try:
        options = spec.options.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        option = ".".join(map(str, (name, *first["loc"])))
        fault = "is not set" if first["type"] == "missing" else f"= {first['input']!r} is wrong"
        raise ConfigError(f"{option} {fault}", f"{first['msg']}.") from error
    paths = {
        key: table.folders[key] / value.expanduser()
        for key, value in options
        if key in values and isinstance(value, Path)
    }
    return Step(spec, options.model_copy(update=paths))


def _check_chain(steps: tuple[Step, ...]) -> None:
    kinds = {step.spec.kind for step in steps}
    if "transcribe" in kinds and (clash := kinds.intersection(_REPLACED_BY_TRANSCRIBE)):
        raise ConfigError(f"'transcribe' replaces '{min(clash)}'", "Keep one of the two.")
    for kind in () if "transcribe" in kinds else ("layout", "detect", "assemble"):
        if kind not in kinds:
            raise ConfigError(f"there is no {kind} stage", 'Add one, or extends = "default".')
    provided: set[str] = set()
    for step in steps:
        for need in set(step.spec.needs) - provided:
            cause = f"the stage '{step.spec.name}' needs '{need}', which no earlier stage provides"
            raise ConfigError(cause, "'omrkit plugins --json' lists what each stage provides.")
        provided.update(step.spec.provides)
        if ":" in step.spec.name:  # an unpackaged stage declares nothing, so it is trusted
            return
