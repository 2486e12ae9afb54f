"""A strip as data for the browser: `web/types.js` names its fields.

Points are in staff spaces from the top left of the strip's frame.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from omrkit.app.view import wording
from omrkit.app.view.excerpt import clefs_at
from omrkit.app.view.frames import Ink, frame_of
from omrkit.app.view.pictures import Sheet
from omrkit.app.view.strips import Strip, staff_of
from omrkit.corrections import KINDS, Correction
from omrkit.music.spelling import middle_step
from omrkit.result import PageReading
from omrkit.score import Bar, Chord, Clef, Doubt, Meter, Note, Place, Score
from omrkit.score.places import NO_SYMBOL
from omrkit.symbols import Box, Point

Data = dict[str, Any]
_UNPLACED_WIDTH = 120.0  # staff spaces, for a strip without a source
_SAMPLE_STEP = 4.0  # staff spaces between the points that follow a staff: curl is gentler
_SNAP = 1.0  # staff spaces by which a bar's edge may miss its barline on a tilted page
_MOST_ALTERNATIVES = 3


class Description:
    """Describes one strip. `ink` is its page's, if there is a picture."""

    def __init__(
        self, score: Score, strip: Strip, page: PageReading | None, ink: Ink | None
    ) -> None:
        self._score, self._strip, self._page = score, strip, page
        self._pictured = ink is not None
        self._numbers = score.bar_numbers()
        self._bars = {index: score.bars[index] for index in strip.bars}
        self._frame, self._space = Box(0, 0, _UNPLACED_WIDTH, 0), 1.0
        self._prepared: dict[Point, Point] = {}
        if page:
            self._prepare(page)
            self._space = Sheet.of(page).space
            held = [self._box(place.box) for place in self._places()]
            labelled = len(score.parts) > 1
            self._frame = frame_of(strip.printed, page.layout.staves, held, ink, labelled)

    def _chords(self, bar: Bar) -> list[Chord]:
        return [chord for chord in bar.chords if chord.staff in self._strip.staves]

    def _places(self) -> Iterator[Place]:
        """Those of all that is printed on the strip's staves, but for lines, which may leave it."""
        for bar in self._bars.values():
            for chord in self._chords(bar):
                places = [chord.place, *(note.place for note in chord.notes)]
                places += [place for _, _, place in _labels(chord)]
                yield from (place for place in places if place and place.page == self._strip.page)

    def _prepare(self, page: PageReading) -> None:
        """All points are mapped at once, which is a hundred times as fast as one by one."""
        boxes = [place.box for place in self._places()]
        for bar in self._bars.values():
            boxes += [box for box in bar.staff_boxes if box]
            boxes += [doubt.place.box for doubt in bar.doubt_details if doubt.place]
            boxes += [_place_of(c).box for doubt in bar.doubt_details for c in doubt.alternatives]
        points = list({point for box in boxes for point in _middles(box)})
        mapped = page.to_source.inverse(np.array(points)).tolist()
        self._prepared = dict(zip(points, map(tuple, mapped), strict=True))

    def _box(self, box: Box) -> Box:
        return Box.around(self._prepared[point] for point in _middles(box))

    def _across(self, x: float) -> float:
        return round((x - self._frame.left) / self._space, 2)

    def _down(self, y: float) -> float:
        return round((y - self._frame.top) / self._space, 2)

    def _point(self, place: Place | None) -> list[float] | None:
        if not (self._page and place and place.page == self._strip.page):
            return None
        box = self._box(place.box)
        return [self._across(box.x), self._down(box.y)]

    def data(self) -> Data:
        frame, space, strip = self._frame, self._space, self._strip
        bars = [self._bar(index, bar) for index, bar in self._bars.items()]
        for first, bar in enumerate(bars):  # the bars of a long rest are printed as one
            for silent in bars[first + 1 : first + bar["longRest"]]:
                silent["edges"] = bar["edges"]
        events = [event for index in strip.bars for event in self._events(index)]
        data: Data = {
            "key": strip.key,
            "page": strip.page,
            "width": round(frame.width / space, 2),
            "height": round(frame.height / space, 2),
            "pictured": self._pictured,
            "sheet": None,
            "staves": [self._staff(row) for row in range(len(strip.staves))],
            "bars": bars,
            "events": events,
            "doubts": [doubt for index in strip.bars for doubt in self._doubts(index, events)],
        }
        if self._page:
            box = Sheet.of(self._page).box
            size = [round(side / space, 2) for side in (box.width, box.height)]
            data["sheet"] = [self._across(box.left), self._down(box.top), *size]
        return data

    def _staff(self, row: int) -> Data:
        staff = self._strip.staves[row]
        part = next(part for part in self._strip.parts if staff in part.staves)
        data: Data = {
            "index": staff,
            "name": wording.staff_name(part, staff, alone=len(self._score.parts) == 1),
            "instrument": part.name,
        }
        shown = (n for n, box in enumerate(self._bars[self._strip.bars[0]].staff_boxes) if box)
        data["opensSystem"] = staff == next(shown, 0)
        data["opensPage"] = (
            not self._page or self._strip.printed[row] == self._page.layout.staves[0]
        )
        if not self._page:
            return data | {"line": [], "space": 1}
        printed = self._strip.printed[row]
        count = 2 + int((printed.right - printed.left) / self._space / _SAMPLE_STEP)
        middle = np.array(
            [(x, printed.y_at(x)) for x in np.linspace(printed.left, printed.right, count)]
        )
        source = self._page.to_source.points(middle)
        space = printed.space * printed.spread
        step_up = self._page.to_source.points(middle - (0, space / 2)) - source
        line = [
            [self._across(x), self._down(y), *np.round(rest, 2).tolist()]
            for (x, y), rest in zip(middle.tolist(), np.hstack([source, step_up]), strict=True)
        ]
        return data | {"line": line, "space": round(space / self._space, 3)}

    def _edges(self, bar: Bar) -> list[float] | None:
        box = next((b for s in self._strip.staves if (b := _staff_box(bar, s))), None)
        if not (self._page and box):
            return None
        staff, prepared = self._strip.printed[0], self._box(box)
        systems = (s for s in self._page.layout.systems if staff in s.staves)
        lines = [staff.left, staff.right, *(x for system in systems for x in system.barlines)]
        edges = []
        for x in (prepared.left, prepared.right):
            nearest = min(lines, key=lambda line: abs(line - x))
            edges.append(self._across(nearest if abs(nearest - x) < _SNAP * self._space else x))
        return edges

    def _bar(self, index: int, bar: Bar) -> Data:
        clefs = clefs_at(self._score.bars, index, self._strip.staves)
        opening = {change.staff: change.clef for change in clefs if not change.onset}
        bars = self._score.bars
        head = next((b.piece for b in reversed(bars[: index + 1]) if b.piece), None)
        return {
            "index": index,
            "id": bar.id,
            "name": wording.bar_name(self._numbers[index]),
            "edges": self._edges(bar),
            "length": float(bar.length),
            "longRest": bar.long_rest,
            "meter": _meter_text(bar.meter),
            "keys": [bar.keys[staff] for staff in self._strip.staves],
            "clefs": [_clef_text(opening.get(n, Clef())) for n in range(len(self._strip.staves))],
            "barline": bar.barline,
            "repeatStart": bar.repeat_start,
            "repeatEnd": bar.repeat_end,
            "endings": ", ".join(map(str, bar.endings)),
            "piece": bool(bar.piece) or not index,
            "title": (head and head.title) or self._score.title,
            "composer": (head and head.composer) or self._score.composer,
            "checked": bar.checked,
        }

    def _events(self, index: int) -> Iterator[Data]:
        """Each note and each rest of a bar."""
        bar, staves = self._bars[index], self._strip.staves
        clefs = sorted(clefs_at(self._score.bars, index, staves), key=lambda c: c.onset)
        for chord in sorted(self._chords(bar), key=lambda chord: (chord.onset, not chord.grace)):
            shared = _chord_data(chord) | {"labels": list(self._labels(chord))}
            for note in chord.notes or (None,):
                home_staff = note.staff if note and note.staff in staves else chord.staff
                row = staves.index(home_staff or 0)
                held = [c.clef for c in clefs if c.staff == row and c.onset <= chord.onset]
                place = (note or chord).place
                event = shared | {
                    "id": (note or chord).id,
                    "bar": index,
                    "row": row,
                    "name": wording.event_name(chord, note, bar),
                    "point": self._point(place),
                    "at": place and _anchor(place, chord),
                    "note": None,
                }
                if note:
                    event["note"] = self._note(note, chord, held[-1] if held else Clef())
                yield event

    def _labels(self, chord: Chord) -> Iterator[Data]:
        """Where a chord's words and marks are printed, and the field that edits each."""
        for field, verse, place in _labels(chord):
            if self._page and place.page == self._strip.page:
                box = self._box(place.box)
                corners = [[self._across(x), self._down(y)] for x, y in box.corners[::2]]
                yield {"field": field, "verse": verse, "box": [*corners[0], *corners[1]]}

    def _note(self, note: Note, chord: Chord, clef: Clef) -> Data:
        step = wording.step_of(note.pitch)
        part = next(part for part in self._strip.parts if chord.staff in part.staves)
        lines = part.staff_type(chord.staff).lines
        return {
            "step": step,
            "position": step - 7 * chord.ottava - middle_step(clef, lines),
            "key": note.pitch.midi + part.transposition,
            "alter": note.pitch.alter,
            "accidental": note.accidental,
            "tie": note.tie_start,
            "fingering": note.fingering,
            "head": note.head or "normal",
            "ghost": note.bracketed,
            "drum": note.drum,
        }

    def _doubts(self, index: int, events: Sequence[Data]) -> Iterator[Data]:
        bar = self._bars[index]
        for doubt in doubts_of(bar):
            staff = staff_of(bar, doubt.place)
            if staff is not None and staff not in self._strip.staves:
                continue
            event = _event_of(_meant(bar, doubt.place), events)
            subject = event["name"] if event else ""
            if staff is not None and len(bar.keys) > 1:
                name = self._staff(self._strip.staves.index(staff))["name"]
                subject = ", ".join(filter(None, (name, subject)))
            yield {
                "bar": index,
                "reason": doubt.reason,
                "subject": subject,
                "event": event and event["id"],
                "point": self._point(doubt.place),
                "alternatives": [
                    self._offer(one, bar, events, event)
                    for one in doubt.alternatives[:_MOST_ALTERNATIVES]
                ],
            }

    def _offer(
        self, correction: Correction, bar: Bar, events: Sequence[Data], doubted: Data | None
    ) -> Data:
        """An alternative, which may be about another note than the `doubted` one."""
        place, name = _place_of(correction), wording.alternative_name(correction)
        meant = (
            _meant(bar, place) if KINDS[correction.kind].points_at in ("note", "chord") else None
        )
        event = _event_of(meant, events)
        if meant and event:
            chord, note = meant
            if note and correction.kind == "position":
                steps = int(correction.value or 0) - event["note"]["position"]
                name = f"Make it {wording.moved_name(note, steps, bar.keys[chord.staff])}"
            if event is not doubted:
                name = wording.about(name, note)
        elif correction.kind == "delete":
            name = "Nothing is there"
        return {
            "name": name,
            "event": event and event["id"],
            "point": self._point(place),
            "correction": asdict(correction),
        }


