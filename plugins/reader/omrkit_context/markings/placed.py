"""Where each chord stands on its page, so that markings can find theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from omrkit.layout import Staff
from omrkit.symbols import Box
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import StaffSigns, SystemSigns
from omrkit_context.structure.bars import Span


@dataclass(frozen=True, eq=False)
class PlacedChord:
    """A chord, the index of its bar, its column, and the box of its heads and stem, in pixels."""

    item: Voiced
    bar: int
    x: float
    heads: Box
    whole: Box

    @property
    def time(self) -> tuple[int, Fraction, bool, float]:
        return self.bar, self.item.onset, not self.item.grace, self.x

    def gap(self, y: float) -> float:
        """How far a row lies over or under its heads and stem."""
        return max(self.whole.top - y, y - self.whole.bottom, 0)


@dataclass(eq=False)
class StaffChords:
    """One staff of one system, with its chords from left to right."""

    system: SystemSigns
    signs: StaffSigns
    chords: list[PlacedChord] = field(default_factory=list)

    @property
    def staff(self) -> Staff:
        return self.signs.staff

    @property
    def number(self) -> int:
        return self.signs.number

    @property
    def notes(self) -> list[PlacedChord]:
        return [chord for chord in self.chords if not chord.item.event.rest]


def place_chords(spans: Sequence[Span], voiced: Sequence[Sequence[Voiced]]) -> list[StaffChords]:
    """The staves of all systems, in reading order."""
    staves = {
        other: StaffChords(span.system, other) for span in spans for other in span.system.staves
    }
    for index, (span, items) in enumerate(zip(spans, voiced, strict=True)):
        for item in items:
            event = item.event
            heads = [corner for sign in event.signs for corner in sign.symbol.box.corners[::2]]
            stem = event.stem_sign.symbol.box.corners[::2] if event.stem_sign else ()
            # A whole bar's rest is printed in the middle, and stands for the start.
            x = (
                min(other.event.x for other in items) if item.whole_bar else event.x
            ) * span.system.space
            chord = PlacedChord(item, index, x, Box.around(heads), Box.around([*heads, *stem]))
            staves[event.staff].chords.append(chord)
    for staff in staves.values():
        staff.chords.sort(key=lambda chord: chord.x)
    return list(staves.values())
