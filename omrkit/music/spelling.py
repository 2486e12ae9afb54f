"""How clefs and key signatures turn a place on the staff into a pitch."""

from __future__ import annotations

from omrkit.score import STEPS, Clef

__all__ = ["ALTERS", "key_alter", "middle_step"]

ALTERS = {
    "accidentalDoubleFlat": -2, "accidentalFlat": -1, "accidentalNatural": 0,
    "accidentalSharp": 1, "accidentalDoubleSharp": 2,
}  # fmt: skip
_STAFF_LINES = 5
# Steps over B4, as MuseScore reads them: one line is E4, two are D5 and F5, three G4 to D5, and
# four G4 to F5.
_DRUM_MIDDLES = {1: -4, 2: 3, 4: 1}
_CLEF_STEPS = {"G": 32, "F": 24, "C": 28}  # steps count the white keys from C0


def middle_step(clef: Clef, lines: int = _STAFF_LINES) -> int:
    """The step of a staff's middle. Only a drum's depends on its count of lines."""
    if clef.sign == "percussion":
        return middle_step(Clef()) + _DRUM_MIDDLES.get(lines, 0)
    if clef.sign not in _CLEF_STEPS:
        clef = Clef()
    return _CLEF_STEPS[clef.sign] + 2 * (3 - clef.line) + 7 * clef.octave


def key_alter(fifths: int, step: int) -> int:
    """What a key signature does to a step."""
    place = "FCGDAEB".index(STEPS[step % 7])
    return (place < fifths) - (6 - place < -fifths)
