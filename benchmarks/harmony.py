"""Engrave made-up tunes with chord symbols, chord diagrams or a figured bass, with their truth.

    python benchmarks/harmony.py chords --engraver musescore --font "Finale Broadway Text" -o sheets
    omrkit bench sheets -m markings -o out

Each sheet is written twice: as the engraver's PDF, and as a roughened picture of it.
"""

from __future__ import annotations

import itertools
import random
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import attrgetter
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np
from lxml import etree

from omrkit.files.markup import Element, add, serialised
from omrkit.files.pages import load_page
from omrkit.files.writing import write_whole
from omrkit.music.harmony import parse
from omrkit.page import ink_of
from omrkit.result import Result
from omrkit.score import (
    Bar,
    Chord,
    ChordDiagram,
    Clef,
    ClefChange,
    Direction,
    Figure,
    FiguredBass,
    Meter,
    Note,
    Part,
    Pitch,
    Score,
)  # fmt: skip
from omrkit.synth.programs import run_program
from omrkit.synth.wear import old_print

_ROOTS = "C D E F G A B C D F G A Bb Eb Ab Db F# C#"
# Some ways to print a chord, and how LilyPond is asked for it.
_SUFFIXES = {
    "": "", "m": "m", "7": "7", "m7": "m7", "maj7": "maj7", "6": "6", "m6": "m6", "9": "9",
    "m9": "m9", "dim": "dim", "dim7": "dim7", "m7b5": "m7.5-", "+": "aug", "sus4": "sus4",
    "sus2": "sus2", "7sus4": "7sus4", "7b9": "7.9-", "7#9": "7.9+", "7#5": "7.5+", "7b5": "7.5-",
    "m11": "m11", "7(b9)": "7.9-", "-7": "m7", "^7": "maj7", "o7": "dim7", "mi7": "m7",
}  # fmt: skip
_NOT_IN_LILYPOND = ("13", "maj9", "add9", "6/9", "m(maj7)", "7(#9b13)", "9#11", "7alt")
_SHAPES = {
    "C": "x32010", "G": "320003", "D": "xx0232", "Am": "x02210", "Em": "022000", "A": "x02220",
    "E7": "020100", "D7": "xx0212", "F": "133211|161", "Bm": "x24432|251", "Gm": "355333|361",
    "A7": "575655|561", "Dm7": "x57565|551", "B7": "x21202", "Dm": "xx0231", "Cm7": "x35343|351",
}  # fmt: skip
_STACKS = "6 6 6 6,4 6,5 7 # b 4,2 4,3 #6 b7 7,# 6,4,2 9 5,3 n 6,b5 5,4 4 3"
_SIGNS = {"#": ("sharp", "+"), "b": ("flat", "-"), "n": ("natural", "!"), "": ("", "")}
_RHYTHMS = ((4,), (2, 2), (1, 1, 2), (1, 1, 1, 1), (2, 1, 1), (1, 0.5, 0.5, 2), (0.5,) * 4 + (1, 1))
_LILYPOND = r"""\version "2.24.0" \header { tagline = ##f } \paper { indent = 0 }
<< %s \new Staff { \clef %s \time 4/4 %s \bar "|." } %s >>"""


def _diagram(shape: str) -> ChordDiagram:
    frets, _, barre = shape.partition("|")
    first = int(barre[0]) if barre and int(barre[0]) > 2 else 1
    barres = ((int(barre[0]), int(barre[1]), int(barre[2])),) if barre else ()
    return ChordDiagram(tuple(None if f == "x" else int(f) for f in frets), (), first, 4, barres)


def _lily_note(name: str) -> str:
    return name[0].lower() + {"": "", "b": "es", "#": "is"}[name[1:]]


