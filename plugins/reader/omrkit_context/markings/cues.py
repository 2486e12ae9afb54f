"""Cue notes: small heads that take time, as grace notes do not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import quantiles

from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import Sign

_SMALL = 0.82  # of the usual size; engravers set cues at 0.65 to 0.75
_FEWEST = 4  # heads of one kind on a page, to tell their usual size


def _size(head: Sign, item: Voiced) -> float:
    return head.symbol.box.width / item.event.staff.staff.space


def read_cues(bars: Sequence[Sequence[Voiced]], pages: Sequence[int]) -> set[Sign]:
    """The heads that are smaller than the others of their page. `pages` has each bar's."""
    kinds = defaultdict[tuple[int, str, str], dict[Sign, float]](dict)
    for page, bar in zip(pages, bars, strict=True):
        for item in (item for item in bar if not (item.grace or item.event.rest)):
            for head in item.event.signs:
                kinds[page, head.label * ("Whole" in head.label), head.shape][head] = _size(
                    head, item
                )
    cues = {head for bar in bars for item in bar if item.event.cue for head in item.event.signs}
    for sizes in (sizes for sizes in kinds.values() if len(sizes) >= _FEWEST):
        usual = quantiles(sizes.values(), n=3)[-1]  # a page may have more cues than notes
        cues |= {head for head, size in sizes.items() if size < _SMALL * usual}
    return cues
