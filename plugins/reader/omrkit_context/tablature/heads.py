"""Make noteheads of the frets of a tablature that stands alone, so that its rhythm is read.

Symbols keep their indices. A tablature that doubles a staff keeps only its frets and barlines.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import fmean, median

import numpy as np

from omrkit.layout import Staff
from omrkit.result import PageReading
from omrkit.symbols import Box, NotationGraph, Symbol
from omrkit.vocabulary import FAMILY_OF, LIKELY
from omrkit_context.tablature.columns import Fret, agreement, columns_of, on_staff
from omrkit_context.tablature.spacing import guessed_values

Attributes = Mapping[str, Mapping[str, float]]
GUESSED = "guessed"  # an attribute of a head whose value comes from the spacing alone
_DOUBLED = 0.6  # the share of frets and notes that agree, from which they are the same music
_STEMMED = 0.3  # the share of chords with a stem, from which stems give the rhythm
_HEAD_WIDTH = 0.8  # staff spaces: so narrow that a stem through its middle still touches its edge
_WHOLE = 1.35  # of that, since a whole note that is no wider would be a cue
_GRACE = 0.7  # likewise, since a head of full width is no grace note
_STEM_MISSED = {"noteheadWhole": 0.8, "noteheadHalf": 0.1, "noteheadBlack": 0.1}
# Some styles print a half like a quarter. Its chance, by its room as a share of a quarter's:
_WIDE_AS_A_HALF = ((1.0, 1.2, 1.5), (0.01, 0.05, 0.4))
_FROM_THE_BARLINE = 0.5  # staff spaces: a chord has so much more room than there is up to it
_UNPRINTED_METERS = {Fraction(4): 0.0, Fraction(3): 1.5}  # lengths, and their cost for each bar
_NO_STEM: Attributes = {"stem_up": {"none": 1.0}, "stem_down": {"none": 1.0}}


@dataclass
class _Line:
    """One staff of tablature, with the symbols of its page as they are being rewritten."""

    page: PageReading
    symbols: list[Symbol]
    staff: Staff
    upper: Staff | None
    barlines: tuple[float, ...]

    def __post_init__(self) -> None:
        self.columns = columns_of(on_staff(self.page, self.staff), self.staff.space)

    def signs(self, *families: str) -> list[tuple[int, Symbol]]:
        """Those that are nearer to its lines than to any other staff's, from left to right."""

        def owner(symbol: Symbol) -> Staff:
            x, y = symbol.box.x, symbol.box.y
            return min(self.page.layout.staves, key=lambda s: s.distance(x, y) - s.reach)

        found = (
            (index, symbol)
            for index, symbol in enumerate(self.page.graph.symbols)
            if FAMILY_OF.get(symbol.label) in families and owner(symbol) is self.staff
        )
        return sorted(found, key=lambda pair: pair[1].box.x)

    def bars(self) -> list[tuple[float, list[list[Fret]]]]:
        """The right end of each bar, and its chords but for grace notes."""
        seen = [s.box.left for _, s in self.signs("barline") if s.confidence >= LIKELY]
        timed = [c for c in self.columns if _is_timed(c)]
        edges = [self.staff.left, *(seen or self.barlines), self.staff.right + 1]
        return [(b, [c for c in timed if a <= c[0].x < b]) for a, b in itertools.pairwise(edges)]

    def rooms(self, end: float, chords: Sequence[Sequence[Fret]]) -> list[float]:
        """The staff spaces from each chord of a bar to the next."""
        xs = [chord[0].x / self.staff.space for chord in chords]
        xs.append(end / self.staff.space + _FROM_THE_BARLINE)
        return [after - x for x, after in itertools.pairwise(xs)]


def _is_timed(column: Sequence[Fret]) -> bool:
    return any(f.symbol.confidence >= LIKELY > f.symbol.chance("small", "yes") for f in column)


def _has_stem(symbol: Symbol) -> bool:
    return symbol.best("head") not in ("noteheadWhole", None)