def _place_of(correction: Correction) -> Place:
    at = correction.at
    return Place(at.page, NO_SYMBOL, Box(at.x, at.y, at.x, at.y))


def _event_of(meant: tuple[Chord, Note | None] | None, events: Sequence[Data]) -> Data | None:
    return next((e for e in events if meant and e["id"] == (meant[1] or meant[0]).id), None)


def doubts_of(bar: Bar) -> list[Doubt]:
    """What is still to check in a bar."""
    doubts = []
    for reason in () if bar.checked else dict.fromkeys(bar.doubts):
        doubts += [d for d in bar.doubt_details if d.reason == reason] or [Doubt(reason)]
    return doubts


def _labels(chord: Chord) -> list[tuple[str, int, Place]]:
    labels = [
        *(("lyric", lyric.verse, lyric.place) for lyric in chord.lyrics),
        *(("words", 0, words.place) for words in chord.words),
        *(("marks", 0, mark.place) for mark in chord.mark_details),
        ("chord-symbol", 0, chord.chord_symbol.place if chord.chord_symbol else None),
    ]
    return [(field, verse, place) for field, verse, place in labels if place]


def _staff_box(bar: Bar, staff: int) -> Box | None:
    return bar.staff_boxes[staff] if staff < len(bar.staff_boxes) else None


