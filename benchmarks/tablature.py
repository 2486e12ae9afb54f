"""Engrave made-up tablature in the styles of three engravers, each page beside its truth.

    python benchmarks/tablature.py -o tabs
    omrkit bench tabs

It needs MuseScore 3 and LilyPond. The net that reads tablature has seen none of their pages. Every
other piece is also worn like a scan.
"""

from __future__ import annotations

import json
import os
import random
import re
import subprocess
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import click
import cv2
import numpy as np
import pypdfium2

from omrkit.music.completing import completed
from omrkit.music.tunings import TUNINGS, spelled
from omrkit.result import Result
from omrkit.score import Bar, Chord, Clef, ClefChange, Meter, Note, Part, Score, StaffType
from omrkit.symbols import NotationGraph
from omrkit.synth.pages import LabelledPage
from omrkit.synth.wear import worn

_BARS = 16
_DPI = 290  # at which a staff space has the 20 pixels that wear is made for
_RHYTHMS = (
    "1", "1", "1/2 1/2", "1/2 1/2", "1/2 1/2", "1/4 1/4 1/4 1/4", "1/2 1/4 1/4", "1/4 1/4 1/2",
    "3/4 1/4", "1/3 1/3 1/3", "2", "3/2 1/2", "1/2 1 1/2", "3", "4",
)  # fmt: skip
_PLAIN_RHYTHMS = ("1", "1", "1/2 1/2", "1/2 1/2", "2", "3/2 1/2", "1/4 1/4 1/4 1/4")
_COMMON = {
    "stemless": 0,
    "timesig": 1,
    "minimStyle": 1,
    "stemsDown": 1,
    "stemsThrough": 0,
    "showRests": 1,
}
_MUSESCORE: dict[str, Mapping[str, object]] = {
    "common": _COMMON | {"fretFontName": "MuseScore Tab Serif"},
    "above": _COMMON | {"stemsDown": 0, "linesThrough": 1, "showBackTied": 0},
    "full": _COMMON | {"stemsThrough": 1, "minimStyle": 2, "fretFontName": "MuseScore Tab Serif"},
    "simple": {"stemless": 1, "slashStyle": 1, "timesig": 0, "showRests": 0},
}
_LILYPOND = {
    "full": r"\tabFullNotation",
    "beside": r"\tabFullNotation \stemDown \override Beam.damping = #100000",
    "broadway": r'\tabFullNotation \override TabNoteHead.font-name = "Finale Broadway Text" ',
    "simple": "",
}


class Piece(NamedTuple):
    """What to engrave. `doubled` tablature stands under a staff of notes."""

    engraver: str
    style: str
    tuning: str
    doubled: bool = False

    @property
    def name(self) -> str:
        instrument = re.sub(r"\W+", "-", self.tuning).lower()
        return f"{self.engraver}-{self.style}-{instrument}{'-doubled' * self.doubled}"


_PIECES = (
    Piece("musescore", "common", "Guitar"),
    Piece("musescore", "above", "Bass Guitar"),
    Piece("musescore", "full", "Guitar"),
    Piece("musescore", "common", "Ukulele, low G"),
    Piece("musescore", "simple", "Guitar, drop D", True),
    Piece("musescore", "simple", "Guitar"),
    Piece("lilypond", "full", "Guitar"),
    Piece("lilypond", "beside", "Banjo"),
    Piece("lilypond", "simple", "Guitar, seven strings", True),
    Piece("lilypond", "broadway", "Bass Guitar"),
    Piece("lilypond", "simple", "Mandolin"),
    Piece("verovio", "common", "Guitar"),
)


def _notes(strings: tuple[int, ...], rng: random.Random) -> tuple[Note, ...]:
    count = rng.choice((1, 1, 1, 1, 2, 3, len(strings)))
    first, hand = rng.randint(0, len(strings) - count), rng.choice((0, 0, 0, 3, 7, 10, 12))
    frets = {line: hand + rng.randrange(4) for line in range(first, first + count)}
    keys = {strings[line] + fret: (len(strings) - line, fret) for line, fret in frets.items()}
    return tuple(Note(spelled(key, 0), string=s, fret=f) for key, (s, f) in sorted(keys.items()))


def _chords(piece: Piece, beats: int, rng: random.Random) -> Iterator[Chord]:
    timed = piece.doubled or piece.style != "simple"
    onset, last = Fraction(0), None
    while onset < beats:
        lengths = list(map(Fraction, rng.choice(_RHYTHMS if timed else _PLAIN_RHYTHMS).split()))
        for length in lengths if onset + sum(lengths) <= beats else ():
            triplet, dots = length.denominator == 3, int(length.numerator == 3)
            value = (
                length * Fraction(3, 2) if triplet else length * Fraction(2, 3) if dots else length
            )
            notes = (
                ()
                if timed and not triplet and rng.random() < 0.08
                else _notes(TUNINGS[piece.tuning], rng)
            )
            chord = Chord(
                onset=onset, value=value, dots=dots, tuplet=(3, 2) if triplet else None, notes=notes
            )
            if last and last.notes and timed and onset.denominator == 1 and rng.random() < 0.08:
                chord = replace(chord, notes=tuple(replace(n, tie_stop=True) for n in last.notes))
                last = replace(last, notes=tuple(replace(n, tie_start=True) for n in last.notes))
            yield from filter(None, [last])
            onset, last = onset + length, chord
    yield from filter(None, [last])


