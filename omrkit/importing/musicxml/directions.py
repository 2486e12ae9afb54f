"""Read what stands over and under the staff: words, dynamics, lines, pedals, tempos and jumps."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from omrkit.files.xml import Element
from omrkit.importing.musicxml.bars import Draft
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.notations import read_dynamics
from omrkit.importing.musicxml.signs import Sign, Thing
from omrkit.importing.musicxml.values import above, flag, has, identifier, inverse, number, text
from omrkit.music.musicxml_names import DOUBT_COLOUR, GAP_REMARK, SOUNDS
from omrkit.music.notation import GAPS, JUMPS, NOTE_TYPES, PEDAL_LINES, PEDALS
from omrkit.score import Jump, LineEnd, Mark, SpanEnd, Tempo, Words

_VALUES, _PEDALS, _PEDAL_LINES = inverse(NOTE_TYPES), inverse(PEDALS), inverse(PEDAL_LINES)
_GAPS = {GAP_REMARK.format(side=side): doubt for side, doubt in GAPS.items()}
_OCTAVES = {"8": 1, "15": 2, "22": 3}
_TEMPOS = range(1, 10_000)  # beats a minute


def _side(element: Element, direction: Element) -> bool | None:
    if (side := above(element, direction)) is not None:
        return side
    return not height.startswith("-") if (height := element.get("default-y")) else None


class DirectionReader:
    """Follows one part."""

    def __init__(self, losses: Losses) -> None:
        self._losses, self._lined = losses, False

    def read(self, direction: Element, at: Sign, bar: Draft) -> Iterator[Sign]:
        """`at` says where the direction is. What a bar has only once goes to the bar."""
        for element in direction.iterfind("direction-type/*"):
            kind = element.get("type")
            if kind == "continue" or flag(element, "print-object") is False:
                continue
            for thing in self._things(element, direction, at, bar):
                hook = isinstance(thing, Mark) and PEDAL_LINES.get(thing.name) == "stop"
                ends = hook or (isinstance(thing, LineEnd | SpanEnd) and not thing.start)
                octaves = _OCTAVES.get(element.get("size", "8"), 1) * (1 if kind == "down" else -1)
                yield replace(at, thing=thing, ends=ends, octaves=octaves)
        for sound in direction.iterfind("sound"):
            yield from self.sound(sound, at, bar)

    def sound(self, element: Element, at: Sign, bar: Draft) -> Iterator[Sign]:
        for kind, (attribute, _) in SOUNDS.items():
            if element.get(attribute, "no") != "no":
                bar.jumps.setdefault(kind, Jump(cast(Any, kind), id=identifier(element)))
        if (speed := round(float(element.get("tempo") or 0))) in _TEMPOS:
            tempo = Tempo(Fraction(1), speed, shown=False, id=identifier(element))
            yield from (replace(at, thing=thing) for thing in _tempo(tempo, at, bar))

    def _things(
        self, element: Element, direction: Element, at: Sign, bar: Draft
    ) -> Iterator[Thing]:
        tag, kind, side = element.tag, element.get("type"), _side(element, direction)
        name, words = identifier(element, direction), text(element)
        if tag == "words":
            yield from _words(element, Words(words, side is not False, id=name), bar)
        elif tag == "rehearsal":
            mark = Words(words, side is not False, id=name)
            if words and bar.fields.setdefault("rehearsal", mark).text != words:
                yield mark
        elif tag == "dynamics":
            yield from read_dynamics(element, side, name)
        elif tag in JUMPS:
            yield Mark(tag, side, id=name)
        elif tag == "wedge":
            growing = cast(Any, "diminuendo" if kind == "diminuendo" else "crescendo")
            yield LineEnd(growing, kind != "stop", number(element), bool(side), id=name)
        elif tag == "octave-shift":
            yield SpanEnd("ottava", kind != "stop", number(element), id=name)
        elif tag in ("dashes", "bracket"):
            label = text(direction, f"direction-type/words[@id='{name}.text']") or None
            yield SpanEnd(cast(Any, tag), kind == "start", number(element), side, label, id=name)
        elif tag == "pedal":
            yield from self._pedal(element, name)
        elif tag == "metronome":
            yield from self._metronome(element, name, at, bar)
        else:
            self._losses.left_out(element)

    def _pedal(self, element: Element, name: str) -> Iterator[Mark]:
        kind, line = element.get("type"), flag(element, "line")
        if kind in ("start", "sustain", "resume"):  # some converters write "sustain"
            self._lined = bool(line)
            signed = flag(element, "sign") or (not line and flag(element, "sign") is None)
            yield Mark((_PEDALS if signed or not line else _PEDAL_LINES)["start"], id=name)
        elif kind in ("stop", "discontinue"):
            lined = self._lined if line is None else line
            yield Mark((_PEDAL_LINES if lined else _PEDALS)["stop"], id=name)
        elif kind == "change" and (self._lined or line):
            yield Mark(_PEDAL_LINES["change"], id=name)
        elif kind == "change":
            yield from (Mark(_PEDALS["stop"]), Mark(_PEDALS["start"], id=name))
        else:
            self._losses.add(f"the pedal mark '{kind}' was left out", element)

    def _metronome(self, element: Element, name: str, at: Sign, bar: Draft) -> Iterator[Tempo]:
        unit, count = text(element, "beat-unit"), re.search(r"\d+", text(element, "per-minute"))
        plain = unit in _VALUES and not has(element, "beat-unit-tied")
        if not (plain and count and int(count[0]) in _TEMPOS):
            self._losses.add("a metronome mark that is no plain tempo was left out", element)
            return
        if not re.fullmatch(r"\d+(\.0*)?", text(element, "per-minute")):
            self._losses.add("a metronome mark was cut to its first whole number", element)
        beat = _VALUES[unit] * (2 - Fraction(1, 2 ** len(element.findall("beat-unit-dot"))))
        yield from _tempo(Tempo(beat, int(count[0]), id=name), at, bar)


def _words(element: Element, words: Words, bar: Draft) -> Iterator[Words]:
    """Our own remarks, the heading of a piece and the label of a line are no directions."""
    heading = bar.piece and (
        bar.piece.title,
        bar.piece.composer,
        *(c.text for c in bar.piece.credits),
    )
    if words.text in _GAPS:
        bar.doubts += [_GAPS[words.text]] * (_GAPS[words.text] not in bar.doubts)
    elif element.get("color", "").upper() == DOUBT_COLOUR or words.id.endswith(".text"):
        return
    elif words.text and (words.id or words.text not in (heading or ())):
        yield words


def _tempo(tempo: Tempo, at: Sign, bar: Draft) -> Iterator[Tempo]:
    """A score has one tempo at a time, and a printed one comes before one that is only played."""
    known = bar.tempos.get(at.time)
    if known and (known.shown or not tempo.shown):
        return
    bar.tempos[at.time] = tempo
    if at.time:
        yield tempo
    else:
        bar.fields["tempo"] = tempo
