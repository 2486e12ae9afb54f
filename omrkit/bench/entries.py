"""The pipelines of a benchmark: resolved, named, and fingerprinted stage by stage."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from omrkit.bench.results import Contender
from omrkit.engine.config import Step, describe, parse_override, resolve
from omrkit.engine.registry import Registry
from omrkit.errors import ConfigError
from omrkit.files.storing import as_json
from omrkit.runtime.extras import package_file


@dataclass(frozen=True)
class Entry:
    """A pipeline to run. Each stage's key stands for it and for all the stages before it."""

    contender: Contender
    steps: tuple[Step, ...]
    keys: tuple[str, ...]


def digest(*parts: object) -> str:
    return hashlib.sha256(as_json(parts)).hexdigest()[:24]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _weights(step: Step) -> dict[str, str]:
    """The hashes of the files that a stage's options name, and of the weights that it ships."""
    files: dict[str, Any] = dict(step.options)
    if files.get("weights") is None and step.spec.weights:
        files["weights"] = package_file(step.spec.weights)
    return {
        f"{step.spec.name}.{option}": file_digest(path)
        for option, path in files.items()
        if isinstance(path, Path) and path.is_file()
    }


def _code(step: Step) -> list[str]:
    """Hashes of a stage's source, so that a resumed run never keeps what older code read."""
    spec = find_spec(step.spec.target.partition(":")[0].partition(".")[0])
    if spec is None or not spec.origin or not spec.has_location:
        return []
    origin = Path(spec.origin)
    files = sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin]
    return [file_digest(file) for file in files if file.is_file()]


def _swept(sweeps: Sequence[str]) -> list[tuple[str, ...]]:
    """Every combination of the sweeps' values, as overrides."""
    choices = []
    for sweep in sweeps:
        key, _, values = sweep.partition("=")
        if not all(values.split(",")):
            raise ConfigError(f"--sweep {sweep}: lacks a value", "Write it as KEY=a,b,c.")
        choices.append([f"{key}={value.strip()}" for value in dict.fromkeys(values.split(","))])
    return list(itertools.product(*choices))


def make_entries(
    pipelines: Sequence[str], overrides: Sequence[str], sweeps: Sequence[str], registry: Registry
) -> list[Entry]:
    """An entry for each pipeline with each value of the sweeps."""
    stems = [Path(name).stem if name.lower().endswith(".toml") else name for name in pipelines]
    names = [n if stems.count(stem) > 1 else stem for n, stem in zip(pipelines, stems, strict=True)]
    entries = []
    for name, pipeline in dict(zip(names, pipelines, strict=True)).items():
        for swept in _swept(sweeps):
            changes = (*overrides, *swept)
            steps = resolve(pipeline, dict(map(parse_override, changes)), registry)
            hashes = [_weights(step) for step in steps]
            keys = [version("omrkit")]
            for step, step_hashes in zip(steps, hashes, strict=True):
                keys.append(
                    digest(keys[-1], step.spec.kind, step.describe(), step_hashes, _code(step))
                )
            weights = {option: sha for step_hashes in hashes for option, sha in step_hashes.items()}
            contender = Contender(
                name=" ".join((name, *swept)), config=describe(steps), weights=weights
            )
            entries.append(Entry(contender, steps, tuple(keys[1:])))
    return entries
