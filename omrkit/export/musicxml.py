"""Write a score as MusicXML 4.0: its parts, bars, signatures and barlines."""

from __future__ import annotations

import io
import math
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from lxml import etree

from omrkit.export import markings
from omrkit.export.voices import Heads, VoiceWriter, filled
from omrkit.files.markup import Element, add, serialised
from omrkit.music.notation import GAPS
from omrkit.result import Result
from omrkit.score import Bar, Chord, Clef, ClefChange, Part, Score

_DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd">'
)
_BAR_STYLES = {"double": "light-light", "final": "light-heavy"}
_VOICES_A_STAFF = 4
_DOUBT_COLOUR = "#D55E00"


def first_number(bars: Sequence[Bar]) -> int:
    """The number of the first bar: a pickup is bar 0."""
    return 0 if bars and bars[0].length < bars[0].meter.length else 1


def tree(result: Result, heads: Heads | None = None) -> Element:
    """The document. `heads` receives each note with its element."""
    score, root = result.score, etree.Element("score-partwise", version="4.0")
    if score.title:
        add(add(root, "work"), "work-title", score.title)
    identification = add(root, "identification")
    if score.composer:
        add(identification, "creator", score.composer, type="composer")
    encoding = add(identification, "encoding")
    add(encoding, "software", f"omrkit {result.omrkit_version}".strip())
    listing = add(root, "part-list")
    for number, part in enumerate(score.parts, 1):
        entry, instrument = add(listing, "score-part", id=f"P{number}"), f"P{number}-I1"
        add(entry, "part-name", part.name, print_object="no" if len(score.parts) == 1 else None)
        add(add(entry, "score-instrument", id=instrument), "instrument-name", part.name)
        add(add(entry, "midi-instrument", id=instrument), "midi-program", part.program)
        writer = _PartWriter(score, part, [] if heads is None else heads)
        writer.write(add(root, "part", id=f"P{number}"))
    return root


def plain(result: Result) -> bytes:
    """The score as a .musicxml file."""
    return serialised(tree(result), _DOCTYPE)


def _remark(measure: Element, words: str) -> Element:
    direction = add(measure, "direction", placement="above")
    add(add(direction, "direction-type"), "words", words, color=_DOUBT_COLOUR, font_size=7)
    return direction


def _colour(note: Element) -> None:
    note.set("color", _DOUBT_COLOUR)
    if note.find("pitch") is not None:  # MuseScore 3 reads only the head's colour
        later = next(note.iterchildren("staff", "beam", "notations", "lyric"), None)
        head = add(note, "notehead", "normal", color=_DOUBT_COLOUR)
        if later is not None:
            later.addprevious(head)


def marked(result: Result) -> bytes:
    """Like `plain`, with each doubtful bar in colour, and the reason written over it."""
    root = tree(result)
    for number, part in enumerate(root.iter("part")):
        for bar, measure in zip(result.score.bars, part, strict=True):
            notes = measure.findall("note") if bar.doubts else []
            for note in notes:
                _colour(note)
            reasons = [doubt for doubt in bar.doubts if doubt not in GAPS.values()]
            if notes and reasons and not number:
                notes[0].addprevious(_remark(measure, "; ".join(reasons)))
    return serialised(root, _DOCTYPE)


def compressed(result: Result) -> bytes:
    """The score as a .mxl file."""
    container, name = etree.Element("container"), "score.musicxml"
    kind = "application/vnd.recordare.musicxml"
    add(add(container, "rootfiles"), "rootfile", full_path=name, media_type=f"{kind}+xml")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same score gives the same bytes.
        archive.writestr(zipfile.ZipInfo("mimetype"), kind)
        for path, data in (
            ("META-INF/container.xml", serialised(container)),
            (name, plain(result)),
        ):
            archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


