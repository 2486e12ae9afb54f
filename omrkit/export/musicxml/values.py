"""Python's values as those of MusicXML's attributes. None leaves an attribute out."""

from __future__ import annotations


def side(above: bool | None) -> str | None:
    return None if above is None else "above" if above else "below"


def yes_no(value: bool | None) -> str | None:
    return None if value is None else "yes" if value else "no"


def yes(value: object) -> str | None:
    return "yes" if value else None


def start_stop(start: bool) -> str:
    return "start" if start else "stop"


def decimal(number: float) -> str:
    """Without an exponent, which the schema does not allow."""
    return f"{number:.3f}".rstrip("0").rstrip(".")