def _chord(rng: random.Random, engraver: str) -> tuple[dict[str, Any], str]:
    """The fields of a random symbol's owner, and LilyPond's text with a gap for its length."""
    extra = _NOT_IN_LILYPOND if engraver == "musescore" else ()
    suffix = rng.choice([*("", "m", "7", "m7") * 3, *_SUFFIXES, *extra])
    root, bass = rng.choice(_ROOTS.split()), rng.choice(_ROOTS.split())
    bass *= rng.random() < 0.12 and bass[0] != root[0]
    asked = ":" + _SUFFIXES.get(suffix, "") if suffix else ""
    lily = f"{_lily_note(root)}%s{asked}" + (f"/+{_lily_note(bass)}" if bass else "")
    return {"harmony": root + suffix + f"/{bass}" * bool(bass)}, lily


def _fretted(rng: random.Random, _: str) -> tuple[dict[str, Any], str]:
    name = rng.choice(list(_SHAPES))
    diagram, symbol = _diagram(_SHAPES[name]), parse(name)
    assert symbol
    marks = [f"{6 - n}-{'x' if f is None else f or 'o'}" for n, f in enumerate(diagram.frets)]
    marks += [f"c:{low}-{high}-{fret}" for fret, low, high in diagram.barres]
    drawn = f'\\center-column {{ \\sans "{name}" \\fret-diagram "{";".join(marks)};" }}'
    fields = {"harmony": name, "chord_symbol": replace(symbol, diagram=diagram)}
    return fields, f"s%s^\\markup {drawn}"


def _figures(rng: random.Random, _: str) -> tuple[dict[str, Any], str]:
    pairs = [
        (text.strip("#bn"), text.strip("2345679"))
        for text in rng.choice(_STACKS.split()).split(",")
    ]
    stack = FiguredBass(tuple(Figure(number, _SIGNS[sign][0]) for number, sign in pairs))
    lily = " ".join((number or "_") + _SIGNS[sign][1] for number, sign in pairs)
    return {"figured_bass": stack}, f"<{lily}>%s"


_KINDS = {"chords": _chord, "diagrams": _fretted, "figures": _figures}


def _bars(
    kind: str, engraver: str, count: int, rng: random.Random
) -> Iterator[tuple[Bar, str, str]]:
    """Each bar, with its notes and its harmony for LilyPond."""
    bass = kind == "figures"
    for index in range(count):
        values = [Fraction(value) for value in rng.choice(_RHYTHMS)]
        changes = {Fraction(n): _KINDS[kind](rng, engraver) for n in (0, 2)[: rng.randint(1, 2)]}
        harmony = " ".join(lily % len(changes) for _, lily in changes.values())
        chords, notes = [], []
        for onset, value in zip(itertools.accumulate([Fraction(0), *values]), values, strict=False):
            octave, step = divmod(rng.randint(17, 27) if bass else rng.randint(28, 39), 7)
            fields, letter = changes.pop(onset, ({}, ""))[0], "CDEFGAB"[step]
            note = Note(Pitch(letter, octave))
            chords.append(Chord(onset=onset, value=value, notes=(note,), **fields))
            notes.append(
                f"{letter.lower()}{',' if octave < 3 else chr(39) * (octave - 3)}{4 / value}"
            )
        clefs = (ClefChange(0, Fraction(0), Clef("F", 4) if bass else Clef()),) * (not index)
        loose = tuple(Direction(onset=onset, **fields) for onset, (fields, _) in changes.items())
        bar = Bar(length=Fraction(4), meter=Meter(), keys=(0,), chords=tuple(chords), clefs=clefs)
        broken = index % 4 == 0 < index
        yield (
            replace(bar, directions=loose, new_system=broken),
            "\\break " * broken + " ".join(notes),
            harmony,
        )


