"""Scores made by hand and by chance, which between them use every field of the document."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction as Q

from omrkit.music.completing import completed
from omrkit.music.musicxml_names import FERMATAS, LOUDNESS, NOTATIONS
from omrkit.score import (
    Bar,
    Chord,
    ChordDiagram,
    ChordSymbol,
    Clef,
    ClefChange,
    Credit,
    Direction,
    Figure,
    FiguredBass,
    Jump,
    LineEnd,
    Lyric,
    Meter,
    Note,
    PageSize,
    Part,
    PartGroup,
    Piece,
    Pitch,
    Score,
    SpanEnd,
    StaffType,
    Tempo,
    TranspositionChange,
    Words,
)

TREBLE, BASS = Clef(), Clef("F", 4)


def pitch(name):
    return Pitch(name[0], int(name[-1]), name.count("#") - name.count("b"))


def chord(names, onset=0, value=1, *, note=None, **fields):
    """`names` are pitches from the bottom up, or none for a rest. `note` has each one's fields."""
    notes = tuple(Note(pitch(name), **note or {}) for name in names.split())
    return Chord(onset=Q(onset), value=Q(value), notes=notes, **fields)


def bar(*chords, staves=1, meter=Meter(), clefs=(), **fields):  # noqa: B008
    changes = tuple(ClefChange(staff, Q(0), clef) for staff, clef in enumerate(clefs))
    fields = {"length": meter.length, "keys": (0,) * staves} | fields
    return Bar(meter=meter, chords=chords, clefs=changes, **fields)


def whole_notes(*names, **fields):
    """A bar with a whole note on each staff; "-" is a bar's rest."""
    chords = (
        chord(name.strip("-"), 0, 4, staff=staff, whole_bar=name == "-")
        for staff, name in enumerate(names)
    )
    return bar(*chords, staves=len(names), **fields)


def score_of(*bars, parts=(Part("Flute", (0,), 74),), **fields):  # noqa: B008
    first = replace(bars[0], new_page=True, new_system=True)
    clefs = first.clefs or (ClefChange(0, Q(0), TREBLE),)
    return Score(parts, (replace(first, clefs=clefs), *bars[1:]), **fields)


def _book():
    winds = (Part("Oboe", (0,), 69, short_name="Ob."), Part("Clarinet in A", (1,), 72, -3))
    parts = (
        winds[0],
        Part("Clarinet in B♭", (1,), 72, -2, short_name="Cl."),
        Part("Bassoon", (2,), 71, short_name="Bn."),
    )
    second = Piece(
        title="Evening",
        composer="B. Second",
        credits=(Credit("poet", "A. Poet"),),
        parts=winds,
        groups=(PartGroup(0, 1, "brace"),),
    )
    return score_of(
        bar(*(chord(n, staff=s) for s, n in enumerate(("G4", "E4", "C3"))), staves=3, length=Q(1),
            clefs=(TREBLE, TREBLE, BASS), tempo=Tempo(Q(3, 2), 60)),
        whole_notes("C5", "D4", "C3"),
        whole_notes("-", "E4", "G2", new_system=True, hidden=(0,), rehearsal=Words("A")),
        whole_notes("C5", "D4", "C3", new_system=True, barline="final"),
        whole_notes("E5", "G4", "-", new_system=True, piece=second),
        whole_notes("D5", "F4", "-", transpositions=(TranspositionChange(1, 3),)),
        whole_notes("C5", "E4", "-", number="17", barline="final"),
        parts=parts, title="Morning & <noon>", composer="A. First",
        credits=(Credit("subtitle", "Two trios"), Credit("movement", "I"),
                 Credit("arranger", "arr. C. Third"), Credit("other", "Score"),
                 Credit("rights", "Public domain")),
        groups=(PartGroup(0, 2), PartGroup(0, 1, "square", "High", False, "Hi.")),
        page_size=PageSize(216.0, 279.0, (15.0, 12.0, 14.0, 13.0)), staff_size=6.0,
    )  # fmt: skip


def _form():
    def one(name, *, marks=(), words=(), **fields):
        return bar(chord(name, 0, 4, marks=marks, words=tuple(map(Words, words))), **fields)

    return score_of(
        one("C5", repeat_start=True, marks=("segno",), jumps=(Jump("segno"),)),
        one("D5", volta=1, later_voltas=(2,), repeat_end=True, repeat_times=3),
        one("E5", volta=3, volta_text="Last time", barline="double"),
        one("F5", words=["To Coda"], jumps=(Jump("to coda"),)),
        one("G5"),
        one("F5", repeated=(0,), repeat_span=2),
        one("G5", repeated=(0,), repeat_span=2, barline="dashed"),
        whole_notes("-", long_rest=2),
        whole_notes("-"),
        one("A5", words=["D.S. al Coda"], jumps=(Jump("dal segno"),)),
        one("C6", marks=("coda",), jumps=(Jump("coda"),), barline="final"),
    )


