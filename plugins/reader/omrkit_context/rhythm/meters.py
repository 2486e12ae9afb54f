"""The meter of each bar: what is printed, unless the bars' own lengths say otherwise."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

from omrkit.score import Meter
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.search import Rhythm
from omrkit_context.signs import Sign
from omrkit_context.structure.bars import Span

_SIGNS = {"timeSigCommon": Meter(4, 4, "common"), "timeSigCutCommon": Meter(2, 2, "cut")}
_USUAL = (
    Meter(4, 4), Meter(3, 4), Meter(2, 4), Meter(6, 8), Meter(3, 8), Meter(2, 2), Meter(9, 8),
    Meter(12, 8), Meter(3, 2), Meter(6, 4), Meter(5, 4), Meter(4, 2), Meter(4, 8), Meter(5, 8),
    Meter(7, 8), Meter(7, 4), Meter(9, 4), Meter(2, 8), Meter(9, 16), Meter(6, 16), Meter(12, 16),
)  # fmt: skip
_MOST_BEATS, _UNITS = 24, (1, 2, 4, 8, 16, 32)
_BARS_TRIED = 8
_WORST_BAR = 8.0  # no bar counts for more than this against a meter
Odds = dict[Meter, float]


def ticks(meter: Meter) -> int:
    return int(meter.length * QUARTER)


def _number_odds(digits: list[Sign]) -> dict[int, float]:
    odds = {0: 1.0} if digits else {}
    for digit in digits[:2]:
        odds = {
            10 * number + int(label[-1]): so_far * chance
            for number, so_far in odds.items()
            for label, chance in digit.labels().items()
            if label[-1].isdigit()
        }
    return odds


def _staff_odds(signs: list[Sign]) -> Iterator[tuple[Meter, float]]:
    for sign in signs:
        for label, chance in sign.labels().items():
            if label in _SIGNS:
                yield _SIGNS[label], chance * sign.confidence
    digits = [sign for sign in signs if sign.label not in _SIGNS]
    surest = max((digit.confidence for digit in digits), default=0.0)
    upper, lower = (
        _number_odds([d for d in digits if (d.height > 0) == above and d.confidence > surest / 3])
        for above in (True, False)
    )
    if not upper and not lower:
        return
    for beats, first in (upper or dict.fromkeys((2, 3, 4, 6), 0.1)).items():
        for unit, second in (lower or dict.fromkeys((2, 4, 8), 0.15)).items():
            if 0 < beats <= _MOST_BEATS and unit in _UNITS:
                yield Meter(beats, unit), first * second * surest


def _printed(span: Span, previous: Span | None) -> Odds:
    """The chance of each time signature at a bar's start, or announced on the system before."""
    places = [
        staff.between("meter", span.start, span.first_note(index))
        for index, staff in enumerate(span.system.staves)
    ]
    if previous and previous.announces and not any(places):
        ends = (previous.right, previous.announces)
        places = [staff.between("meter", *ends) for staff in previous.system.staves]
    odds: Odds = defaultdict(float)
    for signs in places:
        for meter, chance in _staff_odds(signs):
            odds[meter] += chance / len(places)
    return dict(odds) if sum(odds.values()) > 0.2 else {}


def _named(length: int) -> Meter | None:
    return next((meter for meter in _USUAL if meter.length == Fraction(length, QUARTER)), None)


def read_meters(
    spans: list[Span], decode: Callable[[int, int | None], Rhythm]
) -> list[tuple[Meter, bool]]:
    """Each bar's meter, and whether it was ever printed.

    `decode` reads a bar at a length, or as long as it likes.
    """
    printed = [_printed(span, before) for before, span in zip([None, *spans], spans, strict=False)]
    starts = [
        index
        for index in range(len(spans))
        if not index
        or printed[index]
        or spans[index - 1].closing in ("barlineFinal", "barlineDouble")
    ]
    meters: list[tuple[Meter, bool]] = []
    for start, stop in zip(starts, [*starts[1:], len(spans)], strict=True):
        # The first and last bars of a section are often incomplete.
        bars = range(start + 1, stop - 1) if stop - start > 3 else range(start, stop)
        before, shown = meters[-1] if meters else (None, False)
        chosen = _section_meter(bars, printed[start], before, decode)
        meters += [(chosen, bool(printed[start]) or (shown and chosen == before))] * (stop - start)
    return meters


def _section_meter(
    bars: range, printed: Odds, before: Meter | None, decode: Callable[[int, int | None], Rhythm]
) -> Meter:
    odds = dict(printed)
    if before:
        odds[before] = odds.get(before, 0.0) + max(0.02, 1 - 1.5 * sum(printed.values()))
    tried = bars[:: max(1, len(bars) // (2 * _BARS_TRIED))]
    lengths = Counter(length for bar in tried if (length := decode(bar, None).length))
    expected = max(odds, key=odds.__getitem__, default=None)
    if expected and lengths[ticks(expected)] >= 0.6 * lengths.total():
        return expected
    for length, _ in lengths.most_common(3):
        for guess in (_named(length), _named(2 * length // 3)):
            if guess and all(known.length != guess.length for known in odds):
                odds[guess] = 0.0
    tried = tried[:: max(1, len(tried) // _BARS_TRIED)]

    def misfit(meter: Meter) -> float:
        fit = sum(min(decode(bar, ticks(meter)).cost, _WORST_BAR) for bar in tried)
        return fit + (1 - min(odds[meter], 1.0)) * (7 + len(tried))

    likeliest = sorted(odds, key=lambda meter: (ticks(meter) not in lengths) - 2 * odds[meter])
    return min(likeliest[:5], key=misfit, default=Meter())
