"""The order in which bars are played: repeats, voltas, da capo and dal segno."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from omrkit.score import Bar, Chord

_BACK = re.compile(r"\b(?:(?P<capo>D\.? ?C\b|(?i:da capo))|D\.? ?S\b|(?i:dal segno))")
_FINE, _TO_CODA = re.compile(r"(?i)^\W*fine\W*$"), re.compile(r"(?i)^(to|al|alla) coda")


def _with_repeats(bars: Sequence[Bar]) -> Iterator[int]:
    index, start, turn = 0, 0, 1
    repeated: set[int] = set()
    while index < len(bars):
        bar = bars[index]
        left_endings = index > start and bars[index - 1].volta and not bar.volta
        if (bar.repeat_start and index != start) or left_endings:
            start, turn = index, 1
        if bar.volta in (None, turn):
            yield index
            if bar.repeat_end and index not in repeated:
                repeated.add(index)
                index, turn = start, turn + 1
                continue
            if bar.repeat_end:
                start, turn = index + 1, 1
        index += 1


def _said(bar: Bar, pattern: re.Pattern[str]) -> re.Match[str] | None:
    found = (pattern.search(words.text) for chord in bar.chords for words in chord.words)
    return next(filter(None, found), None)


def _signed(bar: Bar, mark: str) -> Chord | None:
    return next((chord for chord in bar.chords if mark in chord.marks), None)


def _stop(bars: Sequence[Bar], since: int, jump: int) -> int | None:
    """The first bar that is not played again: after a Fine, or where the coda's sign leads away."""
    for index in reversed(range(since, jump)):
        # A sign on a bar's first chord stands over the barline before it.
        if sign := _signed(bars[index], "coda"):
            return index + bool(sign.onset)
        if _said(bars[index], _FINE) or _said(bars[index], _TO_CODA):
            return index + 1
    return None


def _once_more(bars: Sequence[Bar], since: int, jump: int) -> list[int]:
    """The bars that a jump back plays, each volta's last; none unless both their ends were read."""
    back = _said(bars[jump], _BACK)
    if not back or not (stop := _stop(bars, since, jump)):
        return []
    if back["capo"]:  # to the start of this movement
        ends = (n + 1 for n in range(stop - 1) if bars[n].barline == "final")
        starts = [0, *ends]
    else:
        starts = [n for n in range(stop) if _signed(bars[n], "segno")]
    return [
        n
        for n in range(max(starts, default=stop), stop)
        if all(b.volta == bars[n].volta for b in itertools.takewhile(lambda b: b.volta, bars[n:]))
    ]


def playing_order(bars: Sequence[Bar]) -> list[int]:
    """The indices of the bars as they are played."""
    repeated, order, since = list(_with_repeats(bars)), list[int](), 0
    last = {index: turn for turn, index in enumerate(repeated)}
    for turn, index in enumerate(repeated):
        order.append(index)
        if turn == last[index] and (again := _once_more(bars, since, index)):
            order, since = order + again, index + 1
    return order
