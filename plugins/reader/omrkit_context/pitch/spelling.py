"""Spell the notes: clef, key, accidentals through the bar, ties and 8va lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

from omrkit.music.signatures import ALTER_NAMES
from omrkit.music.spelling import ALTERS, key_alter, middle_step
from omrkit.score import STEPS, Pitch
from omrkit_context.pitch.tie_curves import TieCurves
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign
from omrkit_context.structure.brackets import Ottavas
from omrkit_context.structure.clefs import Clefs, clef_at

_ACCIDENTAL_REACH = 6.5  # staff spaces before its head, in a chord with many
_OWN_COLUMN = 1.0  # staff spaces before a head within which another is of its own chord
_NO_SIGN_SEEN = 0.7  # the weight of there being no accidental's symbol before a head
_SEEN_FROM_THE_HEAD = 0.9  # the weight of what the detector says at the head
_GRACE_AHEAD = 2.0  # likewise, before the 8 that stands over its chord
_TIED = 0.3  # the sum of both heads' chances, and of a curve's weight
_HIGHEST_STEP = 9 * 7  # C9; MusicXML and MIDI end soon after


@dataclass(eq=False)
class Spelled:
    """A head in one voice, with what was decided about it."""

    voiced: Voiced
    head: Sign
    step: int
    ottava: int
    alter: int = 0
    printed: bool = False
    accidental: Sign | None = None
    tie_start: bool = False
    tie_stop: bool = False
    # Its tie has found the next note. One that a correction demands may find none.
    tied_on: bool = False

    @property
    def pitch(self) -> Pitch:
        step = self.step + 7 * self.ottava
        return Pitch(STEPS[step % 7], min(max(step, 0), _HIGHEST_STEP) // 7, self.alter)


def position_of(head: Sign) -> int:
    """Half spaces over the middle line. Only pitch heeds a correction of it, and no rhythm does."""
    said = head.corrections("position")
    return int(said[-1].correction.value or 0) if said else head.position


def _said_tied(note: Spelled) -> bool | None:
    said = note.head.corrections("tie", stem=note.voiced.event.stem)
    return bool(said[-1].correction.value) if said else None


def _in_key(sign: Sign, note: Spelled, key: int) -> bool:
    """A chord's stack of accidentals looks like a signature too, but differs from the key."""
    if sign.symbol.chance("in_key", "yes") < LIKELY:
        return False
    return ALTERS[sign.label] == key_alter(key, note.step)


def _accidental_sign(note: Spelled, key: int) -> Sign | None:
    """The accidental before a head at its height, unless an earlier head there has it."""
    staff, head = note.voiced.event.staff, note.head
    signs = [
        sign
        for sign in staff.between("accidental", head.left - _ACCIDENTAL_REACH, head.left)
        if sign.position in (head.position, position_of(head)) and not _in_key(sign, note, key)
    ]
    if not signs:
        return None
    between = staff.between("head", signs[-1].x, head.left - _OWN_COLUMN, LIKELY)
    return None if any(other.position == head.position for other in between) else signs[-1]


def _printed_alter(note: Spelled) -> int | None:
    """Two witnesses: the accidental's own symbol, and what the detector saw from the head."""
    if said := note.head.corrections("accidental"):
        return ALTER_NAMES.get(str(said[-1].correction.value))
    sign, seen = note.accidental, note.head.symbol.attributes.get("accidental")
    odds: dict[str, float] = defaultdict(
        float, {"none": 1 - sign.confidence if sign else _NO_SIGN_SEEN}
    )
    for label, chance in sign.labels().items() if sign else ():
        odds[label] += chance * (sign.confidence if sign else 0)
    for label, chance in (seen or {}).items():
        odds[label] += _SEEN_FROM_THE_HEAD * chance
    return ALTERS.get(max(odds, key=odds.__getitem__))


