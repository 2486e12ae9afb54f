"""Find every staff of a page: those of five lines, of percussion, of tablature and of chant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from omrkit.layout import Staff
from omrkit.page import Pixels
from omrkit_geometry.bands import (
    BLACK,
    HEADS_APART,
    band_of,
    blots,
    holds_heads,
    opened,
    overlap,
    with_space,
)
from omrkit_geometry.percussion import percussion_staves
from omrkit_geometry.rulings import trace_rulings
from omrkit_geometry.staves import SPACE, trace_staves
from omrkit_geometry.strings import holds_frets, tablatures

_NEUME = 0.4  # gaps: likewise for a square neume
_USUAL_SPREAD = 1.5  # staff spaces between a tablature's lines, with most engravers


def is_usual(staff: Staff) -> bool:
    """Whether it has five lines that are no strings."""
    return staff.lines == 5 and not staff.tablature


def _holds_neumes(image: Pixels, ruling: Staff) -> bool:
    """Or else the heads of four drums, which their clef tells later."""
    side = _NEUME * ruling.space
    found = blots(opened(band_of(image, ruling, ruling.space) < BLACK, side, side))
    return len(found) * HEADS_APART * ruling.space > max(ruling.box.width, 3 * HEADS_APART * side)


def _inserted(staves: Sequence[Staff], new: Staff) -> list[Staff]:
    """In reading order, which on a spread goes down one page and then down the other."""
    beside = [n for n, s in enumerate(staves) if s.left < new.right and new.left < s.right]
    over = [n for n in beside if staves[n].box.y < new.box.y]
    before = sum(staff.right <= new.left or staff.box.y < new.box.y for staff in staves)
    index = over[-1] + 1 if over else beside[0] if beside else before
    return [*staves[:index], new, *staves[index:]]


def find_staves(image: Pixels, every: bool = True) -> list[Staff]:
    """The staves of a level page, in reading order.

    A staff of five lines stays as the comb found it, unless it has no black heads and proves to be
    all or part of a tablature. Unless `every` staff is wanted, those with heads are enough.
    """
    staves = trace_staves(image)
    sure = [staff for staff in staves if holds_heads(image, staff)]
    if sure and not every and len(sure) == len(staves):
        return staves
    if any(holds_frets(image, [staff]) for staff in staves if staff not in sure):
        sure = [staff for staff in sure if not holds_frets(image, [staff])]  # digits may be blots
    rulings = list(trace_rulings(image, sure))
    usual = median(staff.space for staff in sure) if sure else None
    if tabs := tablatures(image, rulings, usual):
        tabs = tablatures(image, [*tabs, *trace_rulings(image, sure + tabs, worn=True)], usual)
    staves = [staff for staff in staves if not any(overlap(staff, tab) for tab in tabs)]
    space = median(staff.space for staff in staves) if staves else None
    if tabs and not space:
        space = median(tab.space for tab in tabs) / _USUAL_SPREAD
    others = [replace(with_space(tab, space or SPACE), tablature=True) for tab in tabs]
    others += percussion_staves(image, rulings, [*staves, *others], space)
    fours = [r for r in rulings if r.lines == 4 and not any(overlap(r, s) for s in staves + others)]
    others += [ruling for ruling in fours if _holds_neumes(image, ruling)]
    for staff in others:
        staves = _inserted(staves, staff)
    return staves
