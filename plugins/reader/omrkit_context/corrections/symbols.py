"""Add and remove the heads and rests that corrections name, and tie the others to their symbols."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from omrkit.corrections import Correction
from omrkit.result import PageReading
from omrkit.symbols import Box, Point, Symbol
from omrkit.vocabulary import FAMILIES, FAMILY_OF
from omrkit_context.signs import Placer, Said, Sign, StaffSigns, SystemSigns, has_two_stems, located

_HEAD_WIDTH = 1.2  # staff spaces
_REST_HEIGHT = 2.0  # staff spaces
_AIM = 0.25  # staff spaces by which a point may miss the box that it means
_SAME_SPOT = 0.35  # staff spaces between two candidates for one head
_OF_STRUCTURE = (
    "clef", "key", "staff-key", "instrument", "system", "meter", "barline", "repeat", "piece",
)  # fmt: skip
_OF_NOTES = (
    "position", "accidental", "tie", "value", "dots", "tuplet", "grace", "voice", "delete", "note",
    "rest", "head", "ghost",
)  # fmt: skip
_HOLLOW = {
    "2": "noteheadHalf", "4": "noteheadWhole", "8": "noteheadDoubleWhole",
    "16": "noteheadDoubleWhole",
}  # fmt: skip


@dataclass
class Edits:
    """A page's symbols with those that were added. Those in `removed` keep their indices."""

    symbols: tuple[Symbol, ...]
    said: dict[int, list[Said]] = field(default_factory=lambda: defaultdict(list))
    removed: set[int] = field(default_factory=set)


def of_structure(corrections: Sequence[Correction]) -> tuple[Correction, ...]:
    """Those on which the draft depends."""
    return tuple(correction for correction in corrections if correction.kind in _OF_STRUCTURE)


def edited(page: PageReading, corrections: Sequence[Correction]) -> Edits:
    of_notes = [correction for correction in corrections if correction.kind in _OF_NOTES]
    if not of_notes or not page.layout.staves:
        return Edits(page.graph.symbols)
    editor = _Editor(page)
    for said in located(page, of_notes):
        editor.obey(said)
    return replace(editor.state, symbols=tuple(editor.symbols))


@contextmanager
def signs_edited(
    systems: Sequence[SystemSigns], pages: Sequence[Edits]
) -> Iterator[list[tuple[SystemSigns, float]]]:
    """For a while, give the staves their corrected signs. Yields the column of each change."""
    touched: list[tuple[SystemSigns, float]] = []
    added = {
        page: _added([system for system in systems if system.page == page], pages[page])
        for page in {system.page for system in systems}
        if pages[page].said or pages[page].removed
    }
    with ExitStack() as undo:
        for system in (system for system in systems if system.page in added):
            edits = pages[system.page]
            for staff, family in itertools.product(system.staves, ("head", "rest")):
                signs = staff.families[family]
                undo.callback(staff.families.__setitem__, family, signs)
                every = [*signs, *added[system.page][staff, family]]
                touched += [
                    (system, s.x)
                    for s in every
                    if s.index in edits.said or s.index in edits.removed
                ]
                kept = [_as_edited(s, edits) for s in every if s.index not in edits.removed]
                for sign in (sign for sign in kept if sign.index in edits.said):
                    sign.said.extend(edits.said[sign.index])
                    undo.callback(sign.said.clear)
                staff.families[family] = sorted(kept, key=lambda sign: sign.x)
        yield touched


def _as_edited(sign: Sign, edits: Edits) -> Sign:
    symbol = edits.symbols[sign.index]
    return sign if symbol is sign.symbol else replace(sign, symbol=symbol, said=[])


def _added(
    systems: Sequence[SystemSigns], edits: Edits
) -> dict[tuple[StaffSigns, str], list[Sign]]:
    added = defaultdict[tuple[StaffSigns, str], list[Sign]](list)
    placer = Placer(systems)
    for index in range(len(systems[0].reading.graph.symbols), len(edits.symbols)):
        symbol = edits.symbols[index]
        for staff, sign in placer.place(symbol, index):
            added[staff, FAMILY_OF[symbol.label]].append(sign)
    return added


class _Editor:
    def __init__(self, page: PageReading) -> None:
        self.state, self.symbols = Edits(page.graph.symbols), list(page.graph.symbols)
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
        elif (index := self._meant(said.point)) is None:
            return
        elif kind == "delete":
            self._delete(index, said)
        else:
            self.state.said[index].append(said)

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
        earlier = self.state.said[index]
        earlier[:] = [
            other
            for other in earlier
            if other.correction.at.stem != stem
            or other.correction.kind in ("position", "accidental", "head", "ghost")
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
        self.state.said[index].append(said)