class _PartWriter:
    def __init__(self, score: Score, part: Part, heads: Heads) -> None:
        self._bars, self._part = score.bars, part
        self._voices = [self._voices_of(bar) for bar in score.bars]
        chords = [chord for voices in self._voices for voice in voices for chord, _ in voice]
        times = [t for c in chords for t in (c.onset, c.duration)] + [b.length for b in score.bars]
        self._divisions = math.lcm(*(time.denominator for time in times))
        self._writer = VoiceWriter(part, self._divisions, chords, heads)

    def _voices_of(self, bar: Bar) -> list[list[tuple[Chord, bool]]]:
        """Each voice from barline to barline; a staff with nothing on it rests."""
        voices: dict[int, list[Chord]] = defaultdict(list)
        for chord in bar.chords:
            if chord.staff in self._part.staves:
                voices[chord.voice].append(chord)
        used = {chord.staff for chord in bar.chords}
        for index, staff in enumerate(self._part.staves):
            if staff not in used:
                voice = _VOICES_A_STAFF * index + 1
                voice = max(voices) + 1 if voice in voices else voice
                rest = Chord(
                    onset=Fraction(0), value=bar.length, staff=staff, voice=voice, whole_bar=True
                )
                voices[voice] = [rest]
        return [filled(voices[number], bar) for number in sorted(voices)]

    def write(self, element: Element) -> None:
        bars = self._bars
        first = first_number(bars)
        for index, bar in enumerate(bars):
            before = bars[index - 1] if index else None
            after = bars[index + 1] if index + 1 < len(bars) else None
            implicit = None if first + index else "yes"
            measure = add(element, "measure", number=first + index, implicit=implicit)
            if before and (bar.new_page or bar.new_system):
                add(measure, "print", **{"new_page" if bar.new_page else "new_system": "yes"})
            _left_barline(measure, bar, before)
            self._attributes(measure, bar, before)
            for side, doubt in GAPS.items():
                if doubt in bar.doubts and 0 in self._part.staves:
                    _remark(measure, f"A page {side} this bar was not read")
            if bar.tempo and 0 in self._part.staves:
                markings.metronome(measure, bar.tempo)
            self._music(measure, bar, self._voices[index])
            _right_barline(measure, bar, after)

    def _attributes(self, measure: Element, bar: Bar, before: Bar | None) -> None:
        staves, attributes = self._part.staves, add(measure, "attributes")
        if not before:
            add(attributes, "divisions", self._divisions)
        keys = [bar.keys[staff] for staff in staves]
        if not before or keys != [before.keys[staff] for staff in staves]:
            for number, key in enumerate(keys, 1) if len(set(keys)) > 1 else [(None, keys[0])]:
                add(add(attributes, "key", number=number), "fifths", key)
        if not before or bar.meter != before.meter:
            hidden = None if bar.meter_shown else "no"
            time = add(attributes, "time", symbol=bar.meter.symbol, print_object=hidden)
            add(time, "beats", bar.meter.beats)
            add(time, "beat-type", bar.meter.unit)
        if not before and len(staves) > 1:
            add(attributes, "staves", len(staves))
        for staff in staves:
            changes = (c for later in ([bar] if before else self._bars) for c in later.clefs)
            first = next(
                (c for c in changes if c.staff == staff and not (before and c.onset)), None
            )
            if first or not before:
                self._writer.clef(attributes, first or ClefChange(staff, Fraction(0), Clef()))
        if not before and (semitones := self._part.transposition):
            octaves = int(semitones / 12)
            transpose, rest = add(attributes, "transpose"), semitones - 12 * octaves
            add(transpose, "diatonic", round(rest * 7 / 12))
            add(transpose, "chromatic", rest)
            add(transpose, "octave-change", octaves)
        if bar.long_rest:
            add(add(attributes, "measure-style"), "multiple-rest", bar.long_rest)
        for number, staff in enumerate(staves, 1):
            if (starts := staff in bar.repeated) != bool(before and staff in before.repeated):
                style = add(attributes, "measure-style", number=number)
                add(
                    style,
                    "measure-repeat",
                    1 if starts else None,
                    type="start" if starts else "stop",
                )
        if not len(attributes):
            measure.remove(attributes)

    def _music(self, measure: Element, bar: Bar, voices: list[list[tuple[Chord, bool]]]) -> None:
        clefs = [c for c in bar.clefs if c.onset and c.staff in self._part.staves]
        for index, voice in enumerate(voices):
            if index:
                add(add(measure, "backup"), "duration", int(bar.length * self._divisions))
            self._writer.write(measure, voice, clefs)


def _left_barline(measure: Element, bar: Bar, before: Bar | None) -> None:
    begins = bar.volta and (not before or before.volta != bar.volta or before.repeat_end)
    if bar.repeat_start or begins:
        barline = add(measure, "barline", location="left")
        if bar.repeat_start:
            add(barline, "bar-style", "heavy-light")
        if begins:
            add(barline, "ending", f"{bar.volta}.", number=bar.volta, type="start")
        if bar.repeat_start:
            add(barline, "repeat", direction="forward")


def _right_barline(measure: Element, bar: Bar, after: Bar | None) -> None:
    ends = bar.volta and (not after or after.volta != bar.volta or bar.repeat_end)
    style = "light-heavy" if bar.repeat_end else _BAR_STYLES.get(bar.barline)
    if style or ends:
        barline = add(measure, "barline", location="right")
        if style:
            add(barline, "bar-style", style)
        if ends:
            add(barline, "ending", number=bar.volta, type="stop" if style else "discontinue")
        if bar.repeat_end:
            add(barline, "repeat", direction="backward")
