"""An encoding's bars as they would be printed: values, stems, beams and heights."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from omrkit.music.notation import HALVED
from omrkit.score import Chord, Clef, Score
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER

_CLEF_STEPS = {"G": 32, "F": 24, "C": 28}  # of the pitch that each marks, from C0
_OTHER_VOICES_REST = 4  # half spaces by which a rest moves where its staff has two voices


@dataclass(slots=True)
class Printed:
    """A chord or a rest. Times are in ticks, and positions in half spaces."""

    onset: int
    plain: int
    dots: int
    ratio: tuple[int, int]
    staff: int
    part: int
    voice: int
    low: int
    high: int
    heads: int
    stem: int
    group: int = 0
    grace: bool = False
    whole_bar: bool = False
    accidental: bool = False
    ties: tuple[bool, bool] = (False, False)

    @property
    def duration(self) -> int:
        written = 2 * self.plain - (self.plain >> self.dots)
        return 0 if self.grace or self.whole_bar else written * self.ratio[1] // self.ratio[0]

    @property
    def end(self) -> int:
        return self.onset + self.duration


@dataclass
class PrintedBar:
    """Its chords are in order within each voice. Lengths are in ticks."""

    chords: list[Printed]
    length: int
    meter: int
    compound: bool
    at_an_edge: bool


def _printed(chord: Chord, clef: Clef, part: int, shared_staff: bool) -> Printed:
    middle = _CLEF_STEPS.get(clef.sign, _CLEF_STEPS["G"]) + 2 * (3 - clef.line)
    middle += 7 * (clef.octave + chord.ottava)
    steps = [7 * n.pitch.octave + "CDEFGAB".index(n.pitch.step) - middle for n in chord.notes]
    rest_at = _OTHER_VOICES_REST * shared_staff * (1 if chord.voice % 2 else -1)
    low, high = min(steps, default=rest_at), max(steps, default=rest_at)
    up = chord.stem == "up" if chord.stem else low + high < 0
    halved = chord.tuplet == HALVED
    return Printed(
        int(chord.onset * QUARTER),
        4 * QUARTER if chord.whole_bar else int(chord.value * QUARTER) // (1 + halved),
        chord.dots, (not halved and chord.tuplet) or (1, 1), chord.staff, part, chord.voice,
        low, high, len(steps), (1 if up else -1) * (bool(steps) and chord.value < 4),
        grace=chord.grace, whole_bar=chord.whole_bar,
        accidental=any(note.accidental for note in chord.notes),
        ties=(any(n.tie_start for n in chord.notes), any(n.tie_stop for n in chord.notes)),
    )  # fmt: skip


def printed_bars(score: Score) -> list[PrintedBar]:
    """Without the bars that hold a value which the model has no class for."""
    parts = {staff: number for number, part in enumerate(score.parts) for staff in part.staves}
    clefs, bars, numbers = dict[int, Clef](), list[PrintedBar](), itertools.count(1)
    for bar in score.bars:
        clefs |= {change.staff: change.clef for change in bar.clefs}
        voices = [staff for staff, _ in {(chord.staff, chord.voice) for chord in bar.chords}]
        chords, beams = [], dict[tuple[int, int, bool], int]()
        for chord in bar.chords:
            clef, shared = clefs.get(chord.staff, Clef()), voices.count(chord.staff) > 1
            chords.append(item := _printed(chord, clef, parts[chord.staff], shared))
            voice = (item.part, item.voice, item.grace)
            if chord.beam == "begin":
                beams[voice] = next(numbers)
            item.group = beams.pop(voice, 0) if chord.beam == "end" else beams.get(voice, 0)
        known = ((chord.plain, chord.dots) in outputs.VALUES for chord in chords)
        if all(known) and any(chord.heads for chord in chords):
            lengths = int(bar.length * QUARTER), int(bar.meter.length * QUARTER)
            edge = not bars or bar.repeat_start or bar.repeat_end or bar.barline != "single"
            edge |= bar.length < bar.meter.length
            bars.append(PrintedBar(chords, *lengths, outputs.is_compound(bar.meter), edge))
    return bars
