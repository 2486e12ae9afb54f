"""Decide which files `read` writes for each score."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from omrkit.errors import ConfigError, nearest
from omrkit.files import distinct_stems

if TYPE_CHECKING:
    from omrkit.registry import Registry

Targets = list[tuple[Path, str]]


def plan_outputs(
    names: Sequence[Path], output: str | None, formats: Sequence[str], registry: Registry
) -> list[Targets]:
    """For each score, named after a file, the paths to write and their formats."""
    specs = [registry.exporter(name) for name in dict.fromkeys(formats)]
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
    return [
        [(path / (stem + spec.suffixes[0]), spec.name) for spec in specs]
        for stem in distinct_stems(names)
    ]


def _looks_like_a_file(path: Path, scores: int) -> bool:
    """`-o score.mscz` is a mistake to report, and `-o run.2` a folder to make."""
    return scores == 1 and path.suffix[1:2].isalpha()
