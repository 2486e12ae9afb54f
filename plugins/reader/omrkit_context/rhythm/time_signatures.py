"""Read the time signatures that are printed, as chances."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from omrkit.score import Meter
from omrkit.vocabulary import LIKELY, PLAUSIBLE
from omrkit_context.signs import Sign, StaffSigns
from omrkit_context.structure.bars import Span

_SIGNS = {"timeSigCommon": Meter(4, 4, "common"), "timeSigCutCommon": Meter(2, 2, "cut")}
_MOST_BEATS = 24  # as in 24/16
_LARGEST_TERM = 12  # of an additive meter
_UNITS = (1, 2, 4, 8, 16, 32)
_PLUS = 0.7  # staff spaces: the digits of one number stand closer than a + allows
_WIDEST_PLUS = 2.2  # staff spaces between two terms
_SAME_DIGIT = 1.0  # staff spaces between the middles of two readings of one
_FAINTEST_TERM = 0.15  # confidence: a detector doubts a digit that has none under it
_LEAST_SIGNATURE = 0.2  # the chance under which digits are no time signature
_UNREAD_BEATS = dict.fromkeys((2, 3, 4, 6), 0.1)  # the chances of an upper number that is not seen
_UNREAD_UNITS = {1: 0.1, 2: 0.15, 4: 0.15, 8: 0.15}  # and of a lower one, which old prints omit
Odds = dict[Meter, float]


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
    for beats, first in (upper or _UNREAD_BEATS).items():
        for unit, second in (lower or _UNREAD_UNITS).items():
            if 0 < beats <= _MOST_BEATS and unit in _UNITS:
                yield Meter(beats, unit), first * second * surest


def _opening(staff: StaffSigns, left: float, right: float) -> list[Sign]:
    """The signs of a meter between two columns, without an incipit's before another clef."""
    clefs = staff.between("clef", left, right, LIKELY)
    later = staff.between("meter", clefs[-1].x, right) if len(clefs) > 1 else []
    return later or staff.between("meter", left, right)


def printed_meters(span: Span, previous: Span | None) -> Odds:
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
    return dict(odds) if sum(odds.values()) > _LEAST_SIGNATURE else {}
