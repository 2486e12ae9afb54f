"""What a detector finds on a page, and the graph that joins it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from types import MappingProxyType
from typing import Any

__all__ = ["Box", "NotationGraph", "Point", "Symbol"]

Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Box:
    """An upright rectangle in pixels. Right and bottom are exclusive."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> Box:
        """The smallest box that holds the points."""
        xs, ys = zip(*points, strict=True)
        return cls(float(min(xs)), float(min(ys)), float(max(xs)), float(max(ys)))

    @property
    def x(self) -> float:
        """The centre's column."""
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        """The centre's row."""
        return (self.top + self.bottom) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def corners(self) -> tuple[Point, Point, Point, Point]:
        """Clockwise from the top left."""
        return (
            (self.left, self.top),
            (self.right, self.top),
            (self.right, self.bottom),
            (self.left, self.bottom),
        )

    def iou(self, other: Box) -> float:
        """The shared area as a share of the joint area."""
        width = min(self.right, other.right) - max(self.left, other.left)
        height = min(self.bottom, other.bottom) - max(self.top, other.top)
        if width <= 0 or height <= 0:
            return 0.0
        shared = width * height
        return shared / (self.width * self.height + other.width * other.height - shared)


@lru_cache(maxsize=20_000)
def _shared(odds: tuple[tuple[str, float], ...]) -> Mapping[str, float]:
    """Most distributions occur again and again, and a long score has room for one of each."""
    return MappingProxyType({value: float(chance) for value, chance in odds})


@dataclass(frozen=True, slots=True)
class Symbol:
    """One sign on a prepared page.

    `label` is its class, by SMuFL name. `attributes` maps an attribute to the probability of
    each of its values. `outline` is a polygon, for shapes that a box fits badly.
    """

    label: str
    box: Box
    confidence: float = 1.0
    attributes: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)
    outline: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        frozen = {
            sys.intern(name): _shared(tuple(odds.items())) for name, odds in self.attributes.items()
        }
        object.__setattr__(self, "attributes", MappingProxyType(frozen))

    def __reduce__(self) -> tuple[Any, ...]:
        # Read-only mappings cannot be copied or sent to a worker process as they are.
        plain = {name: dict(odds) for name, odds in self.attributes.items()}
        return Symbol, (self.label, self.box, self.confidence, plain, self.outline)

    def best(self, attribute: str) -> str | None:
        """The likeliest value of an attribute, or None if the detector gave none."""
        odds = self.attributes.get(attribute)
        return max(odds, key=odds.__getitem__) if odds else None

    def chance(self, attribute: str, value: str) -> float:
        """The probability of one value of an attribute; 0 if the detector gave none."""
        return self.attributes.get(attribute, {}).get(value, 0.0)


@dataclass(frozen=True, slots=True)
class NotationGraph:
    """A page's symbols, and edges between their indices: from a notehead to its stem, say."""

    symbols: tuple[Symbol, ...] = ()
    edges: tuple[tuple[int, int], ...] = ()
