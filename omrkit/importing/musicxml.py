"""Turn the parts of a MusicXML document into the bars of a score."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from omrkit.files.xml import Element
from omrkit.music.notation import NOTE_TYPES, snapped
from omrkit.score import STEPS, Bar, Chord, Clef, ClefChange, Meter, Note, Part, Pitch, Score

_VALUES = {name: value for value, name in NOTE_TYPES.items()}
_SIGNS: dict[str, tuple[Literal["G", "F", "C"], int]] = {
    "G": ("G", 2),
    "F": ("F", 4),
    "C": ("C", 3),
}
_SYMBOLS: dict[str, Literal["common", "cut"]] = {"common": "common", "cut": "cut"}
_BARLINES = {"light-light": "double", "light-heavy": "final"}
_MOST_STAVES = 16


@dataclass
class _Draft:
    """One bar, which each part adds to."""

    length: Fraction = Fraction(0)
    meter: Meter | None = None
    keys: dict[int, int] = field(default_factory=dict)
    chords: list[Chord] = field(default_factory=list)
    clefs: list[ClefChange] = field(default_factory=list)
    signs: dict[str, Any] = field(default_factory=dict)


def _whole(element: Element, path: str, default: int = 0) -> int:
    return round(float((element.findtext(path) or "").strip() or default))


def _amount(element: Element, path: str, default: Fraction = Fraction(0)) -> Fraction:
    text = (element.findtext(path) or "").strip()
    # Through float, since Fraction would work out an exponent of any size.
    return Fraction(float(text)).limit_denominator(10**6) if text else default


class _PartReader:
    def __init__(self, element: Element, first_staff: int) -> None:
        numbers = (_whole(e, ".", 1) for e in element.iter("staves", "staff"))
        self.staves = range(
            first_staff, first_staff + max(1, min(max(numbers, default=1), _MOST_STAVES))
        )
        self._divisions = Fraction(1)
        self._voices: dict[str, int] = {}
        self._volta: int | None = None

    def _staff(self, number: int) -> int:
        return self.staves[min(max(number, 1), len(self.staves)) - 1]

    def read(self, measure: Element, bar: _Draft) -> None:
        now = onset = Fraction(0)
        chords: list[Chord] = []
        ends_volta = False
        for element in measure.iterchildren("*"):
            duration = _amount(element, "duration") / self._divisions
            if element.tag == "attributes":
                self._attributes(element, bar, snapped(now))
            elif element.tag in ("backup", "forward"):
                now = max(Fraction(0), now + (duration if element.tag == "forward" else -duration))
            elif element.tag == "barline":
                ends_volta |= self._barline(element, bar)
            elif element.tag == "print":
                bar.signs |= {
                    k: True
                    for k in ("new_page", "new_system")
                    if element.get(k.replace("_", "-")) == "yes"
                }
            elif element.tag == "note":
                stacked = element.find("chord") is not None
                if not stacked:
                    onset, now = now, now + duration
                if chord := self._chord(element, snapped(onset), snapped(duration)):
                    _add_chord(chords, chord, stacked)
            bar.length = max(bar.length, snapped(now))
        bar.chords += _without_overlaps(chords)
        bar.signs.setdefault("volta", self._volta)
        self._volta = None if ends_volta else self._volta

    def _attributes(self, element: Element, bar: _Draft, now: Fraction) -> None:
        self._divisions = _amount(element, "divisions", self._divisions)
        for key in element.iterfind("key[fifths]"):
            staves = [self._staff(int(key.get("number", "")))] if key.get("number") else self.staves
            bar.keys |= dict.fromkeys(staves, _whole(key, "fifths"))
        for time in element.iterfind("time[beats]"):
            beats = sum(int(term) for term in (time.findtext("beats") or "4").split("+"))
            if beats > 0 and (unit := _whole(time, "beat-type", 4)) > 0:
                bar.meter = Meter(beats, unit, _SYMBOLS.get(time.get("symbol", "")))
        for clef in element.iterfind("clef"):
            sign, line = _SIGNS.get((clef.findtext("sign") or "").strip(), _SIGNS["G"])
            read = Clef(sign, _whole(clef, "line", line), _whole(clef, "clef-octave-change"))
            bar.clefs.append(ClefChange(self._staff(int(clef.get("number", "1"))), now, read))

    def _barline(self, element: Element, bar: _Draft) -> bool:
        """Whether a volta ends here."""
        for repeat in element.iterfind("repeat"):
            bar.signs["repeat_start" if repeat.get("direction") == "forward" else "repeat_end"] = (
                True
            )
        style = _BARLINES.get(element.findtext("bar-style") or "")
        if style and element.get("location", "right") == "right":
            bar.signs["barline"] = style
        for ending in element.iterfind("ending[@type='start']"):
            digit = ending.get("number", "").strip()[:1]
            self._volta = int(digit) if digit.isdecimal() else None
        return any(ending.get("type") != "start" for ending in element.iterfind("ending"))

    def _chord(self, element: Element, onset: Fraction, duration: Fraction) -> Chord | None:
        pitch, rest = element.find("pitch"), element.find("rest")
        if element.get("print-object") == "no" or (
            pitch is None and (rest is None or not duration)
        ):
            return None
        name = (element.findtext("voice") or "1").strip()
        spare = 100 + len(self._voices)
        actual, normal = (
            _whole(element, f"time-modification/{n}-notes", 1) for n in ("actual", "normal")
        )
        kind = (element.findtext("type") or "").strip()
        chord = Chord(
            onset=onset,
            value=_VALUES.get(kind, Fraction(1, 2)),
            notes=() if pitch is None else (_note(element, pitch),),
            dots=min(len(element.findall("dot")), 4),
            tuplet=(actual, normal) if actual != normal and min(actual, normal) > 0 else None,
            staff=self._staff(_whole(element, "staff", 1)),
            voice=self._voices.setdefault(name, int(name) if name.isdecimal() else spare),
            grace=duration <= 0,
            whole_bar=rest is not None and (rest.get("measure") == "yes" or not kind) and not onset,
        )
        # Where the written value and the duration disagree, the duration is what counts.
        if not chord.grace and (snapped(chord.duration) != duration or chord.whole_bar):
            return replace(chord, value=duration, dots=0, tuplet=None)
        return chord


def _note(element: Element, pitch: Element) -> Note:
    step = (pitch.findtext("step") or "").strip()
    if len(step) != 1 or step not in STEPS:
        raise ValueError(f"the step '{step}' on line {pitch.sourceline}")
    ties = {tie.get("type") for tie in element.iter("tie", "tied")}
    spelled = Pitch(step, _whole(pitch, "octave", 4), _whole(pitch, "alter"))
    printed = element.find("accidental") is not None and abs(spelled.alter) <= 2
    small = element.find("cue") is not None or element.find("type[@size='cue']") is not None
    cue = small and element.find("grace") is None
    return Note(spelled, printed, "start" in ties, "stop" in ties, cue=cue)


def _add_chord(chords: list[Chord], chord: Chord, stacked: bool) -> None:
    if stacked and chords and chords[-1].notes and replace(chords[-1], notes=chord.notes) == chord:
        chords[-1] = replace(chord, notes=chords[-1].notes + chord.notes)
    else:
        chords.append(chord)


def _without_overlaps(chords: list[Chord]) -> list[Chord]:
    """A chord that starts before its voice is free goes to the next voice that is."""
    ends: dict[int, Fraction] = defaultdict(Fraction)
    placed = []
    for chord in sorted(chords, key=lambda chord: (chord.onset, not chord.grace)):
        voice = chord.voice
        while ends[voice] > chord.onset:
            voice += 1
        ends[voice] = chord.end
        placed.append(replace(chord, voice=voice))
    return placed


def read_score(root: Element, original: str) -> Score:
    """The score of a partwise document."""
    names = {part.get("id"): part.findtext("part-name") for part in root.iter("score-part")}
    drafts: dict[int, _Draft] = defaultdict(_Draft)
    parts: list[Part] = []
    staves = 0
    for element in root.iterfind("part"):
        reader = _PartReader(element, staves)
        parts.append(Part(names.get(element.get("id")) or "", tuple(reader.staves)))
        staves += len(reader.staves)
        for index, measure in enumerate(element.iterfind("measure")):
            reader.read(measure, drafts[index])
    bars, meter, shown, keys = [], Meter(), False, dict.fromkeys(range(staves), 0)
    for draft in drafts.values():
        meter, shown, keys = draft.meter or meter, shown or bool(draft.meter), keys | draft.keys
        bars.append(
            Bar(
                length=draft.length or meter.length,
                meter=meter,
                meter_shown=shown,
                keys=tuple(keys.values()),
                chords=tuple(draft.chords),
                clefs=tuple(draft.clefs),
                **draft.signs,
            )
        )
    title = root.findtext("work/work-title") or root.findtext("movement-title") or ""
    return Score(tuple(parts), tuple(bars), title, original)
