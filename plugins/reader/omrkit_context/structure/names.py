"""A staff's printed name, and whether two names mean the same part."""

from __future__ import annotations

import difflib
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from omrkit.music.instruments import Candidate, candidates

WELL_NAMED = 0.86  # the score from which a name is an instrument's as it stands
_NUMERALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "vi": 6}
_NUMBER = re.compile(r"\d+|(?<![^\W\d])(?:I{1,3}|IV)(?![^\W\d])")
_NUMBERS_ONLY = re.compile(
    r"[\W_]*(?:(?:\d|[Il|]{1,3}|IV)(?![A-Za-z\d])[\W_]*(?:(?:e|u|et)\b\W*)?)+"
)
_ALIKE = 0.75  # the share of letters that a misread name keeps

# Costs, on the scale of the search in `alignment`, where a new part costs 7.
_SAME_TEXT = -6.0
_SAME_INSTRUMENT = -4.0
_SAME_PLAYERS = -1.0  # on top of that
_SHORT_FOR = -2.5  # the letters of one are found in the other
_RARER_MEANING = 10.0  # for each point of score under a name's likeliest meaning
_OTHER_KEY = 2.5  # a player may take up another clarinet, or crook
_UNRELATED = 2.0  # of which one may be noise
_MISREAD_OR_OTHER = 5.0
CONTRADICTS = 12.0


class Name(NamedTuple):
    """A name as printed.

    Attributes:
        text: All its lines.
        sure: Whether it cannot well be another name misread.
        shared: Whether it stands before several staves, with nothing to tell them apart.
        full: Whether it stands before its piece's first system.
    """

    text: str
    sure: bool = True
    shared: bool = False
    full: bool = False


@lru_cache(maxsize=4096)
def letters_of(text: str) -> str:
    """A name in lower case, without its accents, stops and numbers."""
    plain = unicodedata.normalize("NFKD", _NUMBER.sub("", text)).casefold()
    return "".join(filter(str.isalpha, plain))


def numbers_of(text: str) -> frozenset[int]:
    """The players that a name counts: 1 and 2 in "Corni I. II."."""
    if meanings := candidates(text):
        return frozenset(meanings[0].numbers) - {0}  # which is a misread O
    return frozenset(
        _NUMERALS.get(number.lower()) or int(number[:3]) for number in _NUMBER.findall(text)
    )


def only_numbers(text: str) -> bool:
    """Whether a line counts players and names nothing, as "1.2." or "III"."""
    return bool(_NUMBERS_ONLY.fullmatch(text))


def meaning(text: str, least: float = WELL_NAMED) -> Candidate | None:
    """The instrument that a text most likely names, if it does so well enough."""
    found = candidates(text)
    return found[0] if found and found[0].score >= least else None


def _abbreviates(short: str, full: str) -> bool:
    rest = iter(full)
    return short[:1] == full[:1] and all(letter in rest for letter in short)


def _instrument_cost(one: str, other: str) -> float | None:
    """By the likeliest instrument that both may mean; None if there is none."""
    ours, theirs = candidates(one), candidates(other)
    costs = (
        _RARER_MEANING * (ours[0].score - a.score + theirs[0].score - b.score)
        + _OTHER_KEY * bool(a.key and b.key and a.key != b.key)
        for a in ours
        for b in theirs
        if a.instrument is b.instrument
    )
    best = min(costs, default=None)
    return None if best is None else _SAME_INSTRUMENT + best


@lru_cache(maxsize=65536)
def name_cost(one: Name, other: Name) -> float:
    """Negative if two names mean one part, and positive if they mean two."""
    short, full = sorted((letters_of(one.text), letters_of(other.text)), key=len)
    ours, theirs = numbers_of(one.text), numbers_of(other.text)
    differ = CONTRADICTS if one.sure and other.sure else _MISREAD_OR_OTHER
    if ours and theirs and not ours & theirs:
        return differ
    if not short:
        return _SAME_PLAYERS * bool(ours and ours == theirs)
    if short == full and ours == theirs:
        return _SAME_TEXT
    players = _SAME_PLAYERS * bool(ours and ours == theirs)
    if (cost := _instrument_cost(one.text, other.text)) is not None:
        return cost + players
    known = bool(meaning(one.text) and meaning(other.text))
    if _abbreviates(short, full) and not (known and len(short) > 2):
        return _SHORT_FOR + players
    if not known and difflib.SequenceMatcher(a=short, b=full).ratio() >= _ALIKE:
        return _SHORT_FOR + players
    return differ if known or (one.sure and other.sure) else _UNRELATED