def _lilypond(kind: str, notes: str, harmony: str, font: str, pdf: Path) -> None:
    face = f'\\override ChordName.font-name = "{font}"' * bool(font)
    source = {
        "chords": (f"\\chords {{ {face} {harmony} }}", "treble", notes, ""),
        "diagrams": ("", "treble", f"<< {{ {notes} }} {{ \\textLengthOn {harmony} }} >>", ""),
        "figures": ("", "bass", notes, f"\\figures {{ {harmony} }}"),
    }
    pdf.with_suffix(".ly").write_text(_LILYPOND % source[kind])
    run_program("lilypond", "-dno-point-and-click", "-o", pdf.parent, pdf.with_suffix(".ly"))


def _redraw(drawn: Element, diagram: ChordDiagram) -> None:
    """MuseScore 3.2 takes no first fret from MusicXML, so it gets diagrams in its own format."""
    etree.strip_elements(drawn, "fretDiagram", "string", "barre")
    offset, count = diagram.first_fret - 1, len(diagram.frets)
    add(drawn, "fretOffset", offset)
    board = add(drawn, "fretDiagram")
    for index, fret in enumerate(diagram.frets):
        if not fret:
            add(add(board, "string", no=index), "marker", "cross" if fret is None else "circle")
        elif all(fret != barred for barred, _, _ in diagram.barres):
            add(add(board, "string", no=index), "dot", "normal", fret=fret - offset)
    for fret, low, high in diagram.barres:
        add(board, "barre", fret - offset, start=count - low, end=count - high)


def _musescore(bars: Sequence[Bar], truth: Path, font: str, jazz: bool, pdf: Path) -> None:
    style = {"chordSymbolAFontFace": font} if font else {}
    if jazz:
        style |= {"chordStyle": "jazz", "chordDescriptionFile": "chords_jazz.xml"}
    imported = pdf.with_suffix(".mscx")
    run_program("musescore", "-o", imported, truth)
    score = etree.parse(imported).getroot()
    for name, value in style.items():
        etree.strip_elements(score, name)
        add(score.findall("Score/Style")[0], name, value)
    owners: Iterator[Any] = (
        o for bar in bars for o in sorted((*bar.chords, *bar.directions), key=attrgetter("onset"))
    )
    diagrams = [d for o in owners if o.chord_symbol and (d := o.chord_symbol.diagram)]
    for drawn, diagram in zip(score.iter("FretDiagram"), diagrams, strict=True):
        _redraw(drawn, diagram)
    imported.write_bytes(serialised(score))
    run_program("musescore", "-o", pdf, imported)


@click.command()
@click.argument("kind", type=click.Choice(list(_KINDS)))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--engraver", default="musescore", type=click.Choice(["musescore", "lilypond"]))
@click.option("--font", default="", help="An installed font for the chord symbols.")
@click.option("--jazz", is_flag=True, help="MuseScore's jazz style, with raised figures.")
@click.option("--bars", default=28, help="They should fit one page.")
@click.option("--seed", default=0)
def main(
    kind: str, output: Path, engraver: str, font: str, jazz: bool, bars: int, seed: int
) -> None:
    """Engrave one made-up sheet."""
    name = "-".join([kind, engraver, *font.lower().split(), *["jazz"] * jazz, str(seed)])
    made, notes, harmony = zip(*_bars(kind, engraver, bars, random.Random(name)), strict=True)
    result = Result(Score(parts=(Part(name="", staves=(0,)),), bars=made))
    truth, _ = (result.save(output / f"{name}{end}.truth.musicxml") for end in ("", "-scan"))
    with tempfile.TemporaryDirectory() as folder:
        pdf = Path(folder, "sheet.pdf")
        if engraver == "lilypond":
            _lilypond(kind, " ".join(notes), " ".join(harmony), font, pdf)
        else:
            _musescore(made, truth, font, jazz, pdf)
        write_whole(output / f"{name}.pdf", pdf.read_bytes())
        worn = old_print(ink_of(load_page(pdf, 1).image), np.random.default_rng(seed))
    picture = cv2.imencode(".png", (255 - 255 * worn).astype(np.uint8))[1]
    write_whole(output / f"{name}-scan.png", picture.tobytes())


if __name__ == "__main__":
    main()
