"""A symbol as the net gives it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from omrkit.symbols import Box, Point


class Found(NamedTuple):
    """A symbol's fields, before it has its place on the page."""

    label: str
    box: Box
    confidence: float
    attributes: Mapping[str, Mapping[str, float]] = {}
    outline: tuple[Point, ...] = ()
