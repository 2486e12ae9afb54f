"""Read what holds from a time on: keys, meters, clefs, kinds of staff and transpositions."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml.bars import Draft
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.values import amount, flag, has, pitch, text, whole
from omrkit.score import Clef, ClefChange, Meter, Part, Piece, StaffType, TranspositionChange

LONGEST_BAR = 4096  # quarters: far beyond any cadenza, yet quick to fill with rests
_CLEF_LINES = {"G": 2, "F": 4, "C": 3, "percussion": 3, "TAB": 5, "none": 2}
_KINDS = {"percussion": "percussion", "TAB": "tablature"}
_MOST_TRANSPOSITION = 60  # semitones
_UNHEEDED = ("divisions", "staves", "instruments", "part-symbol", "footnote", "level")


def _meter(element: Element, losses: Losses) -> Meter | None:
    if has(element, "senza-misura"):
        return Meter(free=True)
    pairs = zip(element.iterfind("beats"), element.iterfind("beat-type"), strict=False)
    terms = [
        (int(n), whole(unit, ".", 4)) for b, unit in pairs for n in re.findall(r"\d+", text(b))
    ]
    if not terms or min(min(term) for term in terms) <= 0:
        losses.add("a time signature that makes no sense was left out", element)
        return None
    unit, symbol = math.lcm(*(unit for _, unit in terms)), element.get("symbol", "normal")
    if symbol not in ("normal", "common", "cut") or has(element, "interchangeable"):
        losses.add("a time signature of an unusual form is written with two numbers", element)
    meter = Meter(
        sum(beats * unit // term_unit for beats, term_unit in terms),
        unit,
        cast(Any, symbol) if symbol in ("common", "cut") else None,
        tuple(terms) if len(terms) > 1 else (),
    )
    if meter.length > LONGEST_BAR:
        raise ValueError(f"the time signature on line {element.sourceline}")
    return meter


class AttributeReader:
    """Follows one part. `part` gains its first bar's kinds of staff and transposition."""

    def __init__(self, part: Part, losses: Losses) -> None:
        self.part, self._losses = part, losses
        self._types = dict.fromkeys(part.staves, StaffType())
        self._clefs: set[int] = set()
        self._hidden: set[int] = set()
        self._repeats: dict[int, int] = {}
        self._transposition, self._opening = 0, True

    def staff(self, number: str | None) -> int:
        """The score's index of the staff that has a number in the part."""
        index = int(number) if number and number.strip().isdecimal() else 1
        return self.part.staves[min(max(index, 1), len(self.part.staves)) - 1]

    def _meant(self, element: Element) -> tuple[int, ...]:
        return (self.staff(element.get("number")),) if element.get("number") else self.part.staves

    def begin(self, piece: Piece) -> None:
        """A piece's own parts say how they transpose."""
        for player in piece.parts:
            if set(player.staves) & set(self.part.staves) and not self._opening:
                self._transposition = player.transposition
                break

    def end(self, bar: Draft) -> None:
        """Give a bar what is in force at its end."""
        bar.hidden += sorted(self._hidden)
        bar.repeated += sorted(self._repeats)
        if self._repeats:
            bar.fields.setdefault("repeat_span", max(self._repeats.values()))
        if self._opening and set(self._types.values()) != {StaffType()}:
            self.part = replace(self.part, staff_types=tuple(self._types.values()))
        self._opening = False

    def read(self, attributes: Element, now: Fraction, bar: Draft, following: Draft) -> None:
        """A key, meter or transposition that changes within a bar holds from the following one."""
        for element in attributes.iterchildren("*"):
            if element.tag == "clef":
                self._clef(element, now, bar)
            elif element.tag in ("key", "time", "transpose"):
                if now and _has_later_note(attributes):
                    self._losses.add(f"<{element.tag}> within a bar was moved to its end", element)
                read = {"key": self._key, "time": self._time, "transpose": self._transpose}
                read[element.tag](element, following if now else bar)
            elif element.tag == "staff-details":
                self._details(element, bar)
            elif element.tag == "measure-style":
                self._style(element, bar)
            elif element.tag not in _UNHEEDED:
                self._losses.left_out(element)

    def _key(self, element: Element, bar: Draft) -> None:
        if not has(element, "fifths") and has(element, "key-step"):
            self._losses.add("a key signature of an unusual form was left out", element)
        bar.keys |= dict.fromkeys(self._meant(element), whole(element, "fifths"))
        bar.mode = bar.mode or text(element, "mode")

    def _time(self, element: Element, bar: Draft) -> None:
        if meter := _meter(element, self._losses):
            if bar.meter and bar.meter[0].length != meter.length:
                self._losses.add("staves in different meters were all given the first", element)
            bar.meter = bar.meter or (meter, flag(element, "print-object") is not False)

    def _transpose(self, element: Element, bar: Draft) -> None:
        octaves = whole(element, "octave-change")
        semitones = whole(element, "chromatic") + 12 * octaves
        steps = whole(element, "diatonic") + 7 * octaves if has(element, "diatonic") else None
        if abs(semitones) > _MOST_TRANSPOSITION:
            raise ValueError(f"the transposition on line {element.sourceline}")
        if has(element, "double"):
            self._losses.add("a part's doubling at the octave was left out", element)
        if self.staff(element.get("number")) != self.part.staves[0]:
            if semitones != self._transposition:
                self._losses.add(
                    "a part's staves were all given its first's transposition", element
                )
            return
        if self._opening and bar.label is not None:
            self.part = replace(self.part, transposition=semitones, transposition_steps=steps)
        elif semitones != self._transposition:
            bar.transpositions.append(TranspositionChange(self.part.staves[0], semitones, steps))
        self._transposition = semitones

    def _clef(self, element: Element, now: Fraction, bar: Draft) -> None:
        sign, staff = text(element, "sign"), self.staff(element.get("number"))
        if sign not in _CLEF_LINES:
            self._losses.add(f"the clef '{sign}' was replaced by a treble clef", element)
            sign = "G"
        line, octave = (
            whole(element, "line", _CLEF_LINES[sign]),
            whole(element, "clef-octave-change"),
        )
        bar.clefs.append(ClefChange(staff, now, Clef(cast(Any, sign), line, octave)))
        if staff not in self._clefs and sign in _KINDS:
            self._types[staff] = replace(self._types[staff], kind=cast(Any, _KINDS[sign]))
        self._clefs.add(staff)

    def _details(self, element: Element, bar: Draft) -> None:
        strings = sorted(element.iterfind("staff-tuning"), key=lambda e: int(e.get("line", "1")))
        for staff in self._meant(element):
            if (shown := flag(element, "print-object")) is not None:
                (self._hidden.discard if shown else self._hidden.add)(staff)
            was = self._types[staff]
            scale = float(amount(element, "staff-size") / 100)
            self._types[staff] = replace(
                was,
                lines=max(0, whole(element, "staff-lines", was.lines)),
                tuning=tuple(pitch(string, "tuning-") for string in strings) or was.tuning,
                capo=max(0, whole(element, "capo", was.capo)),
                scale=scale if scale > 0 else was.scale,
            )
            if self._types[staff] != was and not (self._opening or bar.piece):
                self._losses.add(
                    "a change of a staff's lines, tuning or size was left out", element
                )

    def _style(self, element: Element, bar: Draft) -> None:
        for style in element.iterchildren("*"):
            if style.tag == "multiple-rest":
                bar.fields.setdefault("long_rest", max(0, whole(style, ".")))
            elif style.tag == "measure-repeat":
                for staff in self._meant(element):
                    self._repeats.pop(staff, None)
                    if style.get("type") == "start":
                        self._repeats[staff] = max(1, whole(style, ".", 1))
            elif style.get("type") != "stop":
                self._losses.left_out(style)


def _has_later_note(element: Element) -> bool:
    """Whether the voice in which an element stands goes on after it."""
    later = next(element.itersiblings("note", "backup"), None)
    return later is not None and later.tag == "note"
