"""The key signature of each staff in each bar, as the cheapest story of all that was seen."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omrkit.music.spelling import key_alter, middle_step
from omrkit.score import Part
from omrkit.vocabulary import LIKELY, PLAUSIBLE
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.bars import Span, by_piece
from omrkit_context.structure.clefs import PERCUSSION, Clefs, clef_at

_KEYS = range(-7, 8)
_ALTERED = {key: {step for step in range(7) if key_alter(key, step)} for key in _KEYS}
_NATURAL = "accidentalNatural"
_OCTAVE = 7  # half spaces
_MISSING = 0.7  # the cost of an accidental that a key has and the page seems to lack
_SURPLUS = 1.3  # that of a sure one which a key lacks: print fades more often than it gains ink
_CHANGE = 1.1  # the cost of a change of key
_EXPECTED_CHANGE = 0.3  # the same after a double bar, or where one is announced or cancelled
_OTHER_PARTS = 0.3  # transposing instruments differ, so other parts only break ties
_FARTHEST_OTHER = 2.0  # the most that another part's staff counts against a key
_FAINTEST = 0.05  # chance: an accidental that is less likely in a key is its note's
_UNKNOWN = 0.7  # the chance that an accidental after a clef is in the key, if no detector says
_ITS_HEAD = 3.0  # staff spaces within which a head follows its accidental
_LEVEL = 1.5  # half spaces within which that head is at its height
_SIMPLER = 1e-3  # the cost of each sign of a key, which breaks ties
_SURE_SIGNATURE = 0.8  # chance
Costs = NDArray[np.float64]
Weighed = list[tuple[Sign, float]]


class _Seen(NamedTuple):
    """What stands at the start of one bar on one staff."""

    costs: Costs  # of each key, if its signature is printed here
    unexplained: float  # the cost of there being no signature here
    opens: bool  # whether one is due, so that a lack of signs means no sharps or flats


def _weight(sign: Sign, staff: StaffSigns, opening: bool) -> float:
    """The chance that an accidental is part of a key signature."""
    if sign.label == _NATURAL:
        # A detector seldom meets the naturals that cancel a key, but no head follows those.
        heads = staff.between("head", sign.x, sign.x + _ITS_HEAD, PLAUSIBLE)
        if all(abs(head.height - sign.height) > _LEVEL for head in heads):
            return sign.confidence
    known = "in_key" in sign.symbol.attributes
    return sign.confidence * (_in_key(sign, staff) if known else _UNKNOWN * opening)


def _in_key(sign: Sign, staff: StaffSigns) -> float:
    """The detector answers twice: at the accidental, and at a head that follows on its line."""
    chance = sign.symbol.chance("in_key", "yes")
    for head in staff.between("head", sign.x, sign.x + _ITS_HEAD, LIKELY):
        if head.position == sign.position and "accidental" in head.symbol.attributes:
            bare = min(max(head.symbol.chance("accidental", "none"), LIKELY), _SURE_SIGNATURE)
            return chance * bare / (chance * bare + (1 - chance) * (1 - bare))
    return chance


def _signature(staff: StaffSigns, left: float, right: float, opening: bool) -> Weighed:
    """The accidentals between two columns. An incipit's, before another clef, are left out."""
    found = staff.between("accidental", left, right)
    signs = [(s, weight) for s in found if (weight := _weight(s, staff, opening)) > _FAINTEST]
    if opening and (clefs := staff.between("clef", left, right, LIKELY)[1:]):
        later = [(sign, weight) for sign, weight in signs if sign.x > clefs[-1].x]
        return later if any(weight > LIKELY for _, weight in later) else signs
    return signs


def _doubles(sign: Sign, signs: Weighed) -> bool:
    """Old signatures show an accidental in each octave that the staff has room for."""
    return any(
        other.label == sign.label and abs(other.position - sign.position) == _OCTAVE
        for other, _ in signs
    )


def _costs(signs: Weighed, staff: StaffSigns, clefs: Clefs) -> Costs:
    """For each key, what it leaves unexplained and what it misses."""
    costs = []
    steps = [(middle_step(clef_at(clefs, staff, sign.x)) + sign.position) % 7 for sign, _ in signs]
    for key in _KEYS:
        wanted = set(_ALTERED[key])
        label, total = "accidentalSharp" if key > 0 else "accidentalFlat", 0.0
        misplaced = []
        for (sign, weight), step in zip(signs, steps, strict=True):
            if sign.label == label and step in wanted:
                wanted.remove(step)
                total += _MISSING * (1 - weight) ** 2
            elif sign.label == label and _doubles(sign, signs) and step in _ALTERED[key]:
                continue
            elif sign.label != _NATURAL:
                misplaced.append((sign, weight))
        for sign, weight in misplaced:
            if sign.label == label and wanted:
                wanted.pop()
                total += _MISSING
            else:
                total += max(weight, _SURPLUS * weight**2)
        costs.append(total + _MISSING * len(wanted))
    return np.array(costs)


def _announced(span: Span, staff: StaffSigns) -> Weighed:
    """The signature after a system's last barline, or before a repeat sign or a double bar."""
    signs = _signature(staff, span.right, span.announces or span.right, opening=False)
    if signs or not span.ends_section:
        return signs
    return _signature(staff, span.last_note(staff), span.right, opening=False)


