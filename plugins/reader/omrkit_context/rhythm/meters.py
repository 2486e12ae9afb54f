"""The meter of each bar: what is printed, unless the bars' own lengths say otherwise."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

from omrkit.score import Meter
from omrkit.vocabulary import LIKELY, PLAUSIBLE
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.search import Rhythm
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.bars import Span

_SIGNS = {"timeSigCommon": Meter(4, 4, "common"), "timeSigCutCommon": Meter(2, 2, "cut")}
_USUAL = (
    Meter(4, 4), Meter(3, 4), Meter(2, 4), Meter(6, 8), Meter(3, 8), Meter(2, 2), Meter(9, 8),
    Meter(12, 8), Meter(3, 2), Meter(6, 4), Meter(5, 4), Meter(4, 2), Meter(4, 8), Meter(5, 8),
    Meter(7, 8), Meter(7, 4), Meter(9, 4), Meter(2, 8), Meter(9, 16), Meter(6, 16), Meter(12, 16),
)  # fmt: skip
_FREE = Meter(free=True)
_MOST_BEATS = 24  # as in 24/16
_LARGEST_TERM = 12  # of an additive meter
_UNITS = (1, 2, 4, 8, 16, 32)
_PLUS = 0.7  # staff spaces: the digits of one number stand closer than a + allows
_WIDEST_PLUS = 2.2  # staff spaces between two terms
_SAME_DIGIT = 1.0  # staff spaces between the middles of two readings of one
_FAINTEST_TERM = 0.15  # confidence: a detector doubts a digit that has none under it
_LONGEST_BAR = 6 * QUARTER  # ticks: a whole line that is longer is no single bar of a meter
_FINEST_BAR = QUARTER // 8  # ticks: a length that is no multiple of this was misread
_FORCED = 2.5  # the cost, over that of its own length, from which a bar does not fit a meter
_FREE_SHARE = 0.4  # of the bars, which must not fit the best meter for there to be none
_BARS_TRIED = 8  # of a section, since each is decoded in every meter that it might have
_WORST_BAR = 8.0  # no bar counts for more than this against a meter
Odds = dict[Meter, float]
Decode = Callable[[int, int | None], Rhythm]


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


def _numbers(digits: list[Sign]) -> list[list[Sign]]:
    """A row of digits as numbers. No detector knows the + between two, but it leaves a gap."""
    numbers: list[list[Sign]] = []
    for digit in digits:
        if not numbers or digit.left - numbers[-1][-1].right > _PLUS:
            numbers.append([])
        numbers[-1].append(digit)
    return numbers


def _without_pluses(digits: list[Sign]) -> list[Sign]:
    """A detector may take a + for a 1 or a 4, which then runs into a digit or joins two."""
    kept = []
    for before, digit, after in zip([None, *digits], digits, [*digits[1:], None], strict=False):
        between = before and after and after.left - before.right < _WIDEST_PLUS
        covered = any(
            abs(other.x - digit.x) < _SAME_DIGIT and other.confidence > digit.confidence
            for other in digits
        )
        faint = digit.confidence < _FAINTEST_TERM or (between and digit.confidence < LIKELY)
        if not (covered or faint or (between and digit.label[-1] in "14")):
            kept.append(digit)
    return kept


def _additive(upper: list[Sign], lower: list[Sign]) -> Meter | None:
    """A meter such as 2+2+3/8 or 3/8+2/4. Each term has the unit that stands nearest."""
    beats = _numbers(_without_pluses(upper))
    units = _numbers([digit for digit in lower if digit.confidence > PLAUSIBLE])
    if len(beats) < 2 or not units:
        return None

    def value(number: list[Sign]) -> int:
        return int("".join(digit.label[-1] for digit in number[:2]))

    # Where a + was taken for part of a digit, two terms have run together.
    beats = [
        reading
        for n in beats
        for reading in ([n] if value(n) <= _LARGEST_TERM else [[d] for d in n])
    ]
    terms = tuple(
        (value(group), value(min(units, key=lambda unit: abs(unit[0].x - group[0].x))))
        for group in beats
    )
    if not all(0 < count <= _MOST_BEATS and unit in _UNITS for count, unit in terms):
        return None
    shortest = max(unit for _, unit in terms)
    return Meter(sum(count * shortest // unit for count, unit in terms), shortest, terms=terms)


def _staff_odds(signs: list[Sign]) -> Iterator[tuple[Meter, float]]:
    for sign in signs:
        for label, chance in sign.labels().items():
            if label in _SIGNS:
                yield _SIGNS[label], chance * sign.confidence
    digits = [sign for sign in signs if sign.label not in _SIGNS]
    surest = max((digit.confidence for digit in digits), default=0.0)
    rows = [
        [d for d in digits if (d.height > 0) == above and d.confidence > surest / 3]
        for above in (True, False)
    ]
    if additive := _additive([digit for digit in digits if digit.height > 0], rows[1]):
        yield additive, surest
        if len(_numbers(rows[1])) > 1:  # or two meters that take turns, as in 6/8 (3/4)
            yield from ((Meter(*term), surest / 2) for term in additive.terms[:1])
        return
    upper, lower = map(_number_odds, rows)
    if not upper and not lower:
        return
    for beats, first in (upper or dict.fromkeys((2, 3, 4, 6), 0.1)).items():
        for unit, second in (lower or dict.fromkeys((2, 4, 8), 0.15)).items():
            if 0 < beats <= _MOST_BEATS and unit in _UNITS:
                yield Meter(beats, unit), first * second * surest


def _opening(staff: StaffSigns, left: float, right: float) -> list[Sign]:
    """The signs of a meter between two columns, without an incipit's before another clef."""
    clefs = staff.between("clef", left, right, LIKELY)
    later = staff.between("meter", clefs[-1].x, right) if len(clefs) > 1 else []
    return later or staff.between("meter", left, right)


