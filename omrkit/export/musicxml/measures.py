"""Write one part bar by bar: breaks, the heads of pieces, barlines and the signs of form."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.export.musicxml.attributes import Setting, settings_of, staff_number, write_attributes
from omrkit.export.musicxml.directions import Position, remark, write_tempo
from omrkit.export.musicxml.heading import heading_lines, write_page_layout
from omrkit.export.musicxml.notes import Slot, VoiceWriter
from omrkit.export.musicxml.part_list import instrument_id, is_stand_in, part_id
from omrkit.export.musicxml.values import yes
from omrkit.files.markup import Element, add
from omrkit.music.musicxml_names import BAR_STYLES, GAP_REMARK, SOUNDS
from omrkit.music.notation import GAPS, VOICES_A_STAFF, filled, same_ending
from omrkit.score import Bar, Chord, Part, Piece, Score

_TITLE_SIZE = 16  # points, of a piece's title within a file
_CREDIT_SIZE = 9  # points, of the other lines of its heading


def _voices(bar: Bar, part: Part) -> list[list[Slot]]:
    """Each voice from barline to barline; a staff with nothing on it rests."""
    voices: dict[int, list[Chord]] = defaultdict(list)
    used: set[int | None] = set()
    for chord in bar.chords:
        if chord.staff in part.staves:
            voices[chord.voice].append(chord)
            used.update((chord.staff, *(note.staff for note in chord.notes)))
    for index, staff in enumerate(part.staves):
        if staff not in used:
            voice = VOICES_A_STAFF * index + 1
            voice = max(voices) + 1 if voice in voices else voice
            rest = Chord(onset=Fraction(0), value=bar.length, staff=staff, whole_bar=True)
            voices[voice] = [replace(rest, voice=voice)]
    slots = [[Slot(*pair) for pair in filled(voices[number], bar)] for number in sorted(voices)]
    every = [slot for voice in slots for slot in voice]
    for count, slot in enumerate(slot for slot in every if slot.shown and not slot.chord.id):
        slot.chord = replace(slot.chord, id=f"{bar.id}.s{part.staves[0]}r{count}")  # a rest of ours
    for change in sorted(bar.clefs, key=lambda change: change.onset):
        if change.onset and change.staff in part.staves:
            _slot_at(every, change.staff, change.onset, exact=True).clefs.append(change)
    for direction in sorted(bar.directions, key=lambda direction: direction.onset):
        if direction.staff in part.staves:
            _slot_at(every, direction.staff, direction.onset).directions.append(direction)
    return slots


def _slot_at(slots: Sequence[Slot], staff: int, onset: Fraction, exact: bool = False) -> Slot:
    """The first chord that lasts over a time, on that staff if possible.

    With `exact`, one that starts just then is preferred.
    """

    def unfitness(slot: Slot) -> tuple[object, ...]:
        chord = slot.chord
        starts = exact and chord.onset == onset
        outside = not starts and not chord.onset <= onset < chord.end
        return outside, chord.staff != staff, not starts, abs(chord.end - onset) * outside

    return min(slots, key=unfitness)


class PartWriter:
    """Writes one part of a completed score."""

    def __init__(self, score: Score, index: int) -> None:
        self._score, self._index, self._part = score, index, score.parts[index]
        self._voices = [_voices(bar, self._part) for bar in score.bars]
        slots = [slot for voices in self._voices for voice in voices for slot in voice]
        times = [time for s in slots for time in (s.chord.onset, s.chord.duration)]
        times += [change.onset for s in slots for change in s.clefs]
        times += [direction.onset for s in slots for direction in s.directions]
        times += [bar.length for bar in score.bars]
        self._divisions = math.lcm(*(time.denominator for time in times))
        self._writer = VoiceWriter(score, index, self._divisions, slots)

    def write(self, root: Element, done: Callable[[Element], None] | None = None) -> None:
        """`done` is given each measure once it is complete."""
        element, bars = add(root, "part", id=part_id(self._index)), self._score.bars
        numbers, before, staves = self._score.bar_numbers(), None, self._staves(Piece())
        for index, now in enumerate(settings_of(self._score, self._part)):
            bar, number = now.bar, numbers[index]
            uncounted = number == "0" or not number.isdecimal()
            name = None if self._index else bar.id
            measure = add(element, "measure", number=number, implicit=yes(uncounted), id=name)
            self._print(measure, now, before)
            _left_barline(measure, bar, before.bar if before else None)
            write_attributes(measure, self._score, self._part, now, before, self._divisions)
            staves = self._staves(bar.piece) if bar.piece else staves
            top = min(staves - bar.hidden_staves or staves)
            if top in self._part.staves:
                self._over_the_system(Position(measure, staff_number(self._part, top)), bar)
            if now.player.program != (before.player if before else self._part).program:
                self._program(measure, now.player.program)
            for order, voice in enumerate(self._voices[index]):
                if order:
                    add(add(measure, "backup"), "duration", int(bar.length * self._divisions))
                self._writer.write(measure, voice)
            if top in self._part.staves:
                _jumps(measure, bar, targets=False)
            _right_barline(measure, bar, bars[index + 1] if index + 1 < len(bars) else None)
            before = now
            if done:
                done(measure)

    def _staves(self, piece: Piece) -> set[int]:
        return {staff for part in piece.parts or self._score.parts for staff in part.staves}

    def _print(self, measure: Element, now: Setting, before: Setting | None) -> None:
        bar, was, element = now.bar, before.player if before else self._part, add(measure, "print")
        if before and (bar.new_page or bar.new_system or bar.piece):
            element.set("new-page" if bar.new_page else "new-system", "yes")
        if bar.piece and bar.piece.page_size and not self._index:
            write_page_layout(element, bar.piece.page_size, self._score)
        if now.player.name != was.name:
            shown = "no" if is_stand_in(now.player.name) else None
            add(
                add(element, "part-name-display", print_object=shown),
                "display-text",
                now.player.name,
            )
        if now.player.short_name != was.short_name:
            add(add(element, "part-abbreviation-display"), "display-text", now.player.short_name)
        if not len(element) and not element.attrib:
            measure.remove(element)

    def _program(self, measure: Element, program: int) -> None:
        name, root = instrument_id(self._index, None), measure.getroottree()
        if root.find(f"part-list/score-part/score-instrument[@id='{name}']") is not None:
            add(add(add(measure, "sound"), "midi-instrument", id=name), "midi-program", program)

    def _over_the_system(self, at: Position, bar: Bar) -> None:
        """What a score prints once, over the top staff that the bar shows."""
        for side, doubt in GAPS.items():
            if doubt in bar.doubts:
                remark(at.measure, GAP_REMARK.format(side=side))
        if bar.tempo:
            write_tempo(at, bar.tempo)
        if bar.rehearsal:
            at.add(bar.rehearsal.above, "rehearsal", bar.rehearsal.text, id=bar.rehearsal.id)
        _jumps(at.measure, bar, targets=True)
        if bar.piece:
            printed = heading_lines(self._score) if bar is self._score.bars[0] else []
            # Programs stack each text over the earlier ones, so the title comes last.
            for role, text in reversed(heading_lines(bar.piece)):
                if (role, text) not in printed:
                    large = role in ("title", "movement")
                    size, weight = (_TITLE_SIZE, "bold") if large else (_CREDIT_SIZE, None)
                    at.add(True, "words", text, font_size=size, font_weight=weight)


def _jumps(measure: Element, bar: Bar, targets: bool) -> None:
    for jump in bar.jumps:
        if (jump.kind in ("segno", "coda")) == targets:
            attribute, value = SOUNDS[jump.kind]
            add(measure, "sound", id=jump.id, **{attribute: value})


def _left_barline(measure: Element, bar: Bar, before: Bar | None) -> None:
    begins = bar.volta and not (before and same_ending(before, bar))
    if bar.repeat_start or begins:
        barline = add(measure, "barline", location="left")
        if bar.repeat_start:
            add(barline, "bar-style", "heavy-light")
        if begins:
            numbers = ", ".join(map(str, bar.endings))
            add(barline, "ending", bar.volta_text or f"{numbers}.", number=numbers, type="start")
        if bar.repeat_start:
            add(barline, "repeat", direction="forward")


def _right_barline(measure: Element, bar: Bar, after: Bar | None) -> None:
    ends = bar.volta and not (after and same_ending(bar, after))
    style = "light-heavy" if bar.repeat_end else BAR_STYLES.get(bar.barline)
    if style or ends:
        barline = add(measure, "barline", location="right")
        if style:
            add(barline, "bar-style", style)
        if ends:
            numbers = ", ".join(map(str, bar.endings))
            add(barline, "ending", number=numbers, type="stop" if style else "discontinue")
        if bar.repeat_end:
            add(barline, "repeat", direction="backward", times=bar.repeat_times)
