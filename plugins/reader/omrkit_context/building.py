"""Voice, spell and mark the timed bars, and freeze them as the score's types."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from omrkit.music.notation import ALTERNATIONS, HALVED, TREMOLOS
from omrkit.result import PageReading
from omrkit.score import (
    Bar,
    Barline,
    Beam,
    Chord,
    ChordSymbol,
    Clef,
    ClefChange,
    Doubt,
    FiguredBass,
    LineEnd,
    Lyric,
    Mark,
    Note,
    Part,
    Place,
    Words,
)
from omrkit.symbols import Box
from omrkit_context.attachments import attachments
from omrkit_context.doubts import doubts_of
from omrkit_context.markings.attaching import Markings, read_markings
from omrkit_context.percussion.marks import drum_marks
from omrkit_context.pitch.habits import Habits, habits_of
from omrkit_context.pitch.shape_notes import head_name, shape_doubts, shape_system
from omrkit_context.pitch.spelling import Spelled, Speller, as_written
from omrkit_context.pitch.tie_curves import TieCurves
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.timing import TimedBar
from omrkit_context.rhythm.tremolos import alternating
from omrkit_context.rhythm.voices import Voiced, number_voices
from omrkit_context.signs import StaffSigns, SystemSigns
from omrkit_context.structure.bars import Span, by_piece
from omrkit_context.structure.brackets import read_ottavas
from omrkit_context.structure.clefs import PERCUSSION, Clefs, clef_at

_USUAL_REACH = 2  # staff spaces from the middle of five lines to the outer ones
_BARLINES: dict[str, Barline] = {"barlineDouble": "double", "barlineFinal": "final"}


@dataclass(frozen=True)
class ReadBar:
    """A bar's chords in their voices, and its notes. A `crowded` one had to leave a voice out."""

    timed: TimedBar
    voiced: list[Voiced]
    spelled: list[Spelled]
    crowded: bool


@dataclass(frozen=True)
class Built:
    """A bar for each that is printed, with all that it takes to read one of them again.

    For each bar, `in_force` has the clefs before it, `reasons` the doubts about its notes, and
    `edges` those that it adds to its page's graph.
    """

    systems: list[SystemSigns]
    parts: Sequence[Part]
    clefs: Clefs
    speller: Speller
    read: list[ReadBar]
    bars: list[Bar]
    in_force: list[dict[int, Clef]]
    reasons: list[tuple[str, ...]]
    edges: list[list[tuple[int, int]]]


def read_bar(
    bar: TimedBar, keys: Sequence[int], parts: Sequence[Part], speller: Speller, *, draft: bool
) -> ReadBar:
    """Only a `draft`, on which no corrected note bears, may use an earlier one's pitches."""
    if "voices" not in bar.memory:
        bar.memory["voices"] = number_voices(bar.rhythm, bar.events, bar.bar_rests, parts)
    (voiced, crowded), length = bar.memory["voices"], Fraction(bar.rhythm.length, QUARTER)
    if draft:
        return ReadBar(bar, voiced, speller.recall(voiced, keys, length, bar.memory), crowded)
    return ReadBar(bar, voiced, speller.spell(voiced, keys, length), crowded)


def build_bars(
    pages: Sequence[PageReading],
    timed: Sequence[TimedBar],
    parts: Sequence[Part],
    clefs: Clefs,
    keys: Sequence[tuple[int, ...]],
) -> Built:
    spans = [bar.span for bar in timed]
    systems = list(dict.fromkeys(span.system for span in spans))
    ottavas, curves = read_ottavas(systems), TieCurves(systems)

    def spelled(habits: Mapping[StaffSigns, Habits]) -> tuple[Speller, list[ReadBar]]:
        speller, bars = Speller(clefs, ottavas, curves, habits), zip(timed, keys, strict=True)
        return speller, [read_bar(bar, key, parts, speller, draft=True) for bar, key in bars]

    speller, read = spelled({})
    if habits := _old_habits(read):
        speller, read = spelled(habits)
    _find_shape_notes(read)
    markings = read_markings(pages, spans, [b.voiced for b in read], [b.spelled for b in read])
    bars, reasons, in_force = [], [], [dict[int, Clef]()]
    # Notes are frozen only now, since a bar decides the ties that lead into it.
    for index, (bar, span) in enumerate(zip(read, spans, strict=True)):
        page, boxes = span.system.page, _staff_boxes(span)
        whole = Box.around(corner for box in boxes.values() for corner in box.corners[::2])
        doubts = doubts_in(bar, read[index + 1].timed if index + 1 < len(read) else None)
        reasons.append(tuple(doubt.reason for doubt in doubts))
        in_force.append(dict(in_force[-1]))
        built = Bar(
            length=Fraction(bar.timed.rhythm.length, QUARTER),
            meter=bar.timed.meter,
            meter_shown=bar.timed.meter_shown,
            keys=keys[index],
            chords=chords_in(bar, partial(_markings_of, markings, bar, clefs)),
            clefs=tuple(clef_changes(bar, clefs, in_force[-1])),
            barline=_BARLINES.get(span.closing, "single" if span.closed else "open"),
            repeat_start=span.opens_repeat,
            repeat_end=span.ends_repeat,
            new_system=span.first,
            new_page=index == 0 or page != spans[index - 1].system.page,
            doubts=reasons[-1],
            doubt_details=doubts,
            place=Place(page, -1, whole),
            staff_boxes=tuple(map(boxes.get, range(len(keys[index])))),
        )
        bars.append(markings.on_bar(index, built))
    edges = [_edges(bar) for bar in read]
    return Built(systems, parts, clefs, speller, read, bars, in_force, reasons, edges)


