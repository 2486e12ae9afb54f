"""Hang dynamics, arpeggios, tremolos and pedal marks on their chords."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

from omrkit.music.notation import DYNAMICS, PEDAL_LINES, PEDALS, TREMOLOS
from omrkit.score import Mark
from omrkit.symbols import Box
from omrkit.vocabulary import CONVINCING, EXTRAS
from omrkit_context.markings.placed import PlacedChord, StaffChords
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign

_FAMILIES = ("mark", "loudness", "spelled", "sign", "stroke")
_LONG = (*EXTRAS["loudness"], *EXTRAS["spelled"])
# In staff spaces.
_ACCIDENTALS = 5.0  # from an arpeggio's line to its chord, with room for them
_ON_STEM = 1.0  # between a tremolo and its stem
_STEMLESS = 4.0  # from a whole note to its tremolo
_OTHER_SIDE = 2.5  # added to a dynamic's distance from a staff on whose unusual side it is
_AT_A_REST = 2.5  # added to its distance from a rest


def _rolled(box: Box, staves: Sequence[StaffChords]) -> list[PlacedChord]:
    """The chords that start first after a wavy line, on all the staves that it reaches."""
    space = staves[0].system.space
    after = [
        chord
        for staff in staves
        for chord in staff.notes
        if 0 < chord.x - box.x < _ACCIDENTALS * space and not chord.item.grace
        and chord.heads.top < box.bottom and chord.heads.bottom > box.top
    ]  # fmt: skip
    first = min((chord.time[:2] for chord in after), default=None)
    chords = [chord for chord in after if chord.time[:2] == first]
    # A single note is rolled with those of the other voices.
    together = (s for staff in staves for s in staff.notes if s.time[:2] == first)
    return chords if sum(len(chord.item.event.signs) for chord in together) > 1 else []


def _struck(box: Box, staves: Sequence[StaffChords]) -> list[PlacedChord]:
    """The chord whose stem a tremolo's strokes cross, or would if it had one."""
    space, found = staves[0].system.space, {}
    for chord in (chord for staff in staves for chord in staff.notes):
        way = chord.item.event.stem
        x = {"up": chord.x + 0.6 * space, "down": chord.x - 0.6 * space, None: chord.x}[way]
        reach = 0 if chord.item.event.stem_sign else _STEMLESS * space
        if abs(x - box.x) < _ON_STEM * space and (
            chord.whole.top - reach < box.y < chord.whole.bottom + reach
        ):
            found[chord] = abs(x - box.x) + 0.1 * abs(chord.heads.y - box.y)
    return sorted(found, key=found.__getitem__)[:1]


def _brackets_a_number(hook: Box, staff: StaffChords) -> bool:
    """A tuplet's bracket has hooks too."""
    space = staff.system.space
    return any(
        sign.label.startswith("tuplet") and abs(sign.symbol.box.y - hook.y) < 1.5 * space
        for sign in staff.signs.between("mark", hook.x / space - 8, hook.x / space + 8, LIKELY)
    )


def _pressed(hook: Sign, staff: StaffChords) -> bool:
    """Whether a "Ped." stands before a hook, and level with it."""
    signs = staff.signs.named("keyboardPedalPed")
    return any(sign.x < hook.x and abs(sign.height - hook.height) < 2 for sign in signs)


def _pedalled(sign: Sign, staff: StaffChords, system: Sequence[StaffChords]) -> list[PlacedChord]:
    """Pedal marks stand under their staff. A line's end goes with the last chord that it holds."""
    box = sign.symbol.box
    over = [upper for upper in system if upper.staff.box.y < box.y]
    odd = len(over) < len(system) or _brackets_a_number(box, staff)
    if sign.label in PEDAL_LINES and odd and not _pressed(sign, staff):
        return []
    chords = [chord for chord in (over[-1] if over else staff).chords if not chord.item.grace]
    if PEDAL_LINES.get(sign.label) == "stop":
        held = [chord for chord in chords if chord.x < box.x + 0.3 * staff.system.space]
        return sorted(held, key=lambda chord: chord.time)[-1:]
    return sorted(chords, key=lambda chord: abs(chord.x - box.x))[:1]


def _played(box: Box, system: Sequence[StaffChords], sung: Container[int]) -> list[PlacedChord]:
    """A dynamic stands under its staff, or over one that has lyrics, and near a note."""
    space, misfits = system[0].system.space, {}
    for staff in system:
        drop = (box.y - staff.staff.box.y) / space
        side = _OTHER_SIDE * ((drop < 0) != (staff.number in sung))
        for chord in (chord for chord in staff.chords if not chord.item.grace):
            rest = _AT_A_REST * (chord.item.event.rest + chord.item.whole_bar)
            misfits[chord] = abs(chord.x - box.x) / space + 0.6 * abs(drop) + side + rest
    return sorted(misfits, key=misfits.__getitem__)[:1]


def _hosts(
    sign: Sign, staff: StaffChords, system: Sequence[StaffChords], sung: Container[int]
) -> list[PlacedChord]:
    box = sign.symbol.box
    if sign.label == "arpeggiato":
        return _rolled(box, system)
    if sign.label in TREMOLOS:
        return _struck(box, system)
    if sign.label in DYNAMICS:
        return _played(box, system, sung)
    if sign.label in PEDALS | PEDAL_LINES:
        return _pedalled(sign, staff, system)
    return []


def _signs(staff: StaffChords) -> Iterator[Sign]:
    by_family = (staff.signs.families[family] for family in _FAMILIES)
    sure = [
        sign
        for signs in by_family
        for sign in signs
        if sign.confidence > CONVINCING
        or (PEDAL_LINES.get(sign.label) == "stop" and _pressed(sign, staff))
    ]
    whole = [s.symbol.box for s in sure if s.label in _LONG]
    for sign in sure:
        at = sign.symbol.box
        # The p of an fp is no piano.
        within = (b for b in whole if b.left < at.x < b.right and b.top < at.y < b.bottom)
        if sign.label in _LONG or not any(within):
            yield sign


def read_expression(
    staves: Sequence[StaffChords], sung: Container[int]
) -> defaultdict[Voiced, list[Mark]]:
    """The classes of the signs on each chord. `sung` are the numbers of the staves with lyrics."""
    marks = defaultdict[Voiced, list[Mark]](list)
    for staff in staves:
        system = [other for other in staves if other.system is staff.system]
        for sign in _signs(staff):
            for chord in _hosts(sign, staff, system, sung):
                if all(mark.name != sign.label for mark in marks[chord.item]):
                    marks[chord.item].append(Mark(sign.label, place=staff.system.place(sign)))
    return marks
