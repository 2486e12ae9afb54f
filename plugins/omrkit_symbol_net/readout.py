"""What the net's outputs mean. Training and detection both read it from here."""

from __future__ import annotations

import itertools

from omrkit.vocabulary import ATTRIBUTES, CLASSES, FAMILIES, FAMILY_OF

STAFF_SPACE = 10.0  # pixels, in the pictures that the net reads
STRIDE = 4  # pixels in a cell of its maps
MULTIPLE = 16  # the sides of its input are multiples of this

# One heat map of centres for each of these families, and one mask for each of these classes.
PEAKED = tuple(name for name in FAMILIES if name != "line")
STROKES = ("beam", "volta", "ottavaLine")

LABELS = tuple(label for label in CLASSES if FAMILY_OF[label] != "line")
CHOICES: dict[str, tuple[str, ...]] = {"real": ("no", "yes"), "label": LABELS, **ATTRIBUTES}

# A peak's reading is the logits of each choice, then these numbers: the centre's offset in cells,
# the logarithms of the size in staff spaces, and the reach of each stem in staff spaces.
NUMBERS = ("dx", "dy", "width", "height", "reach_up", "reach_down")
_ENDS = tuple(itertools.accumulate(len(values) for values in CHOICES.values()))
COLUMNS = {
    name: slice(end - len(CHOICES[name]), end) for name, end in zip(CHOICES, _ENDS, strict=True)
}
NUMBER_COLUMNS = slice(_ENDS[-1], _ENDS[-1] + len(NUMBERS))

ATTRIBUTES_OF = {
    "head": tuple(name for name in ATTRIBUTES if name != "in_key"),
    "accidental": ("position", "in_key"),
    "clef": ("position",),
    "rest": ("dots",),
}
