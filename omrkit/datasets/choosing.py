"""Find out which format a dataset has, and which of its splits is meant."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from omrkit.engine.registry import Registry
from omrkit.errors import ConfigError, InputError, OmrkitError, nearest
from omrkit.evaluation import Dataset
from omrkit.plugin import DatasetSpec
from omrkit.runtime.extras import import_target
from omrkit.scoring.panel import blamed


def choose_split(path: Path, split: str | None, splits: Sequence[str] = ()) -> str:
    """The split asked for, or else the first."""
    if split is not None and split not in splits:
        raise ConfigError(f"{path}: has no split '{split}'", nearest(split, splits))
    return split or next(iter(splits), "")


def _reader(spec: DatasetSpec) -> type[Dataset]:
    reader: type[Dataset] = import_target(f"the dataset '{spec.name}'", spec.target, spec.extra)
    return reader


def _recognised(path: Path, registry: Registry) -> DatasetSpec:
    for spec in registry.datasets.values():
        # A plugin that cannot even tell must not keep the others from it.
        with suppress(OmrkitError), blamed(spec.name):
            if _reader(spec).recognises(path):
                return spec
    remedy = "Put NAME.truth.mxl beside each NAME.pdf; 'omrkit plugins' lists the other formats."
    raise InputError(f"{path}: is no dataset in a format that omrkit knows", remedy)


def open_dataset(
    path: Path, form: str | None, split: str | None, registry: Registry
) -> tuple[str, Dataset, list[str]]:
    """The format's name, the dataset, and the names of its pieces."""
    if not path.exists():
        raise InputError(f"{path}: there is no such dataset", "Check the path.")
    spec = registry.dataset(form) if form else _recognised(path, registry)
    with blamed(f"{path}: the dataset '{spec.name}'"):
        dataset = _reader(spec)(path, split)
        names = list(dataset.names())
    if not names:
        raise InputError(f"{path}: holds no pieces", f"The format '{spec.name}' is: {spec.summary}")
    return spec.name, dataset, names
