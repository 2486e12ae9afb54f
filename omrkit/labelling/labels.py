"""What an alignment says of each head that was detected."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from statistics import median

from omrkit.labelling.alignment import AlignedBars, Written
from omrkit.music.signatures import position_of
from omrkit.music.spelling import ALTERS
from omrkit.result import Result
from omrkit.score import Bar, Chord
from omrkit.symbols import Box, Symbol
from omrkit.synth.scans import Label, head_label, sure_values
from omrkit.vocabulary import FAMILIES, FAMILY_OF

_MOST_REVALUED = 0.5  # of some bars' notes: if more differ, the encoding has other values
_NOTHING_THERE = 0.98  # the chance of no accidental, from which none is printed
_PLAINLY_NOT = 0.002  # the chance up to which a head is not the encoding's, black or hollow
_ACCIDENTALS = {alter: label for label, alter in ALTERS.items()}
RESTS = {Fraction(8, 2**halvings): label for halvings, label in enumerate(FAMILIES["rest"])}
_SHORTEST = Fraction(1, 16)  # that a detector's attributes can say
MOST_DOTS = 2
Where = tuple[int, int]  # a page's index, and a symbol's


@dataclass
class Verdicts:
    """What the encoding vouches for.

    Attributes:
        labels: A label of None says that the symbol is in doubt.
        whole_bars: The bars of the reading in which no note is missing.
        mended: How many labels differ from what was read.
        supplied: The signs that were not detected at all, each with its page and box.
        unknown: The places where a sign may stand that has no label, each with its page.
    """

    labels: dict[Where, Label | None] = field(default_factory=dict)
    whole_bars: set[int] = field(default_factory=set)
    mended: int = 0
    supplied: list[tuple[int, Box, Label]] = field(default_factory=list)
    unknown: list[tuple[int, Box]] = field(default_factory=list)


def has_same_values(bars: AlignedBars) -> bool:
    """Whether the encoding has the page's note values here, and has not halved or doubled them."""
    revalued = sum(read.value != true.value for read, true in bars.pairs)
    return revalued <= _MOST_REVALUED * len(bars.pairs)


def _fits(chord: Chord) -> bool:
    """Whether a symbol's attributes can say its value."""
    return chord.value in RESTS or (chord.value == _SHORTEST and bool(chord.notes))


class NoteJudge:
    """Gives the verdicts on heads and their accidentals."""

    def __init__(self, result: Result) -> None:
        self._result, self.verdicts = result, Verdicts()
        self._used = {(n.place.page, n.place.symbol) for n in result.score.notes() if n.place}
        self._signs = {
            (index, head): (index, sign)
            for index, page in enumerate(result.pages)
            for head, sign in page.graph.edges
            if FAMILY_OF.get(page.graph.symbols[sign].label) == "accidental"
        }

    def _symbol(self, where: Where) -> Symbol:
        return self._result.pages[where[0]].graph.symbols[where[1]]

    def take(self, bars: AlignedBars, trusted: bool) -> None:
        """`trusted` says that the encoding has the page's values."""
        uses = defaultdict[Where, list[tuple[Written, Written]]](list)
        for read, true in bars.pairs:
            if place := read.note.place:
                uses[place.page, place.symbol].append((read, true))
        for where, pairs in uses.items():
            self._head(where, pairs, trusted)
        for read in bars.unexpected:  # a shared head is in doubt if either of its voices is
            if place := read.note.place:
                self.verdicts.labels[place.page, place.symbol] = None
        lost = [true for true in bars.missed if not self._found_after_all(true, bars)]
        if not lost:
            self.verdicts.whole_bars |= bars.read_bars

    def _head(self, where: Where, pairs: Sequence[tuple[Written, Written]], trusted: bool) -> None:
        symbol, (read, true) = self._symbol(where), pairs[0]
        differs = any(ours.value != theirs.value for ours, theirs in pairs)
        uses = [(ours.chord.stem, theirs.chord) for ours, theirs in pairs]
        name, values = head_label(symbol, uses)
        seen_so = name == symbol.label or symbol.chance("label", name) > _PLAINLY_NOT
        if differs and not (trusted and seen_so and all(_fits(chord) for _, chord in uses)):
            unknown = ("stem_up", "stem_down", "dots", "small")
            seen = {k: v for k, v in sure_values(symbol).items() if k not in unknown}
            name, values = symbol.label, seen
        else:
            self.verdicts.mended += differs
        position = position_of(self._result.score, read.bar, read.chord, read.note)
        values["position"] = str(position)
        if len(read.chord.notes) == 1:  # whichever side its stem is on
            values["displaced"] = "no"
        if read.note.pitch.alter != true.note.pitch.alter:
            self._accidental(where, values, read, true)
        elif read.note.accidental == (values.get("accidental") == "none"):
            values.pop("accidental", None)
        self.verdicts.labels[where] = Label(name, values)

    def _accidental(
        self, where: Where, values: dict[str, str], read: Written, true: Written
    ) -> None:
        """Where neither prints one, the fault lies with the key or an earlier note."""
        if not (read.note.accidental or true.note.accidental):
            return
        values.pop("accidental", None)
        label = _ACCIDENTALS.get(true.note.pitch.alter) if true.note.accidental else None
        if sign := self._signs.get(where):
            # Old prints use a sharp or a flat for a natural, so a sign that is clear stays as seen.
            clear = "label" in sure_values(self._symbol(sign), with_class=True)
            self.verdicts.labels[sign] = None if clear or not label else Label(label, {})
            label = None if clear else label
        elif self._symbol(where).chance("accidental", "none") > _NOTHING_THERE:
            label = None  # an editor has supplied it
        if label:
            values["accidental"] = label
            self.verdicts.mended += 1

    def _found_after_all(self, true: Written, bars: AlignedBars) -> bool:
        """Label the one weak candidate that lies where a missed note should, if there is one."""
        if not _fits(true.chord):
            return False
        score = self._result.score
        found = {
            where: step
            for number in bars.read_bars
            for staff in range(len(score.bars[number].keys))
            for step in [position_of(score, number, replace(true.chord, staff=staff), true.note)]
            for where in self._candidates(score.bars[number], staff, step)
            if where not in self._used
        }
        if len(found) != 1:
            return False
        ((where, step),) = found.items()
        symbol = self._symbol(where)
        way = min(("up", "down"), key=lambda way: symbol.chance(f"stem_{way}", "none"))
        name, values = head_label(symbol, [(way if true.chord.value < 4 else None, true.chord)])
        self.verdicts.labels[where] = Label(name, values | {"position": str(step)})
        self.verdicts.mended += 1
        self._used.add(where)
        return True

    def _candidates(self, bar: Bar, staff: int, step: int) -> Iterator[Where]:
        if not (bar.place and bar.staff_boxes and (box := bar.staff_boxes[staff])):
            return
        page = self._result.pages[bar.place.page]
        space = median(s.space for s in page.layout.staves)
        for index, symbol in enumerate(page.graph.symbols):
            if FAMILY_OF.get(symbol.label) == "head" and symbol.best("position") == str(step):
                # Where its staff's middle line would be.
                x, y = page.to_source.point(symbol.box.x, symbol.box.y + step * space / 2)
                if box.left < x < box.right and box.top < y < box.bottom:
                    yield bar.place.page, index
