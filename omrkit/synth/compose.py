"""Made-up music as MEI, dense in what real scores hold too little of to learn from."""

from __future__ import annotations

import itertools
import random
from dataclasses import dataclass
from fractions import Fraction

from lxml import etree

from omrkit.synth.labels import XML_ID
from omrkit.synth.repertoire import (
    ACCENTS,
    ARTICULATIONS,
    CLEFS,
    COMPOUND,
    DRUM_HEADS,
    DYNAMICS,
    FASOLA,
    KEY_STEPS,
    KINDS,
    LONG,
    METERS,
    MOTET_METERS,
    OLD_CLEFS,
    PERCUSSION,
    QUICK,
    SIMPLE,
    SOLFA,
)
from omrkit.synth.svg import Element


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    named = {key.replace("_", "."): str(value) for key, value in attributes.items() if value != ""}
    return etree.SubElement(parent, tag, named)


@dataclass
class _Voice:
    """Where a voice stands while its bar is written."""

    staff: int
    place: int  # 1 upper voice, -1 lower voice, 0 alone on its staff
    chord_size: int
    position: int
    time: Fraction = Fraction(0)
    stem: str = ""  # forced on a beam that crosses staves
    last: list[tuple[int, str]] | None = None


class _Composer:
    def __init__(self, rng: random.Random) -> None:
        self.rng, self.ids = rng, itertools.count()
        self.staves = rng.choice((1, 2, 2, 2, 2, 3, 4))
        self.clefs = [rng.choice(CLEFS) for _ in range(self.staves)]
        if self.chance(0.35):
            self.clefs = [rng.choice(CLEFS[-4:] + CLEFS[:1]) for _ in range(self.staves)]
        self.kept_clefs = self.chance(0.4)
        self.meter = rng.choice(METERS)
        self.quick, self.slow = rng.choice((0, 0.1, 0.3, 0.5)), rng.choice((0.05, 0.15, 0.6))
        self.accidentals, self.rests = rng.uniform(0.04, 0.45), rng.uniform(0.04, 0.25)
        self.ties, self.brackets = rng.choice((0.04, 0.08, 0.25)), rng.choice((0.1, 0.8))
        self.polyphony, self.marks = rng.choice((0.1, 0.4, 0.8)), rng.choice((0, 0.1, 0.3))
        self.extras = rng.choice((0.01, 0.04, 0.12))
        self.upper: dict[Fraction, int] = {}
        self.measure = etree.Element("measure")
        self.kind = rng.choices(tuple(KINDS), tuple(KINDS.values()))[0]
        self.lines = [5] * self.staves
        self.shapes: tuple[str, ...] = ("",)  # of heads, by their step
        self.bar_shape, self.stemless = "", False
        self.odd_heads, self.cues = rng.choice((0, 0, 0, 0.1)), rng.choice((0, 0, 0, 0.12))
        self.knees = rng.choice((0, 0, 0.2)) * (self.kind == "plain")
        self.last_sign: int | None = None  # its step, where a bar follows a key signature
        self.adopt_kind()

    def adopt_kind(self) -> None:
        rng = self.rng
        if self.kind == "drums":
            self.clefs, self.kept_clefs = [PERCUSSION] * self.staves, True
            self.lines = [rng.choice((1, 1, 1, 2, 3, 5, 5, 5, 5)) for _ in self.lines]
            self.accidentals, self.ties, self.extras = 0, 0.03, 0.06
            self.shapes = tuple(rng.choice(DRUM_HEADS) * self.chance(0.55) for _ in range(11))
        elif self.kind == "shape notes":
            shapes, tonic = rng.choice((SOLFA, SOLFA, FASOLA)), rng.randrange(7)
            self.shapes, self.quick, self.slow = shapes[tonic:] + shapes[:tonic], 0, 0.4
        elif self.kind == "motet":
            self.clefs = [rng.choice(OLD_CLEFS) for _ in self.clefs]
            self.meter, self.quick, self.slow, self.polyphony = (4, 2), 0, 0.9, 0.05
        elif self.kind == "signs":  # changes of key, accents and pedal lines, among few notes
            self.clefs = [rng.choice((CLEFS[0], CLEFS[6])) for _ in self.clefs]
            self.kept_clefs, self.quick, self.slow, self.polyphony = True, 0, 0.8, 0
        elif self.kind != "plain":
            self.quick, self.slow, self.polyphony = 0, 0.3, 0.05

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def piece(self, bars: int) -> Element:
        root = etree.Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
        score = _add(_add(_add(_add(root, "music"), "body"), "mdiv"), "score")
        group = _add(self.signatures(score), "staffGrp", bar_thru=str(self.chance(0.8)).lower())
        if self.staves > 1:
            group.set("symbol", "brace" if self.staves < 4 and self.chance(0.8) else "bracket")
        for number in range(1, self.staves + 1):
            lines = self.lines[number - 1]
            small = self.staves > 2 and number == 1 and lines == 5 and self.chance(0.3)
            staff = _add(group, "staffDef", n=number, lines=lines, scale="75%" if small else "")
            self.clef(staff, number - 1)
        section = _add(score, "section")
        for number in range(bars):
            self.last_sign = None
            if self.kind == "signs" and number and self.chance(0.5):
                count, sign = self.rng.choice((1, 1, 1, 2, 3)), self.rng.choice("sf")
                _add(_add(section, "scoreDef"), "keySig", sig=f"{count}{sign}")
                self.last_sign = KEY_STEPS[sign][count - 1]
            elif number and self.chance(0.22):
                self.meter = self.rng.choice(MOTET_METERS if self.kind == "motet" else METERS)
                self.signatures(section, key=self.chance(0.4))
            if self.chance(0.06):
                self.bar(_add(section, "ending", n=1, label="1.")).set("right", "rptend")
                self.bar(_add(section, "ending", n=2, label="2."))
            else:
                self.bar(section)
        return root

    def signatures(self, parent: Element, key: bool = True) -> Element:
        definition = _add(parent, "scoreDef")
        if key and self.kind != "drums":
            fifths = self.rng.choice((0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 7))
            _add(definition, "keySig", sig=f"{fifths}{self.rng.choice('sf')}" if fifths else "0")
        sign = {(4, 4): "common", (2, 2): "cut"}.get(self.meter, "") if self.chance(0.7) else ""
        _add(definition, "meterSig", count=self.meter[0], unit=self.meter[1], sym=sign)
        return definition

    def clef(self, parent: Element, staff: int) -> None:
        shape, line, way, _ = self.clefs[staff]
        line_name = "" if shape == "perc" else line
        _add(parent, "clef", shape=shape, line=line_name, dis=8 if way else "", dis_place=way)

    def bar(self, parent: Element) -> Element:
        rng, measure = self.rng, _add(parent, "measure")
        self.measure = measure
        if self.chance(0.15):
            measure.set("right", rng.choice(("dbl", "dbl", "end", "rptend", "rptboth")))
        elif self.chance(0.05):
            measure.set("left", "rptstart")
        staves = [_add(measure, "staff", n=number + 1) for number in range(self.staves)]
        if self.chance(self.extras * (2 if self.staves == 1 else 0.6)):
            count = rng.choice((rng.randint(2, 9), rng.randint(2, 9), rng.randint(10, 99)))
            for staff in staves:
                _add(_add(staff, "layer", n=1), "multiRest", num=count)
            return measure
        if self.chance(1.5 * self.extras):
            sign, beat = rng.choice(("segno", "coda")), rng.choice((0, 1, self.meter[0] + 0.9))
            _add(measure, "repeatMark", func=sign, staff=1, tstamp=beat)
        for number, staff in enumerate(staves):
            if self.chance(self.extras / 2):
                _add(_add(staff, "layer", n=1), "mRpt", num_visible=str(self.chance(0.3)).lower())
                continue
            self.upper = {}
            odd = rng.choice(("x", "x", "diamond"))  # spoken notes, and harmonics
            slashes = self.kind == "slashes" and self.chance(0.7)
            self.bar_shape = "slash" if slashes else odd * self.chance(self.odd_heads)
            self.stemless = self.chance(0.8 if self.kind == "chant" else 0.35 * slashes)
            alone = slashes or self.stemless or not self.chance(self.polyphony)
            places = (0,) if alone else (1, -1)
            for index, place in enumerate(places):
                layer = _add(staff, "layer", n=index + 1)
                size = rng.choice((1, 1, 1, 2) if place else (1, 1, 1, 2, 3, 4))
                size = 1 if slashes or self.lines[number] < 5 or self.kind == "motet" else size
                voice = _Voice(number, place, size, 2 * place + round(rng.gauss(0, 3.5)))
                if self.chance(0.04):
                    _add(layer, "mRest")
                else:
                    self.fill(layer, voice)
            self.directions(staff, number + 1)
        return measure

    def fill(self, layer: Element, voice: _Voice) -> None:
        rng, (count, unit) = self.rng, self.meter
        compound = unit > 4 and count % 3 == 0
        left = count * 8 // unit // 3 if compound else count * 4 // unit
        slow = self.slow + 0.3 * (voice.place != 0 and self.chance(0.5))
        while left > 0:
            beats = rng.choice([n for n in LONG if n <= left] or [1]) if self.chance(slow) else 1
            beats = 8 if left >= 8 and self.chance(0.4) else beats
            if compound:
                beats, rhythm = (2, "2.") if beats > 1 else (1, rng.choice(COMPOUND))
            elif beats > 1:
                rhythm = rng.choice(LONG[beats])
            else:
                rhythm = rng.choice(QUICK if self.chance(self.quick) else SIMPLE)
            if self.stemless:
                rhythm = "4" if self.bar_shape or self.chance(0.85) else rng.choice(("2", "1"))
                beats, rhythm = 1, rhythm + "." * (compound and rhythm == "4")
            if not voice.place and not self.kept_clefs and self.chance(0.04):
                self.clefs[voice.staff], voice.last = rng.choice(CLEFS[:15]), None
                self.clef(layer, voice.staff)
            self.beat(layer, voice, rhythm.split(), Fraction(beats * (3 if compound else 2), 2))
            left -= beats
        if not voice.place and not self.kept_clefs and self.chance(0.1):
            self.clefs[voice.staff] = rng.choice(CLEFS[:13])
            self.clef(layer, voice.staff)

    def beat(self, parent: Element, voice: _Voice, words: list[str], length: Fraction) -> None:
        rng, end = self.rng, voice.time + length
        if self.chance(0.08) and not self.stemless and self.bar_shape != "slash":
            self.graces(parent, voice)
        alone = len(words) == 1 and words[0].rstrip(".") in ("1", "2", "4")
        if alone and self.kind == "plain" and self.chance(2 * self.extras):
            self.tremolo(parent, voice, words[0])
            voice.time = end
            return
        if words[0].endswith(":"):
            count = int(words.pop(0)[:-1])
            parent = _add(
                parent, "tuplet", num=count, numbase={2: 3, 3: 2, 4: 3}.get(count, 4),
                num_visible=str(self.chance(0.8)).lower(), num_format="count",
                bracket_visible=str(self.chance(self.brackets)).lower(),
                num_place=rng.choice(("", "", "above", "below")),
            )  # fmt: skip
        short = all(word.rstrip(".") in ("8", "16", "32", "64") for word in words)
        beamed = short and len(words) > 1 and self.chance(0.85)
        rests = [self.chance(self.rests * (0.5 if beamed else 1.5)) for _ in words]
        sounding = [index for index, rest in enumerate(rests) if not rest]
        piano = self.staves == 2 and self.kind == "plain"
        crossing = beamed and piano and not voice.place and self.chance(0.12)
        voice.stem = rng.choice(("", "up", "down")) if crossing else ""
        knee = beamed and not (crossing or voice.place) and self.chance(self.knees)
        beam, low = None, rng.randint(-7, -3)
        for index, word in enumerate(words):
            if beamed and len(sounding) > 1 and index == sounding[0]:
                beam = _add(parent, "beam")
            holder = beam if beam is not None and index <= sounding[-1] else parent
            value: dict[str, object] = {"dur": word.rstrip("."), "dots": word.count(".") or ""}
            if rests[index]:
                _add(holder, "rest", **value)
                voice.last = None
            elif knee:  # the beam runs between low notes and high ones
                step = self.clefs[voice.staff][3] + low + index % 2 * rng.choice((7, 7, 9))
                way, voice.last = ("up", "down")[index % 2], None
                self.note(holder, voice.staff, step, **value, stem_dir=way)
            else:
                self.chord(holder, voice, value, crossing and 2 * index >= len(words))
            voice.time += length / len(words)
        voice.time = end

    def tremolo(self, parent: Element, voice: _Voice, word: str) -> None:
        """Two chords that alternate. Strokes may join the stems of half notes."""
        beams, dur = self.rng.choice((1, 2, 2, 3, 3, 3)), word.rstrip(".")
        loose = self.rng.randint(0, beams) if dur == "2" else beams
        holder = _add(parent, "fTrem", beams=beams, beams_float=str(loose), unitdur=4 << beams)
        voice.stem = {1: "up", -1: "down"}.get(voice.place) or self.rng.choice(("up", "down"))
        for _ in range(2):
            voice.last = None
            self.chord(holder, voice, {"dur": dur, "dots": word.count(".") or ""}, False)
        voice.last = None

    def graces(self, parent: Element, voice: _Voice) -> None:
        count = self.rng.choice((1, 1, 1, 2, 2, 3, 3, 4))
        holder = _add(parent, "beam") if count > 1 else parent
        value = self.rng.choice((8, 16, 16, 32, 32) if count > 1 else (4, 8, 8, 8, 16))
        grace = self.rng.choice(("acc", "unacc")) if count == 1 and value > 4 else "acc"
        climb = self.rng.choice((0, 1, 2, 3))
        for left in range(count, 0, -1):
            offset = -climb * left if climb and count > 1 else self.rng.randint(-2, 3)
            step = self.clefs[voice.staff][3] + voice.position + offset
            self.note(holder, voice.staff, step, dur=value, grace=grace, stem_dir="up")

    def note(
        self, parent: Element, staff: int, step: int, sign: bool = True, /, **attributes: object
    ) -> Element:
        """Its type names what is to be redrawn: see `omrkit.synth.heads`."""
        drum, lines = self.kind == "drums", self.lines[staff]
        if drum:
            position = step - self.clefs[staff][3]
            place = {"loc": str(lines - 1 + (position if lines == 5 else round(position / 3)))}
        else:
            place = {"pname": "cdefgab"[step % 7], "oct": str(step // 7)}
        extras = {"bracketed": 0.1 if drum else 0.004, "open": 0.08 * drum, "buzz": 0.04 * drum}
        extras["longa"] = 0.25 * (attributes.get("dur") == "breve")
        shape = self.bar_shape or self.shapes[step % len(self.shapes)]
        words = [shape * (attributes.get("dur") != "breve")]
        words += [word for word, share in extras.items() if self.chance(share)]
        note = _add(parent, "note", **place, **attributes, type=" ".join(words).strip())
        sign = sign and self.bar_shape != "slash"
        note.set(XML_ID, f"n{next(self.ids)}")
        if sign and self.chance(self.accidentals):
            accid = self.rng.choice(("s", "f", "n") * 6 + ("x", "ff"))
            _add(note, "accid", accid=accid, enclose="paren" if self.chance(0.04) else "")
        return note

    def chord(self, parent: Element, voice: _Voice, value: dict[str, object], cross: bool) -> None:
        rng, staff = self.rng, 1 - voice.staff if cross else voice.staff
        leap = rng.choice((-5, -2, -2, -1, -1, 0, 1, 1, 2, 2, 5))
        voice.position = round(0.86 * voice.position + 0.3 * voice.place) + leap
        if voice.place > 0:
            self.upper[voice.time] = voice.position
        elif voice.time in self.upper:
            above = self.upper[voice.time]
            voice.position = above if self.chance(0.3) else min(voice.position, above - 1)
        if cross:
            voice.position, voice.last = rng.randint(0, 6) * (1 if staff else -1), None
        if self.last_sign and not voice.time and self.chance(0.7):  # it looks like its accidental
            voice.position = self.last_sign - CLEFS[0][3] - 2 * (self.clefs[staff][0] == "F")
        if self.bar_shape == "slash":
            voice.position = 0 if self.chance(0.9) else 5
        steps = [self.clefs[staff][3] + voice.position]
        way = voice.place or (-1 if voice.position > 0 else 1)
        spread = -way if not voice.place and abs(voice.position) < 4 else way
        for _ in range(voice.chord_size - 1 - self.chance(0.2)):
            gaps = (
                (1, 1, 2, 2, 2, 3, 5, 7, 7)
                if voice.chord_size == 2
                else (1, 1, 2, 2, 2, 2, 3, 3, 4, 6)
            )
            steps.append(steps[-1] + spread * rng.choice(gaps))
        tied = voice.last if self.chance(self.ties) else None
        steps = [step for step, _ in tied] if tied else steps
        stem = {1: "up", -1: "down"}.get(voice.place or (way * -1 if self.chance(0.06) else 0), "")
        shared = value | {"stem_dir": voice.stem or stem, "staff": staff + 1 if cross else ""}
        plain = value["dur"] in ("1", "2", "4") and not parent.tag.endswith("fTrem")
        shared["cue"] = "true" * self.chance(self.cues)
        if self.stemless:
            shared["stem_visible"] = "false"
        elif plain and self.chance(1.5 * self.extras):
            parent, shared["stem_mod"] = _add(parent, "bTrem"), f"{rng.randint(1, 3)}slash"
        elif self.chance(0.15):
            shared["stem_len"] = rng.choice((5, 5.5, 6, 8))
        chord = _add(parent, "chord", **shared) if len(steps) > 1 else None
        notes = [
            self.note(parent, staff, step, not tied, **shared) if chord is None
            else self.note(chord, staff, step, not tied)
            for step in steps
        ]  # fmt: skip
        names = [note.get(XML_ID, "") for note in notes]
        for (_, start), end in zip(tied or [], names, strict=False):
            _add(self.measure, "tie", startid=f"#{start}", endid=f"#{end}")
        voice.last = None if cross else list(zip(steps, names, strict=True))
        if self.chance(self.marks):
            _add(notes[0] if chord is None else chord, "artic", artic=rng.choice(ARTICULATIONS))
        if chord is not None and self.chance(0.02 + self.extras):
            _add(self.measure, "arpeg", plist=" ".join(f"#{name}" for name in names))

    def directions(self, staff: Element, number: int) -> None:
        rng, measure = self.rng, self.measure
        for layer in staff:
            names = [f"#{note.get(XML_ID)}" for note in layer.iter("note")]
            for _ in range(rng.randint(0, 2) if len(names) > 1 else 0):
                first = rng.randrange(len(names) - 1)
                last = min(len(names) - 1, first + rng.choice((1, 1, 2, 3, 7)))
                _add(measure, "slur", startid=names[first], endid=names[last])
        names = [f"#{note.get(XML_ID)}" for note in staff.iter("note")]
        if len(names) < 2:
            return
        span = {"staff": number, "startid": names[0], "endid": names[-1]}
        many = self.kind == "signs"
        if many or self.chance(0.4):
            mark = _add(measure, "dynam", staff=number, startid=rng.choice(names))
            mark.text = rng.choice(DYNAMICS + ACCENTS * 5 * many)
        if self.chance(0.08):
            _add(measure, "trill", extender="true", **span)
        elif self.chance(0.3):
            ornament = rng.choice(("trill", "trill", "turn", "mordent", "fermata"))
            form = rng.choice(("upper", "lower")) if ornament == "mordent" else ""
            _add(measure, ornament, staff=number, startid=rng.choice(names), form=form)
        if self.chance(0.1):
            _add(measure, "hairpin", form=rng.choice(("cres", "dim")), **span)
        if self.chance(0.14) and len(staff) == 1 and self.kind == "plain":
            way = "above" if number == 1 and self.chance(0.85) else "below"
            if self.chance(0.5):
                first = rng.randrange(len(names) - 1)
                span |= {"startid": names[first], "endid": rng.choice(names[first + 1 :])}
            _add(measure, "octave", dis=15 if self.chance(0.1) else 8, dis_place=way, **span)
        if number == self.staves and self.chance(0.3 + 0.5 * many):
            form = rng.choice(("", "", "line", "line", "pedline", *["line"] * 9 * many))
            _add(measure, "pedal", dir="down", form=form, staff=number, startid=names[0])
            _add(measure, "pedal", dir="up", form=form, staff=number, startid=names[-1])


def compose(rng: random.Random) -> str:
    """About a page of random music."""
    composer = _Composer(rng)
    return etree.tostring(composer.piece(44 // composer.staves), encoding="unicode")
