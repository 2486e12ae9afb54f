"""The order in which bars are played: repeats, endings, da capo and dal segno."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from omrkit.music.jumps import BACK, marked, printed_jumps
from omrkit.music.terms import tempo_term
from omrkit.score import Bar

__all__ = ["playing_order"]

_MOST_TURNS = 100  # a count beyond it is a misreading, and would fill the memory


def _with_whole_endings(bars: Sequence[Bar]) -> list[Bar]:
    """A first ending lasts until its repeat sign, though its bracket may stop short of that."""
    whole = list(bars)
    for index, bar in enumerate(bars):
        if bar.volta != 1 or bar.repeat_end:
            continue
        for end, later in enumerate(bars[index + 1 :], index + 1):
            if later.volta or later.repeat_start or bars[end - 1].barline == "final":
                break
            if later.repeat_end:
                for n in range(index + 1, end + 1):
                    whole[n] = replace(bars[n], volta=bar.volta, later_voltas=bar.later_voltas)
                break
    return whole


def _begins_movement(before: Bar, bar: Bar, by_tempo: bool) -> bool:
    """Whether a bar seems to, in a score whose pieces are not marked."""
    if before.barline == "final" or bar.meter == before.meter:
        return before.barline == "final"
    terms = (tempo_term(words.text) for holder in marked(bar) for words in holder.words)
    paced = bool(bar.tempo) or any(term and term.pace for term in terms)
    return bar.number in ("0", "1") or (by_tempo and before.repeat_end and paced)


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
    if any(turn in member.endings for member in group):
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
    between = itertools.pairwise(bars[max(since - 1, 0) : jump + 1])
    if not any(_begins_movement(*pair, by_tempo=False) for pair in between):
        since = 0  # a second trio shares the minuet's Fine
    stops = [n + 1 for n in range(since, jump) if kinds[n] & {"fine", "to coda"}]
    if not stops and not sure:
        return []
    stop = max(stops, default=jump + 1)
    if "da capo" in kinds[jump]:  # to the start of this movement
        # Without a Fine, a new meter and tempo may as well begin the trio.
        later = (n for n in range(1, stop) if _begins_movement(bars[n - 1], bars[n], bool(stops)))
        starts = [0, *later]
    else:
        starts = [n for n in range(stop) if "segno" in kinds[n]]
    groups = _endings(bars)

    def taken(group: list[Bar]) -> tuple[int, ...]:
        return (bars[stop - 1] if group is groups.get(stop - 1) else group[-1]).endings

    played = range(max(starts, default=stop), stop)
    return [n for n in played if n not in groups or bars[n].endings == taken(groups[n])]


def _jump_kinds(bars: Sequence[Bar]) -> list[set[str]]:
    """Each bar's jumps. Words and signs supply the kinds of which the piece states none."""
    stated = {jump.kind for bar in bars for jump in bar.jumps}
    return [
        {jump.kind for jump in bar.jumps} | ({jump.kind for jump in printed} - stated)
        for bar, printed in zip(bars, printed_jumps(bars), strict=True)
    ]


def _piece_order(bars: Sequence[Bar]) -> list[int]:
    kinds = _jump_kinds(bars)
    repeated, order, since = list(_with_repeats(bars)), list[int](), 0
    last = {index: turn for turn, index in enumerate(repeated)}
    skipped = range(0)
    for turn, index in enumerate(repeated):
        if index in skipped:
            continue
        order.append(index)
        leads_back = turn == last[index] and kinds[index].intersection(BACK)
        sure = any(jump.kind in BACK for jump in bars[index].jumps)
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
        for index in _piece_order(_with_whole_endings(bars[start:stop]))
    ]
