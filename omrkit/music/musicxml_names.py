"""MusicXML's names for what the document holds, which its writer and its reader share."""

from __future__ import annotations

from omrkit.music.notation import ARTICULATIONS, DYNAMICS, ORNAMENTS, TREMOLOS
from omrkit.score import Barline, PageSize

# A mark's class is its name in SMuFL. Beside those that are read from pages, these can be held.
_GROUPS = {
    "articulations": ARTICULATIONS | {
        "articTenutoStaccato": "detached-legato", "articStaccatissimoStroke": "spiccato",
        "articStress": "stress", "articUnstress": "unstress", "articSoftAccent": "soft-accent",
        "brassScoop": "scoop", "brassPlop": "plop", "brassDoitMedium": "doit",
        "brassFallLipShort": "falloff",
    },
    "ornaments": ORNAMENTS | {
        "ornamentTurnUp": "vertical-turn", "ornamentTurnUpS": "inverted-vertical-turn",
        "ornamentTurnDelayed": "delayed-turn", "ornamentShake3": "shake",
        "ornamentTurnInvertedDelayed": "delayed-inverted-turn", "ornamentSchleifer": "schleifer",
        "ornamentHaydn": "haydn",
    },
    "technical": {
        "stringsUpBow": "up-bow", "stringsDownBow": "down-bow", "stringsHarmonic": "harmonic",
        "brassMuteOpen": "open-string", "brassMuteClosed": "stopped", "pictOpen": "open",
        "brassMuteHalfClosed": "half-muted", "stringsThumbPosition": "thumb-position",
        "pluckedSnapPizzicato": "snap-pizzicato", "doubleTongue": "double-tongue",
        "tripleTongue": "triple-tongue", "keyboardPedalHeel1": "heel", "keyboardPedalToe1": "toe",
        "pluckedWithFingernails": "fingernails", "brassBend": "brass-bend", "brassFlip": "flip",
        "brassSmear": "smear", "guitarGolpe": "golpe",
    },
}  # fmt: skip
# The element within <notations> that holds each mark, and the mark's own.
NOTATIONS = {mark: (group, tag) for group, tags in _GROUPS.items() for mark, tag in tags.items()}
# The accidental over an ornament.
ORNAMENT_ACCIDENTALS = {
    "ornamentAccidentalSharp": "sharp", "ornamentAccidentalFlat": "flat",
    "ornamentAccidentalNatural": "natural",
}  # fmt: skip
FERMATAS = {
    "fermata": "", "fermataShort": "angled", "fermataLong": "square",
    "fermataVeryShort": "double-angled", "fermataVeryLong": "double-square",
    "fermataLongHenze": "double-dot", "fermataShortHenze": "half-curve", "curlewSign": "curlew",
}  # fmt: skip
ARPEGGIOS = {"arpeggiato": None, "arpeggiatoUp": "up", "arpeggiatoDown": "down"}
STROKES = TREMOLOS | {f"tremolo{strokes}": strokes for strokes in (4, 5)}
LOUDNESS = DYNAMICS | {
    "dynamicPPPPP": "ppppp", "dynamicPPPPPP": "pppppp", "dynamicFFFFF": "fffff",
    "dynamicFFFFFF": "ffffff", "dynamicNiente": "n", "dynamicPF": "pf",
    "dynamicSforzatoPiano": "sfzp",
}  # fmt: skip
# By the cents of the whole alteration.
ACCIDENTALS = {
    -300: "triple-flat", -200: "flat-flat", -150: "three-quarters-flat", -100: "flat",
    -50: "quarter-flat", 0: "natural", 50: "quarter-sharp", 100: "sharp",
    150: "three-quarters-sharp", 200: "double-sharp", 300: "triple-sharp",
}  # fmt: skip
HEADS = frozenset((
    "slash", "triangle", "diamond", "square", "cross", "x", "circle-x", "inverted triangle",
    "arrow down", "arrow up", "circled", "slashed", "back slashed", "cluster", "circle dot",
    "left triangle", "rectangle", "none", "do", "re", "mi", "fa", "fa up", "so", "la", "ti",
))  # fmt: skip
BAR_STYLES: dict[Barline, str] = {
    "double": "light-light", "final": "light-heavy", "dashed": "dashed", "dotted": "dotted",
    "heavy": "heavy", "none": "none", "heavy-light": "heavy-light", "heavy-heavy": "heavy-heavy",
    "tick": "tick", "short": "short",
}  # fmt: skip
# The attribute of <sound> for each jump, and its value.
SOUNDS = {
    "segno": ("segno", "segno"), "coda": ("coda", "coda"), "da capo": ("dacapo", "yes"),
    "dal segno": ("dalsegno", "segno"), "to coda": ("tocoda", "coda"), "fine": ("fine", "yes"),
}  # fmt: skip
CREDIT_TYPES = {
    "subtitle": "subtitle", "movement": "movement", "arranger": "arranger", "poet": "lyricist",
    "rights": "rights",
}  # fmt: skip
# MusicXML has one piece to a file. This miscellaneous field holds our `Piece`s, by measure id.
PIECES_FIELD = "omrkit-pieces-1"
DOUBT_COLOUR = "#D55E00"
GAP_REMARK = "A page {side} this bar was not read"
HARD_RIGHT = 90  # degrees of <pan>
# Where the source's are not known.
USUAL_PAPER = PageSize(210.0, 297.0)  # A4
USUAL_STAFF_SIZE = 7.0  # millimetres: what most programs start with
TENTHS_A_SPACE = 10
TENTHS = 40  # MusicXML's units in the height of a staff
