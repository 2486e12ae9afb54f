"""Our classes for the glyphs that outside engravers print, by their SMuFL code points."""

from __future__ import annotations

from omrkit.symbols import Box
from omrkit.synth.labels import LABELS

_BLACK, _HALF, _WHOLE = "noteheadBlack", "noteheadHalf", "noteheadWhole"
_BREVE = "noteheadDoubleWhole"
HOLLOW = "hollow"  # one glyph for the half and the whole note, which only a stem tells apart

_SHAPES: dict[str, dict[int, str]] = {
    "normal": {0xE0A0: _BREVE, 0xE0A1: _BREVE, 0xE0A2: _WHOLE, 0xE0A3: _HALF, 0xE0A4: _BLACK,
               0xE1B0: HOLLOW, 0xE1B1: _BLACK,
               # Bravura's larger heads, which MuseScore prefers.
               0xF4BA: _BREVE, 0xF4BB: _BREVE, 0xF4BC: _WHOLE, 0xF4BD: _HALF, 0xF4BE: _BLACK},
    "x": {0xE0A6: _BREVE, 0xE0A7: _WHOLE, 0xE0A8: _HALF, 0xE0A9: _BLACK},
    "cross": {0xE0AC: _BREVE, 0xE0AD: _WHOLE, 0xE0AE: _HALF, 0xE0AF: _BLACK},
    "circle-x": {0xE0B0: _BREVE, 0xE0B1: _WHOLE, 0xE0B2: _HALF, 0xE0B3: _BLACK},
    "triangle": {0xE0BA: _BREVE, 0xE0BB: _WHOLE, 0xE0BC: _HALF, 0xE0BE: _BLACK,
                 0xE1BA: HOLLOW, 0xE1BB: _BLACK},
    "inverted triangle": {0xE0C3: _BREVE, 0xE0C4: _WHOLE, 0xE0C5: _HALF, 0xE0C7: _BLACK},
    "diamond": {0xE0D7: _BREVE, 0xE0D8: _WHOLE, 0xE0D9: _HALF, 0xE0DB: _BLACK, 0xE0DD: HOLLOW,
                0xE0DF: _BREVE, 0xE0E0: _WHOLE, 0xE0E1: _HALF, 0xE0E2: _BLACK,
                0xE1B8: HOLLOW, 0xE1B9: _BLACK},
    "square": {0xE0B8: HOLLOW, 0xE0B9: _BLACK, 0xE1B2: HOLLOW, 0xE1B3: _BLACK},
    "slash": {0xE100: _BLACK, 0xE101: _BLACK, 0xE102: _WHOLE, 0xE103: _HALF, 0xE10A: _BREVE},
    "re": {0xE1BC: HOLLOW, 0xE1BD: _BLACK},
    "fa": {0xE1B4: HOLLOW, 0xE1B5: _BLACK, 0xE1B6: HOLLOW, 0xE1B7: _BLACK},
    "ti": {0xE1BE: HOLLOW, 0xE1BF: _BLACK},
}  # fmt: skip
HEADS = {code: (label, shape) for shape, row in _SHAPES.items() for code, label in row.items()}

SIGNS = {int(code, 16): label for code, label in LABELS.items()} | {
    0xE069: "unpitchedPercussionClef1", 0xE06A: "unpitchedPercussionClef1",
    0xE1E7: "augmentationDot", 0xE22A: "buzzRoll", 0xE049: "coda",
    **dict.fromkeys((0xE5E7, 0xE614, 0xE7F8), "pictOpen"),  # every small ring looks the same
    **dict.fromkeys(range(0xE4C2, 0xE4CA), "fermata"),
}  # fmt: skip

# The letters of the glyphs from U+E520 on.
_DYNAMIC_GLYPHS = (
    "p m f r s z n pppppp ppppp pppp ppp pp mp mf pf ff fff ffff fffff ffffff fp fz sf sfp sfpp "
    "sfz sfzp sffz rf rfz"
)
DYNAMIC_LETTERS = dict(enumerate(_DYNAMIC_GLYPHS.split(), 0xE520))
DYNAMICS = {letters: SIGNS[code] for code, letters in DYNAMIC_LETTERS.items() if code in SIGNS}

# How many times as far a plain clef reaches below its line as above it.
_CLEF_DEPTH = {"g": 0.58, "f": 2.25}


def without_eight(label: str, box: Box, line: float) -> Box:
    """An octave clef's box is the plain clef's, so that it is found whether or not the 8 is."""
    if label.endswith("8vb"):
        return Box(box.left, box.top, box.right, line + (line - box.top) * _CLEF_DEPTH[label[0]])
    if label.endswith("8va"):
        top = line - (box.bottom - line) / _CLEF_DEPTH[label[0]]
        return Box(box.left, top, box.right, box.bottom)
    return box
