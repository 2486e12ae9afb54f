"""The symbol classes and attributes that detectors and assemblers agree on."""

from __future__ import annotations

__all__ = [
    "ATTRIBUTES",
    "CLASSES",
    "CONVINCING",
    "EXTRAS",
    "FAMILIES",
    "FAMILY_OF",
    "GROUP_OF",
    "HAIRPINS",
    "LIKELY",
    "PLAUSIBLE",
    "STEM_CHANCE",
    "SURE",
    "ZONE",
]

# Levels of `Symbol.confidence`. A detector that has no probabilities gives one of these, and an
# assembler compares with them, so that neither depends on the other's numbers.
PLAUSIBLE = 0.3  # from here a sign counts where the music calls for it, as a tuplet's number does
LIKELY = 0.5  # from here a sign counts unless the music speaks against it
CONVINCING = 0.6  # above this a mark counts that nothing else can confirm, as a dynamic
SURE = 0.7  # from here one detector may build on the sign that another found

STEM_CHANCE = 0.35  # a head has a stem one way if "none" leaves more to its stem_up or stem_down

_FLAGS = ("8th", "16th", "32nd", "64th")

# A family is a set of classes of which only one can stand in one place.
FAMILIES: dict[str, tuple[str, ...]] = {
    "head": ("noteheadBlack", "noteheadHalf", "noteheadWhole", "noteheadDoubleWhole"),
    "accidental": (
        "accidentalSharp", "accidentalFlat", "accidentalNatural",
        "accidentalDoubleSharp", "accidentalDoubleFlat",
    ),
    "rest": (
        "restDoubleWhole", "restWhole", "restHalf", "restQuarter",
        *(f"rest{value}" for value in _FLAGS),
    ),
    "clef": ("gClef", "gClef8vb", "gClef8va", "fClef", "fClef8vb", "fClef8va", "cClef"),
    "meter": (*(f"timeSig{digit}" for digit in range(10)), "timeSigCommon", "timeSigCutCommon"),
    "dot": ("augmentationDot", "repeatDot", "articStaccato"),
    "barline": (
        "barlineSingle", "barlineDouble", "barlineFinal",
        "repeatLeft", "repeatRight", "repeatRightLeft",
    ),
    "flag": tuple(f"flag{value}{way}" for value in _FLAGS for way in ("Up", "Down")),
    "mark": (
        *(f"tuplet{digit}" for digit in range(10)),
        "ottava", "quindicesima", "brace", "fermata",
        "articAccent", "articStaccatissimo", "articTenuto", "articMarcato",
        "ornamentTrill", "ornamentTurn", "ornamentMordent", "ornamentShortTrill",
        "dynamicPiano", "dynamicPP", "dynamicMP", "dynamicMF", "dynamicForte", "dynamicFF",
        "dynamicSforzando", "keyboardPedalPed", "keyboardPedalUp",
    ),
    "line": ("stem", "beam", "volta", "ottavaLine"),
}  # fmt: skip

