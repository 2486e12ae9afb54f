"""The key signature of each staff in each bar, as the cheapest story of all that was seen."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from omrkit.music.spelling import key_alter, middle_step
from omrkit.score import Part
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.clefs import Clefs, clef_at

_KEYS = range(-7, 8)
_MISSING = 0.7  # the cost of an accidental that a key has and the page seems to lack
_CHANGE, _EXPECTED_CHANGE = 1.1, 0.3
_OTHER_PARTS = 0.3  # transposing instruments differ, so other parts only break ties
Costs = NDArray[np.float64]


def _weight(sign: Sign, opening: bool) -> float:
    known = "in_key" in sign.symbol.attributes
    return sign.confidence * (sign.symbol.chance("in_key", "yes") if known else 0.7 * opening)


def _costs(signs: list[Sign], staff: StaffSigns, clefs: Clefs, opening: bool) -> Costs:
    """For each key, what it leaves unexplained and what it misses."""
    costs = []
    steps = [middle_step(clef_at(clefs, staff, sign.x)) + sign.position for sign in signs]
    for key in _KEYS:
        wanted = {step for step in range(7) if key_alter(key, step)}
        label, total = "accidentalSharp" if key > 0 else "accidentalFlat", 0.0
        misplaced = []
        for sign, step in zip(signs, steps, strict=True):
            if sign.label == label and step % 7 in wanted:
                wanted.remove(step % 7)
                total += _MISSING * (1 - _weight(sign, opening)) ** 2
            elif sign.label != "accidentalNatural":
                misplaced.append(sign)
        for sign in misplaced:
            if sign.label == label and wanted:
                wanted.pop()
                total += _MISSING
            else:
                total += _weight(sign, opening)
        costs.append(total + _MISSING * len(wanted))
    return np.array(costs)


def _observed(span: Span, clefs: Clefs) -> dict[int, tuple[Costs, float]]:
    """For each staff, the cost of each key, and the cost of there being no signature here."""
    seen = {}
    for index, staff in enumerate(span.system.staves):
        signs = staff.between("accidental", span.start, span.first_note(index))
        signs = [sign for sign in signs if _weight(sign, span.first) > 0.05]
        weight = sum(_weight(sign, span.first) for sign in signs)
        costs = _costs(signs, staff, clefs, span.first)
        seen[staff.number] = (costs if weight or span.first else costs + 1, weight)
    return seen


def _announced(span: Span) -> bool:
    """Whether the next bar may well have another key."""
    return span.ends_section or any(
        _weight(sign, False) > 0.5
        for staff in span.system.staves
        for sign in staff.between("accidental", span.right, span.announces or span.right)
    )


def read_keys(spans: list[Span], parts: tuple[Part, ...], clefs: Clefs) -> list[tuple[int, ...]]:
    """For each bar, the key of each staff."""
    seen = [_observed(span, clefs) for span in spans]
    changes = [0.0] + [_EXPECTED_CHANGE if _announced(span) else _CHANGE for span in spans[:-1]]
    columns = [
        path
        for part in parts
        for path in [_cheapest(part, spans, seen, changes)] * len(part.staves)
    ]
    return list(zip(*columns, strict=True))


def _cheapest(
    part: Part, spans: list[Span], seen: list[dict[int, tuple[Costs, float]]], changes: list[float]
) -> list[int]:
    totals = 1e-3 * np.abs(_KEYS)
    origins = []
    for span, staves, change in zip(spans, seen, changes, strict=True):
        costs, unexplained = np.zeros(len(_KEYS)), 0.0
        for number, (own, weight) in staves.items():
            share = 1.0 if number in part.staves else _OTHER_PARTS / len(staves)
            costs += share * (own if number in part.staves else np.minimum(own, 2))
            unexplained += share * weight
        stay = totals + (costs if span.first else np.minimum(costs, unexplained))
        switch = totals.min() + change * (1 + len(part.staves)) / 2 + costs
        origins.append(np.where(stay <= switch, np.arange(len(_KEYS)), totals.argmin()))
        totals = np.minimum(stay, switch)
    backwards = itertools.accumulate(
        origins[:0:-1], lambda index, origin: int(origin[index]), initial=int(totals.argmin())
    )
    return [_KEYS[index] for index in backwards][::-1]
