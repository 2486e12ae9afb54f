"""The values that a chord or rest may have, each with the cost of believing it."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

from omrkit.score import Stem
from omrkit.vocabulary import FAMILIES
from omrkit_context.rhythm.events import QUARTER, STEMLESS, Event, Value, stems_of
from omrkit_context.signs import Sign, cost

_RESTS = {label: 8 * QUARTER >> index for index, label in enumerate(FAMILIES["rest"])}
_SHARED_QUARTER = 0.2  # how much rarer a quarter shares a hollow head than a beamed note does
_DOT_REACH = 1.6  # staff spaces after its head
_DOT_BELOW = 1.5  # half spaces under its head
_DOT_ABOVE = 1.7  # half spaces over its head
_DOT_OF_THE_LONGER = (
    1.5  # the odds that a shared head's dot is the other voice's, if that is longer
)
_DOT_OF_THE_OTHER = 0.6  # and if it is not
_LONE_DOT = 0.15  # the weight of a dot that the detector did not see from its head
_MISCOUNTED_BEAMS = 0.004  # the chance of one beam more or fewer than was seen
_MISCOUNTED_DOTS = (0.004, 0.004, 0.0003)  # the chance of 0, 1 or 2 dots where others were seen
_WORST_VALUE = 7.5  # the cost from which a value is not tried
_MOST_VALUES = 6  # that are tried for one chord


def _plain_odds(head: Sign, way: Stem | None) -> dict[int, float]:
    flags = {n: head.symbol.chance(f"stem_{way}", str(n)) for n in range(5)}
    total = sum(flags.values())
    flags = {n: chance / total for n, chance in flags.items()} if total else {0: 1.0}
    shared, odds = len(stems_of(head)) > 1, defaultdict[int, float](float)
    for label, chance in head.labels().items():
        if label in STEMLESS:
            odds[STEMLESS[label]] += chance
        elif label == "noteheadHalf":
            # A hollow head that two voices share may be the short note of one of them.
            odds[2 * QUARTER] += chance * (flags[0] if shared else 1)
            for count, share in flags.items() if shared else ():
                odds[QUARTER >> count] += chance * share * (1 if count else _SHARED_QUARTER)
        else:
            for count, share in flags.items():
                odds[QUARTER >> count] += chance * share
    return odds


def _dot_odds(event: Event, sign: Sign) -> list[float]:
    odds = [sign.symbol.chance("dots", str(dots)) for dots in range(3)]
    printed = [
        dot.confidence
        for dot in event.staff.between("dot", sign.right, sign.right + _DOT_REACH)
        if dot.label == "augmentationDot"
        and -_DOT_BELOW < dot.height - sign.height < _DOT_ABOVE + event.rest
    ]
    dot = max(printed, default=0.0)
    if not any(odds):
        return [1 - dot, dot, 0.0]
    if not event.rest and len(stems_of(sign)) > 1:  # the dot may be the other voice's
        other = "down" if event.stem == "up" else "up"
        shorter = (sign.symbol.best(f"stem_{event.stem}") or "") > (
            sign.symbol.best(f"stem_{other}") or ""
        )
        odds[0] += (_DOT_OF_THE_LONGER if shorter else _DOT_OF_THE_OTHER) * (odds[1] + odds[2])
    return [odds[0], odds[1] + _LONE_DOT * dot * odds[0], odds[2]]


def possible_values(event: Event) -> list[Value]:
    plains: dict[int, float] = defaultdict(float)
    for sign in event.signs:
        if event.rest:
            odds = {_RESTS[label]: chance for label, chance in sign.labels().items()}
        else:
            odds = _plain_odds(sign, event.stem)
        for plain, chance in odds.items():
            plains[plain] += chance / len(event.signs)
    best = max(plains, key=plains.__getitem__)
    for neighbour in (2 * best, best // 2):
        if QUARTER // 16 <= neighbour <= 4 * QUARTER:
            plains[neighbour] += 0.0 if max(best, neighbour) > QUARTER else _MISCOUNTED_BEAMS
    dots = [fmean(odds) for odds in zip(*(_dot_odds(event, s) for s in event.signs), strict=True)]
    values = [
        (cost(chance) + cost(dotted, _MISCOUNTED_DOTS[count]), plain, count)
        for plain, chance in plains.items()
        for count, dotted in enumerate(dots)
        if plain >> count >= QUARTER // 32
    ]
    values.sort(key=lambda value: value[0])
    return [
        Value(plain, count, doubt - values[0][0])
        for doubt, plain, count in values[:_MOST_VALUES]
        if doubt - values[0][0] < _WORST_VALUE
    ]
