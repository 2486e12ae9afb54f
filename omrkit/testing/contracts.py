"""The rules that each kind of stage keeps. Each function yields those that an answer breaks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from omrkit.layout import Layout
from omrkit.music.class_names import our_name
from omrkit.music.outlines import outline_fault
from omrkit.page import Page
from omrkit.plugin import StageSpec
from omrkit.result import Assembly, PageReading
from omrkit.score import Bar, Score
from omrkit.symbols import Box, Symbol

Faults = Iterator[str]
_SLACK = 0.25  # of a page's size: how far a margin or a box may reach beyond it
_ROUNDING = 0.05  # by how much rounded probabilities may add up to more than one


def _within(x: float, y: float, width: int, height: int) -> bool:
    reach = _SLACK * max(width, height)
    return -reach <= x <= width + reach and -reach <= y <= height + reach


def _on_page(box: Box, page: Page) -> bool:
    return all(_within(x, y, *page.image.shape[::-1]) for x, y in box.corners)


def _preprocessed(spec: StageSpec, given: Page, page: Page) -> Faults:
    if page.source != given.source:
        yield "it must keep the page's source"
    if page.staff_space is None and "staff_space" in spec.provides:
        yield "it must say the page's staff space, which it provides"
    if page.staff_space is not None and not 0 < page.staff_space < math.inf:
        yield "a staff space must be above 0"
    (height, width), source = page.image.shape, given.source
    mapped = page.to_source.box(Box(0, 0, width, height))
    inside = all(_within(x, y, source.width, source.height) for x, y in mapped.corners)
    if not inside or (page.image.shape != given.image.shape and page.to_source == given.to_source):
        yield "its to_source must lead from its pixels to the source's"


def _laid_out(page: Page, layout: Layout) -> Faults:
    if not layout.staves or not all(system.staves for system in layout.systems):
        yield "it must find the sample's staves, and no system without one"
    for staff in layout.staves:
        xs = [x for x, _ in staff.middle]
        if len(xs) < 2 or xs != sorted(xs) or staff.space <= 0 or not _on_page(staff.box, page):
            yield "a staff must run from left to right on the page, with a space above 0"
            return
    if any(a.box.y >= b.box.y for a, b in itertools.pairwise(layout.staves)):
        yield "its staves must come from top to bottom"


def _without_staves(given: Page, page: Page) -> Faults:
    same = (page.source, page.to_source, page.staff_space, page.image.shape)
    if same != (given.source, given.to_source, given.staff_space, given.image.shape):
        yield "it must change nothing but the picture, and keep that one's size"


def _detected(spec: StageSpec, page: Page, found: Sequence[Symbol]) -> Faults:
    owned = set(map(our_name, spec.owns))
    for symbol in found:
        if not 0 <= symbol.confidence <= 1:
            yield "a confidence must lie between 0 and 1"
        if min(symbol.box.width, symbol.box.height) <= 0 or not _on_page(symbol.box, page):
            yield "a box must have an area, and lie on the page that the stage was given"
        if spec.owns and symbol.label not in owned:
            yield "it must return only the classes that it owns"
        if fault := outline_fault(symbol):
            yield fault
        for odds in symbol.attributes.values():
            if min(odds.values(), default=0) < 0 or sum(odds.values()) > 1 + _ROUNDING:
                yield "an attribute's values must be probabilities"


def _bar(bar: Bar, score: Score) -> Faults:
    part_of = {staff: part for part in score.parts for staff in part.staves}
    if len(bar.keys) != len(part_of) or any(chord.staff not in part_of for chord in bar.chords):
        yield "a bar must have a key for each staff, and chords on no other"
        return
    ends: dict[object, Fraction] = {}
    for chord in sorted(bar.chords, key=lambda chord: (chord.onset, chord.end)):
        voice = (part_of[chord.staff], chord.voice)
        if not ends.get(voice, 0) <= chord.onset <= chord.end <= bar.length:
            yield "a voice's chords must follow each other within their bar"
        ends[voice] = chord.end


def _score(score: Score) -> Faults:
    staves = [staff for part in score.parts for staff in part.staves]
    if staves != list(range(len(staves))):
        yield "its parts must number their staves from 0, in order"
    for bar in score.bars:
        yield from _bar(bar, score)


def _assembled(pages: Sequence[PageReading], assembly: Assembly) -> Faults:
    yield from _score(assembly.score)
    graphs = assembly.graphs
    if len(graphs) != len(pages):
        yield "it must give a graph for each page"
        return
    for page, graph in zip(pages, graphs, strict=True):
        if graph.symbols[: len(page.graph.symbols)] != page.graph.symbols:
            yield "a graph must begin with the symbols that were given"
        if any(not 0 <= end < len(graph.symbols) for edge in graph.edges for end in edge):
            yield "an edge must join two of its graph's symbols"
    for place in (note.place for note in assembly.score.notes()):
        if not (
            place
            and 0 <= place.page < len(graphs)
            and 0 <= place.symbol < len(graphs[place.page].symbols)
        ):
            yield "each note must point back at a symbol"


def faults(spec: StageSpec, given: tuple[Any, ...], answer: Any) -> Faults:
    """The rules that an answer to some arguments breaks."""
    match spec.kind:
        case "preprocess":
            return _preprocessed(spec, given[0], answer)
        case "layout":
            return _laid_out(given[0], answer)
        case "staff_removal":
            return _without_staves(given[0], answer)
        case "detect":
            return _detected(spec, given[0], answer)
        case "assemble":
            return _assembled(given[0], answer)
        case "transcribe":
            return _score(answer)
