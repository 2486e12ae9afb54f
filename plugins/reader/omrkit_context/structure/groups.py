"""The brackets and braces that join parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Literal

from omrkit.score import PartGroup
from omrkit_context.structure.joins import runs
from omrkit_context.structure.parts import Ensemble

_USUALLY = 0.4  # the share of the systems with both staves in which a sign must join them
_SYMBOLS: tuple[Literal["bracket", "brace", "square"], ...] = ("bracket", "brace", "square")


def _joined(ensemble: Ensemble, kind: str) -> set[int]:
    """The parts that a kind of sign usually joins to the next part."""
    owner = {staff: n for n, part in enumerate(ensemble.parts) for staff in part.staves}
    seen, joined = Counter[int](), Counter[int]()
    for system in ensemble.systems:
        parts = [owner[staff.number] for staff in system.signs.staves]
        for index in range(len(parts) - 1):
            between = range(parts[index], parts[index + 1])
            if index in getattr(system.joins, kind):
                joined.update(between)
                seen.update(between)
            elif len(between) == 1:
                seen.update(between)
    return {part for part, count in joined.items() if count > _USUALLY * seen[part]}


def read_groups(ensemble: Ensemble) -> Iterator[PartGroup]:
    """The outer ones first. Barlines that join parts without a sign make a group too."""
    owner = {staff: n for n, part in enumerate(ensemble.parts) for staff in part.staves}
    names = {
        (owner[staves[span[0]].number], owner[staves[span[-1]].number]): text
        for system in reversed(ensemble.systems)
        for staves in [system.signs.staves]
        for span, text in system.labels.groups.items()
    }
    barred, signed = _joined(ensemble, "barlines"), set[range]()
    for symbol in _SYMBOLS:
        for span in runs(_joined(ensemble, symbol)):
            name, through = names.pop((span[0], span[-1]), ""), barred.issuperset(span[:-1])
            signed.add(span)
            yield PartGroup(span[0], span[-1], symbol, name, through)
    for span in runs(barred):
        if span not in signed:
            yield PartGroup(span[0], span[-1], "none", names.get((span[0], span[-1]), ""))
