"""What the net's outputs mean. Its weights carry this, so that they outlive the vocabulary."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from omrkit.vocabulary import ATTRIBUTES, EXTRAS, FAMILIES, GROUP_OF

UNIT = 10.0  # pixels: sizes are counted in these. It is a printed staff space, as the net sees it.
STRIDE = 4  # pixels in a cell of its maps
MULTIPLE = 16  # the sides of its input are multiples of this

# A peak's reading is the logits of each choice, then these numbers: the centre's offset in cells,
# the logarithms of the size in units, and the reach of each stem in units.
NUMBERS = ("dx", "dy", "width", "height", "reach_up", "reach_down")


@dataclass(frozen=True)
class Readout:
    """One heat map of centres for each of the `families`, and one mask for each of the `strokes`.

    `attributes` names the choices that a family's symbols get. `staff_space` is in pixels.
    """

    families: Sequence[str]
    strokes: Sequence[str]
    choices: Mapping[str, Sequence[str]]
    attributes: Mapping[str, Sequence[str]]
    staff_space: float = UNIT

    @classmethod
    def of(cls, about: Mapping[str, Any]) -> Readout:
        """The readout in a weights file's description."""
        return cls(**{name: about[name] for name in cls.__dataclass_fields__ if name in about})

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Where each choice lies in a reading, and then the "numbers"."""
        parts = {**self.choices, "numbers": NUMBERS}
        ends = itertools.accumulate(map(len, parts.values()))
        return {
            name: slice(end - len(parts[name]), end) for name, end in zip(parts, ends, strict=True)
        }


# What MUSCIMA++ labels beyond the vocabulary, and the lines, which there have boxes of their own.
_HAND_FAMILIES = {
    "stem": ("stem",),
    "beam": ("beam",),
    "ledger": ("legerLine",),
    "curve": ("slur", "tie"),
    "letter": tuple(f"dynamicLetter{letter}" for letter in "PMFS"),
    "group": ("keySignature",),
}
PEAK_OF = GROUP_OF | {label: name for name, members in _HAND_FAMILIES.items() for label in members}


def _readout(
    families: Mapping[str, Sequence[str]], strokes: Sequence[str], space: float, unread: str = ""
) -> Readout:
    labels = tuple(label for members in families.values() for label in members)
    attributes = {
        "head": tuple(name for name in ATTRIBUTES if name != "in_key"),
        "accidental": ("position", "in_key"),
        "clef": ("position",),
        "rest": ("dots",),
    }
    return Readout(
        tuple(families),
        strokes,
        {"real": ("no", "yes"), "label": labels, **ATTRIBUTES},
        {family: tuple(n for n in names if n != unread) for family, names in attributes.items()},
        space,
    )


_SIGNS = {name: labels for name, labels in FAMILIES.items() if name != "line"}
PRINTED = _readout(
    _SIGNS | {n: (*_SIGNS.get(n, ()), *EXTRAS[n]) for n in ("clef", "finger", "sign", "loudness")},
    ("beam", "volta", "ottavaLine", *EXTRAS["stroke"]),
    UNIT,
)
# Written heads are smaller, and at this scale as large as printed ones. Geometry places them.
HANDWRITTEN = _readout(_SIGNS | _HAND_FAMILIES, (), 14.0, unread="position")
