"""The instruments of `instruments.toml`, and which of them a printed name may mean."""

from __future__ import annotations

import difflib
import functools
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, Literal

from omrkit.music.intervals import Interval, octaves, pitch_named
from omrkit.music.part_names import PartName, readings, words_of
from omrkit.score import Clef, Pitch

__all__ = ["Candidate", "Instrument", "Interval", "candidates", "instruments"]

Family = Literal["woodwind", "brass", "percussion", "plucked", "keyboard", "voice", "string"]

_MIDDLE_C = Pitch("C", 4)
_CLEFS = {
    "G": Clef(), "G8": Clef("G", 2, -1), "F": Clef("F", 4), "percussion": Clef("percussion", 3),
    "C1": Clef("C", 1), "C3": Clef("C", 3), "C4": Clef("C", 4),
}  # fmt: skip
_LOOKALIKES = (("rn", "m"), ("vv", "w"), ("i", "l"), ("j", "l"), ("k", "c"), ("ph", "f"))

# What each kind of match is worth, where the name as the data file has it is worth 1.
_INFLECTED = 0.96  # a plural, or the words in another order
_SHARED = 0.9  # a name that usually means another instrument
_MISREAD = 0.85  # equal but for letters that look alike
_SHORTENED = 0.8  # each word is the start of one
_MISSPELT = 0.85  # times the share of letters that agree
_AMONG_OTHERS = 0.75  # the most for a name with further words around it
_LATER = 0.95  # for each word before it: the first instrument that is named leads
_FOREIGN_KEY = 0.8  # the instrument is not built in the key that is named

_LEAST_LIKENESS = 0.82  # share of letters; one slip in six
_SHORTEST_MISSPELT = 5  # letters; shorter names differ from each other by one slip
_SHORTEST_WORD = 3  # letters; fewer say nothing as a word's start, or among other words
_LEAST_SCORE = 0.45
_RIVAL_MARGIN = 0.22  # a candidate further behind the best is dropped
_MOST_WORDS = 8  # a longer text is no part's name


@dataclass(frozen=True, slots=True)
class Instrument:
    """An instrument or a voice.

    Attributes:
        name: In English.
        abbreviation: Its usual short name.
        family: Its section of the orchestra.
        order: Its place in a full score, from the top.
        clefs: The usual one first; of an instrument on several staves, one for each.
        staves: How many it usually has.
        lowest: The MIDI key of its lowest note as it sounds.
        highest: Likewise.
        program: General MIDI's, from 1.
        drum: The General MIDI key of an unpitched instrument; else None.
        transpositions: From its notes to their sound: all that are in use, the usual one first.
        treble_transpositions: Those that hold instead under a plain treble clef, if any do.
    """

    name: str
    abbreviation: str = field(repr=False)
    family: Family = field(repr=False)
    order: int = field(repr=False)
    clefs: tuple[Clef, ...] = field(repr=False)
    staves: int = field(repr=False)
    lowest: int = field(repr=False)
    highest: int = field(repr=False)
    program: int = field(repr=False)
    drum: int | None = field(repr=False)
    transpositions: tuple[Interval, ...] = field(repr=False)
    treble_transpositions: tuple[Interval, ...] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Candidate:
    """An instrument that a name may mean.

    Attributes:
        instrument: Which.
        score: How well the name fits, up to 1. Under 0.86 it is misread, cut short or padded.
        numbers: The players that it names: (2,) for "Violino II", and (1, 2) for "Hr. 1.2".
        key: The key that it names, such as "Bb"; else empty.
        transpositions: Those that the name allows, the likeliest first.
        treble_transpositions: The same under a plain treble clef.
    """

    instrument: Instrument
    score: float
    numbers: tuple[int, ...]
    key: str
    transpositions: tuple[Interval, ...]
    treble_transpositions: tuple[Interval, ...] = field(repr=False)

    def transpositions_under(self, clef: Clef) -> tuple[Interval, ...]:
        """Those that the name allows under a clef. One with an 8 has done the octave's work."""
        allowed = self.treble_transpositions if clef == Clef() else self.transpositions
        if not clef.octave:
            return allowed
        return tuple(
            interval - octaves(clef.octave) if interval.semitones * clef.octave >= 12 else interval
            for interval in allowed
        )


@dataclass(frozen=True, slots=True)
class _Alias:
    instrument: Instrument
    words: tuple[str, ...]
    weight: float
    letters: str
    stems: tuple[str, ...]
    outline: str


@functools.cache
def _entries() -> dict[str, Any]:
    return tomllib.loads((resources.files("omrkit.music") / "instruments.toml").read_text("utf-8"))


def _from_middle_c(names: list[str]) -> tuple[Interval, ...]:
    return tuple(Interval.between(_MIDDLE_C, pitch_named(name)) for name in names)


@functools.cache
def instruments() -> tuple[Instrument, ...]:
    """All the instruments and voices, in the order of a full score."""
    return tuple(
        Instrument(
            name=name,
            abbreviation=entry["abbreviation"],
            family=entry["family"],
            order=order,
            clefs=tuple(_CLEFS[clef] for clef in entry["clefs"]),
            staves=entry.get("staves", 1),
            lowest=pitch_named(entry["range"][0]).midi if "range" in entry else 0,
            highest=pitch_named(entry["range"][1]).midi if "range" in entry else 127,
            program=entry.get("program", 1),
            drum=entry.get("drum"),
            transpositions=_from_middle_c(entry.get("sounds", ["C4"])),
            treble_transpositions=_from_middle_c(entry.get("treble_sounds", [])),
        )
        for order, (name, entry) in enumerate(_entries().items())
    )


