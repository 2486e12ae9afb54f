"""Join what separate runs of stages gave: a specialist's symbols, or the scores of pages."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from omrkit.music.class_names import our_name
from omrkit.music.notation import GAPS
from omrkit.score import Bar, Score
from omrkit.symbols import Symbol
from omrkit.vocabulary import ATTRIBUTES

_SAME_SYMBOL_IOU = 0.3  # two detectors box one sign less alike than one detector does


def replace_classes(
    symbols: Sequence[Symbol], found: Sequence[Symbol], owned: Collection[str]
) -> tuple[Symbol, ...]:
    """Put a specialist's symbols in place of those of its classes, keeping their attributes."""
    owned = set(map(our_name, owned))
    older = [symbol for symbol in symbols if symbol.label in owned]
    centres = np.array([(old.box.x, old.box.y) for old in older]).reshape(-1, 2)

    def heir(symbol: Symbol) -> Symbol:
        nearest = np.abs(centres - (symbol.box.x, symbol.box.y)).sum(axis=1).argsort()[:3]
        match = max(
            (older[n] for n in nearest), key=lambda old: old.box.iou(symbol.box), default=None
        )
        if match is None or match.box.iou(symbol.box) < _SAME_SYMBOL_IOU:
            return symbol
        return replace(symbol, attributes={**match.attributes, **symbol.attributes})

    def silenced(symbol: Symbol) -> Symbol:
        """Without its word on the specialist's classes, as a head has on its accidental."""
        others = {name: odds for name, odds in symbol.attributes.items() if name not in overruled}
        unchanged = len(others) == len(symbol.attributes)
        return symbol if unchanged else replace(symbol, attributes=others)

    overruled = {name for name, values in ATTRIBUTES.items() if set(values) & set(owned)}
    kept = (silenced(symbol) for symbol in symbols if symbol.label not in owned)
    return (*kept, *(heir(symbol) for symbol in found if symbol.label in owned))


def join_scores(scores: Sequence[Score]) -> Score:
    """The pages' scores one after another, in the parts of the page with the most staves."""
    original = scores[0].original if len(scores) == 1 else ""
    widest = max(scores, key=lambda score: sum(len(part.staves) for part in score.parts))
    staves = sum(len(part.staves) for part in widest.parts)
    bars: list[Bar] = []
    for score in scores:
        for index, bar in enumerate(score.bars):
            keys = bar.keys + (bar.keys[-1:] or (0,)) * (staves - len(bar.keys))
            bars.append(replace(bar, keys=keys, new_page=bar.new_page or index == 0))
    warnings = tuple(line for score in scores for line in score.warnings)
    return replace(
        scores[0], parts=widest.parts, bars=tuple(bars), original=original, warnings=warnings
    )


def mark_gaps(score: Score, gaps: Collection[int]) -> Score:
    """Doubt the bar after each failed page. `gaps` counts the pages that were read before each."""
    bars = list(score.bars)
    starts = [index for index, bar in enumerate(bars) if bar.new_page]
    for gap in gaps:
        at, side = (starts[gap], "before") if gap < len(starts) else (-1, "after")
        bars[at] = replace(bars[at], doubts=(*bars[at].doubts, GAPS[side]))
    return replace(score, bars=tuple(bars))