def _meters():
    mixed = Meter(7, 8, terms=((2, 4), (3, 8)))
    return score_of(
        bar(chord("C5", 0, 8), meter=Meter(4, 2)),
        bar(chord("C5", 0, 2, dots=2), meter=Meter(7, 8, terms=((2, 8), (2, 8), (3, 8)))),
        bar(chord("D5", 0, 2, dots=2), meter=mixed, keys=(-1,), mode="minor"),
        bar(chord("E5", 0, 4), chord("F5", 4), meter=Meter(free=True), length=Q(5), keys=(-1,),
            mode="minor"),
    )  # fmt: skip


def _band():
    strings = tuple(map(pitch, ["E2", "A2", "D3", "G3", "B3", "E4"]))
    parts = (
        Part("Guitar", (0,), 26, staff_types=(StaffType("tablature", 6, strings, 2),)),
        Part("Drums", (1,), staff_types=(StaffType("percussion"),), volume=0.5, pan=-1.0),
        Part("Voice", (2,), 53, staff_types=(StaffType(scale=0.75),)),
    )
    diagram = ChordDiagram((None, 2, 4, 4, 3, 2), ("", "1", "3", "4", "2", "1"), 2, 4, ((2, 5, 1),))
    hit = {"unpitched": True}
    low = Note(Pitch("B", 4, 0, -50), accidental=True, cautionary=True)
    return score_of(
        bar(
            chord("B2", 0, 2, note={"string": 5, "fret": 2}, stemless=True, harmony="Bm",
                  chord_symbol=ChordSymbol("Bm", "B", "minor", diagram=diagram),
                  spans=(SpanEnd("hammer-on", True, text="H"),)),
            chord("C#3", 2, 2, note={"string": 5, "fret": 4}, stemless=True, harmony="F#7b9/C#",
                  spans=(SpanEnd("hammer-on", False),)),
            chord("G5", 0, 2, staff=1, note=hit | {"head": "x", "drum": 42}),
            chord("C5", 2, 2, staff=1, note=hit | {"bracketed": True, "drum": 38}),
            Chord(onset=Q(0), value=Q(2), notes=(low,), staff=2,
                  lyrics=(Lyric("Ah", extended=True), Lyric("Été", 2, "begin"))),
            chord("B4", 2, 2, staff=2, note=hit | {"head": "slash"}, harmony="N.C."),
            staves=3, clefs=(Clef("TAB", 5), Clef("percussion", 3), TREBLE),
        ),
        parts=parts,
    )  # fmt: skip


def _keyboard():
    across = Note(pitch("G3"), staff=1), Note(pitch("E4"), fingering="3")
    six, four = (FiguredBass((Figure(n, "sharp"), Figure("3", extended=True))) for n in "64")
    outer, inner = SpanEnd("tuplet", True), SpanEnd("tuplet", True, 2, ratio=(3, 2))
    nested = [
        chord("C5", 0, 1, tuplet=(3, 2), spans=(outer,)),
        chord("D5", Q(2, 3), Q(1, 2), tuplet=(9, 4), spans=(inner,)),
        chord("E5", Q(8, 9), Q(1, 2), tuplet=(9, 4)),
        chord("F5", Q(10, 9), Q(1, 2), tuplet=(9, 4), spans=(SpanEnd("tuplet", False, 2),)),
        chord("G5", Q(4, 3), 1, tuplet=(3, 2), spans=(SpanEnd("tuplet", False),)),
    ]
    swell = [LineEnd("crescendo", start) for start in (True, False)]
    return score_of(
        bar(
            chord("D5", 0, Q(1, 2), grace=True, slashed=True),
            Chord(onset=Q(0), value=Q(4), notes=across, marks=("arpeggiato",)),
            chord("C3", 0, 4, staff=1, voice=5, figured_bass=six, marks=("keyboardPedalPed",)),
            directions=(
                Direction(onset=Q(1), marks=("dynamicPiano",), lines=(swell[0],), harmony="G7"),
                Direction(onset=Q(3), lines=(swell[1],), tempo=Tempo(Q(1), 80)),
                Direction(staff=1, onset=Q(2), figured_bass=four, marks=("keyboardPedalUp",)),
            ),
            staves=2, clefs=(TREBLE, BASS),
        ),
        bar(
            *nested,
            chord("C6", 2, ottava=1, marks=("ornamentTrill",), spans=(SpanEnd("trill", True),)),
            chord("D6", 3, ottava=1, spans=(SpanEnd("trill", False),)),
            chord("C3", 0, 2, staff=1, voice=5, spans=(SpanEnd("dashes", True, text="rit."),)),
            chord("", 2, 2, staff=1, voice=5, spans=(SpanEnd("dashes", False),)),
            staves=2,
        ),
        parts=(Part("Piano", (0, 1)),),
    )  # fmt: skip


