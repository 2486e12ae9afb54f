"""What a chord diagram's symbol says, and the name of a chord that is printed without one."""

from __future__ import annotations

import re

from omrkit.score import ChordDiagram
from omrkit.symbols import Symbol

# The usual pitch classes of so many open strings, from the left: guitar, banjo and ukulele.
_TUNINGS = {6: (4, 9, 2, 7, 11, 4), 5: (7, 2, 7, 11, 2), 4: (7, 0, 4, 9)}
_ROOTS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
# The semitones over the root, the commonest chords first. A seventh chord may lack its fifth.
_SUFFIXES = {
    (4, 7): "", (3, 7): "m", (4, 7, 10): "7", (4, 10): "7", (3, 7, 10): "m7", (3, 10): "m7",
    (4, 7, 11): "maj7", (4, 11): "maj7", (4, 7, 9): "6", (3, 7, 9): "m6", (5, 7): "sus4",
    (2, 7): "sus2", (5, 7, 10): "7sus4", (3, 6): "dim", (3, 6, 9): "dim7", (3, 6, 10): "m7b5",
    (4, 8): "+", (2, 4, 7, 10): "9", (2, 4, 10): "9", (2, 4, 7): "add9", (7,): "5",
}  # fmt: skip


def diagram_of(symbol: Symbol) -> ChordDiagram:
    """The diagram that a "chordDiagram" spells in its attributes."""
    frets, fingers, first, count, barres = (
        symbol.best(name) or ""
        for name in ("frets", "fingers", "first_fret", "fret_count", "barres")
    )
    return ChordDiagram(
        tuple(int(fret) if fret.isdecimal() else None for fret in frets.split()),
        tuple(finger.strip("-") for finger in fingers.split()),
        int(first) if first.isdecimal() else 1,
        int(count) if count.isdecimal() else 4,
        tuple((int(n), int(a), int(b)) for n, a, b in re.findall(r"(\d+):(\d)-(\d)", barres)),
    )


def named(diagram: ChordDiagram) -> str:
    """The symbol of the notes that it gives in the usual tuning; empty if there is none."""
    strings = zip(_TUNINGS.get(len(diagram.frets), ()), diagram.frets, strict=False)
    notes = [(string + fret) % 12 for string, fret in strings if fret is not None]
    # Of two names for the same notes, a guitar's lowest string decides.
    for root in dict.fromkeys(notes):
        steps = tuple(sorted({(note - root) % 12 for note in notes} - {0}))
        if steps in _SUFFIXES:
            return _ROOTS[root] + _SUFFIXES[steps]
    return ""
