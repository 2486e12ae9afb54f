"""Stems, from what the net reads at their heads, and from the ink where they leave its sight."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from omrkit.page import Floats
from omrkit.symbols import Box
from omrkit.vocabulary import STEM_CHANCE
from omrkit_symbol_net.found import Found
from omrkit_symbol_net.readout import UNIT

# In pixels, at ten a staff space.
_SAME_STEM = 4  # across: heads that point along lines so close share a stem
_SHORTEST = 22  # a stem; anything shorter is a ledger line's end or dirt
_IN_SIGHT = 55  # how far from a head the net still sees its stem's tip
_LONGEST = 260  # a stem, which may cross from one staff to the next
_LONGEST_BREAK = 3  # in a worn stem
_HALF_WIDTH = 0.7  # of a stem
_ASIDE = 5  # from a stem to the column in which its beams are counted
_BEAM_PITCH = 8.6  # from one beam to the next
_THINNEST_BEAM = 4  # a staff line is thinner
_WIDEST_GAP = 5  # between two beams of one stem
_BROKEN = 0.8  # the share of its length under which a column holds no stem
# How black a pixel is, from 0 to 1.
_INKED = 0.25  # of a stem, which is thin and so pale
_SOLID = 0.55  # of a beam
# Chances.
_SURE = 0.95  # a value of the net's that the ink is not asked about
_MISSED = 0.03  # that the net misses a value outright
_MISLED = 0.04  # that the ink misleads
_WAYS = {"up": -1, "down": 1}
Odds = Mapping[str, float]


@dataclass
class _Line:
    """The stem of one head, by that head's index."""

    head: int
    x: float
    y: float
    tip: float
    chance: float


def _column(head: Box, on_right: bool) -> float:
    return head.right - _HALF_WIDTH if on_right else head.left + _HALF_WIDTH


def _stem_chance(attributes: Mapping[str, Odds], way: str) -> float:
    return 1 - attributes.get(f"stem_{way}", {}).get("none", 0)


