"""Give an id to every bar, chord, note and mark that has none.

An id is made of the place where its thing is printed, so reading a page again gives the same ids,
whatever was corrected elsewhere. What has no place is numbered within its owner.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

from omrkit.score import Bar, Chord, Direction, LineEnd, Mark, Note, Score, SpanEnd
from omrkit.score.places import Placed

Thing = TypeVar("Thing", bound=Placed | Note)
# The fields that hold things with ids, and the letter with which those ids begin.
_MARKS = {"mark_details": "m", "lines": "l", "spans": "s", "words": "w", "chord_symbol": "h",
          "figured_bass": "f"}  # fmt: skip
_HELD: dict[type, dict[str, str]] = {
    Bar: {"chords": "c", "directions": "d", "tempo": "t", "rehearsal": "r", "jumps": "j"},
    Chord: {"notes": "n", "lyrics": "y", **_MARKS},
    Direction: {"tempo": "t", **_MARKS},
}


def _held(thing: object, name: str) -> tuple[Any, ...]:
    value = getattr(thing, name)
    return value if isinstance(value, tuple) else () if value is None else (value,)


def everything(score: Score) -> Iterator[Placed | Note]:
    """Each bar, and then what it holds, at any depth."""
    waiting: list[Any] = list(reversed(score.bars))
    while waiting:
        yield (thing := waiting.pop())
        for name in reversed(_HELD.get(type(thing), {})):
            waiting += reversed(_held(thing, name))


def _with_details(thing: Thing) -> Thing:
    """With one `Mark` for each of its marks, and no other."""
    if not isinstance(thing, Chord | Direction):
        return thing
    if thing.marks == tuple(mark.name for mark in thing.mark_details):
        return thing
    spare, details = list(thing.mark_details), []
    for name in thing.marks:
        index = next((n for n, mark in enumerate(spare) if mark.name == name), None)
        details.append(Mark(name) if index is None else spare.pop(index))
    return replace(thing, mark_details=tuple(details))


class _Namer:
    def __init__(self, score: Score) -> None:
        self._given = {thing.id for thing in everything(score)}
        self._used: set[str] = set()

    def _id(self, thing: Placed | Note, letter: str, fallback: str) -> str:
        if thing.id and thing.id not in self._used:
            return thing.id
        name = fallback
        if place := thing.place:
            # A bar is known by its start, since a new barline moves its end.
            x, y = place.box.corners[0] if isinstance(thing, Bar) else (place.box.x, place.box.y)
            name = f"{letter}{place.page}-{x:.0f}-{y:.0f}"
            name += "e" * (isinstance(thing, LineEnd | SpanEnd) and not thing.start)
        names = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
        return next(free for free in names if free not in self._used and free not in self._given)

    def named(self, thing: Thing, letter: str, fallback: str) -> Thing:
        thing, name = _with_details(thing), self._id(thing, letter, fallback)
        self._used.add(name)
        changes: dict[str, Any] = {} if name == thing.id else {"id": name}
        for field, initial in _HELD.get(type(thing), {}).items():
            if before := _held(thing, field):
                after = tuple(
                    self.named(held, initial, f"{name}.{initial}{number}")
                    for number, held in enumerate(before, 1)
                )
                if any(new is not old for new, old in zip(after, before, strict=True)):
                    changes[field] = after if isinstance(getattr(thing, field), tuple) else after[0]
        return replace(thing, **changes) if changes else thing


def with_ids(score: Score) -> Score:
    """Ids that are there stay, unless they occur twice."""
    namer = _Namer(score)
    bars = tuple(namer.named(bar, "b", f"b{n}") for n, bar in enumerate(score.bars, 1))
    return replace(score, bars=bars)