DOCUMENTS = {
    "book": _book(), "form": _form(), "meters": _meters(), "band": _band(), "keyboard": _keyboard(),
}  # fmt: skip

# The values that fill a quarter, and their tuplet.
_BEATS = (
    ((1,), None), ((Q(1, 2),) * 2, None), ((Q(1, 2), Q(1, 4), Q(1, 4)), None),
    ((Q(1, 2),) * 3, (3, 2)), ((1, Q(1, 2)), (3, 2)), ((Q(1, 4),) * 5, (5, 4)),
)  # fmt: skip
_SYMBOLS = ("C", "F#m7", "Bb13(b9)/Ab", "G7sus4", "Dm(maj7)", "E6/9")


def _random_voice(chance, beats, staff, voice):
    def sometimes(value, otherwise=()):
        return value if chance.random() < 0.15 else otherwise

    for beat in range(beats):
        (values, tuplet), onset = chance.choice(_BEATS), Q(beat)
        if voice % 4 == 2 and beat and chance.random() < 0.3:
            continue
        silent = chance.random() < 0.15
        beamed = not silent and max(values) < 1
        for index, value in enumerate(values):
            steps = sorted(chance.sample(range(7), chance.randint(1, 3)))
            notes = tuple(
                Note(Pitch("CDEFGAB"[step], 4, alter), bool(alter), fingering=sometimes("2", ""))
                for step in ([] if silent else steps)
                for alter in [sometimes(chance.choice((-1, 1)), 0)]
            )
            last = index == len(values) - 1
            signs = chance.choice((LOUDNESS, NOTATIONS, FERMATAS))
            made = Chord(
                onset=onset, value=Q(value), notes=notes, tuplet=tuplet, staff=staff, voice=voice,
                stem=chance.choice(("up", "down")) if notes else None,
                beam=("end" if last else "continue" if index else "begin") if beamed else None,
                marks=sometimes((chance.choice(list(signs)),)),
                words=sometimes((Words("dolce", chance.random() < 0.5),)),
                lyrics=sometimes((Lyric("la", 1, "middle"),)) if notes else (),
                harmony=sometimes(chance.choice(_SYMBOLS), "") if voice == 1 else "",
            )  # fmt: skip
            yield made
            onset = made.end


def _with_lines(chance, bars, staff, voice):
    """Slurs and hairpins between chords of one voice, within bars and across them."""
    own = [
        (chords, index)
        for chords in bars
        for index, c in enumerate(chords)
        if (c.staff, c.voice) == (staff, voice) and c.notes
    ]
    for kind in ("slur", chance.choice(("crescendo", "diminuendo"))):
        places = sorted(chance.sample(range(len(own)), min(2, len(own) // 2) * 2))
        above = chance.random() < 0.5
        for place, start in zip(places, itertools.cycle((True, False))):
            chords, index = own[place]
            end = LineEnd(kind, start, voice, above)
            chords[index] = replace(chords[index], lines=(*chords[index].lines, end))


def random_score(seed):
    """Two parts on three staves, with one or two voices on each."""
    chance = random.Random(seed)
    parts = (Part("Horn", (0,), 61, -7), Part("Piano", (1, 2)))
    voices = [(0, 1), (1, 1), (2, 5), *chance.sample([(0, 2), (1, 2), (2, 6)], 2)]
    meters = [Meter(chance.randint(2, 4), 4) for _ in range(chance.randint(2, 4))]
    chords = [
        [c for place in sorted(voices) for c in _random_voice(chance, meter.beats, *place)]
        for meter in meters
    ]
    for place in voices:
        _with_lines(chance, chords, *place)
    raised = chance.randrange(len(meters))
    chords[raised] = [
        replace(c, ottava=int(c.staff == 1 and bool(c.notes))) for c in chords[raised]
    ]
    bars = [
        bar(*own, staves=3, meter=meter, keys=(chance.randint(-2, 2),) * 3,
            clefs=() if index else (TREBLE, TREBLE, BASS), repeat_end=chance.random() < 0.2,
            new_system=chance.random() < 0.3)
        for index, (meter, own) in enumerate(zip(meters, chords, strict=True))
    ]  # fmt: skip
    return completed(score_of(*bars, parts=parts, title=f"Chance {seed}"))
