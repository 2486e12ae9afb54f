"""How a tablature's strings are tuned: by what is printed, by its name, or by a staff of notes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from omrkit.music.tunings import TUNINGS
from omrkit.score import Pitch

_INSTRUMENTS = {
    "Ukulele": r"uk[ue]lele|\buke?\b",
    "Mandolin": r"\bmandolin|\bmand\b",
    "Banjo": r"\bbanjo|\bbjo\b",
    "Bass Guitar": r"\bbass[eo]?\b|\bbassgit|\bbajo\b|\bbs\b|\bb\. ?gtr",
    "Lute": r"\b(lute|laute|luth|liuto|vihuela)\b",
    "Guitar": r"\bgu?itar|\bchitarr|\bgtr\b|\bgu?it\b",
}
_NOTE = r"[A-Ga-g][#♯b♭]?"
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_CAPO = re.compile(
    r"(?<!da )(?<!no )\b(?:capo(?:tasto)?|kapo(?:daster)?)"
    r"(?:\W+(?:on|at|the|fret|im))*\W*(\d\d?|[IVX]+\b)",
    re.IGNORECASE,
)
_ONE_STRING = re.compile(
    rf"(?:\b([1-8])|([①-⑧]))\W?(?:st|nd|rd|th)?(?: string)? ?(?:=|to|in) ?({_NOTE})(?!\w)"
)
_LOWERED = re.compile(
    r"(?:tun\w+ down\W+(?:an? |one )?(1/2|½|half|1|whole|full)"
    r"|(1/2|½|half|1|whole|full)\W*(?:step|tone) (?:down|lower))",
    re.IGNORECASE,
)
_FLAT_TUNING = re.compile(r"\bE ?(?:b|♭|-?flat) (?:standard|tuning)", re.IGNORECASE)
_OF_TUNING = re.compile(
    r"\btun(?:ed|ing|e (?:down|up|to|the))\b|scordatura|stimmung|accord(?:age|atura)", re.IGNORECASE
)
_STANDARD = re.compile(r"standard|normal", re.IGNORECASE)
_OFFSETS = range(-16, 32)  # semitones by which a staff's notes may lie over the frets' pitches
_LOWEST_SHIFT = -4  # semitones: strings are tuned down no further, and a capo shifts them up
_OTHER_INSTRUMENT = 1.5  # notes that must agree more, for an instrument that is not the named one
_SHIFTED = 1.0  # likewise for a capo that is not printed, or for strings that are tuned down
_RETUNED = 3  # notes that must agree on another pitch for one string, and twice as many as before
_CONFIRMED = 0.7  # the share of notes that must fit, for the staff to have shown the tuning

UNPRINTED = "the tablature's tuning is not printed, so the usual one was taken"
UNREAD = "the words about the tablature's tuning were not understood"


class Sample(NamedTuple):
    """A fret, and the MIDI keys that are written over it."""

    string: int
    fret: int
    keys: Collection[int]


@dataclass(frozen=True)
class Tuning:
    """What the frets of one tablature mean.

    Attributes:
        instrument: Its name in English.
        strings: The MIDI keys of the open strings, from the lowest line up.
        capo: The fret at which a capo lies. Frets are counted from there.
        transposition: The semitones by which it sounds over the notes that are written.
        printed: Whether the page gives the strings.
        doubt: Why it may be wrong.
    """

    instrument: str
    strings: tuple[int, ...]
    capo: int = 0
    transposition: int = 0
    printed: bool = False
    doubt: str = ""

    def key(self, string: int, fret: int) -> int:
        """The MIDI key that is written for a fret."""
        return self.strings[-string] + self.capo + fret - self.transposition

    def string_for(self, key: int, taken: Collection[int | None] = ()) -> int:
        """The string that has a written MIDI key on its lowest fret; a free one, if possible."""
        frets = {string: key - self.key(string, 0) for string in range(1, len(self.strings) + 1)}
        return min(frets, key=lambda s: (frets[s] < 0, s in taken, abs(frets[s])))


def _instrument(name: str) -> str:
    return name.partition(",")[0]


def _named(words: Sequence[str], names: Sequence[str]) -> str:
    """Of the instruments with these tunings, the one that the first words to name any mean."""
    found = (
        instrument
        for text in words
        for instrument, pattern in _INSTRUMENTS.items()
        if instrument in map(_instrument, names) and re.search(pattern, text, re.IGNORECASE)
    )
    return next(found, "")


def _nearest(letter: str, key: int) -> int:
    """The pitch of a name such as "Eb" that is nearest to a MIDI key; rather lower than higher."""
    alter = (letter[1:] in ("#", "♯")) - (letter[1:] in ("b", "♭"))
    return key + (Pitch(letter[0].upper(), 4, alter).midi - key + 7) % 12 - 7


def _lettered(letters: Mapping[int, str], names: Sequence[str]) -> tuple[int, str, tuple[int, ...]]:
    """The tuning that these strings' letters change least: by how much, which, and to what."""
    options = []
    for name in names:
        usual = TUNINGS[name]
        strings = tuple(
            _nearest(letters[string], key) if (string := len(usual) - line) in letters else key
            for line, key in enumerate(usual)
        )
        options.append(
            (sum(abs(a - b) for a, b in zip(strings, usual, strict=True)), name, strings)
        )
    return min(options, key=lambda option: option[0])


