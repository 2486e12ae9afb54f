"""Chord symbols, chord diagrams and figured bass."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from omrkit.score.places import Placed


@dataclass(frozen=True, slots=True)
class Degree:
    """A change to a chord symbol's kind, as the "b9" of "C7b9".

    Attributes:
        value: Counted from the root, which is 1.
        alter: In semitones.
        action: What is done with it.
    """

    value: int
    alter: int = 0
    action: Literal["add", "alter", "subtract"] = "add"


@dataclass(frozen=True, slots=True)
class ChordDiagram:
    """A fretboard's picture of a chord.

    Attributes:
        frets: From the lowest string up: 0 for an open string, and None for a mute one.
        fingers: Likewise, if they are printed.
        first_fret: The fret at the top of the picture.
        fret_count: How many frets it shows.
        barres: Each as its fret, and its lowest and highest string, the highest being 1.
    """

    frets: tuple[int | None, ...]
    fingers: tuple[str, ...] = ()
    first_fret: int = 1
    fret_count: int = 4
    barres: tuple[tuple[int, int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class ChordSymbol(Placed):
    """What a chord symbol means. It counts only while its owner's `harmony` is its `text`.

    Attributes:
        text: As printed, such as "F#m7/A".
        root: A letter with its sharps or flats, such as "F#"; empty for "N.C.".
        kind: By MusicXML's name, such as "minor-seventh".
        degrees: What is added, altered or left out.
        bass: Spelled like the root, if it is another note.
        diagram: The diagram under it.
    """

    text: str
    root: str = ""
    kind: str = "major"
    degrees: tuple[Degree, ...] = ()
    bass: str = ""
    diagram: ChordDiagram | None = None


@dataclass(frozen=True, slots=True)
class Figure:
    """One figure of a figured bass.

    Attributes:
        number: The interval over the bass; empty for an accidental alone.
        prefix: The sign before it, by MusicXML's name, such as "sharp".
        suffix: The sign after or through it.
        extended: Whether a line holds it on.
    """

    number: str = ""
    prefix: str = ""
    suffix: str = ""
    extended: bool = False


@dataclass(frozen=True, slots=True)
class FiguredBass(Placed):
    """One stack of figures.

    Attributes:
        figures: From the top down.
        bracketed: Whether it stands in parentheses.
    """

    figures: tuple[Figure, ...]
    bracketed: bool = False
