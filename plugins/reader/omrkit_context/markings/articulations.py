"""Hang articulations, ornaments, fermatas and breath marks on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from omrkit.music.notation import ARTICULATIONS, BREATHS, ORNAMENTS
from omrkit.score import Mark
from omrkit.vocabulary import CONVINCING
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import Sign

_MARKS = {*ARTICULATIONS, *ORNAMENTS, "fermata"}
_TURNS = ("ornamentTurn", "ornamentTurnInverted")
_BESIDE = 1.2  # staff spaces from a mark's centre to its chord's
_DELAYED = 4.0  # staff spaces after its chord, for a turn
_DELAY = (0.7, 0.3)  # what that counts as, in shares of _BESIDE: at once, and more at the farthest
_FARTHEST = 12.0  # staff spaces over or under its chord
_STEM_OFFSET = 0.6  # staff spaces from a head's centre to its stem
_HEIGHT = 0.3  # the cost of each staff space of height
_UNDER = 1.5  # the cost of an ornament under its chord
_HEAD_SIDE = 0.6  # the cost of a mark at the heads, where two voices share a staff


def _signs(staff: StaffChords) -> Iterator[Sign]:
    for family in ("dot", "mark", "typeset"):
        for sign in staff.signs.families[family]:
            sure = min(sign.confidence, sign.labels()[sign.label]) > CONVINCING
            if sure and sign.label in _MARKS:
                yield sign


def _misfit(
    sign: Sign, chord: PlacedChord, others: Sequence[PlacedChord], space: float
) -> float | None:
    """A mark is centred on the heads, or on the stem if it stands beyond that."""
    box, event = sign.symbol.box, chord.item.event
    side, after = (1 if box.y < chord.heads.y else -1), (box.x - chord.x) / space
    aside = min(abs(after), abs(after - _STEM_OFFSET * side)) if event.side == side else abs(after)
    gap = chord.gap(box.y) / space
    if sign.label in _TURNS and 0 < after < _DELAYED:
        aside = min(aside, _BESIDE * (_DELAY[0] + _DELAY[1] * after / _DELAYED))
    elif sign.label == "fermata" and chord.item.whole_bar:
        aside = min(aside, abs(box.x - chord.heads.x) / space)
    if aside >= _BESIDE or gap > _FARTHEST or (event.rest and sign.label != "fermata"):
        return None
    # Where two voices share a staff, each has its marks at its stem's end.
    shared = any(
        other.item.event.staff is event.staff and other.item.event.side == side
        and other.time[:2] == chord.time[:2]
        for other in others
    )  # fmt: skip
    under = side < 0 and sign.label not in ARTICULATIONS and not shared
    return aside + _HEIGHT * gap + _UNDER * under + _HEAD_SIDE * (shared and event.side != side)


def _host(sign: Sign, staves: Sequence[StaffChords]) -> PlacedChord | None:
    """The staff that is nearest may not be the mark's own."""
    x, space = sign.symbol.box.x, staves[0].system.space
    near = [
        chord
        for staff in staves
        for chord in staff.chords
        if (abs(chord.x - x) < _DELAYED * space or chord.item.whole_bar) and not chord.item.grace
    ]
    fits = {host: fit for host in near if (fit := _misfit(sign, host, near, space)) is not None}
    return min(fits, key=fits.__getitem__, default=None)


def _breathing(sign: Sign, staff: StaffChords) -> PlacedChord | None:
    """A breath follows its chord."""
    before = (s for s in staff.chords if s.x < sign.symbol.box.x and not s.item.grace)
    return max(before, key=lambda chord: (chord.time[:2], -chord.item.voice), default=None)


def read_articulations(staves: Sequence[StaffChords]) -> defaultdict[Voiced, list[Mark]]:
    marks = defaultdict[Voiced, list[Mark]](list)
    for index, staff in enumerate(staves):
        near = [
            s for s in staves[max(0, index - 1) : index + 2] if s.system.page == staff.system.page
        ]
        for sign in _signs(staff):
            chord = _breathing(sign, staff) if sign.label in BREATHS else _host(sign, near)
            if chord and all(mark.name != sign.label for mark in marks[chord.item]):
                marks[chord.item].append(Mark(sign.label, place=staff.system.place(sign)))
    return marks
