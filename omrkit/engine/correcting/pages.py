"""A page as its assembler is to see it: as it was detected, in the corrected systems."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from omrkit.corrections import Correction, CorrectionError
from omrkit.layout import Layout, System
from omrkit.result import PageReading
from omrkit.symbols import NotationGraph, Point

_SAME_BARLINE = 1.5  # staff spaces between the barlines of two staves that are joined


def corrected_page(page: PageReading, index: int, corrections: Sequence[Correction]) -> PageReading:
    here = tuple(correction for correction in corrections if correction.at.page == index)
    layout = page.layout
    for correction in (c for c in here if c.kind == "system" and layout.staves):
        ((x, y),) = page.to_source.inverse(np.array([(correction.at.x, correction.at.y)]))
        layout = _regrouped(layout, (x, y), bool(correction.value))
    graph = NotationGraph(page.graph.symbols[: page.detected])
    return replace(page, layout=layout, graph=graph, detected=len(graph.symbols), corrections=here)


def _regrouped(layout: Layout, point: Point, begins: bool) -> Layout:
    staves = layout.staves
    gaps = [staff.distance(*point) for staff in staves]
    meant = gaps.index(min(gaps))
    if not meant and not begins:
        raise CorrectionError("a page's first staff has none above it", "Point at the lower staff.")
    former = [system for system in layout.systems for _ in system.staves]
    starts = {n for n, system in enumerate(former) if not n or system is not former[n - 1]}
    starts = starts | {meant} if begins else starts - {meant}
    systems = (
        replace(former[a], staves=staves[a:b], barlines=_shared(former[a], former[b - 1]))
        for a, b in itertools.pairwise([*sorted(starts), len(staves)])
    )
    return replace(layout, systems=tuple(systems))


def _shared(upper: System, lower: System) -> tuple[float, ...]:
    """A line that only one of two joined systems has is likely a stem."""
    reach = _SAME_BARLINE * upper.staves[0].space
    return tuple(x for x in upper.barlines if any(abs(x - y) < reach for y in lower.barlines))
