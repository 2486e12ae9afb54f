"""What ties a thing in the score to the page: its id and its place."""

from __future__ import annotations

from dataclasses import dataclass, field

from omrkit.symbols import Box

NO_SYMBOL = -1


@dataclass(frozen=True, slots=True)
class Place:
    """Where something is printed.

    Attributes:
        page: An index into the result's pages.
        symbol: An index into that page's symbols, or -1 for what is no single symbol, as a bar.
        box: In the source's pixels.
    """

    page: int
    symbol: int
    box: Box


@dataclass(frozen=True, slots=True, kw_only=True)
class Placed:
    """The base of whatever can be pointed at.

    Attributes:
        id: Unique in the score, and valid in XML. It survives saving and correcting.
        place: Where it is printed, if it was read from a page.
    """

    id: str = field(default="", compare=False, repr=False)
    place: Place | None = field(default=None, compare=False, repr=False)
