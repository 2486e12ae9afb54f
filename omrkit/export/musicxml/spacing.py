"""Write how far apart the source sets its staves and systems, so that its pages hold as much."""

from __future__ import annotations

import itertools
import statistics

from omrkit.export.musicxml.values import decimal
from omrkit.files.markup import Element, add
from omrkit.music.musicxml_names import TENTHS_A_SPACE
from omrkit.score import Score

_SPACES_A_STAFF = 4
_NARROWEST = 3.0  # staff spaces: staves that seem nearer lie on a tilted page, or side by side


def _measured(score: Score) -> tuple[float | None, float | None]:
    """The usual gap between staves and the least between systems, in staff spaces."""
    firsts = [bar for bar in score.bars if bar.new_system or bar.new_page]
    systems = [(bar.new_page, [box for box in bar.staff_boxes if box]) for bar in firsts]
    heights = [box.height for _, boxes in systems for box in boxes]
    if not heights or not (space := statistics.median(heights) / _SPACES_A_STAFF):
        return None, None
    within = [b.top - a.bottom for _, boxes in systems for a, b in itertools.pairwise(boxes)]
    between = [
        lower[0].top - upper[-1].bottom
        for (_, upper), (turned, lower) in itertools.pairwise(systems)
        if upper and lower and not turned
    ]
    staves, others = (
        [g / space for g in gaps if g / space > _NARROWEST] for gaps in (within, between)
    )
    return statistics.median_low(staves) if staves else None, min(others, default=None)


def write_gaps(defaults: Element, score: Score) -> None:
    staves, systems = _measured(score)
    for name, gap in (
        ("system", score.system_gap or systems),
        ("staff", score.staff_gap or staves),
    ):
        if gap:
            tenths = decimal(round(gap, 2) * TENTHS_A_SPACE)
            add(add(defaults, f"{name}-layout"), f"{name}-distance", tenths)
