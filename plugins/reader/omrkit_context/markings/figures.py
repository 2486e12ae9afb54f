"""Stack the figures of a figured bass, and give each stack to its note or its moment."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from omrkit.result import PageReading
from omrkit.score import Direction, Figure, FiguredBass
from omrkit.symbols import Box, Symbol
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.markings.timeline import TIMED, Timeline
from omrkit_context.rhythm.voices import Voiced

_SAME_COLUMN = 0.9  # staff spaces between the middles of two figures of a stack
_AT_A_NOTE = 1.7  # staff spaces between a stack and the head that it starts with
_SIGNS = {"#": "sharp", "b": "flat", "♮": "natural", "+": "plus", "\\": "backslash", "": ""}
_FIGURE = re.compile(r"([#b♮]?)(\d*)([#b♮+\\]?)(_?)")


def _stacks(symbols: Sequence[Symbol], space: float) -> list[list[Symbol]]:
    stacks: list[list[Symbol]] = []
    for symbol in sorted(symbols, key=lambda other: other.box.x):
        box, last = symbol.box, stacks[-1] if stacks else []
        near = any(abs(box.x - other.box.x) < _SAME_COLUMN * space for other in last)
        if not near or any(other.box.top < box.y < other.box.bottom for other in last):
            stacks.append([])
        stacks[-1].append(symbol)
    return stacks


def _figured(stack: Sequence[Symbol], staff: StaffChords) -> tuple[float, FiguredBass]:
    """A stack's column, and what it says."""
    texts = [symbol.best("text") or "" for symbol in sorted(stack, key=lambda s: s.box.y)]
    matches = (_FIGURE.fullmatch(re.sub("[()]", "", text)) for text in texts)
    figures = tuple(Figure(m[2], _SIGNS[m[1]], _SIGNS[m[3]], bool(m[4])) for m in matches if m)
    box = Box.around(corner for symbol in stack for corner in symbol.box.corners[::2])
    bracketed = all(re.fullmatch(r"\(.*\)_?", text) for text in texts)
    return box.x, FiguredBass(figures, bracketed, place=staff.system.place(box))


def _onsets(note: PlacedChord, columns: Sequence[float], timeline: Timeline) -> list[Fraction]:
    """When figures change under a held note: with the other staves' notes, or else evenly."""
    start, end = note.item.onset, note.item.end
    seen = [timeline.onset_at(note.bar, x) for x in columns]
    inside = [onset for onset in seen if onset is not None and start < onset < end]
    if len(set(inside)) == len(columns):
        return inside
    count, length = len(columns) + 1, end - start
    # A dotted note falls into thirds, and any other into halves or quarters.
    parts = 3 if length.numerator % 3 == 0 and count <= 3 else 1 << (count - 1).bit_length()
    return [end - length * later / parts for later in range(len(columns), 0, -1)]


def _by_staff(
    pages: Sequence[PageReading], staves: Sequence[StaffChords]
) -> Iterator[tuple[StaffChords, list[Symbol]]]:
    """Figures belong to the lowest staff of the nearest system, on the side that they state."""
    lowest = [staff for staff in staves if staff.signs is staff.system.staves[-1]]
    for index, page in enumerate(pages):
        basses = [staff for staff in lowest if staff.system.page == index and staff.chords]
        found = defaultdict[StaffChords, list[Symbol]](list)
        for symbol in page.graph.symbols if basses else ():
            if symbol.label == "bassFigure":
                x, y = symbol.box.x, symbol.box.y
                way = {"below": 1, "above": -1}.get(symbol.best("side") or "", 0)
                sided = [staff for staff in basses if (y - staff.staff.box.y) * way >= 0]
                found[min(sided or basses, key=lambda staff: staff.staff.distance(x, y))].append(
                    symbol
                )
        yield from found.items()


def read_figures(
    pages: Sequence[PageReading], staves: Sequence[StaffChords], timeline: Timeline
) -> dict[Voiced, FiguredBass]:
    """Each chord's figures. Those that change while it is held go on the timeline."""
    figures: dict[Voiced, FiguredBass] = {}
    for staff, symbols in _by_staff(pages, staves):
        space, later = (
            staff.system.space,
            defaultdict[PlacedChord, list[tuple[float, FiguredBass]]](list),
        )
        for x, stack in (_figured(stack, staff) for stack in _stacks(symbols, space)):
            chords = timeline.chords(staff, timeline.bar_at(staff.system, x))
            if not (chords := [chord for chord in chords if not chord.item.grace]):
                continue
            note = min(
                chords, key=lambda chord: (round(abs(chord.x - x) / space), -chord.item.voice)
            )
            held = [chord for chord in chords if chord.x < x]
            if note.item not in figures and (not held or abs(note.x - x) < _AT_A_NOTE * space):
                figures[note.item] = stack
            else:
                later[held[-1] if held else note].append((x, stack))
        for note, stacks in later.items():
            onsets = _onsets(note, [x for x, _ in stacks], timeline)
            for onset, (_, stack) in zip(onsets, stacks, strict=True):
                change = Direction(
                    staff=staff.number, onset=onset, figured_bass=stack, place=stack.place
                )
                timeline.add(note.bar, TIMED, change)
    return figures
