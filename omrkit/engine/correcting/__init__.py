"""Assemble a result's pages again, under its corrections.

The assembler obeys what bears on pitch, rhythm and structure. Markings and headings follow from
nothing, so they are set here afterwards. Then every correction is checked against the score.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from omrkit.corrections import Correction, CorrectionError
from omrkit.engine.assembling import assemble, finished
from omrkit.engine.config import make_step
from omrkit.engine.correcting.amending import amended
from omrkit.engine.correcting.checking import checked
from omrkit.engine.correcting.completing import Completer
from omrkit.engine.correcting.pages import corrected_page
from omrkit.engine.correcting.superseding import in_force
from omrkit.engine.registry import installed
from omrkit.engine.stage import Stage
from omrkit.errors import NoMusicError
from omrkit.result import Result
from omrkit.score import Score

_COMPLETER = Completer()
_NAMES_A_CLASS = re.compile(r'"[\w.]+:[\w.]+"')


def correct(result: Result, corrections: Sequence[Correction], assembler: object) -> Result:
    name = result.pages[0].source.path if result.pages else result.score.title
    if not any(page.graph.symbols for page in result.pages):
        cause = f"{name}: was not assembled from symbols, so it cannot be corrected"
        raise CorrectionError(cause, "Read its pages with the default pipeline.")
    for correction in corrections:
        for anchor in filter(None, (correction.at, correction.to)):
            if anchor.page >= len(result.pages):
                cause = f"{name}: has no page of the index {anchor.page}"
                raise CorrectionError(cause, f"Give an index from 0 to {len(result.pages) - 1}.")
    stage = _stage(result, assembler, name)

    def page_alone(index: int, earlier: Sequence[Correction]) -> Score:
        return assemble(stage, name, [corrected_page(result.pages[index], index, earlier)])[0]

    live = in_force(corrections, result.pages, page_alone)
    facts = [correction for _, correction in live]
    given = [corrected_page(page, index, facts) for index, page in enumerate(result.pages)]
    try:
        score, readings = assemble(stage, name, given)
    except NoMusicError as error:
        raise CorrectionError(
            f"{name}: no music would be left", "Keep at least one bar."
        ) from error
    score = checked(amended(score, facts), live, result, name)
    pages = (
        replace(reading, layout=page.layout, corrections=())
        for reading, page in zip(readings, result.pages, strict=True)
    )
    return replace(
        result,
        score=finished(score, result.gaps, Path(name).stem, _COMPLETER),
        pages=tuple(pages),
        corrections=tuple(corrections),
    )


def _stage(result: Result, assembler: object, name: str) -> Stage:
    if assembler is not None:
        return Stage.load(0, make_step("assemble", {"use": assembler}, installed()))
    table = json.dumps(result.config.get("assemble", {"use": "context"}))
    # A result may be a stranger's file, and must not choose which code is imported.
    if _NAMES_A_CLASS.search(table) or not table.startswith("{"):
        cause = f"{name}: was assembled by a stage that no plugin registers"
        raise CorrectionError(cause, "Pass that stage as 'assembler'.")
    return _installed_stage(table)


@lru_cache(maxsize=4)
def _installed_stage(table: str) -> Stage:
    """Kept, so that an assembler can remember the bars that a correction leaves alone."""
    return Stage.load(0, make_step("assemble", json.loads(table), installed()))