def _score(piece: Piece, rng: random.Random) -> Score:
    strings = TUNINGS[piece.tuning]
    meter = Meter(4 if piece.style == "simple" else rng.choice((4, 4, 3)), 4)
    kinds = (StaffType(),) * piece.doubled
    kinds += (StaffType("tablature", len(strings), tuple(spelled(key, 0) for key in strings)),)
    clefs = (Clef("G", 2, -1),) * piece.doubled + (Clef("TAB", 5),)
    bars = []
    for number in range(_BARS):
        chords = list(_chords(piece, meter.beats, rng))
        if piece.doubled:
            plain = [
                replace(c, notes=tuple(replace(n, string=None, fret=None) for n in c.notes))
                for c in chords
            ]
            chords = plain + [replace(chord, staff=1, voice=5) for chord in chords]
        changes = tuple(
            ClefChange(n, Fraction(0), clef) for n, clef in enumerate(clefs) if not number
        )
        bars.append(
            Bar(
                length=meter.length,
                meter=meter,
                keys=(0,) * len(kinds),
                chords=tuple(chords),
                clefs=changes,
                repeat_start=number == 4,
                repeat_end=number == 7,
                barline="final" if number == _BARS - 1 else "single",
            )
        )
    name = piece.tuning.partition(",")[0]
    part = Part(name, tuple(range(len(kinds))), 25, staff_types=kinds)
    return completed(
        Score((part,), tuple(bars), f"Study for {name if piece.doubled else piece.tuning}")
    )


def _lilypond(piece: Piece, score: Score) -> str:
    def pitch(note: Note) -> str:
        at = note.pitch
        octave = "'" * (at.octave - 3) + "," * (3 - at.octave)
        return at.step.lower() + "is" * at.alter + "es" * -at.alter + octave

    def written(chord: Chord) -> str:
        notes = " ".join(rf"{pitch(note)}\{note.string}" for note in chord.notes)
        tie = "~" * any(note.tie_start for note in chord.notes)
        text = f"{f'<{notes}>' if notes else 'r'}{4 / chord.value}{'.' * chord.dots}{tie}"
        opens, closes = (chord.tuplet and at.denominator == 1 for at in (chord.onset, chord.end))
        return r"\tuplet 3/2 { " * bool(opens) + text + " }" * bool(closes)

    music = " | ".join(
        r"\repeat volta 2 { " * bar.repeat_start
        + " ".join(written(c) for c in bar.chords if c.staff == piece.doubled)
        + " }" * bar.repeat_end
        for bar in score.bars
    )
    (part,) = score.parts
    tuning = " ".join(pitch(Note(string)) for string in part.staff_types[-1].tuning)
    staff = r'\new Staff { \clef "G_8" \omit StringNumber \music }' * piece.doubled
    return rf"""\header {{ title = "{score.title}" tagline = ##f }}
        music = {{ \time {score.bars[0].meter.beats}/4 {music} \bar "|." }}
        \new StaffGroup \with {{ instrumentName = "{part.name}" }} << {staff}
        \new TabStaff \with {{ stringTunings = \stringTuning <{tuning}> }}
        {{ {_LILYPOND[piece.style]} \music }} >>"""


def _musescore(jobs: dict[Path, Path]) -> None:
    listed = next(iter(jobs)).with_name("jobs.json")
    listed.write_text(json.dumps([{"in": str(a), "out": str(b)} for a, b in jobs.items()]))
    quiet = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["mscore3", "-j", listed], check=True, capture_output=True, env=quiet)


def _restyled(text: str, style: str) -> str:
    """MuseScore's file, with the settings of its tablature replaced."""
    head, mark, rest = text.partition('<StaffType group="tablature">')
    settings, end, tail = rest.partition("</StaffType>")
    for name, value in _MUSESCORE[style].items():
        settings = re.sub(rf"<{name}>.*</{name}>", "", settings) + f"<{name}>{value}</{name}>"
    return head + mark + settings + end + tail


@click.command()
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--seed", default=0, help="Other seeds give other music.")
def main(output: Path, seed: int) -> None:
    """Engrave the pieces."""
    (work := output.resolve() / ".work").mkdir(parents=True, exist_ok=True)
    for piece in _PIECES:
        score = _score(piece, random.Random(f"{seed} {piece.name}"))
        for path in (output / f"{piece.name}.truth.mxl", work / f"{piece.name}.musicxml"):
            Result(score).save(path)
        if piece.engraver == "lilypond":
            (work / f"{piece.name}.ly").write_text(_lilypond(piece, score))
        elif piece.engraver == "verovio":
            Result(score).save(work / f"{piece.name}.pdf")
    subprocess.run(
        ["lilypond", "-s", "-dno-point-and-click", *work.glob("*.ly")], cwd=work, check=True
    )
    files = {work / f"{p.name}.mscx": p.style for p in _PIECES if p.engraver == "musescore"}
    _musescore({file.with_suffix(".musicxml"): file for file in files})
    for file, style in files.items():
        file.write_text(_restyled(file.read_text(), style))
    _musescore({file: file.with_suffix(".pdf") for file in files})
    for number, piece in enumerate(_PIECES):
        printed = work / f"{piece.name}.pdf"
        if (number + seed) % 2:
            image = pypdfium2.PdfDocument(printed)[0].render(_DPI / 72, grayscale=True).to_numpy()
            page = LabelledPage(image.squeeze(), 20, NotationGraph())
            scan = worn(page, "print", np.random.default_rng([seed, number]))
            cv2.imwrite(str(output / f"{piece.name}.png"), scan.image)
        else:
            printed.replace(output / printed.name)


if __name__ == "__main__":
    main()
