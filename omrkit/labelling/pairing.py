"""Find each scan's encodings beside it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from omrkit.files.folders import files_in
from omrkit.importing import load
from omrkit.importing.opening import importer_by_suffix
from omrkit.score import Score


def encodings_of(scan: Path) -> list[Path]:
    """NAME.mxl for NAME.pdf; or else NAME-01.mxl and so on; or A.mxl and B.mxl for A+B.pdf.

    Any format that `convert` reads will do, and `.truth` may stand before the suffix.
    """
    named: dict[str, Path] = {}
    for path in files_in(scan.parent) if scan.parent.is_dir() else ():
        if importer_by_suffix(path):
            named.setdefault(path.stem.removesuffix(".truth"), path)
    if scan.stem in named:
        return [named[scan.stem]]
    numbered = [
        p for name, p in named.items() if re.fullmatch(rf"{re.escape(scan.stem)}-\d\d", name)
    ]
    return numbered or [named[name] for name in scan.stem.split("+") if name in named]


def encoded(paths: Sequence[Path]) -> Score:
    """The files' bars one after another, in the parts of the one with the most staves."""
    scores = [load(path).score for path in paths]
    widest = max(scores, key=lambda score: sum(len(part.staves) for part in score.parts))
    return replace(widest, bars=tuple(bar for score in scores for bar in score.bars))
