"""The pipelines of a benchmark: resolved, named, and fingerprinted stage by stage."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from omrkit.bench.fingerprints import code_digests, digest, file_digest
from omrkit.bench.results import Contender
from omrkit.bench.standins import Isolation, given_by
from omrkit.engine.config import Step, describe, parse_override, resolve
from omrkit.engine.registry import Registry
from omrkit.errors import ConfigError
from omrkit.runtime.extras import package_file


@dataclass(frozen=True)
class Entry:
    """A pipeline to run. Each stage's key stands for it and for all the stages before it."""

    contender: Contender
    steps: tuple[Step, ...]
    keys: tuple[str, ...]
    isolation: Isolation | None = None

    @property
    def gives(self) -> frozenset[str]:
        """The fields of a reading on which it is measured."""
        kinds = [self.isolation.stage] if self.isolation else [s.spec.kind for s in self.steps]
        return given_by(kinds)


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
    pipelines: Sequence[str],
    overrides: Sequence[str],
    sweeps: Sequence[str],
    registry: Registry,
    isolation: Isolation | None = None,
) -> list[Entry]:
    """An entry for each pipeline with each value of the sweeps."""
    stems = [Path(name).stem if name.lower().endswith(".toml") else name for name in pipelines]
    names = [n if stems.count(stem) > 1 else stem for n, stem in zip(pipelines, stems, strict=True)]
    entries = []
    for name, pipeline in dict(zip(names, pipelines, strict=True)).items():
        for swept in _swept(sweeps):
            changes = (*overrides, *swept)
            steps = resolve(pipeline, dict(map(parse_override, changes)), registry)
            config = describe(steps)
            steps = isolation.steps(name, steps) if isolation else steps
            hashes = [_weights(step) for step in steps]
            keys = [digest(version("omrkit"), isolation)]
            for step, step_hashes in zip(steps, hashes, strict=True):
                keys.append(
                    digest(
                        keys[-1],
                        step.spec.kind,
                        step.describe(),
                        step_hashes,
                        code_digests(step.spec.target),
                    )
                )
            weights = {option: sha for step_hashes in hashes for option, sha in step_hashes.items()}
            contender = Contender(name=" ".join((name, *swept)), config=config, weights=weights)
            entries.append(Entry(contender, steps, tuple(keys[1:]), isolation))
    return entries
