"""The texts of MusicXML's elements and attributes as Python's values."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

from omrkit.files.xml import Element
from omrkit.score import STEPS, Pitch

Key = TypeVar("Key")
Value = TypeVar("Value")
_ID = re.compile(r"(?!P\d+(-|$))[A-Za-z_][A-Za-z0-9_.-]*")  # the writer names its parts P1, P2
_MOST_LINES = 16  # that MusicXML can number at once
_MOST_ALTER = 4  # semitones
_OCTAVES = range(10)


def inverse(table: Mapping[Key, Value]) -> dict[Value, Key]:
    """The first key of each value."""
    return {value: key for key, value in reversed(list(table.items()))}


def text(element: Element, path: str = ".") -> str:
    return (element.findtext(path) or "").strip()


def has(element: Element, path: str) -> bool:
    return element.find(path) is not None


def whole(element: Element, path: str, default: int = 0) -> int:
    return round(float(text(element, path) or default))


def optional(element: Element, path: str) -> int | None:
    return int(found) if (found := text(element, path)).isdecimal() else None


def amount(element: Element, path: str, default: Fraction = Fraction(0)) -> Fraction:
    # Through float, since Fraction would work out an exponent of any size.
    found = text(element, path)
    return Fraction(float(found)).limit_denominator(10**6) if found else default


def identifier(*elements: Element) -> str:
    """The first id among some elements that can be written again."""
    return next((name for e in elements if _ID.fullmatch(name := e.get("id", ""))), "")


def number(element: Element) -> int:
    """Which of several lines at once an end belongs to."""
    found = element.get("number", "").strip()
    return int(found) if found.isdecimal() and 1 <= int(found) <= _MOST_LINES else 1


def flag(element: Element, attribute: str) -> bool | None:
    return {"yes": True, "no": False}.get(element.get(attribute, ""))


def above(*elements: Element) -> bool | None:
    """The side that the first of some elements to say so is on."""
    sides = {"above": True, "over": True, "below": False, "under": False}
    said = (sides.get(e.get("placement") or e.get("orientation") or "") for e in elements)
    return next((side for side in said if side is not None), None)


def pitch(element: Element, prefix: str = "", default: str = "") -> Pitch:
    """From the children step, alter and octave, each with a prefix."""
    step, octave = text(element, f"{prefix}step") or default, whole(element, f"{prefix}octave", 4)
    if len(step) != 1 or step not in STEPS:
        raise ValueError(f"the step '{step}' on line {element.sourceline}")
    cents = round(100 * amount(element, f"{prefix}alter"))
    if octave not in _OCTAVES or abs(cents) > 100 * _MOST_ALTER:
        raise ValueError(f"the pitch on line {element.sourceline}")
    alter = int(cents / 100)
    return Pitch(step, octave, alter, cents - 100 * alter)