def _inked_share(ink: Floats, x: float, y: float, step: int) -> float:
    """How much of a short stem's length, beyond its head, has ink near a column."""
    top, bottom = sorted(max(0, round(y + step * rows)) for rows in (UNIT, _SHORTEST))
    band = ink[top:bottom, max(0, round(x) - _SAME_STEM // 2) : round(x) + _SAME_STEM // 2 + 1]
    return float((band.max(axis=1) > _INKED).mean()) if band.size else 0.0


def _side(ink: Floats, head: Box, on_right: bool, step: int) -> float:
    """The column of a head's stem. Early engravers set it on whichever side they pleased."""
    usual, other = _column(head, on_right), _column(head, not on_right)
    bare = _inked_share(ink, usual, head.y, step) < _BROKEN
    return other if bare and _inked_share(ink, other, head.y, step) == 1 else usual


def _lines(
    ink: Floats, found: Sequence[Found], reaches: Mapping[int, list[float]], way: str
) -> Iterator[_Line]:
    for index, (up, down) in reaches.items():
        _, box, confidence, odds, _ = found[index]
        if (chance := _stem_chance(odds, way)) > STEM_CHANCE:
            on_right = (way == "up") != (odds.get("displaced", {}).get("yes", 0) > 0.5)
            tip = box.y + UNIT * (-up if way == "up" else down)
            yield _Line(
                index, _side(ink, box, on_right, _WAYS[way]), box.y, tip, chance * confidence
            )


def _traced(ink: Floats, line: _Line, step: int) -> tuple[int, int]:
    """The column and the row at which a stem's ink ends."""
    x, y = int(line.x), min(max(int(line.y), 0), len(ink) - 1)
    band = ink[y::step, max(0, x - 3) : x + 4][:_LONGEST]
    if not band.size:
        return x, y
    column = int(band[:_IN_SIGHT].sum(axis=0).argmax())
    on = band[:, max(0, column - 1) : column + 2].max(axis=1) > _INKED
    inked = np.concatenate([[0], np.flatnonzero(on)])
    breaks = np.flatnonzero(np.diff(inked, append=2 * _LONGEST) > _LONGEST_BREAK + 1)
    return max(0, x - 3) + column, y + step * int(inked[breaks[0]])


def _beams_in(ink: Floats, x: int, y: int, step: int) -> int:
    """How many beams cross a column, from a little beyond the stem's tip inwards."""
    if not 0 <= x < ink.shape[1]:
        return 0
    solid = ink[min(max(y + 4 * step, 0), len(ink) - 1) :: -step, x][:45] > _SOLID
    edges = np.flatnonzero(np.diff(solid, prepend=False, append=False)).reshape(-1, 2).tolist()
    runs = [(start, end) for start, end in edges if end - start >= _THINNEST_BEAM]
    if not runs or runs[0][0] > 9:
        return 0
    last = runs[0][1]
    for start, end in runs[1:]:
        last = end if start - last <= _WIDEST_GAP else last
    return min(max(round((last - runs[0][0] + 2) / _BEAM_PITCH), 1), 4)


def _at_tip(
    ink: Floats, found: Sequence[Found], x: int, y: int, way: str
) -> tuple[str, str] | None:
    """The number of beams or flags at a stem's tip, and the stem's place under its beam."""
    for sign in found:
        box = sign.box
        if not (box.left - 6 < x < box.right + 6 and box.top - 8 < y < box.bottom + 8):
            continue
        if sign.label.startswith("flag") and sign.label.lower().endswith(way) and x < box.x:
            return str(1 + ("8th", "16t", "32n", "64t").index(sign.label[4:7])), "none"
        outline = np.array(sign.outline or box.corners, np.float32)
        if sign.label == "beam" and cv2.pointPolygonTest(outline, (x, y), True) > -6:
            left, right = (_beams_in(ink, x + side, y, _WAYS[way]) for side in (-_ASIDE, _ASIDE))
            if left or right:
                place = "continue" if left and right else "end" if left else "begin"
                return str(max(left, right)), place
    return None


def _believed(odds: Odds, value: str) -> Odds:
    """The net's odds, given that the ink shows one value."""
    weights = {name: chance * _MISLED for name, chance in odds.items()}
    weights[value] = odds.get(value, 0) + _MISSED
    return {name: round(chance / sum(weights.values()), 3) for name, chance in weights.items()}


def _follow(ink: Floats, found: list[Found], lines: Sequence[_Line], way: str) -> None:
    """Of a long stem the net sees only that it is long. Its value is read at its far end."""
    step, names = _WAYS[way], (f"stem_{way}", f"beam_{way}")
    ends = [sign for sign in found if sign.label == "beam" or sign.label.startswith("flag")]
    for line in (line for line in lines if step * (line.tip - line.y) > _IN_SIGHT):
        x, tip = _traced(ink, line, step)
        if step * (tip - line.y) < _IN_SIGHT:
            continue
        odds = dict(found[line.head].attributes)
        nearer = [
            other
            for other in lines
            if abs(other.x - x) < _SAME_STEM and abs(other.tip - tip) < UNIT
            and 0 < step * (other.tip - other.y) <= _IN_SIGHT and other.chance > 0.8
        ]  # fmt: skip
        unsure = min(max(odds[name].values()) for name in names) < _SURE
        guessed = found[line.head].label == "noteheadBlack" and unsure
        if nearer:
            seen = found[max(nearer, key=lambda other: step * other.y).head].attributes
            odds |= {name: seen[name] for name in names if name in seen}
        elif guessed and (read := _at_tip(ink, ends, x, tip, way)):
            odds |= {
                name: _believed(odds[name], value) for name, value in zip(names, read, strict=True)
            }
        else:
            continue
        line.tip, found[line.head] = tip, found[line.head]._replace(attributes=odds)


def _overlooked(
    ink: Floats, found: list[Found], heads: Iterable[int], lines: Sequence[_Line], way: str
) -> Iterator[_Line]:
    """A stem from a hollow head to a beam, where two voices share it. The net often misses that."""
    step, names = _WAYS[way], (f"stem_{way}", f"beam_{way}")
    beams = [sign for sign in found if sign.label == "beam"]
    for index in heads:
        label, box, confidence, odds, _ = found[index]
        if label != "noteheadHalf" or _stem_chance(odds, way) > STEM_CHANCE:
            continue
        line = _Line(index, _column(box, way == "up"), box.y, 0, confidence)
        x, line.tip = _traced(ink, line, step)
        rows = sorted((line.y + step * UNIT, line.tip))
        taken = (o for o in lines if min(o.y, o.tip) < rows[1] and max(o.y, o.tip) > rows[0])
        if step * (line.tip - line.y) < _SHORTEST or any(abs(o.x - x) < _SAME_STEM for o in taken):
            continue
        if read := _at_tip(ink, beams, x, int(line.tip), way):
            seen = {
                name: {value: _SURE, "none": round(1 - _SURE, 2)}
                for name, value in zip(names, read, strict=True)
            }
            found[index] = found[index]._replace(attributes={**odds, **seen})
            yield line


def _joined(lines: Sequence[_Line], way: str) -> Iterator[Found]:
    """One stem for all heads that point along the same line."""
    stems: list[list[_Line]] = []
    for line in sorted(lines, key=lambda line: line.y, reverse=way == "up"):
        for stem in reversed(stems):
            last = stem[-1]
            if abs(last.x - line.x) < _SAME_STEM and abs(line.y - last.y) < abs(last.tip - last.y):
                stem.append(line)
                break
        else:
            stems.append([line])
    for stem in stems:
        x = sum(line.x for line in stem) / len(stem)
        box = Box.around([(x - _HALF_WIDTH, stem[0].y), (x + _HALF_WIDTH, stem[-1].tip)])
        yield Found("stem", box, round(max(line.chance for line in stem), 3))


def with_stems(
    found: Sequence[Found], reaches: Mapping[int, list[float]], ink: Floats
) -> list[Found]:
    """`reaches` has, for the index of each head, its stems' lengths up and down in staff spaces."""
    symbols, stems = list(found), list[Found]()
    lines = {way: list(_lines(ink, symbols, reaches, way)) for way in _WAYS}
    for way, same_way in lines.items():
        _follow(ink, symbols, same_way, way)
    for way, same_way in lines.items():
        same_way += _overlooked(ink, symbols, reaches, [*lines["up"], *lines["down"]], way)
        stems += _joined(same_way, way)
    return symbols + stems
