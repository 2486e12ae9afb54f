"""What a person says of a page, as small records that are stored with the result."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from omrkit.errors import ConfigError, nearest

__all__ = ["KINDS", "Anchor", "Correction", "CorrectionError"]

Value = bool | int | str | None


class CorrectionError(ConfigError):
    """A correction that is malformed, points at nothing, or cannot be obeyed."""


class _Kind(NamedTuple):
    """What a correction points at, what it says, and the values that it takes."""

    points_at: Literal["note", "chord", "staff", "bar"]
    says: str
    takes: type[bool] | range | re.Pattern[str] | None
    example: Value


_TEXT = re.compile(r"[^\x00-\x1f]{0,500}")
_REST = re.compile(r"[1248]|1/(2|4|8|16|32)")
_VALUE = re.compile(f"16|{_REST.pattern}")  # a longa too
_CLASS = re.compile(r"[a-z][A-Za-z0-9]{2,40}")
_KEYS, _POSITIONS = range(-7, 8), range(-24, 25)
_SHAPES = (
    "normal", "x", "circle-x", "cross", "triangle", "inverted triangle", "diamond", "square",
    "slash", "do", "re", "mi", "fa", "so", "la", "ti",
)  # fmt: skip
_METER = re.compile(r"common|cut|none|[1-9]\d?(\+[1-9]\d?){0,7}/(1|2|4|8|16|32)")

KINDS: dict[str, _Kind] = {
    "position": _Kind("note", "It is so many half spaces over the middle line.", _POSITIONS, -2),
    "accidental": _Kind(
        "note", "This sign stands before it: `sharp`, `flat`, `natural`, `double-sharp`, "
        "`double-flat` or `none`.", re.compile("(double-)?(sharp|flat)|natural|none"), "sharp",
    ),
    "tie": _Kind("note", "It is tied to the next note of its pitch, or is not.", bool, True),
    "head": _Kind(
        "note", "Its head has this shape: " + ", ".join(f"`{shape}`" for shape in _SHAPES) + ".",
        re.compile("|".join(_SHAPES)), "x",
    ),
    "ghost": _Kind("note", "Its head stands in parentheses, or does not.", bool, True),
    "drum": _Kind(
        "note", "It and all like it on its staff play this key of General MIDI.", range(128), 42
    ),
    "fingering": _Kind("note", "Its fingering; empty for none.", _TEXT, "3"),
    "value": _Kind("chord", "Its written value in quarters, without dots.", _VALUE, "1/2"),
    "dots": _Kind("chord", "It has so many dots.", range(4), 1),
    "tuplet": _Kind(
        "chord", "It is in a tuplet of this ratio, or in `none`.",
        re.compile("none|([2-9]|1[0-5]):([1-9]|1[0-6])"), "3:2",
    ),
    "grace": _Kind("chord", "It is a grace note, or takes time.", bool, True),
    "voice": _Kind("chord", "It is in this voice of its staff.", range(1, 5), 2),
    "delete": _Kind("chord", "No head or rest is here.", None, None),
    "note": _Kind("staff", "A head of this value is here. It joins a chord in line.", _VALUE, "1"),
    "rest": _Kind("staff", "A rest of this value is here.", _REST, "1"),
    "mark": _Kind("chord", "It has this articulation, ornament or dynamic.", _CLASS, "fermata"),
    "unmark": _Kind("chord", "It does not have this mark.", _CLASS, "articStaccato"),
    "slur": _Kind("chord", "A slur runs from it to the chord at `to`, or none starts.", bool, True),
    "hairpin": _Kind(
        "chord", "A `crescendo` or `diminuendo` runs from it to `to`, or `none` starts.",
        re.compile("crescendo|diminuendo|none"), "crescendo",
    ),
    "lyric": _Kind("chord", "Its syllable in `verse`. A hyphen joins the next one.", _TEXT, "Glo-"),
    "chord-symbol": _Kind("chord", "Its chord symbol; empty for none.", _TEXT, "F#m7/A"),
    "words": _Kind("chord", "The direction that starts at it; empty for none.", _TEXT, "dolce"),
    "clef": _Kind(
        "staff", "From here on this clef holds: sign, line and any octave, or `percussion`.",
        re.compile("[GFC][1-5]([+-][12])?|percussion"), "G2-1",
    ),
    "key": _Kind("staff", "From this bar on, all staves in this one's key have that.", _KEYS, -3),
    "staff-key": _Kind("staff", "From this bar on, this part alone has that key.", _KEYS, 2),
    "instrument": _Kind("staff", "This staff is that instrument.", _TEXT, "Oboe"),
    "system": _Kind("staff", "This staff begins a system, or joins the one above.", bool, False),
    "meter": _Kind(
        "bar", "From this bar on that meter holds; also `common`, `cut` or `none`.", _METER, "6/8"
    ),
    "barline": _Kind(
        "bar", "At this column is a `single`, `double` or `final` barline, or `none`.",
        re.compile("single|double|final|none"), "single",
    ),
    "repeat": _Kind(
        "bar", "With this bar a repeat has its `start`, its `end`, `both` or `none`.",
        re.compile("start|end|both|none"), "end",
    ),
    "ending": _Kind(
        "bar", "This bar, up to any at `to`, is in these endings; empty for none.",
        re.compile(r"([1-9](, ?[1-9]){0,8})?"), "1, 2",
    ),
    "piece": _Kind("bar", "A piece or movement begins with this bar, or none does.", bool, True),
    "title": _Kind("bar", "The title of this bar's piece.", _TEXT, "Minuet"),
    "composer": _Kind("bar", "The composer of this bar's piece.", _TEXT, "Anon."),
    "checked": _Kind("bar", "This bar is right, or is still to check.", bool, True),
}  # fmt: skip
_MOST_VERSES = 20


@dataclass(frozen=True, slots=True)
class Anchor:
    """A point of a page. Unlike an id, it means the same however the page is read.

    Attributes:
        page: An index into the result's pages.
        x: The column, in the source's pixels.
        y: The row.
        stem: Which chord is meant, where two voices share a head.
    """

    page: int
    x: float
    y: float
    stem: Literal["up", "down"] | None = None

    def __post_init__(self) -> None:
        if self.page < 0 or not (math.isfinite(self.x) and math.isfinite(self.y)):
            raise CorrectionError(f"{self} is no point of a page", "Give an index and pixels.")


@dataclass(frozen=True, slots=True)
class Correction:
    """One fact about a page, which the reading obeys. A later one overrules an earlier one.

    Attributes:
        kind: One of `KINDS`.
        at: What it points at; `Result.anchor` gives that for a note, chord or bar.
        value: What it says, in the form that its kind takes.
        to: Where a slur, a hairpin or an ending stops.
        verse: A lyric's verse, from 1.
    """

    kind: str
    at: Anchor
    value: Value = None
    to: Anchor | None = None
    verse: int = 1

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise CorrectionError(
                f"there is no correction '{self.kind}'", nearest(self.kind, KINDS)
            )
        kind = KINDS[self.kind]
        if not _fits(self.value, kind):
            cause = f"the correction '{self.kind}' does not take {self.value!r}"
            raise CorrectionError(cause, f"Give a value like {kind.example!r}. {kind.says}")
        if self.kind in ("slur", "hairpin") and self.value not in (False, "none") and not self.to:
            raise CorrectionError(f"the {self.kind} has no end", "Give its last chord as 'to'.")
        if not 1 <= self.verse <= _MOST_VERSES:
            raise CorrectionError(f"there is no verse {self.verse}", f"Give 1 to {_MOST_VERSES}.")


def _fits(value: Value, kind: _Kind) -> bool:
    if isinstance(kind.takes, range):
        return type(value) is int and value in kind.takes
    if isinstance(kind.takes, re.Pattern):
        return isinstance(value, str) and bool(kind.takes.fullmatch(value))
    return isinstance(value, bool) if kind.takes else value is None
