"""Check our count of the bars against the numbers that are printed at the start of systems."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from omrkit.score import Bar, Doubt, Place
from omrkit_context.structure.abbreviations import Shortened
from omrkit_context.structure.bars import Span
from omrkit_context.structure.overhead import doubted, overhead

_REACH = 6.0  # staff spaces from a system's top left corner, within which its number stands
_MOST_DIGITS = 4
_SURE_READING = 0.95  # confidence, for a last number that no other bears out
_NEAR_MISS = 3  # bars: a lone number that is further off is rather a page's or a hymn's
_LONGEST_REST = 200  # bars


class _Number(NamedTuple):
    """`bar` is the index of a printed bar. The piece's own start has no place."""

    bar: int
    value: int
    confidence: float = 0.0
    place: Place | None = None


def _printed(bars: Sequence[Bar], spans: Sequence[Span]) -> Iterator[_Number]:
    words, framed = overhead(spans, "text"), overhead(spans, "rehearsalMark")
    for index, span in enumerate(spans):
        if not span.first:
            continue
        system, found = span.system, []
        staff = system.staves[0].staff.box
        for word in (*words[system], *(() if bars[index].rehearsal else framed[system])):
            text, box = (word.best("text") or "").strip("()[]"), word.box
            off = max(abs(box.x - staff.left), staff.top - box.bottom) / system.space
            near = off < _REACH and box.x / system.space < span.music
            if near and text.isdecimal() and len(text) <= _MOST_DIGITS:
                found.append((off, _Number(index, int(text), word.confidence, system.place(box))))
        if found:
            yield min(found, key=lambda pair: pair[0])[1]


class _Count:
    """Our count, with the bars that editions count differently."""

    def __init__(self, bars: Sequence[Bar], plan: Sequence[Shortened]) -> None:
        self._before = [0, *accumulate(short.bars for short in plan)]
        self._short = [
            bar.meter.free or (bar.length < bar.meter.length and short.bars == 1)
            for bar, short in zip(bars, plan, strict=True)
        ]
        optional = (
            max(short, one.bars * bool(bar.volta))
            for bar, one, short in zip(bars, plan, self._short, strict=True)
        )
        self._optional = [0, *accumulate(optional)]

    def expected(self, known: _Number, bar: int) -> int:
        pickup = self._short[0] and not known.place
        return known.value + self._before[bar] - self._before[known.bar] - pickup

    def missing(self, known: _Number, later: _Number) -> int:
        """The bars that we lack between two numbers, or minus those that we have too many."""
        gap = later.value - self.expected(known, later.bar)
        fewer = self._optional[later.bar] - self._optional[known.bar] + self._short[later.bar]
        return 0 if -fewer <= gap <= self._short[known.bar] else gap


def _trusted(numbers: Sequence[_Number], count: _Count, plan: Sequence[Shortened]) -> list[_Number]:
    """Without those that were misread, or that count something else."""
    agreeing = any(not count.missing(a, b) and b.bar > a.bar + 1 for a, b in pairwise(numbers))
    kept = [numbers[0]]
    for number, following in zip(numbers[1:], [*numbers[2:], None], strict=False):
        last = kept[-1]
        gap = count.missing(last, number)
        uncounted = gap > 0 and any(not short.counted for short in plan[last.bar : number.bar])
        if not gap:
            kept += [number] * (agreeing or len(numbers) == 2)
        elif following and not count.missing(last, following):
            continue
        elif following and agreeing and not count.missing(number, following):
            kept.append(number)
        elif number.confidence >= (1 if following else _SURE_READING) or uncounted:
            rests = any(short.rest for short in plan[last.bar : number.bar])
            credible = agreeing or rests or number.confidence == 1
            near = abs(gap) <= _NEAR_MISS and number.value > len(kept) + 1
            kept += [number] * (uncounted or (credible and near))
    return kept


