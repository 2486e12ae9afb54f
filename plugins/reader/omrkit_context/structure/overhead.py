"""What stands over a whole system: bar numbers, rehearsal marks and the labels of endings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from omrkit.score import Bar, Doubt
from omrkit.symbols import Symbol
from omrkit_context.signs import SystemSigns
from omrkit_context.structure.bars import Span

_HIGHEST = 13.0  # staff spaces over the top line
_ASIDE = 6.0  # staff spaces by which a label may stand out at a system's ends


def overhead(spans: Sequence[Span], label: str) -> dict[SystemSigns, list[Symbol]]:
    """The symbols of a class over each system, from the left, however near the system before."""
    pages = defaultdict[int, list[SystemSigns]](list)
    for span in spans:
        pages[span.system.page] += [span.system] * span.first
    found = defaultdict[SystemSigns, list[Symbol]](list)
    for systems in filter(None, pages.values()):
        tops = [(system, system.staves[0].staff.box) for system in systems]
        tops.sort(key=lambda pair: pair[1].top)
        symbols = [symbol for symbol in systems[0].reading.graph.symbols if symbol.label == label]
        for symbol in sorted(symbols, key=lambda symbol: symbol.box.left):
            x, y = symbol.box.x, symbol.box.y
            for system, staff in tops:
                aside, rise = _ASIDE * system.space, (staff.top - y) / system.space
                if rise > -1 and staff.left - aside < x < staff.right + aside:
                    found[system] += [symbol] * (rise < _HIGHEST)
                    break
    return found


def bars_of(spans: Sequence[Span]) -> dict[SystemSigns, list[int]]:
    """The indices of each system's bars."""
    bars = defaultdict[SystemSigns, list[int]](list)
    for index, span in enumerate(spans):
        bars[span.system].append(index)
    return bars


def off_the_start(span: Span, x: float) -> float:
    """How far a column is from a bar's start, which reaches over its signatures."""
    return max(span.start - x, x - max(span.left, span.signatures_end), 0.0)


def doubted(bar: Bar, *doubts: Doubt) -> Bar:
    return replace(
        bar,
        doubts=(*bar.doubts, *(doubt.reason for doubt in doubts)),
        doubt_details=(*bar.doubt_details, *doubts),
    )
