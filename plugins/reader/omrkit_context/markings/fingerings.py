"""Give each fingering to a notehead."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from omrkit.symbols import Box
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.signs import LIKELY, Sign

_BESIDE = 1.3  # staff spaces from a digit's centre to its chord's
_BEFORE = 2.6  # staff spaces before its head, as on a guitar
_FARTHEST = 7.0  # staff spaces over or under its chord
_ASIDE = 3  # what a staff space aside counts against one of height
_FINGERED = 6  # on a page with so many sure digits, faint ones are believed too
_FAINT = 0.2  # a confidence
_SAME_DIGIT = 0.2  # the overlap from which a digit is a tuplet's number


def _digits(staff: StaffChords, least: float) -> Iterator[Sign]:
    """Not the numbers of tuplets."""
    marks = [mark for mark in staff.signs.families["mark"] if mark.confidence > LIKELY]
    for sign in staff.signs.families["finger"]:
        box = sign.symbol.box
        if sign.confidence > least and all(
            box.iou(mark.symbol.box) < _SAME_DIGIT for mark in marks
        ):
            yield sign


def _distance(box: Box, chord: PlacedChord, space: float) -> float:
    aside = (chord.x - box.x) / space
    if chord.heads.top < box.y < chord.heads.bottom and 0 < aside < _BEFORE:
        return aside / 2
    gap = chord.gap(box.y) / space
    return gap + _ASIDE * abs(aside) if abs(aside) < _BESIDE else float("inf")


def _on_heads(chord: PlacedChord, digits: list[Sign]) -> Iterator[tuple[Sign, Sign]]:
    """A stack of digits names the heads in the same order, from the end that it stands at."""
    heads = sorted(chord.item.event.signs, key=lambda head: head.symbol.box.y)
    digits = sorted(digits, key=lambda digit: digit.symbol.box.y)
    for digit in [d for d in digits if chord.heads.top < d.symbol.box.y < chord.heads.bottom]:
        if heads:
            head = min(heads, key=lambda other: abs(other.symbol.box.y - digit.symbol.box.y))
            heads.remove(head)
            yield head, digit
    over = [digit for digit in digits if digit.symbol.box.y <= chord.heads.top]
    under = [digit for digit in digits if digit.symbol.box.y >= chord.heads.bottom]
    yield from zip(heads, over[-len(heads) :], strict=False)
    yield from zip(reversed(heads[len(over) :]), reversed(under), strict=False)


def read_fingerings(staves: Sequence[StaffChords]) -> dict[Sign, str]:
    """The digit of each head that has one."""
    stacks: dict[PlacedChord, list[Sign]] = defaultdict(list)
    sure = Counter(staff.system.page for staff in staves for _ in _digits(staff, LIKELY))
    for index, staff in enumerate(staves):
        near = (s for s in staves[max(0, index - 1) : index + 2] if s.system is staff.system)
        notes, space = (
            [chord for neighbour in near for chord in neighbour.notes],
            staff.system.space,
        )
        for digit in _digits(staff, _FAINT if sure[staff.system.page] >= _FINGERED else LIKELY):
            box = digit.symbol.box
            close = (chord for chord in notes if abs(chord.x - box.x) < _BEFORE * space)
            distances = {chord: _distance(box, chord, space) for chord in close}
            if min(distances.values(), default=_FARTHEST) < _FARTHEST:
                stacks[min(distances, key=distances.__getitem__)].append(digit)
    return {
        head: digit.label[-1]
        for chord, digits in stacks.items()
        for head, digit in _on_heads(chord, digits)
    }