class Speller:
    """Spells bar after bar, and remembers the notes that may be tied into the next."""

    def __init__(self, clefs: Clefs, ottavas: Ottavas, tie_curves: TieCurves) -> None:
        self._clefs, self._ottavas, self._tie_curves = clefs, ottavas, tie_curves
        self._last: list[Spelled] = []

    def after(self, bar: Sequence[Spelled], length: Fraction) -> tuple[Speller, list[Spelled]]:
        """A speller that carries on from a bar, and a copy of that bar without its last ties."""
        notes = [replace(note) for note in bar]
        speller = Speller(self._clefs, self._ottavas, self._tie_curves)
        speller._last = [n for n in notes if n.voiced.end == length and not n.voiced.grace]
        for note in speller._last:
            note.tie_start, note.tied_on = bool(_said_tied(note)), False
        return speller, notes

    def spell(self, bar: Sequence[Voiced], keys: Sequence[int], length: Fraction) -> list[Spelled]:
        """The notes of a bar whose events are in order of time."""
        notes = [
            self._unspelled(item, head)
            for item in bar
            if not item.event.rest
            for head in item.event.signs
        ]
        ending: dict[Fraction, list[Spelled]] = defaultdict(list, {Fraction(0): self._last})
        altered: dict[tuple[int, int], int] = {}
        for note in notes:
            note.tie_start = bool(_said_tied(note))
            note.accidental = _accidental_sign(note, keys[note.voiced.event.staff.number])
        printed = {note: _printed_alter(note) for note in notes}
        # An accidental also counts for another voice's note in the same column.
        for note in sorted(notes, key=lambda n: (n.voiced.onset, _turn(n), printed[n] is None)):
            staff, alter = note.voiced.event.staff.number, printed[note]
            if alter is not None:
                altered[staff, note.step], note.printed = alter, True
            note.alter = altered.get((staff, note.step), key_alter(keys[staff], note.step))
            if not note.voiced.grace:
                _tie(ending[note.voiced.onset], note, self._tie_curves)
                ending[note.voiced.end].append(note)
        for note in notes:
            _hold(notes, note, self._tie_curves)
        self._last = ending[length]
        return notes

    def recall(
        self, bar: Sequence[Voiced], keys: Sequence[int], length: Fraction, memory: dict[str, Any]
    ) -> list[Spelled]:
        """As `spell`, but the notes in `memory` serve if all that bears on them is alike."""
        staves = dict.fromkeys(item.event.staff for item in bar)
        before = [(note.voiced, note.head, note.pitch, note.tied_on) for note in self._last]
        given = (keys, before, [(self._clefs[s], self._ottavas.get(s)) for s in staves])
        if memory.get("spelled from") != given:
            last, notes = self._last, self.spell(bar, keys, length)
            tied, untied = ([note.tied_on for note in group] for group in (last, self._last))
            memory.update({"spelled from": given, "spelled": (notes, tied, self._last, untied)})
            return notes
        notes, tied, ending, untied = memory["spelled"]
        # The next bar may have tied the last notes on since.
        for group, ties in ((self._last, tied), (ending, untied)):
            for note, tie in zip(group, ties, strict=True):
                note.tie_start = note.tied_on = tie
        self._last = ending
        return cast(list[Spelled], notes)

    def _unspelled(self, item: Voiced, head: Sign) -> Spelled:
        staff, x = item.event.staff, item.event.x
        step = middle_step(clef_at(self._clefs, staff, x)) + position_of(head)
        lines = self._ottavas.get(staff, ())
        shifts = (n for left, right, n in lines if left - _GRACE_AHEAD * item.grace <= x <= right)
        return Spelled(item, head, step, next(shifts, 0))


def _turn(note: Spelled) -> float:
    """Grace notes come one by one before the chords of their onset."""
    return note.voiced.event.x if note.voiced.grace else float("inf")


def _grace_between(first: Spelled, second: Spelled) -> bool:
    heads = first.voiced.event.staff.between("head", first.head.right, second.head.left, LIKELY)
    return any(head.symbol.chance("small", "yes") > LIKELY for head in heads)


def _tie(before: list[Spelled], note: Spelled, tie_curves: TieCurves) -> None:
    """Tie a note to one that ends where it starts; the tie carries that one's alteration."""
    staff = note.voiced.event.staff.number
    for earlier in sorted(before, key=lambda other: other.voiced.voice != note.voiced.voice):
        same = (earlier.voiced.event.staff.number, earlier.step) == (staff, note.step)
        same &= earlier.ottava == note.ottava and (not note.printed or note.alter == earlier.alter)
        if not same or earlier.tied_on or _said_tied(earlier) is False:
            continue
        chance = earlier.head.symbol.chance("tie_start", "yes")
        chance += note.head.symbol.chance("tie_stop", "yes")
        broken = earlier.voiced.event.staff is not note.voiced.event.staff
        if not broken and _grace_between(earlier, note):
            chance = 0  # the detector saw that one's slur
        if earlier.tie_start or chance + tie_curves.weight(earlier.head, note.head, broken) > _TIED:
            earlier.tie_start = earlier.tied_on = note.tie_stop = True
            note.alter = earlier.alter
            return


def _hold(bar: Sequence[Spelled], note: Spelled, tie_curves: TieCurves) -> None:
    """The notes of a broken chord are tied over one another, to the chord that gathers them."""
    for first in bar if len(note.voiced.event.signs) > 1 and not note.tie_stop else ():
        if first.step == note.step and tie_curves.weight(first.head, note.head, False):
            start, end = first.voiced.onset, note.voiced.onset
            voice = (other for other in bar if other.voiced.voice == first.voiced.voice)
            run = {other.pitch for other in voice if start < other.voiced.onset < end}
            others = {
                other.pitch for other in bar if other.voiced is note.voiced and other is not note
            }
            untied = not first.tied_on and _said_tied(first) is not False
            if start < end and first.pitch == note.pitch and untied and run <= others:
                first.tie_start = first.tied_on = note.tie_stop = True
                return
