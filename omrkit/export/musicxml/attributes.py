"""Write what holds from a bar on: keys, meters, clefs, kinds of staff and transpositions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from omrkit.export.musicxml.values import decimal, yes_no
from omrkit.files.markup import Element, add
from omrkit.music.intervals import Interval
from omrkit.score import Bar, Clef, ClefChange, Meter, Part, Score, StaffType

_MOST_ALTERED = 1.8  # semitones between an interval and the mean one of its steps
_WINDS = range(57, 81)  # General MIDI's, whose transposition music21 guesses if none is stated
_CLEFS = {"percussion": Clef("percussion", 3), "tablature": Clef("TAB", 5)}


@dataclass(frozen=True, slots=True)
class Setting:
    """How one part stands in one bar, given the piece that the bar is in."""

    bar: Bar
    player: Part
    types: tuple[StaffType, ...]
    hidden: frozenset[int]
    transposition: tuple[int, int]  # semitones and steps


def _interval(semitones: int, steps: int | None) -> tuple[int, int]:
    """Steps that no longer fit the semitones, which a program has changed, give way."""
    if steps is None or abs(steps * 12 / 7 - semitones) > _MOST_ALTERED:
        steps = Interval.of(semitones).steps
    return semitones, steps


def settings_of(score: Score, part: Part) -> Iterator[Setting]:
    players, changed = score.parts, None
    for bar in score.bars:
        if bar.piece:
            players, changed = bar.piece.parts or score.parts, None if bar.piece.parts else changed
        owners = {staff: player for player in players for staff in player.staves}
        player = next((owners[staff] for staff in part.staves if staff in owners), part)
        for change in bar.transpositions:
            if change.staff in part.staves:
                changed = _interval(change.semitones, change.steps)
        absent = bar.hidden_staves | {staff for staff in part.staves if staff not in owners}
        sounding = {s for c in bar.chords for n in c.notes for s in (c.staff, n.staff)}
        yield Setting(
            bar,
            player,
            tuple(owners.get(staff, part).staff_type(staff) for staff in part.staves),
            absent - sounding,
            changed or _interval(player.transposition, player.transposition_steps),
        )


def staff_number(part: Part, staff: int) -> int | None:
    """A staff's number within its part; None where the part has only one."""
    return part.staves.index(staff) + 1 if len(part.staves) > 1 else None


def write_clef(attributes: Element, part: Part, change: ClefChange) -> None:
    element = add(attributes, "clef", number=staff_number(part, change.staff))
    add(element, "sign", change.clef.sign)
    add(element, "line", change.clef.line)
    if change.clef.octave:
        add(element, "clef-octave-change", change.clef.octave)


def write_attributes(
    measure: Element, score: Score, part: Part, now: Setting, before: Setting | None, divisions: int
) -> None:
    attributes, bar, last = add(measure, "attributes"), now.bar, before.bar if before else None
    if not last:
        add(attributes, "divisions", divisions)
    _keys(attributes, part, bar, last)
    if not last or bar.piece or bar.meter != last.meter or bar.meter_shown > last.meter_shown:
        _time(attributes, bar.meter, bar.meter_shown)
    if not last and len(part.staves) > 1:
        add(attributes, "staves", len(part.staves))
    for staff, kind in zip(part.staves, now.types, strict=True):
        stated = [change for change in bar.clefs if change.staff == staff and not change.onset]
        if stated or not last:
            write_clef(attributes, part, stated[-1] if stated else _first_clef(score, staff, kind))
    _staff_details(attributes, part, now, before)
    assumed = None if now.player.program in _WINDS else (0, 0)
    if now.transposition != (before.transposition if before else assumed):
        _transpose(add(attributes, "transpose"), *now.transposition)
    _measure_styles(attributes, part, bar, last)
    if not len(attributes):
        measure.remove(attributes)


def _first_clef(score: Score, staff: int, kind: StaffType) -> ClefChange:
    """A staff that enters later has its first clef from the start."""
    for bar in score.bars:
        if changes := [change for change in bar.clefs if change.staff == staff]:
            return changes[0]
        if any(chord.staff == staff and chord.notes for chord in bar.chords):
            break
    return ClefChange(staff, Fraction(0), _CLEFS.get(kind.kind, Clef()))


def _keys(attributes: Element, part: Part, bar: Bar, last: Bar | None) -> None:
    keys = [bar.keys[staff] for staff in part.staves]
    if not last or keys != [last.keys[staff] for staff in part.staves] or bar.mode != last.mode:
        for number, fifths in enumerate(keys, 1) if len(set(keys)) > 1 else [(None, keys[0])]:
            add(key := add(attributes, "key", number=number), "fifths", fifths)
            if bar.mode:
                add(key, "mode", bar.mode)


def _time(attributes: Element, meter: Meter, shown: bool) -> None:
    time = add(attributes, "time", symbol=meter.symbol, print_object=None if shown else "no")
    if meter.free:
        add(time, "senza-misura")
        return
    additive = sum(Fraction(4 * beats, unit) for beats, unit in meter.terms) == meter.length
    terms = meter.terms if additive else ((meter.beats, meter.unit),)
    pairs = [(str(beats), unit) for beats, unit in terms]
    if len({unit for _, unit in terms}) == 1:
        pairs = [("+".join(beats for beats, _ in pairs), terms[0][1])]
    for beats, unit in pairs:
        add(time, "beats", beats)
        add(time, "beat-type", unit)


def _staff_details(attributes: Element, part: Part, now: Setting, before: Setting | None) -> None:
    for index, (staff, kind) in enumerate(zip(part.staves, now.types, strict=True)):
        was = before.types[index] if before else StaffType()
        hidden = staff in now.hidden
        toggled = hidden != bool(before and staff in before.hidden)
        if kind == was and not toggled:
            continue
        shown = yes_no(not hidden) if toggled else None
        number = staff_number(part, staff)
        details = add(attributes, "staff-details", number=number, print_object=shown)
        if kind == was:
            continue
        add(details, "staff-lines", kind.lines)
        for line, pitch in enumerate(kind.tuning, 1):
            add(tuning := add(details, "staff-tuning", line=line), "tuning-step", pitch.step)
            if pitch.alter:
                add(tuning, "tuning-alter", pitch.alter)
            add(tuning, "tuning-octave", pitch.octave)
        if kind.capo or was.capo:
            add(details, "capo", kind.capo)
        if kind.scale != was.scale:
            add(details, "staff-size", decimal(100 * kind.scale))


def _transpose(transpose: Element, semitones: int, steps: int) -> None:
    octaves = int(semitones / 12)
    add(transpose, "diatonic", steps - 7 * octaves)
    add(transpose, "chromatic", semitones - 12 * octaves)
    add(transpose, "octave-change", octaves)


def _measure_styles(attributes: Element, part: Part, bar: Bar, last: Bar | None) -> None:
    if bar.long_rest:
        add(add(attributes, "measure-style"), "multiple-rest", bar.long_rest)
    for number, staff in enumerate(part.staves, 1):
        span, was = (b.repeat_span if b and staff in b.repeated else 0 for b in (bar, last))
        if was and span != was:
            add(add(attributes, "measure-style", number=number), "measure-repeat", type="stop")
        if span and span != was:
            style, slashes = add(attributes, "measure-style", number=number), span > 1
            add(style, "measure-repeat", span, type="start", slashes=span if slashes else None)
