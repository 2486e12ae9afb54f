"""Take a printed part name apart into its words, its key and its numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

_LETTERS = {"do": "C", "ut": "C", "re": "D", "mi": "E", "fa": "F", "sol": "G", "la": "A", "si": "B"}
# A "B" alone is more often the German B flat than the English B.
_GERMAN = {
    "b": ("Bb", "B"), "h": ("B",), "es": ("Eb",), "as": ("Ab",), "des": ("Db",), "ges": ("Gb",),
    "fis": ("F#",), "cis": ("C#",), "bbb": ("Bb",), "eeb": ("Eb",),
}  # fmt: skip
# OCR takes a flat for a "b", a "p" or a "6".
_KEY = (
    r"(?P<key>des|ges|fis|cis|es|as|bbb|eeb|do|ut|re|mi|fa|sol|la|si|[a-h])"
    r"(?:(?P<flat>[ -]?(?:flat|bemolle|bemol|bem|b)|(?<=[be])[p6])|(?P<sharp>#|[ -]?sharp))?"
    r"(?![a-z'])"
)
_STATED_KEY = re.compile(rf"\b(?:in|en) ?{_KEY}(?: ?(?P<register>alto|basso|hoch|tief|grave))?")
_BARE_KEY = re.compile(rf"(?<![a-z']){_KEY}(?: (?P<register>basso|tief|grave)$)?")
_ROMAN = re.compile(r"(?<![A-Za-z])(?:IV|[Il|]{1,3})(?![A-Za-z'])|(?<=[a-z]{3})I{1,3}\b|\bi{1,3}\b")
_NUMBER = re.compile(r"(\d{1,2})(?:(?:st|nd|rd|th|ers?|res?|eres?|emes?|mo|do|[eo])\b)?")
_COUNT = re.compile(r"^\d (?=[a-z])|(?<=\W)a ?[2-4]\b")
_ORDINALS = {
    1: "first|prim[oaie]|erste[rs]?|premiere?s?", 2: "second[oaies]?|zweite[rs]?|deuxiemes?",
    3: "third|terz[oaie]|dritte[rs]?|troisiemes?", 4: "fourth|quart[oaie]|vierte[rs]?",
}  # fmt: skip
_FILLERS = re.compile(
    r"\b(?:sol[oi]|tutti|div|divisi|ripieno|obb?ligato|principale|concertato|optional|opt"
    r"|ad lib|and|und|et|ed|due|zwei|deux|two|tre|drei|trois)\b"
)
_TREBLE = re.compile(r"(?<=\w\w)\W+(?:t\.? ?c|treble(?: clef)?)\b")
_BASS = re.compile(r"(?<=\w\w)\W+(?:b\.? ?c|bass clef)\b")
_DIGIT_FOR_LETTER = re.compile(r"(?<=[A-Za-z])[015]|[015](?=[a-z]{3}|b)")

_DOTTED_KEY_TRUST = 0.97  # "B. Cl." is a bass clarinet before it is a clarinet in B flat
_DIGIT_TRUST = 0.95  # "F1." may be "Fl."


@dataclass(frozen=True, slots=True)
class PartName:
    """One way to understand a printed name.

    Attributes:
        words: In lower case, without accents.
        keys: What its key may mean, such as ("Bb", "B"); empty if it names none.
        register: 1 after "alto", and -1 after "basso".
        numbers: (1, 2) for "Hr. 1.2".
        treble: Whether it says that the part is in the treble clef.
        trust: From 0 to 1.
    """

    words: tuple[str, ...]
    keys: tuple[str, ...] = ()
    register: int = 0
    numbers: tuple[int, ...] = ()
    treble: bool = False
    trust: float = 1.0


def folded(text: str) -> str:
    """Text in lower case and without accents, its flats and sharps as "b" and "#"."""
    text = text.casefold().translate({0x266D: "b", 0x266F: "#", 0x153: "oe", 0x2019: "'"})
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words_of(text: str) -> tuple[str, ...]:
    """The runs of letters in a text, folded."""
    return tuple(re.findall(r"[^\W\d_]+", folded(text)))


def _keys(found: re.Match[str]) -> tuple[str, ...]:
    name, sign = found["key"], "b" if found["flat"] else "#" if found["sharp"] else ""
    if name in _GERMAN and not (sign and name == "b"):
        return _GERMAN[name]
    return (_LETTERS.get(name, name.upper()) + sign,)


def _name(text: str, key: re.Match[str] | None, trust: float) -> PartName:
    name = PartName((), trust=trust)
    if key:
        register = {None: 0, "alto": 1, "hoch": 1}.get(key["register"], -1)
        name = replace(name, keys=_keys(key), register=register)
        text = f"{text[: key.start()]} {text[key.end() :]}"
    numbers = [int(digits) for digits in _NUMBER.findall(text)]
    if len(numbers) == 2 and re.search(r"\d ?[-\u2013] ?\d", text):
        numbers = list(range(numbers[0], numbers[1] + 1))
    text, treble = _TREBLE.subn(" ", _BASS.sub(" ", _NUMBER.sub(" ", text)))
    words = words_of(_FILLERS.sub(" ", text))
    return replace(name, words=words, numbers=tuple(numbers), treble=bool(treble))


def _with_digits(printed: str) -> str:
    """A name folded, with all its numbers in digits, and without the count of its players."""
    text = _ROMAN.sub(lambda m: f" {4 if m[0] == 'IV' else len(m[0])}. ", printed.strip())
    text = _COUNT.sub("", folded(text))
    for number, words in _ORDINALS.items():
        text = re.sub(rf"\b(?:{words})\b", f"{number}.", text)
    return " ".join(text.split())


def readings(printed: str) -> Iterator[PartName]:
    """The ways to understand a name: "A Clarinet" has a key, or else two words."""
    lettered = _DIGIT_FOR_LETTER.sub(lambda m: "ols"["015".index(m[0])], printed)
    for version, trust in {lettered: _DIGIT_TRUST, printed: 1.0}.items():
        text = _with_digits(version)
        stated = _STATED_KEY.search(text)
        yield _name(text, stated, trust)
        if not stated:
            for key in _BARE_KEY.finditer(text):
                dotted = text[key.end() :].startswith(".")
                yield _name(text, key, trust * (_DOTTED_KEY_TRUST if dotted else 1))