def _middles(box: Box) -> tuple[Point, ...]:
    """Those of its sides. Unlike its corners, they stay put when a tilted page is set straight."""
    return (box.left, box.y), (box.right, box.y), (box.x, box.top), (box.x, box.bottom)


def _meant(bar: Bar, place: Place | None) -> tuple[Chord, Note | None] | None:
    """The note or rest that is printed at a place."""
    found = [
        (abs(box.x - place.box.x) + abs(box.y - place.box.y), chord, note)
        for chord in bar.chords
        for note in chord.notes or (None,)
        if place and (printed := (note or chord).place) and printed.page == place.page
        for box in [printed.box]
        if box.left <= place.box.x <= box.right and box.top <= place.box.y <= box.bottom
    ]
    return min(found, key=lambda one: one[0])[1:] if found else None


def _anchor(place: Place, chord: Chord) -> Data:
    x, y = round(place.box.x, 1), round(place.box.y, 1)
    return {"page": place.page, "x": x, "y": y, "stem": chord.stem if chord.notes else None}


def _chord_data(chord: Chord) -> Data:
    started = [end.kind for end in chord.lines if end.start]
    hyphens = {"begin": "-", "middle": "-"}
    return {
        "chord": chord.id,
        "onset": float(chord.onset),
        "value": "4" if chord.whole_bar else str(chord.value),
        "dots": chord.dots,
        "tuplet": "{}:{}".format(*chord.tuplet) if chord.tuplet else "none",
        "grace": chord.grace,
        "voice": (chord.voice - 1) % 4 + 1,
        "marks": chord.marks,
        "slur": "slur" in started,
        "hairpin": next((kind for kind in started if kind != "slur"), "none"),
        "lyrics": {s.verse: s.text + hyphens.get(s.syllabic, "") for s in chord.lyrics},
        "harmony": chord.harmony,
        "words": " ".join(words.text for words in chord.words),
    }


def _clef_text(clef: Clef) -> str:
    if clef.sign == "percussion":
        return clef.sign
    return f"{clef.sign}{clef.line}{f'{clef.octave:+}' if clef.octave else ''}"


def _meter_text(meter: Meter) -> str:
    upper = "+".join(str(beats) for beats, _ in meter.terms) or meter.beats
    return "none" if meter.free else meter.symbol or f"{upper}/{meter.unit}"
