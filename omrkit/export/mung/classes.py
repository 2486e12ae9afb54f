"""Our symbols as MUSCIMA++ 2 labels them: under its names, and some as a whole with parts."""

from __future__ import annotations

import re

from omrkit.music.notation import DYNAMICS
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import MUNG_NAMES

Part = tuple[str, Box]
_UNCLASSIFIED = "unclassified"
_CLASSES = re.compile(
    r"notehead(Full|Half)(Small)?|noteheadWhole|stem|beam|augmentationDot|legerLine|slur|tie"
    r"|accidental((Double)?(Sharp|Flat)|Natural)|rest(Whole|Half|Quarter|8th|16th|32nd|64th)"
    r"|flag(8th|16th|32nd|64th)(Up|Down)|multiMeasureRest|repeat(1Bar|Dot)?|graceNoteAcciaccatura"
    r"|staff(Space|Line|Grouping)?|bracket|brace|barline(Heavy|Dotted)?|(measure|system)Separator"
    r"|segno|coda|volta|articulation(Staccato|Tenuto|Accent|Marcato(Above|Below))|ossia|glissando"
    r"|dynamic(Crescendo|Diminuendo)Hairpin|dynamicLetter[PMFSZRN]|ornament(Trill)?|wiggleTrill"
    r"|arpeggio|tremoloMark|(single|multiple)NoteTremolo|tuple(Bracket)?|[gfc]Clef|breathMark"
    r"|(key|time)Signature|timeSig(Cut)?Common|fermata(Above|Below)|numeral\d|barNumber"
    r"|(dynamics|tempo|lyrics|other|figuredBass|transposition)Text|instrument(Name|Specific)"
    r"|rehearsalMark|character((Small|Capital)[A-Z]|Dot|Other)|otherNumericSign"
    r"|(horizontal|dottedHorizontal)Spanner"
)
# The nearest class that it has, for the first pattern that fits one of ours.
_NEAREST = {
    r"gClef8v.": "gClef", r"fClef8v.": "fClef", "articStaccatissimo": "articulationStaccato",
    "ornament.+": "ornament", "arpeggiato": "arpeggio", r"tremolo\d": "singleNoteTremolo",
    r"tremoloFingered\d": "multipleNoteTremolo", "restHBar": "multiMeasureRest",
    "breathMarkComma|caesura": "breathMark", "ottava|quindicesima": "transpositionText",
    "ottavaLine": "dottedHorizontalSpanner", "text|unreadText": "otherText",
    "endingLabel": "otherNumericSign", "tupletBracket": "tupleBracket",
    "keyboardPedal.+|pictOpen|buzzRoll|strings.+": "instrumentSpecific",
}  # fmt: skip
_NUMERAL = re.compile(r"(timeSig|tuplet|fingering|restCount)(\d)")
_WHOLE_OF = {"timeSig": "timeSignature", "tuplet": "tuple"}
_THIN, _HEAVY = "barline", "barlineHeavy"
# Each line's class, and where it starts and ends as shares of the sign's width.
_LINES: dict[str, tuple[tuple[str, float, float], ...]] = {
    "barlineDouble": ((_THIN, 0, 0.35), (_THIN, 0.65, 1)),
    "barlineFinal": ((_THIN, 0, 0.25), (_HEAVY, 0.4, 1)),
    "repeatRight": ((_THIN, 0, 0.25), (_HEAVY, 0.4, 1)),
    "repeatLeft": ((_HEAVY, 0, 0.6), (_THIN, 0.75, 1)),
    "repeatRightLeft": ((_THIN, 0, 0.2), (_HEAVY, 0.3, 0.7), (_THIN, 0.8, 1)),
}


def _slice(box: Box, start: float, end: float) -> Box:
    return Box(box.left + start * box.width, box.top, box.left + end * box.width, box.bottom)


def labelled(symbol: Symbol) -> tuple[str, list[Part]]:
    """Its class, and its parts. Where those are several, their boxes are shares of its box."""
    label, box = symbol.label, symbol.box
    if numeral := _NUMERAL.fullmatch(label):
        return _WHOLE_OF.get(numeral[1], "otherNumericSign"), [(f"numeral{numeral[2]}", box)]
    if label in ("timeSigCommon", "timeSigCutCommon"):
        return "timeSignature", [(label, box)]
    if letters := DYNAMICS.get(label, "").upper():
        step = 1 / len(letters)
        boxes = (_slice(box, n * step, (n + 1) * step) for n in range(len(letters)))
        return "dynamicsText", [(f"dynamicLetter{c}", next(boxes)) for c in letters]
    if lines := _LINES.get(label):
        whole = "repeat" if label.startswith("repeat") else "measureSeparator"
        return whole, [(name, _slice(box, start, end)) for name, start, end in lines]
    small = label in ("noteheadBlack", "noteheadHalf") and symbol.best("small") == "yes"
    if _CLASSES.fullmatch(name := MUNG_NAMES.get(label, label) + "Small" * small):
        return name, []
    fitting = (name for pattern, name in _NEAREST.items() if re.fullmatch(pattern, label))
    return next(fitting, _UNCLASSIFIED), []
