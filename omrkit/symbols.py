"""What a detector finds on a page, and the graph that joins it."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from types import MappingProxyType
from typing import Any, TypeVar, cast

__all__ = ["Box", "NotationGraph", "Point", "Symbol"]

Point = tuple[float, float]
Rows = TypeVar("Rows")
_PLAIN = (float, int)  # NumPy's numbers compare to its own booleans, which do not add up as ours


def plain_number(number: Any) -> float:
    """A number of NumPy, torch or the like, as Python's."""
    if type(number) not in _PLAIN:
        number = number.item() if hasattr(number, "item") else float(number)
    return cast(float, number)


def plain_points(points: Iterable[Any]) -> tuple[Point, ...]:
    """Pairs of any numbers, such as the rows of an array, as a tuple of points."""
    return tuple((plain_number(x), plain_number(y)) for x, y in points)


def _shared_length(start: Any, end: Any, other_start: Any, other_end: Any) -> Any:
    # Products with comparisons choose exactly, in numbers, arrays and tensors alike.
    first = start * (start >= other_start) + other_start * (start < other_start)
    last = end * (end <= other_end) + other_end * (end > other_end)
    return (last - first) * (last > first)


def _iou(first: Sequence[Any], second: Sequence[Any]) -> Any:
    shared = _shared_length(*first[::2], *second[::2]) * _shared_length(*first[1::2], *second[1::2])
    joint = sum((right - left) * (bottom - top) for left, top, right, bottom in (first, second))
    return shared / (joint - shared + (joint == shared))  # two empty boxes share nothing


def box_iou(first: Rows, second: Rows) -> Rows:
    """The IoU of arrays or tensors whose last axis is (left, top, right, bottom), broadcast."""
    sides = ([cast(Any, boxes)[..., side] for side in range(4)] for boxes in (first, second))
    return cast(Rows, _iou(*sides))


@dataclass(frozen=True, slots=True)
class Box:
    """An upright rectangle in pixels. NumPy's and torch's numbers are stored as Python's.

    Attributes:
        left: Its first column.
        top: Its first row.
        right: The column after its last.
        bottom: The row after its last.
    """

    left: float
    top: float
    right: float
    bottom: float

    def __post_init__(self) -> None:
        if not type(self.left) is type(self.top) is type(self.right) is type(self.bottom) is float:
            for side in ("left", "top", "right", "bottom"):
                object.__setattr__(self, side, plain_number(getattr(self, side)))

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

    @property
    def sides(self) -> tuple[float, float, float, float]:
        """Left, top, right and bottom."""
        return self.left, self.top, self.right, self.bottom

    def iou(self, other: Box) -> float:
        """The shared area as a share of the joint area."""
        if self.right <= other.left or other.right <= self.left:  # by far the commonest case
            return 0.0
        return float(_iou(self.sides, other.sides)) or 0.0


@lru_cache(maxsize=20_000)
def _shared(odds: tuple[tuple[str, float], ...]) -> Mapping[str, float]:
    """Most distributions occur again and again, and a long score has room for one of each."""
    return MappingProxyType({str(value): float(chance) for value, chance in odds})


@dataclass(frozen=True, slots=True)
class Symbol:
    """One sign on a prepared page.

    Attributes:
        label: Its class, one of `omrkit.vocabulary.CLASSES`.
        box: Around its ink.
        confidence: The chance that a sign is there. `omrkit.vocabulary` names the levels from
            which an assembler acts on it.
        attributes: For each attribute, the probability of each of its values.
        outline: Its shape, where a box fits badly. A `slur` has three or more points along its
            curve, from its left end to its right. A hairpin has the left and right end of one
            arm, then the right and left end of the other. Any other class has a polygon around
            its ink.
    """

    label: str
    box: Box
    confidence: float = 1.0
    attributes: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)
    outline: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        frozen = {
            sys.intern(str(name)): _shared(tuple(odds.items()))
            for name, odds in self.attributes.items()
        }
        object.__setattr__(self, "attributes", MappingProxyType(frozen))
        if isinstance(self.label, str) and type(self.label) is not str:
            object.__setattr__(self, "label", str.__str__(self.label))
        if type(self.confidence) is not float:
            object.__setattr__(self, "confidence", plain_number(self.confidence))
        if type(self.outline) is not tuple or self.outline:
            object.__setattr__(self, "outline", plain_points(self.outline))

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
    """A page's symbols, and how they belong together.

    Attributes:
        symbols: In any order.
        edges: Pairs of indices into `symbols`: from a notehead to its stem, say.
    """

    symbols: tuple[Symbol, ...] = ()
    edges: tuple[tuple[int, int], ...] = ()
