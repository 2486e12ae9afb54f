"""Bring symbols that are named as in MUSCIMA++ or DeepScores into the vocabulary."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from omrkit.music.notation import DYNAMICS
from omrkit.music.outlines import with_agreed_outline
from omrkit.symbols import Box, Symbol
from omrkit.vocabulary import CLASSES, FAMILY_OF, MUNG_NAMES, ZONE

_KNOWN = frozenset((*CLASSES, ZONE))
_BY_CASEFOLD = {label.casefold(): label for label in CLASSES}
_SYNONYMS = {theirs: ours for ours, theirs in MUNG_NAMES.items()} | {
    # MUSCIMA++ 2
    "articulationMarcato": "articMarcato", "arpeggio": "arpeggiato",
    "breathMark": "breathMarkComma", "multiMeasureRest": "restHBar",
    # DeepScoresV2
    "clefG": "gClef", "clefF": "fClef", "clefC": "cClef", "clefCAlto": "cClef",
    "clefCTenor": "cClef", "keySharp": "accidentalSharp", "keyFlat": "accidentalFlat",
    "keyNatural": "accidentalNatural", "ottavaBracket": "ottavaLine", "ledgerLine": "legerLine",
    "clefUnpitchedPercussion": "unpitchedPercussionClef1",
    **{f"dynamic{letter}": f"dynamicLetter{letter}" for letter in "PMFSZR"},
}  # fmt: skip
# These datasets have a class for each place and size of a sign, where we have attributes.
_VARIANT = re.compile(r"(OnLine|InSpace)?(Above|Below)?(Small)?$")
# Classes that lose nothing by being passed over: the layout, their parts or their word says it.
_REDUNDANT = re.compile(
    r"legerLine|staff(Line|Space|Grouping)?|measureSeparator|(key|time)Signature|repeat"
    r"|tuple|tuplet?Bracket|dynamicsText|character(Small|Capital|Dot|Other)[A-Z]?"
)
# Classes that say something only together with the signs about them.
_PARTS = re.compile(r"numeral\d|dynamicLetter[A-Z]|clef8|barlineHeavy")
_NUMERAL_IN = {"timeSignature": "timeSig", "tuple": "tuplet"}
_DYNAMIC_OF = {letters: label for label, letters in DYNAMICS.items()}
_LETTER_GAP = 0.35  # of a letter's height: the most paper between two letters of one dynamic
_MOST_NAMED = 12  # unknown classes in one message


@lru_cache(maxsize=1024)
def our_name(label: str) -> str:
    """The vocabulary's name for a class. A name that has none there stays as it is."""
    if label in _KNOWN:
        return label
    plain = _VARIANT.sub("", label, count=1)
    return _SYNONYMS.get(label) or _SYNONYMS.get(plain) or (plain if plain in _KNOWN else label)


def _renamed(symbol: Symbol) -> Symbol:
    theirs, label = symbol.label, our_name(symbol.label)
    if label == theirs:
        return symbol
    attributes = dict(symbol.attributes)
    if FAMILY_OF.get(label) == "head" and theirs.endswith("Small"):
        attributes.setdefault("small", {"yes": 1.0})
    if theirs.startswith("key"):
        attributes.setdefault("in_key", {"yes": 1.0})
    if "label" in attributes:
        odds: dict[str, float] = {}
        for name, chance in attributes["label"].items():
            odds[our_name(name)] = odds.get(our_name(name), 0.0) + chance
        attributes["label"] = odds
    return replace(symbol, label=label, attributes=attributes)


def _holds(whole: Box, part: Box) -> bool:
    return whole.left <= part.x <= whole.right and whole.top <= part.y <= whole.bottom


def _dynamics(symbols: Sequence[Symbol]) -> Iterator[tuple[Symbol, list[Symbol]]]:
    """The dynamics that letters side by side spell, each with its letters."""
    letters = (symbol for symbol in symbols if symbol.label.startswith("dynamicLetter"))
    words: list[list[Symbol]] = []
    for letter in sorted(letters, key=lambda letter: letter.box.x):
        box = letter.box
        for word in words:
            last = word[-1].box
            level = box.top < last.bottom and last.top < box.bottom
            if level and box.left - last.right < _LETTER_GAP * max(box.height, last.height):
                word.append(letter)
                break
        else:
            words.append([letter])
    for word in words:
        if label := _DYNAMIC_OF.get("".join(letter.label[-1] for letter in word).lower()):
            around = Box.around(corner for letter in word for corner in letter.box.corners)
            yield Symbol(label, around, min(letter.confidence for letter in word)), word


