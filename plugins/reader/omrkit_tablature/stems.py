"""Follow stems in the ink. The net finds a tip and counts its beams, but measures poorly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from omrkit.page import Floats
from omrkit_tablature.readout import GAP, Mark

INKED = 0.22  # how black a stem is, at least
_ASIDE = 2  # pixels by which a stem may miss its column
_BREAK = 3  # pixels of paper that a worn stem may have
_WIDEST = 5  # pixels to each side within which both strokes of a doubled stem lie
_LEAST_LENGTH = 1.3  # gaps: no shorter stroke at a fret is taken for a stem that the net missed
_UNSEEN = {"0": 0.5, "1": 0.3, "2": 0.2}  # the chance of so many beams on such a stem
_UNSEEN_HALF = {"no": 0.7, "yes": 0.3}  # the strokes across a half note's stem hide its tip
_UNSEEN_CONFIDENCE = 0.4


def _run(ink: Floats, x: float, y: float, step: int) -> int:
    """For how many rows a stroke goes on from a point: down for 1, and up for -1."""
    strip = ink[:, max(0, int(x) - _ASIDE) : int(x) + _ASIDE + 1].max(axis=1)
    inked = np.flatnonzero(strip[max(int(y), 0) :: step] > INKED)
    breaks = np.flatnonzero(np.diff(inked, prepend=-1) > _BREAK + 1)
    whole = inked[: breaks[0]] if len(breaks) else inked
    return int(whole[-1]) + 1 if len(whole) else 0


def _width(ink: Floats, x: float, y: float, step: int, length: int) -> float:
    """The ink across a stem, where no line or beam crosses it."""
    rows = ink[max(int(y), 0) :: step][: max(length, 1)]
    across = rows[:, max(0, int(x) - _WIDEST) : int(x) + _WIDEST + 1]
    return float(np.quantile(across.sum(axis=1), 0.3)) if across.size else 0.0


def measured(ink: Floats, tip: Mark) -> Mark:
    """A stem with the direction, the length and the width that its ink has."""
    down, up = (_run(ink, tip.x, tip.y, step) for step in (1, -1))
    way = tip.best("way") if min(up, down) > GAP / 2 else "up" if down > up else "down"
    step, length = (1, down) if way == "up" else (-1, up)
    width = _width(ink, tip.x, tip.y, step, min(length, GAP))
    return replace(tip, width=width, height=length, odds=tip.odds | {"way": {way: 1.0}})


def missed(ink: Floats, top: Mark, bottom: Mark) -> Mark | None:
    """The stem that leaves a chord's highest or lowest fret, if there is one."""
    found = []
    for fret, step, way in ((top, -1, "up"), (bottom, 1, "down")):
        start = fret.y + step * 0.7 * GAP
        length = _run(ink, fret.x, start, step)
        odds = {"way": {way: 1.0}, "beams": _UNSEEN, "beam": {"none": 1.0}, "half": _UNSEEN_HALF}
        width = _width(ink, fret.x, start, step, length)
        tip = start + step * length
        found.append(Mark("stem", fret.x, tip, width, length, dict(odds), _UNSEEN_CONFIDENCE))
    longer = max(found, key=lambda stem: stem.height)
    return longer if longer.height > _LEAST_LENGTH * GAP else None


def under_beam(stem: Mark, before: Mark | None, after: Mark | None) -> Mark:
    """A missed stem takes the beams that one of its neighbours sends towards it."""
    came = before if before and before.best("beam") in ("begin", "continue") else None
    goes = after if after and after.best("beam") in ("continue", "end") else None
    if not (other := came or goes):
        return stem
    beams = {count: chance / 2 for count, chance in _UNSEEN.items() if count != "0"}
    beams[other.best("beams")] = 1 - sum(n for c, n in beams.items() if c != other.best("beams"))
    place = "continue" if came and goes else "end" if came else "begin"
    return replace(stem, odds=stem.odds | {"beams": beams, "beam": {place: 1.0}})
