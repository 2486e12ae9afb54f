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
from omrkit_context.ledgers import with_ledger_positions
from omrkit_context.signs import LIKELY

Array = NDArray[np.float64]
Edges = Iterator[tuple[int, int]]
_STEMMED = ("noteheadBlack", "noteheadHalf")
# Lengths are in staff spaces.
_USUAL_STEM = 3.5
_LONGEST_GUESS = 6.0  # from a head to the beam or flag of a stem that was missed
_SHORTEST_GUESS = 2  # likewise
_IN_LINE = 0.3  # from such a stem to the end of its beam or flag
_BEAM_STACK = 2  # the height of all its beams
_HALF_A_STEM = 0.05
_STEM_ASIDE = 0.6  # from a head's edge to its stem, and from a stem to its flag
_STEM_GAP = 0.8  # from a head's centre to its stem's end
_STEM_SHOWS = 1.5  # how far a stem must run from a head to have a direction
_ODD_SIDE = 0.35  # the cost of a stem on the unusual side
_BEAM = 0.5  # its thickness
_BEAM_OVERHANG = (0.35, 0.1, 1.2)  # past its box: at least, for each of its length, and at most
_BEAM_REACH = 4  # from a stem's tip to a beam that may cross it
_WORST_TIP = 6  # squared: no tip counts more against a beam's slant
_SAME_LEVEL = 0.3  # between two finds of one beam, two heads in a row, or two dots
_NEXT_BEAM = 1.1  # from one beam of a stack to the next
_PAST_THE_TIP = 0.5  # from a stem's end to its beam or flag
_DOT_REACH = 1.7  # after its head
_DOT_OVERLAP = 0.1  # by which boxes that follow each other may overlap
_DOT_RISE = (-0.7, 0.2, 0.9)  # over its head: at least, usually, and at most
_SECOND_DOT = (0.65, 0.4)  # after the first: usually, give or take
_TIE_GAP = 0.5  # from a tie's end to its head's centre
_TIE_REACH = 2.5
_ACCIDENTAL_RISE = (0.2, 0.55)  # from its centre down to its head: usually, give or take
_ACCIDENTAL_OVERLAP = 0.4
# The chance that an accidental is a key's, at some gaps to the next head on its line.
_IN_KEY = ((0.5, 1.0, 4.5, 5), (0.02, 0.48, 0.48, 0.95))
_FAR = 9  # stands for no neighbour at all
_FAINT = 0.25  # the least confidence of a stem, and of what a dot follows
_FAIR = 0.4  # and of a beam, a flag or a dot
_GRACE_SIZE = 0.85  # as a share of the usual head
_GRACE_SLOPE = 8  # by which the chance of being small grows with each such share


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
    rising = y - stems.top > _STEM_SHOWS
    falling = stems.bottom - y > _STEM_SHOWS
    usual = np.where(stems.x > x, rising, falling)
    costs = np.where(
        (across < _STEM_ASIDE) & (along < _STEM_GAP), across + along + _ODD_SIDE * ~usual, np.inf
    )
    found = []
    for row, fits in enumerate(costs):
        near = sorted(np.flatnonzero(fits < np.inf).tolist(), key=fits.__getitem__)[:2]
        both = len(near) == 2 and (fits[near] < _STEM_ASIDE).all() and usual[row, near].all()
        shared = both and (stems.x[near[0]] > x[row]) != (stems.x[near[1]] > x[row])
        # The other stem ends at this head; one that passes it belongs to a neighbour.
        ends = (
            shared
            and np.minimum(y[row] - stems.top[near], stems.bottom[near] - y[row]).min()
            < _STEM_ASIDE
        )
        found.append(near if ends else near[:1])
    return found


def _guessed_stem(head: Box, ends: _Kind, space: float, middle: float) -> Symbol:
    """For a head whose stem was missed: to a beam or flag in line with it, else inwards."""
    options = [(_LONGEST_GUESS, head.y > middle, _USUAL_STEM)]
    for up, x in ((True, head.right / space), (False, head.left / space)):
        near = (head.y / space - ends.bottom, ends.top - head.y / space)[not up]
        far = near + ends.bottom - ends.top
        hit = (
            (ends.left - _IN_LINE < x)
            & (x < ends.right + _IN_LINE)
            & (far > _SHORTEST_GUESS)
            & (near < _LONGEST_GUESS)
        )
        if hit.any():
            first = near[hit].min()
            options.append((first, up, far[hit & (near < first + _BEAM_STACK)].max()))
    _, up, length = min(options)
    x, tip = (head.right, head.y - length * space) if up else (head.left, head.y + length * space)
    return Symbol(
        "stem",
        Box.around([(x - _HALF_A_STEM * space, head.y), (x + _HALF_A_STEM * space, tip)]),
        LIKELY,
    )


def _beams_of(stems: _Kind, tips: Array, beams: _Kind) -> list[list[int]]:
    """For each stem, the beams that cross it. A box hides a slant, which the stems' tips show."""
    levels: list[list[tuple[float, int]]] = [[] for _ in tips]
    for beam, (x, y) in enumerate(zip(beams.x, beams.y, strict=True)):
        width, rise = 2 * (x - beams.left[beam]), max(0, 2 * (y - beams.top[beam]) - _BEAM)
        # A detector knows a long beam's ends less well.
        near = (
            np.abs(stems.x - x)
            < width / 2 + min(_BEAM_OVERHANG[0] + _BEAM_OVERHANG[1] * width, _BEAM_OVERHANG[2])
        ) & (np.abs(tips - y) < rise / 2 + _BEAM_REACH)
        crossed = np.flatnonzero(near)
        along = np.clip((stems.x[crossed] - x) / max(width, 0.1), -0.5, 0.5)
        lines = (y + way * rise * along for way in (1, -1))
        rows = min(
            lines, key=lambda line: np.minimum((line - tips[crossed]) ** 2, _WORST_TIP).sum()
        )
        for stem, row in zip(crossed, rows, strict=True):
            levels[stem].append((row, beam))
    return [
        _stacked(level, *ends) for level, *ends in zip(levels, stems.top, stems.bottom, strict=True)
    ]


