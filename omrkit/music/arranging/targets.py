"""Understand what a score is to be transposed by, to or for."""

from __future__ import annotations

import re
from dataclasses import dataclass

from omrkit.errors import ConfigError
from omrkit.music.arranging.parts import SURE_NAME
from omrkit.music.instruments import Candidate, candidates
from omrkit.music.intervals import Interval, pitch_named

_WIDEST = 36  # semitones; three octaves take any music off its staff
_SHORTEST_NAME = 3  # letters; "T" is a slip sooner than a tenor
_MAJOR = (0, 2, 4, 5, 7, 9, 11)  # semitones of the major and perfect intervals
_PERFECT = {"d": -1, "P": 0, "A": 1}
_IMPERFECT = {"d": -2, "m": -1, "M": 0, "A": 1}
_QUALITIES = {"perfect": "P", "major": "M", "minor": "m", "augmented": "A", "diminished": "d",
              "maj": "M", "min": "m", "aug": "A", "dim": "d", "p": "P", "a": "A"}  # fmt: skip
_SIZES = ("unison", "second", "third", "fourth", "fifth", "sixth", "seventh", "octave", "ninth",
          "tenth", "eleventh", "twelfth")  # fmt: skip
_TONES = {"semitone": "1", "half step": "1", "tone": "M2", "whole tone": "M2", "whole step": "M2"}
_DIRECTION = re.compile(r"(?i)^[-+\u2212]|\b(?:up|down|higher|lower)\b|(?<!\S)an?(?= \w{3})")
_DOWN = re.compile(r"(?i)^[-\u2212]|\b(?:down|lower)\b")
_NAMED = re.compile(r"(?P<quality>[A-Za-z]*) ?(?P<size>\d{1,2})(?P<ordinal>st|nd|rd|th)?")
_NOTE = r"(?P<letter>[A-Ga-g])(?P<sign>[b♭#♯]|[ -]flat|[ -]sharp)?"
_KEY = re.compile(rf"(?i)(?P<to>to )?{_NOTE}(?: ?(?P<mode>major|minor|(?-i:m)))?")
_REMEDY = (
    "Give an interval (M2, -m3, P5, -P8, 'down a major third'), semitones (2, -3), a key "
    "('to G', 'to E minor'), 'concert', an instrument's key (Bb, Eb, F) or an instrument "
    "('alto sax', 'horn in F')."
)


@dataclass(frozen=True, slots=True)
class By:
    """Every note moves by an interval, which is `spelled` unless only semitones were given."""

    interval: Interval
    spelled: bool = True


@dataclass(frozen=True, slots=True)
class ToKey:
    """Every note moves so that the piece begins in the key of so many sharps."""

    fifths: int


@dataclass(frozen=True, slots=True)
class For:
    """The sound stays, and is written for an `instrument`, or for any that is built in `key`.

    With neither it is written at concert pitch.
    """

    transposition: Interval
    instrument: Candidate | None = None
    key: str = ""


Target = By | ToKey | For


def _interval(text: str) -> By | None:
    """An interval upwards, such as "m3", "minor third" or "3"."""
    text = _TONES.get(text.lower(), text)
    if count := re.fullmatch(r"(?i)(\d{1,2})(?: ?(?:semitones?|half steps?))?", text):
        return By(Interval.of(int(count[1])), spelled=False)
    for number, word in enumerate(_SIZES, 1):
        text = re.sub(rf"(?i)\b{word}\b", f"{number}th", text)
    if not (named := _NAMED.fullmatch(text)) or not int(named["size"]):
        return None
    steps, quality = int(named["size"]) - 1, named["quality"] or "P"
    changes = _PERFECT if steps % 7 in (0, 3, 4) else _IMPERFECT
    change = changes.get(_QUALITIES.get(quality.lower(), quality))
    if change is None:
        return None
    return By(Interval(12 * (steps // 7) + _MAJOR[steps % 7] + change, steps))


def _key(found: re.Match[str]) -> Target:
    sign = (found["sign"] or "").lower()
    sign = "#" if sign in ("#", "♯") or "sharp" in sign else "b" if sign else ""
    name = found["letter"].upper() + sign
    below = Interval.between(pitch_named("C4"), pitch_named(f"{name}3"))
    if found["to"] or found["mode"]:
        return ToKey(below.fifths - 3 * ((found["mode"] or "").lower() in ("m", "minor")))
    return For(Interval()) if name == "C" else For(below, key=name)


def target_named(text: str) -> Target:
    """What `--transpose` asks for. Raises `ConfigError` if it is nothing that we know."""
    plain = " ".join(text.split())
    if re.fullmatch(r"(?i)(?:to )?(?:concert|sounding)(?:[ -]pitch)?", plain):
        return For(Interval())
    if key := _KEY.fullmatch(re.sub(r"(?i)^(?:for|in) ", "", plain)):
        return _key(key)
    size = _DIRECTION.sub("", re.sub(r"(?<=[a-z])-(?=[a-z]{3})", " ", plain)).strip()
    inner = re.fullmatch(r"([A-Za-z])-(\d+)", size)  # "M-2", as music21 writes it
    if by := _interval("".join(inner.groups()) if inner else size):
        if abs(by.interval.semitones) > _WIDEST:
            raise ConfigError(f"'{text}' is more than three octaves", _REMEDY)
        return By(-by.interval, by.spelled) if inner or _DOWN.search(plain) else by
    name = re.sub(r"(?i)^(?:for|to) ", "", plain)
    for found in candidates(name)[:1] if sum(map(str.isalpha, name)) >= _SHORTEST_NAME else ():
        if found.score >= SURE_NAME and found.instrument.drum is None:
            return For(found.transpositions[0], found)
    raise ConfigError(f"'{text}' is no interval, key or pitched instrument", _REMEDY)
