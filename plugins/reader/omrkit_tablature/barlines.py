"""A staff's barlines. The net finds them, and the ink has a say in whether they are repeats."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import cv2
import numpy as np

from omrkit.page import Floats
from omrkit_tablature.readout import GAP, Mark
from omrkit_tablature.stems import INKED

_OFF_MIDDLE = 1.3  # gaps by which the mark of a barline may miss the middle of the staff
_UNBROKEN = 0.92  # the share of its length that a worn barline still covers
_IN_THE_INK = 0.4  # what such a line adds to the confidence of a barline
_UNSEEN = 0.2  # the confidence of a barline that the net missed, before the ink adds to it
_CLEAR = (0.65, 1.1)  # gaps from it to any sign: more if it runs on, as a strum's arrow does
_DOTS = (3, 11)  # pixels from a barline's edge, between which the centres of its dots lie
_DOT = 0.6  # how black three pixels square of a dot are
_SURE_REPEAT = 0.9  # the chance from which the net is believed of dots that the ink does not show


def _has_dots(ink: Floats, rows: Sequence[float], edge: float, side: int) -> bool:
    """Whether there are blots between the lines, as far over the middle as under it."""
    left, right = sorted(max(0, round(edge + side * reach)) for reach in _DOTS)
    if not (strip := ink[:, left : right + 1]).size:
        return False
    blots = cv2.blur(strip, (3, 3)).max(axis=1)
    dotted = [blots[round(row + GAP / 2) - 2 :][:4].max() > _DOT for row in rows[:-1]]
    return sum(dotted) >= 2 and dotted == dotted[::-1]


def _classes(ink: Floats, rows: Sequence[float], line: Mark) -> Mapping[str, float]:
    odds = line.odds["barline"]
    if line.best("barline") == "barlineSingle":
        return odds
    sides = [
        name
        for name, side in (("Right", -1), ("Left", 1))
        if _has_dots(ink, rows, line.x + side * line.width / 2, side)
        or sum(chance for label, chance in odds.items() if name in label) > _SURE_REPEAT
    ]
    plain = {label: chance for label, chance in odds.items() if label.startswith("barline")}
    return {"repeat" + "".join(sides): 1.0} if sides else plain or {"barlineFinal": 1.0}


def _unseen(ink: Floats, rows: Sequence[float], signs: Sequence[float]) -> Iterator[Mark]:
    """Plain strokes from the top line to the bottom one, after the first sign and clear of all."""
    top, bottom = round(rows[0]), round(rows[-1])
    inked = cv2.dilate(ink, np.ones((1, 3), np.uint8)) > INKED
    beyond = inked[top - GAP // 4] | inked[bottom + GAP // 4]
    for x in np.flatnonzero(inked[top:bottom].mean(axis=0) > _UNBROKEN).tolist():
        clear = _CLEAR[bool(beyond[x])] * GAP
        if min(signs, default=x) < x and all(abs(x - sign) > clear for sign in signs):
            signs = [*signs, x]
            odds = {"barline": {"barlineSingle": 1.0}}
            yield Mark("barline", x + 2, (top + bottom) / 2, 2, 1, dict(odds), _UNSEEN)


def barlines_of(
    ink: Floats, marks: Sequence[Mark], rows: Sequence[float], chords: Sequence[float]
) -> Iterator[Mark]:
    """A line looks alike all along, so the net spreads its confidence. `chords` are columns."""
    top, bottom, taken = rows[0], rows[-1], list[float]()
    middle = (top + bottom) / 2
    lines = [m for m in marks if m.kind == "barline" and abs(m.y - middle) < _OFF_MIDDLE * GAP]
    signs = [*chords, *(mark.x for mark in marks if mark.kind in ("meter", "barline"))]
    lines += _unseen(ink, rows, signs)
    for line in sorted(lines, key=lambda mark: -mark.confidence):
        if any(abs(line.x - x) < GAP for x in taken):
            continue
        taken.append(line.x)
        confidence = sum(other.confidence for other in lines if abs(other.x - line.x) < GAP)
        reach = round(line.width / 2) + 2
        strip = ink[
            round(top) : round(bottom), max(0, int(line.x) - reach) : int(line.x) + reach + 1
        ]
        if all(abs(x - line.x) > GAP / 3 for x in chords):
            confidence += _IN_THE_INK * (np.mean(strip.max(axis=1) > INKED) > _UNBROKEN)
        odds = {"barline": _classes(ink, rows, line)}
        yield replace(
            line, y=middle, height=bottom - top, odds=odds, confidence=round(min(confidence, 1), 3)
        )