def _old_habits(bars: Sequence[ReadBar]) -> dict[StaffSigns, Habits]:
    """For the staves of each piece whose accidentals are not modern, what they mean."""
    spelled = {bar.timed.span: bar.spelled for bar in bars}
    found: dict[StaffSigns, Habits] = {}
    for piece in by_piece(list(spelled)):
        habits = habits_of([voice for span in piece for voice in as_written(spelled[span])])
        if any(habits):
            found |= {staff: habits for span in piece for staff in span.system.staves}
    return found


def _find_shape_notes(bars: Sequence[ReadBar]) -> None:
    spelled = {bar.timed.span: bar.spelled for bar in bars}
    for piece in by_piece(list(spelled)):
        shapes = shape_system([note for span in piece for note in spelled[span]])
        for span in piece:
            span.system.shapes = shapes


def _edges(bar: ReadBar) -> list[tuple[int, int]]:
    memory = bar.timed.memory
    if memory.get("edges of") is not bar.spelled:
        memory.update({"edges of": bar.spelled, "edges": list(attachments(bar.spelled))})
    edges: list[tuple[int, int]] = memory["edges"]
    return edges


def doubts_in(bar: ReadBar, following: TimedBar | None) -> tuple[Doubt, ...]:
    crowded = (Doubt("more voices than a staff holds"),) * bar.crowded
    shapes = shape_doubts(bar.spelled, bar.timed.span.system)
    return (*doubts_of(bar.timed, following, bar.voiced, bar.spelled), *shapes, *crowded)


def _staff_boxes(span: Span) -> dict[int, Box]:
    """The lines of each staff that shows a bar, in the source's pixels; five at the least."""
    boxes, system = {}, span.system
    for signs in system.staves:
        staff = signs.staff
        left = min(max(span.start * system.space, staff.left), span.right * system.space)
        right = max(min(span.right * system.space, staff.right), left)
        rows = staff.y_at(left), staff.y_at(right)
        reach = max(staff.reach, _USUAL_REACH * staff.space)
        box = Box(left, min(rows) - reach, right, max(rows) + reach)
        boxes[signs.number] = system.place(box).box
    return boxes


def _beam(item: Voiced, bar: Sequence[Voiced]) -> Beam | None:
    """A chord's place among the short chords of its beam that follow each other in its voice."""
    voice = [
        other
        for other in bar
        if other.voice == item.voice and other.grace == item.grace and not other.event.rest
        and (other.event.staff is item.event.staff or other.event in item.event.group)
    ]  # fmt: skip
    under = [o.event in item.event.group and o.value.plain < QUARTER for o in voice]
    if item not in voice or not under[at := voice.index(item)]:
        return None
    before, after = at > 0 and under[at - 1], at + 1 < len(under) and under[at + 1]
    return ("continue" if after else "end") if before else "begin" if after else None


class Hung(NamedTuple):
    """What hangs on a chord, and on each of its heads: a fingering, and whether it is a cue."""

    marks: Sequence[Mark]
    lines: Sequence[LineEnd]
    lyrics: Sequence[Lyric]
    words: Sequence[Words]
    harmony: str
    heads: Mapping[int, tuple[str, bool]]
    chord_symbol: ChordSymbol | None = None
    figured_bass: FiguredBass | None = None