def _stems(words: tuple[str, ...]) -> tuple[str, ...]:
    """Words without the endings of plurals, in any order."""
    return tuple(sorted(re.sub(r"(?<=\w{3})(?:en|[eio]?(?<!s)s|[eio])$", "", w) for w in words))


def _outline(letters: str) -> str:
    """Letters as OCR and old spellings blur them."""
    for one, other in _LOOKALIKES:
        letters = letters.replace(one, other)
    return letters


@functools.cache
def _aliases() -> tuple[_Alias, ...]:
    return tuple(
        _Alias(instrument, words, weight, "".join(words), _stems(words), _outline("".join(words)))
        for instrument, entry in zip(instruments(), _entries().values(), strict=True)
        for kind, weight in (("names", 1.0), ("short", 1.0), ("shared", _SHARED))
        for words in map(words_of, entry.get(kind, ()))
    )


def _inflects(words: tuple[str, ...], stems: tuple[str, ...], alias: _Alias) -> bool:
    if len(alias.letters) > _SHORTEST_WORD:
        return stems == alias.stems
    return len(alias.letters) > 1 and "".join(words) == f"{alias.letters}s"


def _shortens(words: tuple[str, ...], full: tuple[str, ...]) -> bool:
    if len(words) != len(full) or max(map(len, words)) < _SHORTEST_WORD:
        return False
    return any(all(map(str.startswith, order, words)) for order in (full, full[::-1]))


@functools.lru_cache(maxsize=4096)
def _fits(words: tuple[str, ...]) -> dict[int, float]:
    """How well some words name each instrument that they may, by its order."""
    letters, stems = "".join(words), _stems(words)
    outline, fits = _outline(letters), dict[int, float]()
    speller = difflib.SequenceMatcher(b=outline)
    for alias in _aliases():
        if letters == alias.letters:
            fit = 1.0
        elif _inflects(words, stems, alias):
            fit = _INFLECTED
        elif outline == alias.outline:
            fit = _MISREAD
        elif _shortens(words, alias.words):
            fit = _SHORTENED
        elif min(len(letters), len(alias.letters)) >= _SHORTEST_MISSPELT:
            speller.set_seq1(alias.outline)
            likeness = (speller.real_quick_ratio, speller.quick_ratio, speller.ratio)
            if any(ratio() < _LEAST_LIKENESS for ratio in likeness):
                continue
            fit = _MISSPELT * speller.ratio()
        else:
            continue
        order = alias.instrument.order
        fits[order] = max(fits.get(order, 0), fit * alias.weight)
    return fits


def _fits_within(words: tuple[str, ...]) -> Iterator[tuple[int, float]]:
    """The fits of all the words, and of each run of them, as in "Violoncello e Basso"."""
    yield from _fits(words).items()
    for start in range(len(words)):
        for stop in range(start + 1, len(words) + (start > 0)):
            size = len("".join(words[start:stop]))
            if size >= _SHORTEST_WORD - (start == 0):
                share = _AMONG_OTHERS * (3 + size / len("".join(words))) / 4 * _LATER**start
                found = _fits(words[start:stop]).items()
                yield from ((order, fit * share) for order, fit in found if fit >= _MISREAD)


def key_of(transposition: Interval) -> str:
    """The key in which an instrument with this transposition is built, such as "Bb"."""
    return str(transposition.above(_MIDDLE_C)).rstrip("0123456789")


def _in_key(transpositions: tuple[Interval, ...], name: PartName) -> tuple[Interval, ...]:
    found = [
        transposition
        for key in name.keys
        for transposition in transpositions
        if key_of(transposition) == key
    ]
    if name.register:
        found.sort(
            key=lambda interval: (
                name.keys.index(key_of(interval)),
                -name.register * interval.semitones,
            )
        )
    return tuple(found)


def _candidate(instrument: Instrument, fit: float, name: PartName) -> Candidate:
    plain, treble = instrument.transpositions, instrument.treble_transpositions
    key = name.keys[0] if name.keys else ""
    if key and instrument.family != "percussion":  # the keys of timpani are their notes
        keyed, keyed_treble = _in_key(plain, name), _in_key(treble, name)
        if not keyed and not keyed_treble:
            fit *= _FOREIGN_KEY
        plain, treble = keyed or plain, keyed_treble or treble
    treble = treble or plain
    score = round(fit * name.trust, 3)
    return Candidate(instrument, score, name.numbers, key, treble if name.treble else plain, treble)


@functools.lru_cache(maxsize=4096)
def candidates(name: str) -> tuple[Candidate, ...]:
    """The instruments that a printed name may mean, the likeliest first; none if it is no name.

    It may be full or short, English, Italian, German or French, and slightly misread.
    """
    found = [
        _candidate(instruments()[order], fit, reading)
        for reading in readings(name)
        if 0 < len(reading.words) <= _MOST_WORDS
        for order, fit in _fits_within(reading.words)
    ]
    found.sort(key=lambda candidate: (-candidate.score, candidate.instrument.order))
    best: dict[int, Candidate] = {}
    for candidate in found:
        if candidate.score >= max(_LEAST_SCORE, found[0].score - _RIVAL_MARGIN):
            best.setdefault(candidate.instrument.order, candidate)
    return tuple(best.values())
