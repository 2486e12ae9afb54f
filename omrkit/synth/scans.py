"""A real page as training material: its prepared picture, with labels for what was detected."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from omrkit.files.pages import load_page
from omrkit.page import Pixels
from omrkit.result import PageReading
from omrkit.score import Chord
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.synth.pages import LabelledPage
from omrkit.vocabulary import EXTRAS, FAMILIES, GROUP_OF, SURE

_SCALE = 2  # pages are stored at twice the size that a net reads, as synthetic ones are
_SURE_VALUE = 0.85  # the chance above which a class or an attribute is taken as it was seen
_MARGIN = 2  # pixels around a symbol in doubt
_HEADS = {
    Fraction(8): "noteheadDoubleWhole",
    Fraction(4): "noteheadWhole",
    Fraction(2): "noteheadHalf",
}
_LINES = (*FAMILIES["line"], *EXTRAS["stroke"])


class Label(NamedTuple):
    """A symbol's class, and the values of those attributes that are known.

    Attributes:
        name: The class.
        values: By attribute.
    """

    name: str
    values: dict[str, str]


def sure_values(symbol: Symbol, with_class: bool = False) -> dict[str, str]:
    """The values of those attributes of which the detector was sure."""
    best = {n: symbol.best(n) or "" for n in symbol.attributes if with_class or n != "label"}
    return {name: value for name, value in best.items() if symbol.chance(name, value) > _SURE_VALUE}


def head_label(head: Symbol, uses: Sequence[tuple[str | None, Chord]]) -> Label:
    """A head as the chords that it is in have it, each given with the way of its stem."""
    chords = [chord for _, chord in uses]
    if any(chord.grace for chord in chords):  # programs write a grace note's value as they please
        return Label(head.label, sure_values(head) | {"small": "yes"})
    values = sure_values(head) | {"stem_up": "none", "stem_down": "none"}
    for way, chord in uses:
        if way:
            values[f"stem_{way}"] = str(chord.value.denominator.bit_length() - 1)
    values["dots"] = str(max(chord.dots for chord in chords))
    notes = [note for chord in chords for note in chord.notes]
    if not any(note.head or note.bracketed for note in notes):
        values |= {"shape": "normal", "bracketed": "no"}
    return Label(_HEADS.get(max(chord.value for chord in chords), "noteheadBlack"), values)


def detected_label(symbol: Symbol) -> Label | None:
    """What the detector said of a symbol, if it was sure. Nothing vouches for stems and dots."""
    if symbol.label in _LINES:
        return Label("stem", {}) if symbol.label == "stem" else None
    if symbol.confidence <= SURE or symbol.chance("label", symbol.label) <= _SURE_VALUE:
        return None
    values = sure_values(symbol).items()
    return Label(symbol.label, {k: v for k, v in values if not k.startswith(("stem", "dots"))})


def _picture(page: PageReading) -> Pixels:
    """The prepared page, drawn again from its source."""
    image = load_page(Path(page.source.path), page.source.number).image
    grid, step = np.array(page.to_source.grid, np.float32), round(page.to_source.step * _SCALE)
    shrink = min(1.0, step / float(np.linalg.norm(grid[0, 1] - grid[0, 0])))
    small = cv2.resize(image, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    where = cv2.resize(grid * shrink - 0.5, None, fx=step, fy=step)[step // 2 :, step // 2 :]
    return np.asarray(
        cv2.remap(small, where[..., 0], where[..., 1], cv2.INTER_LINEAR, borderValue=(255,))
    )


def _enlarged(box: Box, margin: float = 0) -> Box:
    sides = box.left - margin, box.top - margin, box.right + margin, box.bottom + margin
    return Box(*(side * _SCALE for side in sides))


def labelled_scan(
    page: PageReading, labels: Sequence[Label | None], unknown: Sequence[Box] = ()
) -> LabelledPage:
    """`labels` has one for each symbol. Those with None, and the `unknown` boxes, teach nothing."""
    symbols: list[Symbol] = []
    # Its beams and other strokes have no labels, which a trainer tells by there being such boxes.
    unlabelled, numbers = [_enlarged(box) for box in unknown or [Box(0, 0, 1, 1)]], {}
    for number, (symbol, label) in enumerate(zip(page.graph.symbols, labels, strict=True)):
        if label:
            numbers[number] = len(symbols)
            certain = {name: {value: 1.0} for name, value in label.values.items()}
            symbols.append(Symbol(label.name, _enlarged(symbol.box), 1.0, certain))
        elif symbol.label in GROUP_OF and symbol.label not in _LINES:
            unlabelled.append(_enlarged(symbol.box, _MARGIN))
    edges = tuple(
        (numbers[head], numbers[stem])
        for head, stem in page.graph.edges
        if head in numbers and page.graph.symbols[stem].label == "stem"
    )
    space = float(np.median([staff.space for staff in page.layout.staves])) * _SCALE
    graph = NotationGraph(tuple(symbols), edges)
    return LabelledPage(_picture(page), space, graph, worn=True, unlabelled=tuple(unlabelled))
