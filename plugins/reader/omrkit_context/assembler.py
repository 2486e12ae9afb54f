"""The `context` stage: from the symbols of all pages to one score and its graphs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from omrkit.errors import NoMusicError
from omrkit.music.notation import HALVED, TREMOLOS
from omrkit.result import Assembly, PageReading
from omrkit.score import Bar, Barline, Beam, Chord, Clef, ClefChange, Note, Place, Score
from omrkit.symbols import NotationGraph
from omrkit_context.attachments import attachments
from omrkit_context.doubts import doubts_of
from omrkit_context.markings.attaching import Markings, read_markings
from omrkit_context.pitch.spelling import Spelled, Speller
from omrkit_context.pitch.tie_curves import TieCurves
from omrkit_context.primitives import with_values
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.timing import time_bars
from omrkit_context.rhythm.tremolos import alternating
from omrkit_context.rhythm.voices import Voiced, number_voices
from omrkit_context.signs import systems_of
from omrkit_context.structure.abbreviations import written_out
from omrkit_context.structure.bars import Span, cut_bars, without_ossias
from omrkit_context.structure.brackets import read_ottavas, read_voltas
from omrkit_context.structure.clefs import Clefs, clef_at, read_clefs, unread_staves
from omrkit_context.structure.heading import with_heading
from omrkit_context.structure.keys import read_keys
from omrkit_context.structure.parts import match_parts

_BARLINES: dict[str, Barline] = {"barlineDouble": "double", "barlineFinal": "final"}


class ContextAssembler:
    """Reads structure first, then rhythm, then pitch."""

    def assemble(self, pages: Sequence[PageReading]) -> Assembly:
        given, pages = pages, [with_values(page) for page in pages]
        systems = [
            system
            for index, page in enumerate(pages)
            for system in without_ossias(systems_of(index, page))
        ]
        spans = cut_bars(systems)
        if not spans:
            raise NoMusicError("its staves hold no notes", "Give a sharp picture of printed music.")
        systems = list(dict.fromkeys(span.system for span in spans))
        parts, clefs = match_parts(systems), read_clefs(systems)
        timed = time_bars(spans, parts)
        spans = [bar.span for bar in timed]
        keys, voltas = read_keys(spans, parts, clefs), read_voltas(spans)
        speller = Speller(clefs, read_ottavas(systems), TieCurves(pages, systems))
        voiced, spelled, doubts = [], [], []
        for bar, following, key in zip(timed, [*timed[1:], None], keys, strict=True):
            items, crowded = number_voices(bar.rhythm, bar.events, bar.bar_rests, parts)
            voiced.append(items)
            spelled.append(speller.spell(items, key, Fraction(bar.rhythm.length, QUARTER)))
            reasons = doubts_of(bar, following, items)
            doubts.append(reasons + ("more voices than a staff holds",) * crowded)
        edges: dict[int, set[tuple[int, int]]] = defaultdict(set)
        bars, in_force = [], dict[int, Clef]()
        markings = read_markings(pages, spans, voiced, spelled)
        # Notes are frozen only now, since a bar decides the ties that lead into it.
        for index, (bar, span) in enumerate(zip(timed, spans, strict=True)):
            page, length = span.system.page, Fraction(bar.rhythm.length, QUARTER)
            edges[page].update(attachments(spelled[index]))
            bars.append(
                Bar(
                    length=length,
                    meter=bar.meter,
                    meter_shown=bar.meter_shown,
                    keys=keys[index],
                    chords=tuple(
                        _chords(voiced[index], spelled[index], page, pages[page], markings)
                    ),
                    clefs=tuple(_clef_changes(span, voiced[index], clefs, in_force)),
                    barline=_BARLINES.get(span.closing, "single" if span.closed else "open"),
                    repeat_start=span.opens_repeat,
                    repeat_end=span.ends_repeat,
                    volta=voltas[index],
                    new_system=span.first,
                    new_page=index == 0 or page != spans[index - 1].system.page,
                    doubts=doubts[index],
                    tempo=markings.tempo(index, bar.meter),
                )
            )
        graphs = (
            NotationGraph(own + page.graph.symbols[len(own) :], tuple(sorted(edges[index])))
            for index, page in enumerate(pages)
            for own in [given[index].graph.symbols]
        )
        score = Score(
            parts, written_out(bars, spans, parts), warnings=tuple(unread_staves(systems, pages))
        )
        return Assembly(with_heading(score, systems[0], pages[systems[0].page]), tuple(graphs))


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
    page: int,
    reading: PageReading,
    markings: Markings,
) -> Iterator[Chord]:
    shaken = alternating(bar)
    for item in bar:
        own = [note for note in spelled if note.voiced is item]
        notes = (
            Note(
                note.pitch,
                note.printed,
                note.tie_start,
                note.tie_stop,
                Place(page, note.head.index, reading.to_source.box(note.head.symbol.box)),
                # Of two voices that share a head, the first gets its finger.
                markings.fingerings.pop(note.head, ""),
                note.head in markings.cues,
            )
            for note in own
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
            ottava=own[0].ottava if own else 0,
            marks=(*markings.marks[item], *markings.expression[item]),
            lines=tuple(markings.lines[item]),
            lyrics=tuple(markings.lyrics[item]),
            words=tuple(markings.words[item]),
            harmony=markings.harmonies.get(item, ""),
        )
        if item in shaken:
            own_marks = (*(mark for mark in chord.marks if mark not in TREMOLOS), shaken[item])
            chord = replace(chord, value=2 * chord.value, tuplet=HALVED, marks=own_marks)
        yield chord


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
