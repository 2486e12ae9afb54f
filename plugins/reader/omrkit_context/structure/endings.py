"""Which bars are in an ending, and on which turns they are played."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from omrkit.score import Bar, Doubt, Place
from omrkit_context.signs import Sign
from omrkit_context.structure.bars import Span
from omrkit_context.structure.overhead import bars_of, doubted, off_the_start, overhead

_MOST_TURNS = 9  # verses: a larger number is two whose stop was lost
_LONGEST = 32  # bars of an ending
_AT_THE_START = 3.0  # staff spaces between a bracket's hook and the start of its bar
_COVERED = 5.0  # staff spaces of a bar's music, of which a line must cover half
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_PLAIN = re.compile(r"[\d\s.,]*")
_DASH = re.compile(r"\s*[-\u2010-\u2015\u2212~]+\s*")
_LAST = re.compile(r"(?i)\b(last|final|fine|ultima|schlu|pour finir)")


class _Label(NamedTuple):
    """A bracket that begins at a bar, and reaches to the bar `last` of its system."""

    text: str
    last: int
    place: Place


@dataclass
class _Ending:
    first: int
    last: int
    label: _Label | None


def turns_of(label: str) -> tuple[int, ...]:
    """The numbers in a label such as "1.", "1.-3.", "2, 4", "1ma volta" or "II"."""
    text = re.sub(r"\b[IV]+\b", lambda match: _ROMAN.get(match[0], ""), _DASH.sub("-", label))
    turns: set[int] = set()
    for first, last in re.findall(r"(\d+)(?:\W*-\W*(\d+))?", text):
        if len(first) > 1 and int(first) > _MOST_TURNS:
            turns.update(map(int, first))
        else:
            turns.update(range(int(first), min(int(last or first), _MOST_TURNS) + 1))
    return tuple(sorted(turns - {0}))


def _covered(span: Span, lines: Sequence[Sign]) -> bool:
    """Whether a detector's line for an ending runs over the start of a bar's music."""
    if not lines:
        return False
    start = min(span.music, (span.left + span.right) / 2)
    reach = min(span.right - start, _COVERED)
    return any(
        line.height > 4 and min(line.right, start + reach) - max(line.left, start) > reach / 2
        for line in lines
    )


def _labels(spans: Sequence[Span]) -> dict[int, _Label]:
    labels: dict[int, _Label] = {}
    bars = bars_of(spans)
    for system, symbols in overhead(spans, "endingLabel").items():
        for symbol in symbols:
            left, right = symbol.box.left / system.space, symbol.box.right / system.space
            off, first = min((off_the_start(spans[n], left), n) for n in bars[system])
            under = (n for n in bars[system] if (spans[n].left + spans[n].right) / 2 < right)
            text = symbol.best("text") or ""
            if off < _AT_THE_START and not (first in labels and turns_of(labels[first].text)):
                labels[first] = _Label(text, max([first, *under]), system.place(symbol.box))
    return labels


class _Finder:
    """Finds each set of endings from the repeat sign that closes its first."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self._spans, self._labels = spans, _labels(spans)
        under = {n for first, label in self._labels.items() for n in range(first, label.last + 1)}
        lines = {system: system.staves[0].named("volta") for system in bars_of(spans)}
        self._covered = [
            n in under or _covered(span, lines[span.system]) for n, span in enumerate(spans)
        ]

    def sets(self) -> Iterator[list[_Ending]]:
        done = -1
        for index, span in enumerate(self._spans):
            if index <= done or not (span.ends_repeat or self._jumps_back(index)):
                continue
            if not (first := self._up_to(index, done)):
                continue
            endings = [first]
            while len(endings) == 1 or self._spans[endings[-1].last].ends_repeat:
                if not (following := self._from(endings[-1].last + 1)):
                    break
                endings.append(following)
            if len(endings) > 1 or self._turns(first.first):
                done = endings[-1].last
                yield endings

    def _turns(self, index: int) -> tuple[int, ...]:
        return turns_of(self._labels[index].text) if index in self._labels else ()

    def _jumps_back(self, index: int) -> bool:
        """Whether a second ending follows a bar that has no repeat sign, as after a D.C."""
        return self._spans[index].ends_section and self._turns(index + 1)[:1] == (2,)

    def _up_to(self, last: int, done: int) -> _Ending | None:
        start = unbroken = last + 1
        for index in range(last, max(done, last - _LONGEST), -1):
            span = self._spans[index]
            if index < last and span.ends_repeat:
                break
            if self._covered[index] and unbroken == index + 1:
                start = unbroken = index
            # The line may be missed on the next system, or be drawn over its first bars only.
            if self._turns(index) and (unbroken == index or self._turns(last + 1)):
                return _Ending(index, last, self._labels[index])
            if span.opens_repeat or span.begins_piece:
                break
        if start > last:
            return None
        start = max((n for n in range(start, last + 1) if n in self._labels), default=start)
        return _Ending(start, last, self._labels.get(start))

    def _from(self, first: int) -> _Ending | None:
        spans, label = self._spans, self._labels.get(first)
        if first == len(spans) or not self._covered[first] or spans[first].begins_piece:
            return None
        if spans[first].opens_repeat and not self._turns(first):
            return None
        last, closed = first, len(spans)
        for index in range(first, min(first + _LONGEST, len(spans))):
            span = spans[index]
            if index > first and (span.opens_repeat or span.begins_piece or self._turns(index)):
                break
            # A bracket that ends within its system does so for good.
            beyond = label and index > label.last and span.system is spans[first].system
            last += last == index - 1 and self._covered[index] and not beyond
            if span.ends_repeat and self._turns(index + 1) > self._turns(first) > ():
                return _Ending(first, index, label)
            if span.ends_section:
                closed = min(closed, last)
                if span.ends_repeat:
                    break
        return _Ending(first, min(last, closed), label)


