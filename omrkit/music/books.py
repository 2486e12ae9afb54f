"""Bind separate scores together as the pieces of one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from omrkit.music.completing import completed
from omrkit.score import Bar, Part, Piece, Score
from omrkit.score.staves import on_staves


def _seated(players: Sequence[Part], parts: list[Part]) -> Iterator[Part]:
    """Each player on the staves of the book's part of its name, which is added if it is new."""
    free = list(parts)
    for player in players:
        alike = (p for p in free if (p.name, len(p.staves)) == (player.name, len(player.staves)))
        if seat := next(alike, None):
            free.remove(seat)
        else:
            first = sum(len(part.staves) for part in parts)
            seat = replace(player, staves=tuple(range(first, first + len(player.staves))))
            parts.append(seat)
        yield replace(player, staves=seat.staves)


def _spread(bar: Bar, places: Sequence[int], count: int) -> Bar:
    """A bar with its staves at these places among so many."""
    spare = iter(range(len(places), count))
    order = [places.index(staff) if staff in places else next(spare) for staff in range(count)]
    return on_staves(replace(bar, keys=bar.keys + (0,) * (count - len(places))), order)


def bound_together(scores: Sequence[Score]) -> Score:
    """One score whose `pieces()` are these, which were not read from pages."""
    if len(scores) == 1:
        return scores[0]
    parts: list[Part] = []
    casts = [tuple(_seated(score.parts, parts)) for score in scores]
    count = sum(len(part.staves) for part in parts)
    bars: list[Bar] = []
    for score, cast in zip(scores, casts, strict=True):
        places = [staff for part in cast for staff in part.staves]
        first, *others = (_spread(bar, places, count) for bar in score.bars)
        head = Piece(
            title=score.title, composer=score.composer, credits=score.credits, parts=cast,
            groups=score.groups,
        )  # fmt: skip
        bars += [replace(first, piece=head, new_page=not bars), *others]
    warnings = tuple(dict.fromkeys(line for score in scores for line in score.warnings))
    return completed(replace(scores[0], parts=tuple(parts), bars=tuple(bars), warnings=warnings))
