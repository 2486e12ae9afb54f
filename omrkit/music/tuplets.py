"""Group the chords of a voice under their tuplet brackets."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from omrkit.music.notation import HALVED, NOTE_TYPES
from omrkit.score import Chord, SpanEnd

START = SpanEnd("tuplet", True)
_SHOWN_VALUES = {value * dotted for value in NOTE_TYPES for dotted in (1, Fraction(3, 2))}
Voice = Sequence[tuple[Chord, bool]]  # as `filled` gives it


@dataclass(frozen=True, slots=True)
class Bracket:
    """A tuplet's first and last index in its voice, and its ends if the chords state them."""

    first: int
    last: int
    start: SpanEnd | None = None
    stop: SpanEnd | None = None


def _inferred(voice: Voice, taken: set[int]) -> Iterator[Bracket]:
    """Each bracket closes once its notes make up a whole tuplet."""
    timed = [(index, chord) for index, (chord, _) in enumerate(voice) if not chord.grace]
    runs = itertools.groupby(timed, key=lambda pair: None if pair[0] in taken else pair[1].tuplet)
    for ratio, members in runs:
        if not ratio or ratio == HALVED:
            continue
        run, written, count, first = list(members), Fraction(0), 0, 0
        actual, normal = ratio
        for index, chord in run:
            first = first if count else index
            written, count = written + chord.duration * actual / normal, count + 1
            whole = written / actual in NOTE_TYPES and count >= (2 if actual % 2 else actual)
            if whole or index == run[-1][0]:
                yield Bracket(first, index)
                written, count = Fraction(0), 0


def _stated(voice: Voice) -> Iterator[Bracket]:
    """The pairs of ends between which every chord is in a tuplet."""
    opened: dict[int, tuple[int, SpanEnd]] = {}
    for index, (chord, _) in enumerate(voice):
        if not chord.grace and not chord.tuplet:
            opened.clear()
        for end in sorted(chord.spans, key=lambda end: not end.start):
            if end.kind != "tuplet" or chord.grace or not chord.tuplet:
                continue
            if end.start:
                opened[end.number] = index, end
            elif end.number in opened:
                first, start = opened.pop(end.number)
                yield Bracket(first, index, start, end)


def _holds(bracket: Bracket, voice: Voice, others: Sequence[Bracket]) -> bool:
    """Whether the chords' ratios still make a whole tuplet of a stated bracket."""
    if bracket.start and bracket.start.ratio:
        return any(_within(bracket, other) for other in others)
    inner = {n for o in others if _within(o, bracket) for n in range(o.first, o.last + 1)}
    members = {n: voice[n][0] for n in range(bracket.first, bracket.last + 1)}
    ratios = {c.tuplet for n, c in members.items() if not c.grace and n not in inner}
    if len(ratios) != 1:
        return not ratios
    length = sum(chord.duration for chord in members.values())
    return length / (ratios.pop() or (1, 1))[1] in _SHOWN_VALUES


def _within(inner: Bracket, outer: Bracket) -> bool:
    nested = bool(inner.start and inner.start.ratio) and inner is not outer
    return nested and outer.first <= inner.first and inner.last <= outer.last


def printed_ends(bracket: Bracket, voice: Voice) -> tuple[int, ...]:
    """The first and last chord of a bracket that are in the score; none if all are fillers."""
    members = [n for n in range(bracket.first, bracket.last + 1) if voice[n][1]]
    members = [n for n in members if not voice[n][0].grace]
    return (members[0], members[-1]) if members else ()


def brackets(voice: Voice) -> list[Bracket]:
    """A voice's tuplets: as stated where that agrees with the chords' ratios, else inferred."""
    if not any(chord.tuplet for chord, _ in voice):
        return []
    stated = list(_stated(voice))
    plain = {printed_ends(b, voice): b for b in _inferred(voice, set())}
    kept = []
    for bracket in stated:
        nested = any(_within(bracket, o) or _within(o, bracket) for o in stated)
        if not nested and (same := plain.get((bracket.first, bracket.last))):
            kept.append(replace(bracket, first=same.first, last=same.last))  # over hidden rests
        elif _holds(bracket, voice, stated):
            kept.append(bracket)
    kept = [b for b in kept if b.start and (not b.start.ratio or any(_within(b, o) for o in kept))]
    taken = {n for bracket in kept for n in range(bracket.first, bracket.last + 1)}
    return sorted((*kept, *_inferred(voice, taken)), key=lambda b: (b.first, -b.last))
