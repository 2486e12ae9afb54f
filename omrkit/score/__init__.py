"""The music that was read, as a document. Times are fractions of a quarter note.

Ids and places take no part in comparisons: two readings of the same music are equal.
"""

from __future__ import annotations

from omrkit.score.bars import (
    Bar,
    Barline,
    Clef,
    ClefChange,
    Direction,
    Doubt,
    Meter,
    TranspositionChange,
)
from omrkit.score.chords import STEPS, Beam, Chord, Note, Pitch, Stem
from omrkit.score.document import Score
from omrkit.score.harmony import ChordDiagram, ChordSymbol, Degree, Figure, FiguredBass
from omrkit.score.marks import Jump, LineEnd, Lyric, Mark, SpanEnd, Tempo, Words
from omrkit.score.parts import Credit, PageSize, Part, PartGroup, Piece, StaffType
from omrkit.score.places import Place

__all__ = [
    "STEPS", "Bar", "Barline", "Beam", "Chord", "ChordDiagram", "ChordSymbol", "Clef", "ClefChange",
    "Credit", "Degree", "Direction", "Doubt", "Figure", "FiguredBass", "Jump", "LineEnd", "Lyric",
    "Mark", "Meter", "Note", "PageSize", "Part", "PartGroup", "Piece", "Pitch", "Place", "Score",
    "SpanEnd", "StaffType", "Stem", "Tempo", "TranspositionChange", "Words",
]  # fmt: skip