def _head(fret: Fret, staff: Staff, more: Attributes) -> Symbol:
    box, attributes = fret.symbol.box, {**_NO_STEM, **fret.symbol.attributes, **more}
    labels = attributes.pop("head", _STEM_MISSED)
    position = round(-2 * staff.offsets[fret.string - 1] / staff.space)
    attributes |= {"label": labels, "position": {str(position): 1.0}}
    if fret.symbol.chance("bracketed", "yes") > LIKELY:  # which is how a tied fret is printed
        attributes["tie_stop"] = {"yes": 1.0}
    label = max(labels, key=labels.__getitem__)
    reach = _HEAD_WIDTH / 2 * staff.space * (_WHOLE if label == "noteheadWhole" else 1)
    reach *= _GRACE if fret.symbol.chance("small", "yes") > LIKELY else 1
    box = Box(box.x - reach, box.top, box.x + reach, box.bottom)
    return Symbol(label, box, fret.symbol.confidence, attributes)


def _of_length(length: Fraction) -> Attributes:
    dots = int(length.numerator == 3)
    plain = length * Fraction(2, 3) if dots else length
    head = "noteheadWhole" if plain >= 4 else "noteheadHalf" if plain == 2 else "noteheadBlack"
    stem = "none" if plain >= 4 else str(plain.denominator.bit_length() - 1)
    sure = {"head": head, "stem_up": "none", "stem_down": stem, "dots": str(dots), GUESSED: "yes"}
    return {name: {value: 1.0} for name, value in sure.items()}


def _grace(fret: Fret) -> Attributes:
    small = fret.symbol.chance("small", "yes") > LIKELY
    return {**_NO_STEM, "head": {"noteheadBlack": 1.0}, "stem_up": {"1": 1.0}} if small else {}


def _from_stems(line: _Line) -> None:
    rooms = {
        fret: room
        for end, chords in line.bars()
        for chord, room in zip(chords, line.rooms(end, chords), strict=True)
        for fret in chord
    }

    def is_plain(fret: Fret) -> bool:
        symbol = fret.symbol
        unbeamed = "0" in (symbol.best("stem_up"), symbol.best("stem_down"))
        return unbeamed and (symbol.best("head"), symbol.best("dots")) == ("noteheadBlack", "0")

    quarter = median([room for fret, room in rooms.items() if is_plain(fret)] or [1.0])
    for fret in itertools.chain(*line.columns):
        more = _grace(fret)
        if fret in rooms and not _has_stem(fret.symbol):
            more = {"head": _STEM_MISSED}
        elif fret in rooms and "0" in (fret.symbol.best("stem_up"), fret.symbol.best("stem_down")):
            half = float(np.interp(rooms[fret] / quarter, *_WIDE_AS_A_HALF))
            half = max(half, fret.symbol.chance("head", "noteheadHalf"))
            more = {"head": {"noteheadBlack": 1 - half, "noteheadHalf": half}}
        line.symbols[fret.place] = _head(fret, line.staff, more)


def _printed_length(signs: Sequence[Symbol], staff: Staff) -> Fraction | None:
    """The length of a bar by the signs of one time signature."""
    digits = [(s.label[7:], s.box.y < staff.y_at(s.box.x)) for s in signs]
    if any(not digit.isdecimal() for digit, _ in digits):
        return Fraction(4)
    beats, unit = ("".join(d for d, over in digits if over == way) for way in (True, False))
    return Fraction(4 * int(beats), int(unit)) if int(beats or 0) and int(unit or 0) else None


def _lengths(lines: Sequence[_Line], first: Fraction) -> Iterator[list[Fraction]]:
    """For each line, the length of each bar: `first`, until a meter is printed."""
    length = first
    for line in lines:
        signs = [symbol for _, symbol in line.signs("meter") if symbol.confidence >= LIKELY]
        start, lengths = line.staff.left, []
        for end, _ in line.bars():
            here = [sign for sign in signs if start <= sign.box.x < end]
            length = _printed_length(here, line.staff) or length
            start = end
            lengths.append(length)
        yield lengths


