"""Hashes that tell whether files, code or truths are the same as in another run."""

from __future__ import annotations

import hashlib
from dataclasses import fields
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from omrkit.evaluation import Notation
from omrkit.files.storing import as_json


def digest(*parts: object) -> str:
    return hashlib.sha256(as_json(parts)).hexdigest()[:24]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_digests(target: str) -> list[str]:
    """Of the source of a target's package, so that a resumed run keeps nothing of older code."""
    spec = find_spec(target.partition(":")[0].partition(".")[0])
    if spec is None or not spec.origin or not spec.has_location:
        return []
    origin = Path(spec.origin)
    files = sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin]
    return [file_digest(file) for file in files if file.is_file()]


def _hashable(value: object) -> object:
    return hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else value


def truth_digest(truth: Notation) -> str:
    """Of all that it holds."""
    return digest(*(_hashable(getattr(truth, field.name)) for field in fields(truth)))


def truth_identity(truth: Notation) -> str:
    """Of what the dataset's files say, so that it stays the same in later releases."""
    if truth.score and truth.score.original:
        return digest(truth.score.original.split())
    known = (truth.tokens, _hashable(truth.ink), [s.box.sides for s in truth.symbols or ()])
    return next((digest(part) for part in known if part), "")
