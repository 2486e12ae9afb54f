"""Voice, spell and mark the timed bars, and freeze them as the score's types."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.music.notation import HALVED, TREMOLOS
from omrkit.result import PageReading
from omrkit.score import Bar, Barline, Beam, Chord, Clef, ClefChange, Doubt, Mark, Note, Part, Place
from omrkit.symbols import Box
from omrkit_context.attachments import attachments
from omrkit_context.doubts import doubts_of, loose_ties
from omrkit_context.markings.attaching import Markings, read_markings
from omrkit_context.pitch.spelling import Spelled, Speller
from omrkit_context.pitch.tie_curves import TieCurves
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.timing import TimedBar
from omrkit_context.rhythm.tremolos import alternating
from omrkit_context.rhythm.voices import Voiced, number_voices
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.bars import Span
from omrkit_context.structure.brackets import read_ottavas
from omrkit_context.structure.clefs import Clefs, clef_at

_BARLINES: dict[str, Barline] = {"barlineDouble": "double", "barlineFinal": "final"}
Edges = dict[int, set[tuple[int, int]]]


def build_bars(
    pages: Sequence[PageReading],
    timed: Sequence[TimedBar],
    parts: Sequence[Part],
    clefs: Clefs,
    keys: Sequence[tuple[int, ...]],
) -> tuple[list[Bar], Edges]:
    """A bar for each that is printed, and the edges of each page's graph."""
    spans = [bar.span for bar in timed]
    systems = list(dict.fromkeys(span.system for span in spans))
    speller = Speller(clefs, read_ottavas(systems), TieCurves(pages, systems))
    voiced, spelled, doubts = [], [], []
    for bar, following, key in zip(timed, [*timed[1:], None], keys, strict=True):
        items, crowded = number_voices(bar.rhythm, bar.events, bar.bar_rests, parts)
        voiced.append(items)
        spelled.append(speller.spell(items, key, Fraction(bar.rhythm.length, QUARTER)))
        reasons = doubts_of(bar, following, items, spelled[-1])
        doubts.append(reasons + (Doubt("more voices than a staff holds"),) * crowded)
    edges: Edges = defaultdict(set)
    bars, in_force = [], dict[int, Clef]()
    markings = read_markings(pages, spans, voiced, spelled)
    # Notes are frozen only now, since a bar decides the ties that lead into it.
    for index, (bar, span) in enumerate(zip(timed, spans, strict=True)):
        page, boxes = span.system.page, _staff_boxes(span)
        edges[page].update(attachments(spelled[index]))
        whole = Box.around(corner for box in boxes.values() for corner in box.corners[::2])
        details = (*doubts[index], *loose_ties(span.system, spelled[index]))
        built = Bar(
            length=Fraction(bar.rhythm.length, QUARTER),
            meter=bar.meter,
            meter_shown=bar.meter_shown,
            keys=keys[index],
            chords=tuple(_chords(voiced[index], spelled[index], span.system, markings)),
            clefs=tuple(_clef_changes(span, voiced[index], clefs, in_force)),
            barline=_BARLINES.get(span.closing, "single" if span.closed else "open"),
            repeat_start=span.opens_repeat,
            repeat_end=span.ends_repeat,
            new_system=span.first,
            new_page=index == 0 or page != spans[index - 1].system.page,
            doubts=tuple(doubt.reason for doubt in details),
            doubt_details=details,
            place=Place(page, -1, whole),
            staff_boxes=tuple(map(boxes.get, range(len(keys[index])))),
        )
        bars.append(markings.on_bar(index, built))
    return bars, edges


def _staff_boxes(span: Span) -> dict[int, Box]:
    """The lines of each staff that shows a bar, in the source's pixels."""
    boxes, system = {}, span.system
    for signs in system.staves:
        staff = signs.staff
        left = min(max(span.start * system.space, staff.left), span.right * system.space)
        right = max(min(span.right * system.space, staff.right), left)
        rows, reach = (staff.y_at(left), staff.y_at(right)), (staff.lines - 1) / 2 * staff.space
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


def _chords(
    bar: Sequence[Voiced],
    spelled: Sequence[Spelled],
    system: SystemSigns,
    markings: Markings,
) -> Iterator[Chord]:
    shaken = alternating(bar)
    for item in bar:
        heads = sorted((note for note in spelled if note.voiced is item), key=lambda n: n.step)
        marks = [*markings.marks[item], *markings.expression[item]]
        if item in shaken:
            marks = [*(mark for mark in marks if mark.name not in TREMOLOS), Mark(shaken[item])]
        notes = (
            Note(
                note.pitch,
                note.printed,
                note.tie_start,
                note.tie_stop,
                system.place(note.head),
                # Of two voices that share a head, the first gets its finger.
                markings.fingerings.pop(note.head, ""),
                note.head in markings.cues,
            )
            for note in heads
        )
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
            beam=_beam(item, bar),
            ottava=heads[0].ottava if heads else 0,
            marks=tuple(mark.name for mark in marks),
            mark_details=tuple(marks),
            # The head that was found first, so that adding another leaves the id as it is.
            place=system.place(min(item.event.signs, key=lambda sign: sign.index)),
            lines=tuple(markings.lines[item]),
            lyrics=tuple(markings.lyrics[item]),
            words=tuple(markings.words[item]),
            harmony=markings.harmonies.get(item, ""),
        )
        yield replace(chord, value=2 * chord.value, tuplet=HALVED) if item in shaken else chord


def _clef_changes(
    span: Span, bar: Sequence[Voiced], clefs: Clefs, in_force: dict[int, Clef]
) -> Iterator[ClefChange]:
    """A clef takes effect with the first chord after it; `in_force` is brought up to date."""
    for index, staff in enumerate(span.system.staves):
        places = {Fraction(0): span.first_note(index)}
        for item in bar:
            if item.event.staff is staff and not item.event.rest and not item.grace:
                places[item.onset] = item.event.x
        for onset, x in sorted(places.items()):
            clef = clef_at(clefs, staff, x)
            if in_force.get(staff.number) != clef:
                in_force[staff.number] = clef
                yield ClefChange(staff.number, onset, clef)
