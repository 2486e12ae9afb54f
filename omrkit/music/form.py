"""The order in which bars are played: repeats, endings, da capo and dal segno."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from omrkit.music.jumps import BACK, printed_jumps
from omrkit.score import Bar

__all__ = ["playing_order"]

_MOST_TURNS = 100  # a count beyond it is a misreading, and would fill the memory


def _endings(bars: Sequence[Bar]) -> dict[int, list[Bar]]:
    """For the index of each bar in an ending, the bars of all the endings beside it."""
    groups: dict[int, list[Bar]] = {}
    for index, bar in enumerate(bars):
        if bar.volta:
            again = bar.repeat_start or bar.volta < (bars[index - 1].volta or 0)
            groups[index] = [] if again else groups.get(index - 1, [])
            groups[index].append(bar)
    return groups


def _is_played(bar: Bar, group: list[Bar], turn: int) -> bool:
    """Whether a bar in an ending is. The last ending also serves a turn that none is marked for."""
    if any(turn in own.endings for own in group):
        return turn in bar.endings
    return bar.endings == group[-1].endings and not group[-1].repeat_end


def _with_repeats(bars: Sequence[Bar]) -> Iterator[int]:
    groups = _endings(bars)
    index, start, turn = 0, 0, 1
    while index < len(bars):
        bar, before = bars[index], bars[index - 1]
        if index > start:
            left_endings = before.volta and groups[index - 1] is not groups.get(index)
            new_movement = before.barline == "final" and not (bar.volta or bars[start].repeat_start)
            if bar.repeat_start or left_endings or new_movement:
                start, turn = index, 1
        if not bar.volta or _is_played(bar, groups[index], turn):
            yield index
            if bar.repeat_end:
                if turn < _MOST_TURNS and (bar.volta or turn < (bar.repeat_times or 2)):
                    index, turn = start, turn + 1
                    continue
                start, turn = index + 1, 1
        index += 1


def _once_more(
    bars: Sequence[Bar], kinds: list[set[str]], since: int, jump: int, sure: bool
) -> list[int]:
    """The bars that a jump back plays: no repeats, and the last of each set of endings.

    Words alone are followed only if the place to stop was read too.
    """
    if not any(bar.barline == "final" for bar in bars[max(since - 1, 0) : jump]):
        since = 0  # a second trio shares the minuet's Fine
    stops = [n + 1 for n in range(since, jump) if kinds[n] & {"fine", "to coda"}]
    if not stops and not sure:
        return []
    stop = max(stops, default=jump + 1)
    if "da capo" in kinds[jump]:  # to the start of this movement
        starts = [0, *(n + 1 for n in range(stop - 1) if bars[n].barline == "final")]
    else:
        starts = [n for n in range(stop) if "segno" in kinds[n]]
    groups = _endings(bars)
    return [
        n
        for n in range(max(starts, default=stop), stop)
        if n not in groups or bars[n].endings == groups[n][-1].endings
    ]


def _piece_order(bars: Sequence[Bar]) -> list[int]:
    sure = any(bar.jumps for bar in bars)
    jumps = [bar.jumps for bar in bars] if sure else printed_jumps(bars)
    kinds: list[set[str]] = [{jump.kind for jump in own} for own in jumps]
    repeated, order, since = list(_with_repeats(bars)), list[int](), 0
    last = {index: turn for turn, index in enumerate(repeated)}
    skipped = range(0)
    for turn, index in enumerate(repeated):
        if index in skipped:
            continue
        order.append(index)
        leads_back = turn == last[index] and kinds[index].intersection(BACK)
        if leads_back and (again := _once_more(bars, kinds, since, index, sure)):
            order, since = order + again, index + 1
            if "to coda" in kinds[again[-1]]:
                codas = (n for n in range(since, len(bars)) if "coda" in kinds[n])
                skipped = range(since, next(codas, since))
    return order


def playing_order(bars: Sequence[Bar]) -> list[int]:
    """The indices of the bars as they are played. Nothing leads out of its own piece."""
    starts = [index for index, bar in enumerate(bars) if bar.piece or not index]
    return [
        start + index
        for start, stop in itertools.pairwise((*starts, len(bars)))
        for index in _piece_order(bars[start:stop])
    ]
