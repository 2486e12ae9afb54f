"""Decide which scores `read` reads, and which files it writes for each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omrkit.errors import ConfigError, InputError, nearest
from omrkit.files.folders import input_files
from omrkit.files.writing import distinct_stems
from omrkit.runtime.extras import require

if TYPE_CHECKING:
    from omrkit.engine.registry import Registry

Targets = list[tuple[Path, str]]


@dataclass(frozen=True)
class Task:
    """A score: what the user calls it, its files, its place among the outputs, and those."""

    name: Path
    paths: list[Path]
    stem: Path
    targets: Targets

    @property
    def done(self) -> bool:
        return all(os.path.isfile(path) for path, _ in self.targets)


def plan(
    inputs: Sequence[Path],
    join: bool,
    output: str | None,
    formats: Sequence[str],
    registry: Registry,
) -> tuple[list[Task], bool]:
    """The tasks, and whether a folder had nothing to read."""
    files, failed = list[tuple[Path, Path]](), False
    for given in inputs:
        try:
            found = input_files(given, recursive=not join)
            files += [(f, f.relative_to(given) if f != given else Path(f.name)) for f in found]
        except InputError as error:
            click.echo(error, err=True)
            failed = True
    scores = [(file, [file], place) for file, place in files]
    if join:  # half a joined score would pass for the whole
        whole = (inputs[0], [file for file, _ in files], Path(inputs[0].resolve().name))
        scores = [] if failed else [whole]
    stems = distinct_stems([place for _, _, place in scores])
    targets = _targets(stems, output, formats, registry)
    own = zip(scores, stems, targets, strict=True)
    return [Task(name, paths, stem, written) for (name, paths, _), stem, written in own], failed


def _targets(
    names: Sequence[Path], output: str | None, formats: Sequence[str], registry: Registry
) -> list[Targets]:
    specs = [registry.exporter(name) for name in dict.fromkeys(formats)]
    for spec in specs:
        require(f"the format '{spec.name}'", spec.extra or "", *spec.needs)
    path, suffixes = Path(output or "."), registry.suffixes()
    suffix = next((s for s in suffixes if path.name.lower().endswith(s)), None)
    folder = output is None or os.path.isdir(path) or output.endswith(("/", os.sep))
    if not folder and suffix:
        if len(names) > 1:
            cause = f"{path}: is one file, but there are {len(names)} scores"
            raise ConfigError(cause, "Give -o a folder, or --join the inputs into one score.")
        own, stem = suffixes[suffix], path.name[: -len(suffix)]
        further = [(path.with_name(stem + s.suffixes[0]), s.name) for s in specs if s != own]
        return [[(path, own.name), *further]]
    if not folder and (os.path.exists(path) or _looks_like_a_file(path, len(names))):
        remedy = f"{nearest(path.suffix, suffixes)} A folder's name may end in '/'."
        raise ConfigError(f"{path}: no format has the suffix '{path.suffix}'", remedy)
    specs = specs or [registry.exporter("musicxml")]
    return [[(path / f"{name}{spec.suffixes[0]}", spec.name) for spec in specs] for name in names]


def _looks_like_a_file(path: Path, scores: int) -> bool:
    """`-o score.mscz` is a mistake to report, and `-o run.2` a folder to make."""
    return scores == 1 and path.suffix[1:2].isalpha()