def _spelled_out(text: str, count: int) -> list[dict[int, str]]:
    """The ways to read a row of letters such as "D A D G B E" as strings."""
    apart = re.search(rf"(?<!\w){_NOTE}\d?(?:[ ,\-\u2013]+{_NOTE}\d?){{{count - 1}}}(?!\w)", text)
    joined = re.search(rf"\b[a-g]?(?:[A-G][#♯b♭]?){{{count - 1},{count}}}e?(?!\w)", text)
    row = (apart if _OF_TUNING.search(text) or (apart and apart[0] == text) else None) or joined
    letters = re.findall(_NOTE, row[0]) if row else []
    if len(letters) != count:
        return []
    return [dict(enumerate(letters[::-1], 1)), dict(enumerate(letters, 1))]


def _capo(words: Sequence[str]) -> int:
    for found in filter(None, map(_CAPO.search, words)):
        fret = found[1].upper()
        fret_number = int(fret) if fret.isdecimal() else fret in _ROMAN and _ROMAN.index(fret) + 1
        if 0 < fret_number <= len(_ROMAN):
            return fret_number
    return 0


def printed_tuning(count: int, words: Sequence[str], letters: Mapping[int, str]) -> Tuning:
    """That of so many strings, by the lines of words about them and the letters before them.

    The words that are likeliest to mean this tablature come first.
    """
    every = [name for name, strings in TUNINGS.items() if len(strings) == count]
    named, capo, text = _named(words, every), _capo(words), "\n".join(words)
    names = [name for name in every if _instrument(name) == named] or every
    rows = [letters] if letters else [row for line in words for row in _spelled_out(line, count)]
    single = {int(a or ord(b) - ord("①") + 1): note for a, b, note in _ONE_STRING.findall(text)}
    if rows:
        _, name, strings = min((_lettered(row, names) for row in rows), key=lambda found: found[0])
        return Tuning(_instrument(name), strings, capo, printed=True)
    plain = re.sub(r"dropped", "drop", text.lower()).replace("-", " ")
    called = [
        n
        for n in names
        if "," in n and re.search(rf"\b{n.partition(', ')[2].lower()}(?![\w#♯♭])", plain)
    ]
    name = max(called, key=len, default=names[0])
    strings = _lettered(single, [name])[2]
    lowered = _LOWERED.search(text)
    down = (
        (1 if (lowered[1] or lowered[2]).lower() in ("1/2", "½", "half") else 2) if lowered else 0
    )
    down = down or bool(_FLAT_TUNING.search(text))
    printed = bool(called or down or strings != TUNINGS[name])
    doubt = "" if printed or _STANDARD.search(text) else UNREAD if _OF_TUNING.search(text) else ""
    if not (doubt or named or printed):
        doubt = UNPRINTED
    return Tuning(_instrument(name), tuple(key - down for key in strings), capo, 0, printed, doubt)


def checked_tuning(tuning: Tuning, samples: Sequence[Sample]) -> Tuning:
    """The tuning that a staff of the same music shows, with the interval that it is written at."""
    votes = defaultdict[int, Counter[int]](Counter)
    for string, fret, keys in samples:
        votes[string].update({key - fret for key in keys})

    def agreeing(strings: Sequence[int], offset: int) -> int:
        return sum(seen[strings[-string] + offset] for string, seen in votes.items())

    def merit(option: tuple[str, tuple[int, ...], int]) -> float:
        instrument, strings, offset = option
        shifted = offset % 12 not in (0, tuning.capo)
        other = instrument != tuning.instrument
        return agreeing(strings, offset) - _SHIFTED * shifted - _OTHER_INSTRUMENT * other

    known = [(tuning.instrument, tuning.strings)] + [
        (_instrument(name), strings)
        for name, strings in TUNINGS.items()
        if len(strings) == len(tuning.strings) and not tuning.printed
    ]
    options = [(*its, offset) for offset in sorted(_OFFSETS, key=abs) for its in known]
    instrument, strings, offset = max(options, key=merit)
    for string, seen in votes.items():
        ((key, count),) = seen.most_common(1) or [(0, 0)]
        if count >= max(_RETUNED, 2 * seen[strings[-string] + offset]):
            strings = tuple(
                key - offset if n == len(strings) - string else k for n, k in enumerate(strings)
            )
    if agreeing(strings, offset) < _CONFIRMED * len(samples):
        return replace(tuning, doubt=tuning.doubt or UNPRINTED * (not tuning.printed))
    capo, shift = tuning.capo, (offset - _LOWEST_SHIFT) % 12 + _LOWEST_SHIFT
    if not (tuning.printed or capo):
        capo, offset = max(shift, 0), offset - min(shift, 0)
        strings = tuple(key + min(shift, 0) for key in strings)
    return Tuning(instrument, strings, capo, capo - offset, tuning.printed)
