"""Which staves of the score are percussion, and where their notes stand on so many lines."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from omrkit.music.drums import KITS
from omrkit.music.spelling import middle_step
from omrkit.score import STEPS, Bar, Chord, Clef, Part, Pitch, StaffType
from omrkit.vocabulary import SURE
from omrkit_context.signs import StaffSigns
from omrkit_context.structure.clefs import PERCUSSION
from omrkit_context.structure.players import Player

_STAFF_LINES = 5
_MOST_PLACES = 2  # that one drum has under a pitched clef; with more, its name was misread
_STAND_IN = "Part "  # and a number: the name of a part that the page does not name


def is_drummer(player: Player) -> bool:
    """Whether a part is percussion by its name. Old scores give drums a treble or a bass clef."""
    if player.drum or not player.sound or not player.sound.instrument.drum:
        return bool(player.drum)
    staves = [staff for look in player.staves for staff in look.staves]
    if any(said.correction.kind == "clef" for staff in staves for said in staff.said):
        return False
    name = player.sound.instrument.name
    if name in KITS:  # "Percussion" in a treble clef is a glockenspiel
        return all(
            look.clef == "" or (look.clef, name) == ("F", "Drum Set") for look in player.staves
        )
    heads = (head for staff in staves for head in staff.families["head"])
    return len({head.position for head in heads if head.confidence > SURE}) <= _MOST_PLACES


@dataclass(frozen=True)
class PercussionStaves:
    """The staves of a score that have no pitches.

    Attributes:
        lines: By the index of each, its count of lines.
        clefless: Those known only by their part's name, and so spelled under another clef.
    """

    lines: Mapping[int, int]
    clefless: Collection[int]

    @classmethod
    def among(
        cls, staves: Iterable[StaffSigns], bars: Sequence[Bar], named: Collection[int]
    ) -> PercussionStaves:
        """`named` are the staves of the parts that are named as drums."""
        printed = defaultdict[int, list[StaffSigns]](list)
        for staff in staves:
            printed[staff.number].append(staff)
        struck = {change.staff for bar in bars for change in bar.clefs if change.clef == PERCUSSION}
        chords = (chord for bar in bars if struck for chord in bar.chords)
        struck -= {chord.staff for chord in chords if any(not n.unpitched for n in chord.notes)}
        lines = {
            number: Counter(staff.staff.lines for staff in printed[number]).most_common(1)[0][0]
            for number in struck.union(named)
        }
        return cls(lines, set(named) - struck)

    def typed(self, part: Part) -> Part:
        """A part with the kinds of its staves. One of drums alone does not transpose."""
        if self.lines.keys().isdisjoint(part.staves):
            return part
        types = tuple(
            StaffType("percussion", self.lines[n]) if n in self.lines else part.staff_type(n)
            for n in part.staves
        )
        part = replace(part, staff_types=types)
        if not self.has_all(part):
            return part
        name = "Drum Set" if types[0].lines == _STAFF_LINES else "Percussion"
        unnamed = part.name.removeprefix(_STAND_IN).isdecimal()
        return replace(
            part, name=name if unnamed else part.name, transposition=0, transposition_steps=None
        )

    def has_all(self, part: Part) -> bool:
        return all(staff in self.lines for staff in part.staves)

    def placed(self, bars: Sequence[Bar]) -> list[Bar]:
        """The bars with these staves' notes named as `middle_step` has it for their lines."""
        moved = {n for n, count in self.lines.items() if count != _STAFF_LINES} | {*self.clefless}
        if not moved:
            return list(bars)
        spelled_under: dict[int, Clef] = {}
        placed = []
        for bar in bars:
            clefs = [
                replace(change, clef=PERCUSSION) if change.staff in moved else change
                for change in bar.clefs
                if change.staff not in moved or change.staff not in spelled_under
            ]
            spelled_under |= {change.staff: change.clef for change in bar.clefs}
            chords = (
                _unpitched(chord, spelled_under[chord.staff], self.lines[chord.staff])
                if chord.staff in moved
                else chord
                for chord in bar.chords
            )
            keys = tuple(0 if staff in moved else key for staff, key in enumerate(bar.keys))
            placed.append(replace(bar, clefs=tuple(clefs), chords=tuple(chords), keys=keys))
        return placed


def _unpitched(chord: Chord, spelled_under: Clef, lines: int) -> Chord:
    shift, notes = middle_step(PERCUSSION, lines) - middle_step(spelled_under), []
    for note in chord.notes:
        octave, letter = divmod(7 * note.pitch.octave + STEPS.index(note.pitch.step) + shift, 7)
        pitch = Pitch(STEPS[letter], octave)
        notes.append(replace(note, pitch=pitch, accidental=False, unpitched=True))
    return replace(chord, notes=tuple(notes))