def _stacked(levels: list[tuple[float, int]], top: float, bottom: float) -> list[int]:
    """The beams on a stem, and those stacked on them, since some stems stop at the innermost."""
    kept: dict[int, float] = {}
    for row, beam in sorted(levels, key=lambda level: abs(2 * level[0] - top - bottom)):
        gap = min((abs(row - other) for other in kept.values()), default=_FAR)
        # A beam that was found twice, or in pieces, counts once.
        if gap > _SAME_LEVEL and (
            top - _PAST_THE_TIP < row < bottom + _PAST_THE_TIP or gap < _NEXT_BEAM
        ):
            kept[beam] = row
    return list(kept)


def _dots(owners: _Kind, dots: _Kind) -> Edges:
    """Dots stand to the right, at a head's height or in the space above, and then in a row."""
    for row in range(len(owners)):
        gap, rise = dots.left - owners.right[row], owners.y[row] - dots.y
        between = (np.abs(owners.y - owners.y[row]) < _SAME_LEVEL) & (
            owners.left > owners.right[row] + _DOT_OVERLAP
        )
        reach = min(_DOT_REACH, (owners.left[between] - owners.right[row]).min(initial=_FAR))
        level = np.flatnonzero(
            (gap > -_DOT_OVERLAP) & (gap < reach) & (rise > _DOT_RISE[0]) & (rise < _DOT_RISE[2])
        )
        if len(level):
            first = level[np.argmin(gap[level] + np.abs(rise[level] - _DOT_RISE[1]))]
            again = (np.abs(dots.y - dots.y[first]) < _SAME_LEVEL) & (
                np.abs(dots.x - dots.x[first] - _SECOND_DOT[0]) < _SECOND_DOT[1]
            )
            for dot in [first, *np.flatnonzero(again)[:1]]:
                yield int(owners.index[row]), int(dots.index[dot])


def _edges(symbols: Sequence[Symbol], space: float) -> Edges:
    heads, stems = _Kind(symbols, _STEMMED, space, 0), _Kind(symbols, ("stem",), space, _FAINT)
    beams, flags = (
        _Kind(symbols, labels, space, _FAIR) for labels in (("beam",), FAMILIES["flag"])
    )
    hung = _stems_of(heads, stems)
    highest, lowest = np.full((2, len(stems)), np.nan)
    for y, its_stems in zip(heads.y, hung, strict=True):
        highest[its_stems], lowest[its_stems] = (
            np.fmin(highest[its_stems], y),
            np.fmax(lowest[its_stems], y),
        )
    tips = np.where(highest - stems.top > stems.bottom - lowest, stems.top, stems.bottom)
    tips[np.isnan(lowest)] = np.nan  # no head hangs on it
    crossing = _beams_of(stems, tips, beams)
    flagged = (np.abs(flags.left - stems.x[:, None]) < _STEM_ASIDE) & (
        _outside(flags.y, stems.top[:, None], stems.bottom[:, None]) < _PAST_THE_TIP
    )
    for row, its_stems in enumerate(hung):
        for stem in its_stems:
            parts = (stems.index[stem], *beams.index[crossing[stem]], *flags.index[flagged[stem]])
            yield from ((int(heads.index[row]), int(part)) for part in parts)
    dotted = _Kind(symbols, (*FAMILIES["head"], *FAMILIES["rest"]), space, _FAINT)
    yield from _dots(dotted, _Kind(symbols, ("augmentationDot",), space, _FAIR))
    ties = _Kind(symbols, ("tie",), space, LIKELY)
    for tie in range(len(ties)) if len(dotted) else ():
        for end in (ties.left[tie] - _TIE_GAP, ties.right[tie] + _TIE_GAP):
            gaps = np.abs(dotted.x - end) + 2 * _outside(dotted.y, ties.top[tie], ties.bottom[tie])
            if gaps.min() < _TIE_REACH:
                yield int(dotted.index[gaps.argmin()]), int(ties.index[tie])


def _in_key(sign: Box, heads: _Kind, space: float) -> float:
    """The chance that an accidental belongs to a key, by how near a head follows it."""
    level = np.abs(heads.y - sign.y / space - _ACCIDENTAL_RISE[0]) < _ACCIDENTAL_RISE[1]
    gaps = heads.left[level] - sign.right / space
    return float(np.interp(gaps[gaps > -_ACCIDENTAL_OVERLAP].min(initial=_FAR), *_IN_KEY))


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
    page = with_ledger_positions(page)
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
            _Kind(symbols, ("stem",), space, _FAINT),
        )
        ends = _Kind(symbols, ("beam", *FAMILIES["flag"]), space, LIKELY)
        lone = {
            int(n)
            for n, its_stems in zip(heads.index, _stems_of(heads, stems), strict=True)
            if not its_stems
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
        found[index]["small"] = _yes(
            float(np.clip(LIKELY + _GRACE_SLOPE * (_GRACE_SIZE - size), 0, 1))
        )
    for index in _lacking(symbols, "accidental", "in_key"):
        found[index]["in_key"] = _yes(_in_key(symbols[index].box, heads, space))
    for index, attributes in found.items():
        symbols[index] = replace(
            symbols[index], attributes=attributes | dict(symbols[index].attributes)
        )
    return replace(page, graph=NotationGraph(tuple(symbols)))


def _yes(chance: float) -> dict[str, float]:
    return {"yes": chance, "no": 1 - chance}
