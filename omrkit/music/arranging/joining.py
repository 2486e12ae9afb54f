"""Put pieces together as one score again: the reverse of `Score.pieces`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from omrkit.music.arranging.clefs import without_restated_clefs
from omrkit.score import Bar, Part, Piece, Score, TranspositionChange
from omrkit.score.staves import on_staves


def _spread(bar: Bar, places: list[int], count: int) -> Bar:
    """A bar whose staves take these places among so many."""
    spare = count - len(places)
    boxes = (*bar.staff_boxes, *[None] * spare) if bar.staff_boxes else ()
    padded = replace(bar, keys=bar.keys + bar.keys[:1] * spare, staff_boxes=boxes)
    empty = iter(range(len(places), count))
    return on_staves(
        padded, [places.index(n) if n in places else next(empty) for n in range(count)]
    )


def joined(pieces: Sequence[Score], like: Score, starts: Sequence[int]) -> Score:
    """The pieces one after another, headed as they were in `like`, where they began at `starts`.

    Parts of one name share their staves.
    """
    known: dict[tuple[str, int, int], Part] = {}
    casts, count = list[tuple[Part, ...]](), 0
    for piece in pieces:
        seen, cast = Counter[str](), []
        for part in piece.parts:
            seen[part.name] += 1
            key = (part.name, seen[part.name], len(part.staves))
            if key not in known:
                known[key] = replace(part, staves=tuple(range(count, count + len(part.staves))))
                count += len(part.staves)
            cast.append(replace(part, staves=known[key].staves))
        casts.append(tuple(cast))
    parts, bars = tuple(known.values()), list[Bar]()
    for piece, own, start in zip(pieces, casts, starts, strict=True):
        places = [staff for part in own for staff in part.staves]
        first, *rest = (_spread(bar, places, count) for bar in piece.bars)
        head = replace(like.bars[start].piece or Piece(), parts=(), groups=())
        breaks_page = first.new_page and like.bars[start].new_page
        first = replace(first, new_system=True, new_page=breaks_page)
        if own != parts:
            head = replace(head, parts=own, groups=piece.groups)
        changes = {
            p.staves[0]: TranspositionChange(p.staves[0], p.transposition, p.transposition_steps)
            for p in own
            if any(p.staves in (o.staves for o in cast if o != p) for cast in casts)
        } | {change.staff: change for change in first.transpositions}
        bars += [replace(first, piece=head, transpositions=tuple(changes.values())), *rest]
    return replace(
        like,
        parts=parts,
        bars=tuple(without_restated_clefs(bars)),
        original="",
        groups=pieces[0].groups if casts[0] == parts else (),
        warnings=tuple(dict.fromkeys(line for piece in pieces for line in piece.warnings)),
    )
