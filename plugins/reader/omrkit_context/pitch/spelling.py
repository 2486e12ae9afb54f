"""Spell the notes: clef, key, accidentals through the bar, ties and 8va lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

from omrkit.music.spelling import key_alter, middle_step
from omrkit.score import STEPS, Pitch
from omrkit_context.pitch.accidentals import printed_alter, signs_before
from omrkit_context.pitch.habits import Habits, Written, means_natural
from omrkit_context.pitch.tie_curves import TieCurves, is_detached
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign, StaffSigns
from omrkit_context.structure.brackets import Ottavas
from omrkit_context.structure.clefs import PERCUSSION, Clefs, clef_at

_GRACE_AHEAD = 2.0  # staff spaces before the 8 that stands over its chord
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
    key: int = 0
    # It stands under a percussion clef, or is a slash.
    unpitched: bool = False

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


def _printed(note: Spelled) -> int | None:
    """The alteration of a note's own accidental, which it is given."""
    if note.unpitched:
        return None
    staff, head = note.voiced.event.staff, note.head
    signs = signs_before(head, position_of(head), staff, note.step, note.key)
    note.accidental = signs[-1] if signs else None
    return printed_alter(head, signs, staff, note.step, note.key)


def as_written(bar: Sequence[Spelled]) -> list[list[Written]]:
    """Each voice of a bar that was spelled in the modern way, as its page has it."""
    voices = defaultdict[tuple[int, int], list[Written]](list)
    for note in (note for note in bar if not note.unpitched):
        written = Written(note.step, note.key, note.alter if note.printed else None, note.tie_stop)
        voices[note.voiced.event.staff.number, note.voiced.voice].append(written)
    return list(voices.values())


class _Alterations:
    """The accidentals that are in force as one staff's bar goes on."""

    def __init__(self, habits: Habits) -> None:
        self._habits = habits
        self._alters: dict[int, int] = {}
        self._latest: dict[int, Spelled] = {}

    def of(self, note: Spelled, printed: int | None) -> int:
        step, usual = note.step, key_alter(note.key, note.step)
        latest = self._latest.get(step)
        if self._habits.single_notes and latest and latest.voiced.end < note.voiced.onset:
            self._alters.pop(step, None)
        self._latest[step] = note
        if printed is not None:
            old = self._habits.no_naturals and not note.head.corrections("accidental")
            cancels = old and means_natural(step, printed, note.key, self._alters.get(step, usual))
            self._alters[step] = 0 if cancels else printed
        return self._alters.get(step, usual)


class Speller:
    """Spells bar after bar, and remembers the notes that may be tied into the next."""

    def __init__(
        self,
        clefs: Clefs,
        ottavas: Ottavas,
        tie_curves: TieCurves,
        habits: Mapping[StaffSigns, Habits],
    ) -> None:
        self._habits = habits
        self._clefs, self._ottavas, self._tie_curves = clefs, ottavas, tie_curves
        self._last: list[Spelled] = []

    def after(self, bar: Sequence[Spelled], length: Fraction) -> tuple[Speller, list[Spelled]]:
        """A speller that carries on from a bar, and a copy of that bar without its last ties."""
        notes = [replace(note) for note in bar]
        speller = Speller(self._clefs, self._ottavas, self._tie_curves, self._habits)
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
        staves = {note.voiced.event.staff for note in notes}
        altered = {staff: _Alterations(self._habits.get(staff, Habits())) for staff in staves}
        for note in notes:
            note.tie_start = bool(_said_tied(note))
            note.key = 0 if note.unpitched else keys[note.voiced.event.staff.number]
        printed = {note: _printed(note) for note in notes}
        # An accidental also counts for another voice's note in the same column.
        for note in sorted(notes, key=lambda n: (n.voiced.onset, _turn(n), printed[n] is None)):
            if not note.unpitched:
                note.printed = printed[note] is not None
                note.alter = altered[note.voiced.event.staff].of(note, printed[note])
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
        context = [(self._clefs[s], self._ottavas.get(s), self._habits.get(s)) for s in staves]
        given = (keys, before, context)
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
        clef = clef_at(self._clefs, staff, x)
        step = middle_step(clef) + position_of(head)
        if clef == PERCUSSION and not head.corrections("position"):
            # The lines of two or three drums may lie far apart.
            step += round(head.position / staff.staff.spread) - head.position
        if clef == PERCUSSION or head.shape == "slash":
            return Spelled(item, head, step, 0, unpitched=True)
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
        if all(is_detached(n.head, n.voiced.event.staff) for n in (earlier, note)):
            chance = 0  # it saw a portato's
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
