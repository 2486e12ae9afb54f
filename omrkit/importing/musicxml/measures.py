"""Read one part measure by measure, keeping the time."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from omrkit.files.xml import Element
from omrkit.importing.musicxml import lines
from omrkit.importing.musicxml.attributes import LONGEST_BAR, AttributeReader
from omrkit.importing.musicxml.barlines import BarlineReader
from omrkit.importing.musicxml.bars import Draft, Drafts
from omrkit.importing.musicxml.directions import DirectionReader
from omrkit.importing.musicxml.harmony import read_figures, read_harmony
from omrkit.importing.musicxml.losses import Losses
from omrkit.importing.musicxml.notations import read_lyrics, read_notations
from omrkit.importing.musicxml.notes import read_chord, read_note
from omrkit.importing.musicxml.part_list import read_drums, read_part, staff_count
from omrkit.importing.musicxml.signs import Sign, hang
from omrkit.importing.musicxml.values import amount, flag, has, identifier, text
from omrkit.importing.musicxml.voices import Voices
from omrkit.music.notation import NOTE_TYPES, snapped
from omrkit.score import Chord, Mark, Part, SpanEnd, Words

_NAMED_VOICES = 100  # the first number for a voice that the file knows by a name
_UNHEEDED = ("grouping", "link", "bookmark", "listening")  # they print and play nothing


class _Clock:
    """The time in a measure. A file may round a tuplet's durations; the score does not."""

    def __init__(self) -> None:
        self._stated, self.length = Fraction(0), Fraction(0)
        self._exact: dict[Fraction, Fraction] = {}

    def at(self, offset: Fraction = Fraction(0)) -> Fraction:
        stated = max(Fraction(0), self._stated + offset)
        return self._exact[stated] if stated in self._exact else snapped(stated)

    def advance(self, stated: Fraction, exact: Fraction | None = None) -> None:
        if exact is not None:
            self._exact[self._stated + stated] = self.at() + exact
        self._stated = max(Fraction(0), self._stated + stated)
        self.length = max(self.length, self.at())