def _printed(span: Span, previous: Span | None) -> Odds:
    """The chance of each time signature at a bar's start, or announced on the system before."""
    places = [
        _opening(staff, span.start, span.first_note(index))
        for index, staff in enumerate(span.system.staves)
    ]
    if previous and previous.announces and not any(places):
        ends = (previous.right, previous.announces)
        places = [staff.between("meter", *ends) for staff in previous.system.staves]
    elif previous and span.opens_repeat and not any(places):
        # It may stand before a repeat sign, with no other barline before it.
        staves = previous.system.staves
        places = [
            staff.between("meter", previous.last_note(staff), previous.right) for staff in staves
        ]
    odds: Odds = defaultdict(float)
    for signs in places:
        for meter, chance in _staff_odds(signs):
            odds[meter] += chance / len(places)
    return dict(odds) if sum(odds.values()) > 0.2 else {}


def _named(length: int) -> Meter | None:
    return next((meter for meter in _USUAL if meter.length == Fraction(length, QUARTER)), None)


def read_meters(spans: list[Span], decode: Decode) -> list[tuple[Meter, bool]]:
    """Each bar's meter, and whether it was ever printed.

    `decode` reads a bar at a length, or as long as it likes.
    """
    printed = [
        _printed(span, None if span.begins_piece else before)
        for before, span in zip([None, *spans], spans, strict=False)
    ]
    starts = [
        index
        for index, span in enumerate(spans)
        if not index
        or span.begins_piece
        or printed[index]
        or spans[index - 1].closing in ("barlineFinal", "barlineDouble")
    ]
    meters: list[tuple[Meter, bool]] = []
    for start, stop in zip(starts, [*starts[1:], len(spans)], strict=True):
        # The first and last bars of a section are often incomplete.
        bars = range(start + 1, stop - 1) if stop - start > 3 else range(start, stop)
        before, shown = meters[-1] if start and not spans[start].begins_piece else (None, False)
        if not (before or printed[start]):
            signed = (n for n in starts if n > start and (printed[n] or spans[n].begins_piece))
            if _unmetered(spans, range(start, next(signed, len(spans))), decode):
                before = _FREE
        if before == _FREE and not printed[start]:
            chosen = _FREE
        else:
            carried = None if before == _FREE else before
            chosen = _section_meter(bars, printed[start], carried, decode)
        meters += [(chosen, bool(printed[start]) or (shown and chosen == before))] * (stop - start)
    return meters


def _unmetered(spans: list[Span], bars: range, decode: Decode) -> bool:
    """Whether music without a time signature has no meter, rather than one on an earlier page.

    Either no barline cuts its lines, or its bars are plainly of many lengths.
    """
    tried = bars[:: max(1, len(bars) // (2 * _BARS_TRIED))]
    lengths = {bar: length for bar in tried if (length := decode(bar, None).length)}
    if any(length % _FINEST_BAR for length in lengths.values()):
        return False
    if all(spans[bar].first for bar in bars) and max(lengths.values(), default=0) > _LONGEST_BAR:
        return True
    best = _section_meter(bars[1:-1] if len(bars) > 3 else bars, {}, None, decode)
    # A pickup, and the bar that makes up for it, are short in any meter.
    judged = [
        bar
        for bar, length in lengths.items()
        if length >= ticks(best) or bar not in (bars[0], bars[-1])
    ]
    odd = sum(
        lengths[bar] != ticks(best)
        and decode(bar, ticks(best)).cost > decode(bar, None).cost + _FORCED
        for bar in judged
    )
    # A page out of a longer piece may be hard to read, but some of its bars are equally long.
    if 2 * max(Counter(lengths.values()).values(), default=0) > len(lengths):
        return False
    far = len(lengths) > 2 and max(lengths.values()) > (1 + _FREE_SHARE) * ticks(best)
    return odd >= max(_FREE_SHARE * len(judged), 1 if far else 2)


def _section_meter(bars: range, printed: Odds, before: Meter | None, decode: Decode) -> Meter:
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