def _numbered(endings: Sequence[_Ending]) -> tuple[list[tuple[int, ...]], bool]:
    """Each ending's turns, and whether its labels make sense: every turn has just one ending."""
    read = [turns_of(ending.label.text) if ending.label else () for ending in endings]
    taken, turns = {turn for label in read for turn in label}, []
    for index, numbers in enumerate(read):
        free = [n for n in range(1, 2 * _MOST_TURNS + len(read)) if n not in taken]
        # What the labels leave open before the next one belongs here.
        limit = min((min(later) for later in read[index + 1 : index + 2] if later), default=0)
        turns.append(numbers or tuple(n for n in free if n < limit) or (free[0],))
        taken.update(turns[-1])
    every = sorted(turn for other in turns for turn in other)
    if every == list(range(1, len(every) + 1)) and turns[0][0] == 1:
        return turns, True
    return [(n + 1,) for n in range(len(endings))], False


def _text(label: str) -> str:
    """A label that says more than its numbers, with a range's dash as engravers set it."""
    if _PLAIN.fullmatch(label) or not (turns_of(label) or _LAST.search(label)):
        return ""
    return _DASH.sub("\N{EN DASH}", label)


def with_endings(bars: Sequence[Bar], spans: Sequence[Span]) -> list[Bar]:
    """The printed bars, one for each span, with their endings."""
    bars = list(bars)
    for endings in _Finder(spans).sets():
        turns, sure = _numbered(endings)
        for ending, numbers in zip(endings, turns, strict=True):
            text = _text(ending.label.text) if ending.label and sure else ""
            for index in range(ending.first, ending.last + 1):
                bars[index] = replace(
                    bars[index], volta=numbers[0], later_voltas=numbers[1:], volta_text=text
                )
            if len(numbers) > 1 and bars[ending.last].repeat_end:
                # Other programs go back only as often as the repeat sign says.
                bars[ending.last] = replace(bars[ending.last], repeat_times=len(numbers) + 1)
        first = endings[0]
        place = first.label.place if first.label else None
        if not sure:
            doubt = Doubt("the numbers of its endings are hard to make out", place)
            bars[first.first] = doubted(bars[first.first], doubt)
        elif len(endings) == 1 and first.last + 1 < len(bars):
            doubt = Doubt("no second ending was found after this one", place)
            bars[first.first] = doubted(bars[first.first], doubt)
    return bars