def _cause(bars: Sequence[Bar], plan: Sequence[Shortened], among: range, gap: int) -> int:
    """The bar that most likely puts the count out; failing any, the last."""

    def suspicion(index: int) -> tuple[bool, bool, bool, int]:
        bar = bars[index]
        over = bar.length - bar.meter.length
        return over * gap > 0 and bool(bar.doubts), plan[index].rest, bool(bar.doubts), index

    return max(among, key=suspicion)


def _renumbered(bars: list[Bar], plan: Sequence[Shortened], numbers: Sequence[_Number]) -> None:
    """Give the bars the page's numbers, where counting would give others."""
    pickup = bars[0].length < bars[0].meter.length and not bars[0].meter.free and plan[0].bars == 1
    count, start, labels = int(not pickup), 0, (f"X{n + 1}" for n in range(len(bars)))
    for number in numbers:
        count += sum(short.bars for short in plan[start : number.bar])
        # The second half of a bar that a repeat sign or a line break cuts has no number.
        halves = [
            n
            for n in range(start + 1, number.bar)
            if bars[n - 1].length + bars[n].length == bars[n].meter.length
        ]
        if pickup and not start and number.bar and number.value == count + 1:
            bars[0] = replace(bars[0], number="1")  # this edition counts its first, short bar
        elif 0 < count - number.value == len(halves):
            for index in halves:
                bars[index] = replace(bars[index], number=next(labels))
        elif count != number.value and number.place:
            incomplete = bars[number.bar].length < bars[number.bar].meter.length
            if incomplete and abs(count - number.value) == 1:
                start = number.bar
                continue
            bars[number.bar] = replace(bars[number.bar], number=str(number.value))
        elif not number.place:
            continue
        count, start = number.value, number.bar
    # Where no later number says otherwise, a bar that a line break cuts counts once.
    for index in range(start + 1, len(bars)):
        before, bar = bars[index - 1 : index + 1]
        cut = bar.new_system and before.barline in ("single", "open") and not before.repeat_end
        if cut and not bar.meter.free and before.length + bar.length == bar.meter.length:
            bars[index] = replace(bar, number=next(labels))


def checked(
    bars: Sequence[Bar], spans: Sequence[Span], plan: Sequence[Shortened]
) -> tuple[list[Bar], list[Shortened]]:
    """One piece's printed bars, and what each stands for, in the light of its bar numbers.

    They give a long rest the count that was not read. Any other difference is one doubt.
    """
    bars, plan, printed = list(bars), list(plan), list(_printed(bars, spans))
    count = _Count(bars, plan)
    # A number at the very start is the hymn's, unless the next one follows from it.
    if (
        printed
        and not printed[0].bar
        and not any(count.expected(printed[0], later.bar) == later.value for later in printed[1:2])
    ):
        printed = printed[1:]
    start = [_Number(0, 1)] * (not printed or printed[0].bar > 0)
    numbers = _trusted([*start, *printed], count, plan)
    for known, number in pairwise(numbers):
        gap, among = count.missing(known, number), range(known.bar, number.bar)
        uncounted = [n for n in among if not plan[n].counted]
        if len(uncounted) == 1 and 0 < gap < _LONGEST_REST:
            plan[uncounted[0]] = Shortened(1 + gap, rest=True)
        elif gap > _NEAR_MISS and not known.place and not any(plan[n].rest for n in among):
            numbers[0] = number._replace(bar=0, value=1 + gap)  # a page out of a longer piece
        elif gap and not uncounted:
            reason = (
                f"the next printed bar number is {number.value}, where the bars that were read "
                f"lead to {number.value - gap}"
            )
            index = _cause(bars, plan, among, gap)
            bars[index] = doubted(bars[index], Doubt(reason, number.place))
    for index, short in enumerate(plan):
        if not short.counted:
            bars[index] = doubted(bars[index], Doubt("the number of bars in its rest was not read"))
    _renumbered(bars, plan, numbers)
    return bars, plan
