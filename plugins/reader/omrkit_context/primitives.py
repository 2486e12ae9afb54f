"""Read notes from bare classes and boxes, as a general detector gives them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from omrkit.layout import Staff
from omrkit.music.graphs import with_attributes
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.vocabulary import FAMILIES
from omrkit_context.signs import LIKELY

Array = NDArray[np.float64]
Edges = Iterator[tuple[int, int]]
_STEMMED = ("noteheadBlack", "noteheadHalf")
_USUAL_STEM, _LONGEST_GUESS, _BEAM = 3.5, 6.0, 0.5  # staff spaces: lengths, and a thickness
_GRACE_SIZE = 0.85  # as a share of the usual head


class _Kind:
    """The likely symbols of some classes, as columns in staff spaces."""

    def __init__(
        self, symbols: Sequence[Symbol], labels: Sequence[str], space: float, least: float
    ) -> None:
        self.index = np.array(
            [n for n, s in enumerate(symbols) if s.label in labels and s.confidence >= least], int
        )
        sides = np.array([symbols[n].box.corners[::2] for n in self.index]).reshape(-1, 4) / space
        self.left, self.top, self.right, self.bottom = sides.T
        self.x, self.y = (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def __len__(self) -> int:
        return len(self.index)


def _outside(values: Array, low: Array, high: Array) -> Array:
    return np.asarray(np.maximum(0, np.maximum(low - values, values - high)))


def _stems_of(heads: _Kind, stems: _Kind) -> list[list[int]]:
    """Each head's stem; two if one rises from its right and another falls from its left."""
    x, y = heads.x[:, None], heads.y[:, None]
    across = np.minimum(
        np.abs(stems.x - heads.left[:, None]), np.abs(stems.x - heads.right[:, None])
    )
    along = _outside(y, stems.top, stems.bottom)
    # A stem rises from the right side and falls from the left, but for one head of a second.
    rising = y - stems.top > 1.5
    falling = stems.bottom - y > 1.5
    usual = np.where(stems.x > x, rising, falling)
    costs = np.where((across < 0.6) & (along < 0.8), across + along + 0.35 * ~usual, np.inf)
    found = []
    for row, own in enumerate(costs):
        near = sorted(np.flatnonzero(own < np.inf).tolist(), key=own.__getitem__)[:2]
        both = len(near) == 2 and (own[near] < 0.6).all() and usual[row, near].all()
        shared = both and (stems.x[near[0]] > x[row]) != (stems.x[near[1]] > x[row])
        # The other stem ends at this head; one that passes it belongs to a neighbour.
        ends = (
            shared and np.minimum(y[row] - stems.top[near], stems.bottom[near] - y[row]).min() < 0.6
        )
        found.append(near if ends else near[:1])
    return found


def _guessed_stem(head: Box, ends: _Kind, space: float, middle: float) -> Symbol:
    """For a head whose stem was missed: to a beam or flag in line with it, else inwards."""
    options = [(_LONGEST_GUESS, head.y > middle, _USUAL_STEM)]
    for up, x in ((True, head.right / space), (False, head.left / space)):
        near = (head.y / space - ends.bottom, ends.top - head.y / space)[not up]
        far = near + ends.bottom - ends.top
        hit = (ends.left - 0.3 < x) & (x < ends.right + 0.3) & (far > 2) & (near < _LONGEST_GUESS)
        if hit.any():
            first = near[hit].min()
            options.append((first, up, far[hit & (near < first + 2)].max()))
    _, up, length = min(options)
    x, tip = (head.right, head.y - length * space) if up else (head.left, head.y + length * space)
    return Symbol("stem", Box.around([(x - 0.05 * space, head.y), (x + 0.05 * space, tip)]), LIKELY)


