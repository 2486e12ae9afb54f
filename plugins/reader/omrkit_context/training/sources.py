"""Examples for the rhythm model, from encodings and from readings of real pages."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

from omrkit_context.training.examples import Example, TrueBar, examples
from omrkit_context.training.misreading import misread
from omrkit_context.training.passages import PrintedBar
from omrkit_context.training.spacing import laid_out, random_style
from omrkit_context.training.variations import varied

_PASSAGE = (1, 12)  # bars that are set in one style, at least and at most
_WORN_PASSAGE = 16  # real bars that are misread in one way


def typeset_examples(bars: Sequence[PrintedBar], rng: random.Random) -> Iterator[Example]:
    """Each bar once, varied, laid out and misread at random."""
    start, alike = 0, defaultdict[tuple[int, bool], list[PrintedBar]](list)
    for bar in bars:
        alike[bar.meter, bar.compound].append(bar)
    while start < len(bars):
        stop = start + rng.randint(*_PASSAGE)
        others = alike[bars[start].meter, bars[start].compound]
        first = rng.randrange(len(others))
        passage = varied(bars[start:stop], others[first : first + stop - start], rng)
        style = random_style(passage, rng)
        yield from examples(misread([laid_out(bar, style, rng) for bar in passage], rng), rng)
        start = stop


def worn_examples(bars: Sequence[TrueBar], rng: random.Random) -> Iterator[Example]:
    """Real bars with more mistakes and fewer numbers."""
    for start in range(0, len(bars), _WORN_PASSAGE):
        yield from examples(misread(bars[start : start + _WORN_PASSAGE], rng), rng)
