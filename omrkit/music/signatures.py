"""Clefs and meters as short text, the form in which corrections give them."""

from __future__ import annotations

from typing import Literal

from omrkit.score import Clef, Meter

__all__ = ["parse_clef", "parse_meter"]

_SIGNS: dict[str, Literal["G", "F", "C"]] = {"G": "G", "F": "F", "C": "C"}
_NAMED = {"common": Meter(4, 4, "common"), "cut": Meter(2, 2, "cut"), "none": Meter(free=True)}


def parse_clef(text: str) -> Clef:
    """A sign, its line and any octave: "F4", or "G2-1" for a tenor's."""
    return Clef(_SIGNS[text[0]], int(text[1]), int(text[2:] or 0))


def parse_meter(text: str) -> Meter:
    """One of "3/4", "2+2+3/8", "common", "cut" and "none"."""
    if text in _NAMED:
        return _NAMED[text]
    upper, lower = text.split("/")
    terms = tuple((int(beats), int(lower)) for beats in upper.split("+"))
    return Meter(sum(beats for beats, _ in terms), int(lower), terms=terms * (len(terms) > 1))