def _markings_of(markings: Markings, bar: ReadBar, clefs: Clefs, item: Voiced) -> Hung:
    struck = clef_at(clefs, item.event.staff, item.event.x) == PERCUSSION
    # Of two voices that share a head, the first gets its finger.
    heads = {
        head.index: (markings.fingerings.pop(head, "") * (not struck), head in markings.cues)
        for head in item.event.signs
    }
    marks = markings.marks[item] + markings.expression[item]
    if struck:
        marks += drum_marks(item, bar.voiced, bar.timed.span.system)
    return Hung(
        marks,
        markings.lines[item],
        markings.lyrics[item],
        markings.words[item],
        markings.harmonies.get(item, ""),
        heads,
        markings.chord_symbols.get(item),
        markings.figures.get(item),
    )


def chords_in(bar: ReadBar, hung_on: Callable[[Voiced], Hung]) -> tuple[Chord, ...]:
    """One for each of the bar's `voiced`: the same objects as before, if they are unchanged."""
    hung = [hung_on(item) for item in bar.voiced]
    shapes = bar.timed.span.system.shapes
    pitches = [
        (n.step, n.alter, n.ottava, n.printed, n.tie_start, n.tie_stop, n.unpitched, n.key, shapes)
        for n in bar.spelled
    ]
    if bar.timed.memory.get("made of") != (hung, pitches):
        bar.timed.memory.update({"made of": (hung, pitches), "chords": tuple(_chords(bar, hung))})
    chords: tuple[Chord, ...] = bar.timed.memory["chords"]
    return chords


def _chords(bar: ReadBar, markings: Sequence[Hung]) -> Iterator[Chord]:
    shaken, system = alternating(bar.voiced), bar.timed.span.system
    of_chord = defaultdict[Voiced, list[Spelled]](list)
    for note in sorted(bar.spelled, key=lambda note: note.step):
        of_chord[note.voiced].append(note)
    for item, hung in zip(bar.voiced, markings, strict=True):
        heads = of_chord[item]
        marks = [mark for mark in hung.marks if mark.name not in ALTERNATIONS]
        if item in shaken:
            marks = [*(mark for mark in marks if mark.name not in TREMOLOS), Mark(shaken[item])]
        places = {sign.index: system.place(sign) for sign in item.event.signs}
        notes = (
            Note(
                note.pitch, note.printed, note.tie_start, note.tie_stop, places[note.head.index],
                *hung.heads.get(note.head.index, ("", False)),
                head=head_name(note, system.shapes), bracketed=note.head.bracketed,
                unpitched=note.unpitched,
            )
            for note in heads
        )  # fmt: skip
        chord = Chord(
            onset=item.onset,
            value=item.end if item.whole_bar else Fraction(item.value.plain, QUARTER),
            notes=tuple(notes),
            dots=0 if item.whole_bar else item.value.dots,
            tuplet=None if item.ratio == (1, 1) else item.ratio,
            staff=item.event.staff.number,
            voice=item.voice,
            grace=item.grace,
            whole_bar=item.whole_bar,
            stem=item.event.stem,
            beam=_beam(item, bar.voiced) if item.event.group else None,
            ottava=heads[0].ottava if heads else 0,
            marks=tuple(mark.name for mark in marks),
            mark_details=tuple(marks),
            # The head that was found first, so that adding another leaves the id as it is.
            place=places[min(places)],
            lines=tuple(hung.lines),
            lyrics=tuple(hung.lyrics),
            words=tuple(hung.words),
            harmony=hung.harmony,
            chord_symbol=hung.chord_symbol,
            figured_bass=hung.figured_bass,
            # A flam's small note has a stroke through its flag.
            slashed=item.grace and not item.event.group and any(n.unpitched for n in heads),
            stemless=bool(heads) and not item.event.stem and item.value.plain < 4 * QUARTER,
        )
        yield replace(chord, value=2 * chord.value, tuplet=HALVED) if item in shaken else chord


def clef_changes(bar: ReadBar, clefs: Clefs, in_force: dict[int, Clef]) -> Iterator[ClefChange]:
    """A clef takes effect with the first chord after it; `in_force` is brought up to date."""
    span = bar.timed.span
    for index, staff in enumerate(span.system.staves):
        places = {Fraction(0): span.first_note(index)}
        for item in bar.voiced:
            if item.event.staff is staff and not item.event.rest and not item.grace:
                places[item.onset] = item.event.x
        for onset, x in sorted(places.items()):
            clef = clef_at(clefs, staff, x)
            if in_force.get(staff.number) != clef:
                in_force[staff.number] = clef
                yield ClefChange(staff.number, onset, clef)