def _beams_of(stems: _Kind, tips: Array, beams: _Kind) -> list[list[int]]:
    """For each stem, the beams that cross it. A box hides a slant, which the stems' tips show."""
    levels: list[list[tuple[float, int]]] = [[] for _ in tips]
    for beam, (x, y) in enumerate(zip(beams.x, beams.y, strict=True)):
        width, rise = 2 * (x - beams.left[beam]), max(0, 2 * (y - beams.top[beam]) - _BEAM)
        # A detector knows a long beam's ends less well.
        near = (np.abs(stems.x - x) < width / 2 + min(0.35 + 0.1 * width, 1.2)) & (
            np.abs(tips - y) < rise / 2 + 4
        )
        own = np.flatnonzero(near)
        along = np.clip((stems.x[own] - x) / max(width, 0.1), -0.5, 0.5)
        lines = (y + way * rise * along for way in (1, -1))
        rows = min(lines, key=lambda line: np.minimum((line - tips[own]) ** 2, 6).sum())
        for stem, row in zip(own, rows, strict=True):
            levels[stem].append((row, beam))
    return [
        _stacked(own, *ends) for own, *ends in zip(levels, stems.top, stems.bottom, strict=True)
    ]


def _stacked(levels: list[tuple[float, int]], top: float, bottom: float) -> list[int]:
    """The beams on a stem, and those stacked on them, since some stems stop at the innermost."""
    kept: dict[int, float] = {}
    for row, beam in sorted(levels, key=lambda level: abs(2 * level[0] - top - bottom)):
        gap = min((abs(row - other) for other in kept.values()), default=9)
        # A beam that was found twice, or in pieces, counts once.
        if gap > 0.3 and (top - 0.5 < row < bottom + 0.5 or gap < 1.1):
            kept[beam] = row
    return list(kept)


def _dots(owners: _Kind, dots: _Kind) -> Edges:
    """Dots stand to the right, at a head's height or in the space above, and then in a row."""
    for row in range(len(owners)):
        gap, rise = dots.left - owners.right[row], owners.y[row] - dots.y
        between = (np.abs(owners.y - owners.y[row]) < 0.3) & (owners.left > owners.right[row] + 0.1)
        reach = min(1.7, (owners.left[between] - owners.right[row]).min(initial=9))
        level = np.flatnonzero((gap > -0.1) & (gap < reach) & (rise > -0.7) & (rise < 0.9))
        if len(level):
            first = level[np.argmin(gap[level] + np.abs(rise[level] - 0.2))]
            again = (np.abs(dots.y - dots.y[first]) < 0.3) & (
                np.abs(dots.x - dots.x[first] - 0.65) < 0.4
            )
            for dot in [first, *np.flatnonzero(again)[:1]]:
                yield int(owners.index[row]), int(dots.index[dot])


def _edges(symbols: Sequence[Symbol], space: float) -> Edges:
    heads, stems = _Kind(symbols, _STEMMED, space, 0), _Kind(symbols, ("stem",), space, 0.25)
    beams, flags = (_Kind(symbols, labels, space, 0.4) for labels in (("beam",), FAMILIES["flag"]))
    hung = _stems_of(heads, stems)
    highest, lowest = np.full((2, len(stems)), np.nan)
    for y, own in zip(heads.y, hung, strict=True):
        highest[own], lowest[own] = np.fmin(highest[own], y), np.fmax(lowest[own], y)
    tips = np.where(highest - stems.top > stems.bottom - lowest, stems.top, stems.bottom)
    tips[np.isnan(lowest)] = np.nan  # no head hangs on it
    crossing = _beams_of(stems, tips, beams)
    flagged = (np.abs(flags.left - stems.x[:, None]) < 0.6) & (
        _outside(flags.y, stems.top[:, None], stems.bottom[:, None]) < 0.5
    )
    for row, own in enumerate(hung):
        for stem in own:
            parts = (stems.index[stem], *beams.index[crossing[stem]], *flags.index[flagged[stem]])
            yield from ((int(heads.index[row]), int(part)) for part in parts)
    dotted = _Kind(symbols, (*FAMILIES["head"], *FAMILIES["rest"]), space, 0.25)
    yield from _dots(dotted, _Kind(symbols, ("augmentationDot",), space, 0.4))
    ties = _Kind(symbols, ("tie",), space, LIKELY)
    for tie in range(len(ties)) if len(dotted) else ():
        for end in (ties.left[tie] - 0.5, ties.right[tie] + 0.5):
            gaps = np.abs(dotted.x - end) + 2 * _outside(dotted.y, ties.top[tie], ties.bottom[tie])
            if gaps.min() < 2.5:
                yield int(dotted.index[gaps.argmin()]), int(ties.index[tie])