class PartReader:
    """Adds one part to the drafts of the bars. `entry` is its element in the list of parts."""

    def __init__(
        self, part: Element, entry: Element | None, top_staff: int, drafts: Drafts, losses: Losses
    ) -> None:
        self._measures, self._drafts, self._losses = part.findall("measure"), drafts, losses
        self._top, self._drums = top_staff, read_drums(entry)
        staves = range(top_staff, top_staff + staff_count(part))
        self._attributes = AttributeReader(read_part(entry, staves), losses)
        self._barlines, self._directions = BarlineReader(losses), DirectionReader(losses)
        self._divisions = Fraction(1)
        self._voice_numbers: dict[str, int] = {}
        self._verses: dict[str, int] = {}
        self._signs: list[Sign] = []

    def read(self) -> Part:
        bars = [self._measure(index, measure) for index, measure in enumerate(self._measures)]
        lines.number_slurs(bars)
        lines.name_hairpin_stops(self._signs)
        ottavas = []
        for sign in self._signs:
            if isinstance(sign.thing, SpanEnd) and sign.thing.kind == "ottava":
                ottavas.append(sign)
            else:
                hang(sign, bars[sign.bar], self._drafts[sign.bar].directions, self._top)
        lines.apply_ottavas(ottavas, bars)
        for index, chords in enumerate(bars):
            self._drafts[index].chords += chords
        self._drafts.count = max(self._drafts.count, len(bars))
        return self._attributes.part

    def _measure(self, index: int, measure: Element) -> list[Chord]:
        bar, first_sign = self._drafts[index], len(self._signs)
        if bar.label is None:
            bar.label, bar.fields["id"] = measure.get("number", "").strip(), identifier(measure)
            bar.piece = self._drafts.pieces.get(bar.fields["id"])
        if bar.piece:
            self._attributes.begin(bar.piece)
        self._clock, self._voices = _Clock(), Voices()
        self._onset = self._figured = Fraction(0)
        self._tuplets: dict[int, set[int]] = defaultdict(set)
        for element in measure.iterchildren("*"):
            self._element(element, index, bar)
            if self._clock.length > LONGEST_BAR:
                raise ValueError(f"the duration on line {element.sourceline}")
        self._attributes.end(bar)
        self._barlines.end(bar)
        bar.length = max(bar.length, self._clock.length)
        for sign in self._signs[first_sign:]:  # an offset may reach past the barline
            sign.time = min(sign.time, bar.length or sign.time)
        return self._voices.finished(self._top)

    def _element(self, element: Element, index: int, bar: Draft) -> None:
        tag = element.tag
        if tag == "note":
            self._note(element)
        elif tag in ("backup", "forward"):
            self._clock.advance(self._duration(element) * (1 if tag == "forward" else -1))
        elif tag == "attributes":
            self._divisions = amount(element, "divisions", self._divisions)
            self._attributes.read(element, self._clock.at(), bar, self._drafts[index + 1])
        elif tag == "barline":
            self._barlines.read(element, bar, self._drafts[index - 1] if index else None)
            self._barline_signs(element, index)
        elif tag == "print":
            breaks = (way for way in ("page", "system") if flag(element, f"new-{way}"))
            bar.fields |= {f"new_{way}": True for way in breaks}
        elif tag in ("direction", "sound"):
            read = self._directions.read if tag == "direction" else self._directions.sound
            self._signs += read(element, self._here(element, index), bar)
        elif tag == "harmony":
            if symbol := read_harmony(element, self._losses):
                self._signs.append(replace(self._here(element, index), thing=symbol))
        elif tag == "figured-bass":
            if stack := read_figures(element):
                at, time = self._here(element, index), self._clock.at(self._figured)
                self._signs.append(replace(at, thing=stack, staff=None, time=time))
            self._figured += self._duration(element)
        elif tag not in _UNHEEDED:
            self._losses.left_out(element)

    def _duration(self, element: Element, path: str = "duration") -> Fraction:
        return amount(element, path) / self._divisions

    def _here(self, element: Element, index: int) -> Sign:
        """The place of a direction, with a blank for its thing."""
        time = self._clock.at(self._duration(element, "offset"))
        staff = self._attributes.staff(text(element, "staff"))
        return Sign(Words(""), index, time, staff, len(self._voices.chords))

    def _barline_signs(self, barline: Element, index: int) -> None:
        for element in barline.iterchildren("segno", "coda", "fermata", "wavy-line"):
            if element.tag in ("segno", "coda"):
                self._signs.append(replace(self._here(barline, index), thing=Mark(element.tag)))
            else:
                self._losses.add(f"<{element.tag}> on a barline was left out", element)

    def _note(self, element: Element) -> None:
        name, stacked = text(element, "voice"), has(element, "chord")
        if stacked and not name and self._voices.chords:
            voice = self._voices.chords[-1].voice
        else:
            spare = int(name or 1) if (name or "1").isdecimal() else 0
            voice = self._voice_numbers.setdefault(
                name, spare or _NAMED_VOICES + len(self._voice_numbers)
            )
        duration = Fraction(0) if has(element, "grace") else self._duration(element)
        note = read_note(element, self._drums, self._losses)
        chord = read_chord(element, note, duration, 1 / self._divisions)
        if not stacked:
            self._onset, self._figured = self._clock.at(), Fraction(0)
            exact = chord.duration if chord.value in NOTE_TYPES else None
            self._clock.advance(max(duration, Fraction(0)), exact)
        things = [
            *read_notations(element, self._tuplets[voice], self._losses),
            *read_lyrics(element, self._verses),
        ]
        hidden = flag(element, "print-object") is False
        if hidden or not (note or (has(element, "rest") and not chord.grace)):
            self._voices.skip(voice, things, stacked)
            if note:
                self._losses.add("a hidden note was left out", element)
            return
        staff = self._attributes.staff(text(element, "staff"))
        self._voices.add(
            replace(chord, onset=self._onset, staff=staff, voice=voice), things, stacked
        )
