"""Add and remove the heads and rests that corrections name, and tie the others to their symbols."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from omrkit.corrections import KINDS, Correction
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Point, Symbol
from omrkit.vocabulary import FAMILIES, FAMILY_OF

_HEAD_WIDTH = 1.2  # staff spaces
_REST_HEIGHT = 2.0  # staff spaces
_AIM = 0.25  # staff spaces by which a point may miss the box that it means
_SAME_SPOT = 0.35  # staff spaces between two candidates for one head
_SHARED = 0.35  # the least chance of each stem on a head that two voices share
_HOLLOW = {"2": "noteheadHalf", "4": "noteheadWhole", "8": "noteheadDoubleWhole"}


class Said(NamedTuple):
    """A correction, its turn among its page's, and its point in the prepared page's pixels."""

    turn: int
    correction: Correction
    point: Point


@dataclass
class Corrected:
    """A page with the symbols that were added. Those in `removed` keep their indices."""

    page: PageReading
    of_symbols: dict[int, list[Said]] = field(default_factory=lambda: defaultdict(list))
    of_staves: list[Said] = field(default_factory=list)
    removed: set[int] = field(default_factory=set)


def has_two_stems(head: Symbol) -> bool:
    if "stem_up" not in head.attributes:
        return False
    return max(head.chance("stem_up", "none"), head.chance("stem_down", "none")) < 1 - _SHARED


def corrected(page: PageReading) -> Corrected:
    if not page.corrections or not page.layout.staves:
        return Corrected(page)
    editor = _Editor(page)
    points = page.to_source.inverse(np.array([(c.at.x, c.at.y) for c in page.corrections]))
    for turn, (correction, (x, y)) in enumerate(zip(page.corrections, points, strict=True)):
        editor.obey(Said(turn, correction, (float(x), float(y))))
    return replace(editor.state, page=replace(page, graph=NotationGraph(tuple(editor.symbols))))


class _Editor:
    def __init__(self, page: PageReading) -> None:
        self.state, self.symbols = Corrected(page), list(page.graph.symbols)
        self._space = float(np.median([staff.space for staff in page.layout.staves]))
        self._timed = [
            index
            for index, symbol in enumerate(self.symbols)
            if FAMILY_OF.get(symbol.label) in ("head", "rest")
        ]

    def obey(self, said: Said) -> None:
        kind = said.correction.kind
        if kind in ("note", "rest"):
            self._add(said)
        elif KINDS[kind].points_at in ("staff", "bar"):
            self.state.of_staves.append(said)
        elif (index := self._meant(said.point)) is None:
            return
        elif kind == "delete":
            self._delete(index, said)
        else:
            self.state.of_symbols[index].append(said)

    def _distance(self, index: int, point: Point) -> float:
        box = self.symbols[index].box
        return abs(box.x - point[0]) + abs(box.y - point[1])

    def _meant(self, point: Point) -> int | None:
        (x, y), aim = point, _AIM * self._space
        under = (
            index
            for index in self._timed
            for box in [self.symbols[index].box]
            if box.left - aim < x < box.right + aim and box.top - aim < y < box.bottom + aim
        )
        return min(under, key=lambda index: self._distance(index, point), default=None)

    def _remove(self, index: int) -> None:
        self._timed.remove(index)
        self.state.removed.add(index)

    def _clear(self, point: Point) -> None:
        """Weaker candidates on a spot would take the place of the one that was removed."""
        for index in [
            n for n in self._timed if self._distance(n, point) < _SAME_SPOT * self._space
        ]:
            self._remove(index)

    def _delete(self, index: int, said: Said) -> None:
        symbol, stem = self.symbols[index], said.correction.at.stem
        if not (stem and has_two_stems(symbol)):
            self._clear((symbol.box.x, symbol.box.y))
            return
        # The head stays for the other voice.
        stemless = {**symbol.attributes, f"stem_{stem}": {"none": 1.0}}
        self.symbols[index] = replace(symbol, attributes=stemless)
        earlier = self.state.of_symbols[index]
        earlier[:] = [
            other
            for other in earlier
            if other.correction.at.stem != stem
            or other.correction.kind in ("position", "accidental")
        ]

    def _add(self, said: Said) -> None:
        (x, y), value = said.point, str(said.correction.value)
        if said.correction.kind == "note":
            label, height = _HOLLOW.get(value, "noteheadBlack"), 1.0
        else:
            halvings = int(8 / Fraction(value)).bit_length() - 1
            label, height = FAMILIES["rest"][halvings], _REST_HEIGHT
        across, down = _HEAD_WIDTH * self._space / 2, height * self._space / 2
        self._clear(said.point)
        self._timed.append(index := len(self.symbols))
        self.symbols.append(Symbol(label, Box(x - across, y - down, x + across, y + down)))
        self.state.of_symbols[index].append(said)