# Signs that a detector may leave out. One may lie over a sign of the families above.
EXTRAS: dict[str, tuple[str, ...]] = {
    "clef": ("unpitchedPercussionClef1",),  # two bars or a box, in the place of a clef
    "finger": tuple(f"fingering{digit}" for digit in range(6)),
    "sign": (
        "tremolo1", "tremolo2", "tremolo3", "segno", "coda", "repeat1Bar",
        "tremoloFingered1", "tremoloFingered2", "tremoloFingered3",  # between two chords
        "keyboardPedalHookStart", "keyboardPedalHookEnd", "keyboardPedalUpNotch",
        *(f"restCount{digit}" for digit in range(10)),  # the number over a rest of many bars
        "buzzRoll", "pictOpen",  # a z on a drum's stem, and the ring over an open hi-hat
    ),
    "loudness": (
        "dynamicPPP", "dynamicFFF", "dynamicFortePiano", "dynamicSforzandoPiano",
        "dynamicRinforzando2",
    ),
    "stroke": ("arpeggiato", "restHBar"),
    # Told from the other dynamics by their letters.
    "spelled": (
        "dynamicRinforzando1", "dynamicForzando", "dynamicSforzato", "dynamicSforzatoFF",
        "dynamicSforzandoPianissimo", "dynamicPPPP", "dynamicFFFF",
    ),
    # Known by their codes in a PDF's text layer.
    "typeset": ("breathMarkComma", "caesura", "ornamentTurnInverted"),
    # Found in the ink or the text layer by the stage `text`. Of the last three, the first two are
    # spelled by their attribute "text"; "unreadText" is a row of letters that OCR could not read.
    "form": (
        "repeat2Bars", "repeat4Bars", "restLonga",
        "rehearsalMark", "endingLabel", "unreadText",
    ),
}  # fmt: skip
EXTRA_OF: dict[str, str] = {label: name for name, labels in EXTRAS.items() for label in labels}
# Found after the signs, in the ink that those leave. The attribute "text" spells a word.
HAIRPINS = {"dynamicCrescendoHairpin": "crescendo", "dynamicDiminuendoHairpin": "diminuendo"}
# A "slur" with an outline may be a tie, which the assembler tells by the heads at its ends.
# docs/words.md has the attributes of the last three.
MARKINGS: tuple[str, ...] = (
    "slur", "tie", *HAIRPINS, "text", "chordSymbol", "chordDiagram", "bassFigure",
)  # fmt: skip
# On a tablature's line: a fret, and the letter that its attribute "text" gives that open string.
# A fret's attribute "fret" is a number, "x", or "tied" where only a stem is printed. It has a
# head's attributes for its value, and in "head" the class that such a head would have.
TABLATURE = ("tabFret", "tabTuning")

FAMILY_OF: dict[str, str] = {label: name for name, labels in FAMILIES.items() for label in labels}
GROUP_OF = FAMILY_OF | EXTRA_OF
CLASSES: tuple[str, ...] = (*FAMILY_OF, *MARKINGS, *EXTRA_OF, *TABLATURE)

# Not a sign, but a place where one stage asks the next to look for the classes in its "wanted".
ZONE = "zone"

# Where MUSCIMA++ and its MuNG files name a class otherwise than SMuFL does.
MUNG_NAMES = {
    "noteheadBlack": "noteheadFull", "barlineSingle": "barline", "fermata": "fermataAbove",
    "articStaccato": "articulationStaccato", "articAccent": "articulationAccent",
    "articTenuto": "articulationTenuto", "articMarcato": "articulationMarcatoAbove",
}  # fmt: skip

_YES_NO = ("no", "yes")
_STEM = ("none", "0", "1", "2", "3", "4")
_BEAM = ("none", "begin", "continue", "end")

ATTRIBUTES: dict[str, tuple[str, ...]] = {
    # Half spaces above the middle line of the symbol's own staff.
    "position": tuple(str(step) for step in range(-18, 19)),
    # No stem that way, or the number of its flags or beams. A shared head has both stems.
    "stem_up": _STEM,
    "stem_down": _STEM,
    "beam_up": _BEAM,
    "beam_down": _BEAM,
    # The head of a second that stands on the far side of its stem.
    "displaced": _YES_NO,
    "dots": ("0", "1", "2"),
    "small": _YES_NO,
    "accidental": ("none", *FAMILIES["accidental"]),
    "tie_start": _YES_NO,
    "tie_stop": _YES_NO,
    # A head's outline, by MusicXML's name. Its class still says whether it is black or hollow.
    # Of the shape notes, do is the triangle, mi the diamond, so the normal head and la the square.
    "shape": (
        "normal", "x", "circle-x", "cross", "triangle", "inverted triangle", "diamond", "square",
        "slash", "re", "fa", "ti",
    ),
    # A head in parentheses, as a ghost note's.
    "bracketed": _YES_NO,
    # An accidental that belongs to a key signature.
    "in_key": _YES_NO,
}  # fmt: skip