def _in_key(sign: Box, heads: _Kind, space: float) -> float:
    """The chance that an accidental belongs to a key, by how near a head follows it."""
    level = np.abs(heads.y - sign.y / space - 0.2) < 0.55
    gaps = heads.left[level] - sign.right / space
    return float(
        np.interp(gaps[gaps > -0.4].min(initial=9), (0.5, 1.0, 4.5, 5), (0.02, 0.48, 0.48, 0.95))
    )


def _lacking(symbols: Sequence[Symbol], family: str, attribute: str) -> list[int]:
    return [
        n
        for n, s in enumerate(symbols)
        if s.label in FAMILIES[family] and attribute not in s.attributes
    ]


def with_values(page: PageReading) -> PageReading:
    """A page whose bare symbols have the attributes that the symbols around them imply.

    Stems that had to be guessed follow the page's own symbols.
    """
    symbols, staves = list(page.graph.symbols), page.layout.staves
    bare, unsized = _lacking(symbols, "head", "stem_up"), _lacking(symbols, "head", "small")
    if not (bare or unsized) or not staves:
        return page
    space, middles = (
        float(np.median([s.space for s in staves])),
        np.array([s.box.y for s in staves]),
    )
    found: dict[int, dict[str, Mapping[str, float]]] = defaultdict(dict)

    def staff_of(index: int) -> Staff:
        return staves[int(np.abs(middles - symbols[index].box.y).argmin())]

    if bare:
        heads, stems = (
            _Kind(symbols, _STEMMED, space, LIKELY),
            _Kind(symbols, ("stem",), space, 0.25),
        )
        ends = _Kind(symbols, ("beam", *FAMILIES["flag"]), space, LIKELY)
        lone = {
            int(n) for n, own in zip(heads.index, _stems_of(heads, stems), strict=True) if not own
        }
        symbols += [
            _guessed_stem(symbols[n].box, ends, space, staff_of(n).box.y) for n in bare if n in lone
        ]
        read = with_attributes(
            NotationGraph(tuple(symbols), tuple(dict.fromkeys(_edges(symbols, space))))
        )
        for index in (*bare, *_lacking(symbols, "rest", "dots")):
            # Spelling looks for the accidental, and knows the staff.
            found[index] = {
                k: odds for k, odds in read[index].attributes.items() if k != "accidental"
            }
    heads = _Kind(symbols, FAMILIES["head"], space, LIKELY)
    usual = np.median((heads.right - heads.left) * (heads.bottom - heads.top)) if len(heads) else 1
    for index in unsized:
        box = symbols[index].box
        size = (box.width * box.height / usual) ** 0.5 / staff_of(index).space
        found[index]["small"] = _yes(float(np.clip(0.5 + 8 * (_GRACE_SIZE - size), 0, 1)))
    for index in _lacking(symbols, "accidental", "in_key"):
        found[index]["in_key"] = _yes(_in_key(symbols[index].box, heads, space))
    for index, attributes in found.items():
        symbols[index] = replace(
            symbols[index], attributes=attributes | dict(symbols[index].attributes)
        )
    return replace(page, graph=NotationGraph(tuple(symbols)))


def _yes(chance: float) -> dict[str, float]:
    return {"yes": chance, "no": 1 - chance}