def _named_by_place(symbols: Sequence[Symbol]) -> Iterator[Symbol]:
    """A numeral as the digit of its meter or tuplet, and a heavy line as a final barline."""
    groups = [symbol for symbol in symbols if symbol.label in (*_NUMERAL_IN, "repeat")]
    for part in (symbol for symbol in symbols if _PARTS.fullmatch(symbol.label)):
        around = [group.label for group in groups if _holds(group.box, part.box)]
        if part.label == "barlineHeavy" and "repeat" not in around:
            yield Symbol("barlineFinal", part.box, part.confidence)
        elif part.label.startswith("numeral") and around and around[0] in _NUMERAL_IN:
            yield Symbol(_NUMERAL_IN[around[0]] + part.label[-1], part.box, part.confidence)


def _eight_of(clef: Symbol, eights: Sequence[Box]) -> Box | None:
    box = clef.box
    for eight in eights if clef.label.startswith(("gClef", "fClef")) else ():
        # A bass clef ends well above the bottom line, and its 8 stands under that.
        if box.left < eight.x < box.right and abs(eight.y - box.y) < box.height / 2 + box.width:
            return eight
    return None


def _with_octave(clef: Symbol, eights: Sequence[Box]) -> Symbol:
    eight = _eight_of(clef, eights) if clef.label in ("gClef", "fClef") else None
    if eight is None:
        return clef
    return replace(clef, label=clef.label + ("8va" if eight.y < clef.box.y else "8vb"))


def whole_signs(symbols: Sequence[Symbol], *, dynamics: bool = True) -> list[Symbol]:
    """With one box for a clef and its 8, and one for the letters of a dynamic, in place of theirs.

    The symbols have the vocabulary's names.
    """
    eights = [symbol.box for symbol in symbols if symbol.label == "clef8"]
    words = list(_dynamics(symbols)) if dynamics else []
    parts = {(letter.label, letter.box) for _, letters in words for letter in letters}
    wholes = []
    for symbol in symbols:
        if eight := _eight_of(symbol, eights):
            parts.add(("clef8", eight))
            around = Box.around((*symbol.box.corners, *eight.corners))
            symbol = replace(_with_octave(symbol, eights), box=around)
        wholes.append(symbol)
    given = [symbol.box for symbol in symbols if symbol.label in DYNAMICS]
    spelled = (word for word, _ in words if not any(box.iou(word.box) for box in given))
    return [*(symbol for symbol in wholes if (symbol.label, symbol.box) not in parts), *spelled]


def in_our_terms(symbols: Iterable[Symbol]) -> tuple[Symbol, ...]:
    """The symbols under the vocabulary's names, then the signs that their parts add up to.

    Doing it twice changes nothing.
    """
    renamed = [with_agreed_outline(_renamed(symbol)) for symbol in symbols]
    if all(symbol.label in _KNOWN for symbol in renamed):
        return tuple(renamed)
    eights = [symbol.box for symbol in renamed if symbol.label == "clef8"]
    renamed = [_with_octave(symbol, eights) for symbol in renamed]
    added = [
        sign
        for sign in (*(dynamic for dynamic, _ in _dynamics(renamed)), *_named_by_place(renamed))
        for rivals in [DYNAMICS if sign.label in DYNAMICS else (sign.label,)]
        if not any(other.label in rivals and other.box.iou(sign.box) for other in renamed)
    ]
    return (*renamed, *added)


def is_understood(label: str) -> bool:
    """Whether symbols of a class are read, or can be passed over without loss."""
    name = our_name(label)
    return name in _KNOWN or bool(_REDUNDANT.fullmatch(name) or _PARTS.fullmatch(name))


def unknown_classes(symbols: Iterable[Symbol]) -> tuple[str, str] | None:
    """A cause and a remedy that name the classes which no shipped assembler reads, if any."""
    counts = Counter(symbol.label for symbol in symbols)
    unknown = [(label, count) for label, count in counts.most_common() if not is_understood(label)]
    if not unknown:
        return None
    names = ", ".join(f"'{label}' ({count})" for label, count in unknown[:_MOST_NAMED])
    more = f" and {len(unknown) - _MOST_NAMED} more" * (len(unknown) > _MOST_NAMED)
    commonest = str(unknown[0][0])
    close = difflib.get_close_matches(commonest.casefold(), _BY_CASEFOLD, 1)
    guess = f" Is '{commonest}' our '{_BY_CASEFOLD[close[0]]}'?" if close else ""
    return (
        f"the detectors gave classes that omrkit does not read: {names}{more}",
        f"They were passed over; omrkit.vocabulary.CLASSES lists those that it reads.{guess}",
    )