def _from_spacing(lines: Sequence[_Line]) -> None:
    """The rests of such a tablature count as room, since most styles leave them out."""
    bars = [line.bars() for line in lines]
    rooms = [[line.rooms(*bar) for bar in its] for line, its in zip(lines, bars, strict=True)]
    readings = []
    for first, rarity in _UNPRINTED_METERS.items():
        read = list(map(guessed_values, rooms, _lengths(lines, first)))
        count = sum(bool(bar) for line in rooms for bar in line)
        readings.append((sum(cost for cost, _ in read) + rarity * count, [v for _, v in read]))
    for line, its, values in zip(lines, bars, min(readings)[1], strict=True):
        chords = itertools.chain(*(chords for _, chords in its))
        lengths = dict(zip((c[0] for c in chords), itertools.chain(*values), strict=True))
        for column in line.columns:
            for fret in column:
                if length := lengths.get(column[0]):
                    line.symbols[fret.place] = _head(fret, line.staff, _of_length(length))
                elif more := _grace(fret):
                    line.symbols[fret.place] = _head(fret, line.staff, more)
                else:
                    line.symbols[fret.place] = replace(fret.symbol, label="unused")
        for end, filled in its:
            _set_aside(
                line,
                [s for s in line.signs("rest") if filled and filled[0][0].x < s[1].box.x < end],
            )


def _set_aside(line: _Line, signs: Sequence[tuple[int, Symbol]]) -> None:
    for index, symbol in signs:
        line.symbols[index] = replace(symbol, label="unused")


def _keep_frets_only(line: _Line) -> None:
    """Rests and tuplets are those of the staff above, and a curve here is no slur of its notes."""
    reach = line.staff.reach + 2 * line.staff.space
    ours = [
        (index, symbol)
        for index, symbol in enumerate(line.page.graph.symbols)
        if (symbol.label in ("slur", "tie") or FAMILY_OF.get(symbol.label) == "rest")
        and line.staff.distance(symbol.box.x, symbol.box.y) < reach
    ]
    under = [
        (index, symbol)
        for index, symbol in line.signs("rest", "mark")
        if symbol.box.y > line.staff.box.y and symbol.label.startswith(("rest", "tuplet"))
    ]
    _set_aside(line, ours + under)


def with_fretted_heads(pages: Sequence[PageReading]) -> list[PageReading]:
    """The pages as the other steps can read them. Those without tablature are left as they are."""
    symbols: dict[int, list[Symbol]] = {}
    # Staves in the same place of their systems are judged together: one line says little.
    alike = defaultdict[tuple[int, int, bool], list[_Line]](list)
    for number, page in enumerate(pages):
        for system in page.layout.systems:
            pairs = zip((None, *system.staves), system.staves, strict=False)
            for row, (above, staff) in enumerate(pair for pair in pairs if pair[1].tablature):
                upper = above if above and above.lines == 5 and not above.tablature else None
                rewritten = symbols.setdefault(number, list(page.graph.symbols))
                line = _Line(page, rewritten, staff, upper, system.barlines)
                alike[row, staff.lines, bool(upper)].append(line)
    for lines in alike.values():
        counts = [agreement(line.page, line.upper, line.staff) for line in lines if line.upper]
        agreed, total = np.sum([(0, 0), *counts], axis=0)
        stems = [_has_stem(column[0].symbol) for line in lines for column in line.columns]
        if total and agreed >= _DOUBLED * total:
            for line in lines:
                _keep_frets_only(line)
        elif stems and fmean(stems) < _STEMMED:
            _from_spacing(lines)
        else:
            for line in lines:
                _from_stems(line)
    return [
        replace(page, graph=NotationGraph(tuple(symbols[n]), page.graph.edges))
        if n in symbols
        else page
        for n, page in enumerate(pages)
    ]
