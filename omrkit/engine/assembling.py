"""From the readings of all pages to a finished score."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from omrkit.engine.joining import mark_gaps
from omrkit.engine.stage import Stage
from omrkit.errors import StageError
from omrkit.music.completing import completed
from omrkit.result import Assembly, PageReading
from omrkit.score import Score


def assemble(
    stage: Stage,
    name: str,
    readings: Sequence[PageReading],
    watched: Callable[[Callable[[], Assembly]], Assembly] = lambda call: call(),
) -> tuple[Score, list[PageReading]]:
    """The score, and the readings with their graphs. `name` is the file's, for errors."""
    assembly = watched(partial(stage.call, name, Assembly, tuple(readings)))
    if not isinstance(assembly.score, Score) or len(assembly.graphs) != len(readings):
        cause = f"the stage '{stage.spec.name}' did not return a score and each page's graph"
        raise StageError(f"{name}: {cause}", "Tell its authors.")
    return assembly.score, [
        replace(reading, graph=graph, detected=len(reading.graph.symbols))
        for reading, graph in zip(readings, assembly.graphs, strict=True)
    ]


def finished(
    score: Score,
    gaps: Collection[int],
    untitled: str,
    complete: Callable[[Score], Score] = completed,
) -> Score:
    """With its gaps marked, ids, and a title: `untitled` if the pages have none."""
    return complete(replace(mark_gaps(score, gaps), title=score.title or untitled))