def _observed(span: Span, before: Span | None, clefs: Clefs) -> dict[int, _Seen]:
    """What each staff shows at the start of a bar, and at the end of the system before."""
    seen = {}
    earlier = {staff.number: staff for staff in before.system.staves} if before else {}
    for index, staff in enumerate(span.system.staves):
        end = span.first_note(index)
        if clef_at(clefs, staff, end) == PERCUSSION:
            continue
        signs = _signature(staff, span.start, end, span.first)
        weight = sum(weight_of for _, weight_of in signs)
        # A fake book prints clef and key on its first line only.
        opens = span.first and (
            not before or weight > LIKELY or bool(staff.between("clef", span.start, end, PLAUSIBLE))
        )
        costs = _costs(signs, staff, clefs) if signs or opens else _MISSING * np.abs(_KEYS) + 1
        last = earlier.get(staff.number)
        if before and last and _sure(warning := _announced(before, last)):
            warned = _costs(warning, last, clefs)
            costs, opens = (costs + warned) / 2 if opens or _sure(signs) else warned, True
        seen[staff.number] = _Seen(costs, weight, opens)
    return seen


def _sure(signs: Weighed) -> bool:
    return any(weight > LIKELY for _, weight in signs)


def _expected(before: Span, span: Span, seen: dict[int, _Seen]) -> bool:
    """Whether a bar may well have another key than the one before it."""
    if before.ends_section or any(
        _sure(_announced(before, staff)) for staff in before.system.staves
    ):
        return True
    if span.first:  # a signature stands here anyway, but naturals do not
        return any(
            sign.label == _NATURAL and weight > _SURE_SIGNATURE
            for index, staff in enumerate(span.system.staves)
            for sign, weight in _signature(staff, span.start, span.first_note(index), True)
        )
    return (
        sum(observation.unexplained > _SURE_SIGNATURE for observation in seen.values())
        > len(seen) / 2
    )


def _printed_once(
    spans: Sequence[Span], seen: list[dict[int, _Seen]], expected: Sequence[bool]
) -> list[dict[int, _Seen]]:
    """Some lead sheets repeat the clef but not the key: no sign, and nothing cancels the first."""
    later = [n for n, span in enumerate(spans) if n and span.first]
    bare = all(observation.unexplained < LIKELY for n in later for observation in seen[n].values())
    if not later or not bare or expected[later[0]]:
        return seen
    return [
        {
            staff: observation._replace(opens=observation.opens and (not n or expected[n]))
            for staff, observation in bar.items()
        }
        for n, bar in enumerate(seen)
    ]


def read_keys(spans: list[Span], parts: tuple[Part, ...], clefs: Clefs) -> list[tuple[int, ...]]:
    """For each bar, the key of each staff."""
    return [keys for piece in by_piece(spans) for keys in _of_piece(piece, parts, clefs)]


def _of_piece(spans: list[Span], parts: tuple[Part, ...], clefs: Clefs) -> list[tuple[int, ...]]:
    seen = [_observed(span, last, clefs) for last, span in zip([None, *spans], spans, strict=False)]
    expected = [False, *map(_expected, spans, spans[1:], seen[1:])]
    seen = _printed_once(spans, seen, expected)
    changes = [_EXPECTED_CHANGE if announced else _CHANGE for announced in expected]
    paths = [_cheapest(part, seen, changes) for part in parts]
    shown = [[not bar.keys().isdisjoint(part.staves) for bar in seen] for part in parts]
    _follow_when_hidden(paths, shown)
    columns = [path for part, path in zip(parts, paths, strict=True) for _ in part.staves]
    return list(zip(*columns, strict=True))


def _cheapest(part: Part, seen: list[dict[int, _Seen]], changes: list[float]) -> list[int]:
    totals = _SIMPLER * np.abs(_KEYS)
    origins = []
    for staves, change in zip(seen, changes, strict=True):
        costs, unexplained, opens = np.zeros(len(_KEYS)), 0.0, False
        for number, observation in (
            staves.items() if not staves.keys().isdisjoint(part.staves) else ()
        ):
            if number in part.staves:
                costs, unexplained = (
                    costs + observation.costs,
                    unexplained + observation.unexplained,
                )
                opens |= observation.opens
            else:
                costs += _OTHER_PARTS / len(staves) * np.minimum(observation.costs, _FARTHEST_OTHER)
                unexplained += _OTHER_PARTS / len(staves) * observation.unexplained
        stay = totals + (costs if opens else np.minimum(costs, unexplained))
        switch = totals.min() + change * (1 + len(part.staves)) / 2 + costs
        origins.append(np.where(stay <= switch, np.arange(len(_KEYS)), totals.argmin()))
        totals = np.minimum(stay, switch)
    backwards = itertools.accumulate(
        origins[:0:-1], lambda index, origin: int(origin[index]), initial=int(totals.argmin())
    )
    return [_KEYS[index] for index in backwards][::-1]


def _follow_when_hidden(paths: list[list[int]], shown: list[list[bool]]) -> None:
    """A hidden part changes key with those that are shown, unless it never has one, as horns."""
    steps = [0]
    for bar in range(1, len(paths[0])):
        both = (
            path
            for path, visible in zip(paths, shown, strict=True)
            if visible[bar - 1] and visible[bar]
        )
        moves = Counter(path[bar] - path[bar - 1] for path in both)
        steps.append(max(moves, key=lambda step: (moves[step], bool(step)), default=0))
    for path, own in zip(paths, shown, strict=True):
        if not any(itertools.compress(path, own)):
            continue
        first = own.index(True)
        for bar in range(first + 1, len(path)):
            if not own[bar]:
                path[bar] = _playable(path[bar - 1] + steps[bar])
        for bar in reversed(range(first)):
            path[bar] = _playable(path[bar + 1] - steps[bar + 1])


def _playable(key: int) -> int:
    """A key, or where it would take more than seven signs the one that sounds the same."""
    return key if key in _KEYS else (key + 6) % 12 - 6
