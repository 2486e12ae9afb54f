"""What an alignment says of the signs between the notes: rests, clefs, keys and meters.

A sign that the detector missed must not be learned as paper. So it is either found among the weak
candidates, or its place is set aside as unknown.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from omrkit.labelling.alignment import AlignedBars
from omrkit.labelling.labels import MOST_DOTS, RESTS, Verdicts, Where
from omrkit.layout import Staff
from omrkit.music.signatures import clef_at
from omrkit.result import Result
from omrkit.score import Chord, Meter, Score
from omrkit.symbols import Box, Symbol
from omrkit.synth.scans import Label, detected_label
from omrkit.vocabulary import FAMILY_OF

# In staff spaces.
_REST_REACH = 4  # from the middle line, within which a rest stands
_CLEF_ZONE = 6  # from a staff's start, within which its clef's centre lies
_SAME_SIGN = 1  # two candidates so close are one sign
_BESIDE = 3  # from a head, within which its accidental or its dot stands
_CLEFS = {"G": "gClef", "F": "fClef", "C": "cClef"}
# The usual box of a clef: its sides from the staff's start, and from the line that it marks.
_CLEF_BOXES = {"G": (0.5, -4.4, 3.3, 2.6), "F": (0.5, -1.1, 3.4, 2.2), "C": (0.5, -2, 3.2, 2)}
_METER_SIGNS = {"common": "timeSigCommon", "cut": "timeSigCutCommon"}
_FEWEST_WITNESSES = 2  # notes of a staff that vouch for its clef


class _Stretch(NamedTuple):
    """A part of a staff, in the prepared page's pixels."""

    page: int
    staff: Staff
    left: float
    right: float

    @property
    def box(self) -> Box:
        y, reach = self.staff.y_at(self.left), _REST_REACH * self.staff.space
        return Box(self.left, y - reach, max(self.left, self.right), y + reach)


class SignJudge:
    """Adds to the verdicts on the notes."""

    def __init__(self, result: Result, truth: Score, verdicts: Verdicts) -> None:
        self._result, self._truth, self._verdicts = result, truth, verdicts

    def take(self, bars: AlignedBars, trusted: bool) -> None:
        """`trusted` says that the encoding has the page's values."""
        self._beside_heads(bars)
        first, last = min(bars.read_bars), max(bars.read_bars)
        for ours, theirs in self._staves(bars).items():
            start, end = self._stretch(first, ours), self._stretch(last, ours)
            if start is None or end is None:
                continue
            if self._result.score.bars[first].new_system or not first:
                self._opening(bars, start, ours, theirs, trusted)
            exact = trusted and start.staff is end.staff and len(bars.true_bars) == 1
            self._rests(bars, start._replace(right=end.right), theirs, exact)

    def _staves(self, bars: AlignedBars) -> dict[int, int]:
        """For each staff of the reading, the encoding's."""
        count = len(self._result.score.bars[min(bars.read_bars)].keys)
        if count == len(self._truth.bars[min(bars.true_bars)].keys):
            return {staff: staff for staff in range(count)}
        votes = Counter((read.chord.staff, true.chord.staff) for read, true in bars.pairs)
        return dict(pair for pair, _ in reversed(votes.most_common()))

    def _stretch(self, number: int, staff: int) -> _Stretch | None:
        bar = self._result.score.bars[number]
        if not (bar.place and bar.staff_boxes and (drawn := bar.staff_boxes[staff])):
            return None
        page = self._result.pages[bar.place.page]
        box = Box.around(page.to_source.inverse(np.array(drawn.corners)).tolist())
        nearest = min(page.layout.staves, key=lambda lines: lines.distance(box.x, box.y))
        return _Stretch(bar.place.page, nearest, box.left, box.right)

    def _symbol(self, where: Where) -> Symbol:
        return self._result.pages[where[0]].graph.symbols[where[1]]

    def _within(self, page: int, box: Box, family: str) -> list[Where]:
        """The candidates of a family from left to right, the surest of each sign alone."""
        symbols = self._result.pages[page].graph.symbols
        inside = [
            n
            for n, s in enumerate(symbols)
            if FAMILY_OF.get(s.label) == family
            and box.left < s.box.x < box.right and box.top < s.box.y < box.bottom
        ]  # fmt: skip
        near, kept = _SAME_SIGN * self._result.pages[page].layout.staves[0].space, list[int]()
        for n in sorted(inside, key=lambda n: -symbols[n].confidence):
            here = symbols[n].box
            if all(
                np.hypot(here.x - symbols[k].box.x, here.y - symbols[k].box.y) > near for k in kept
            ):
                kept.append(n)
        return [(page, n) for n in sorted(kept, key=lambda n: symbols[n].box.x)]

    def _mend(self, where: Where, label: Label) -> None:
        self._verdicts.labels[where] = label
        self._verdicts.mended += label.name != self._symbol(where).label

    def _beside_heads(self, bars: AlignedBars) -> None:
        for read, true in bars.pairs:
            if place := read.note.place:
                head = self._symbol((place.page, place.symbol)).box
                reach, top, bottom = _BESIDE * head.height, head.top - head.height, head.bottom
                if true.note.accidental and not read.note.accidental:
                    box = Box(head.left - reach, top, head.left, bottom + head.height)
                    self._verdicts.unknown.append((place.page, box))
                if true.chord.dots > read.chord.dots:
                    box = Box(head.right, top, head.right + reach, bottom)
                    self._verdicts.unknown.append((place.page, box))

    def _columns(self, bars: AlignedBars, staff: int) -> dict[tuple[int, Fraction], float]:
        """Where the encoding's chords are printed, by their voice and onset."""
        return {
            (true.chord.voice, true.chord.onset): self._symbol((place.page, place.symbol)).box.x
            for read, true in bars.pairs
            if (place := read.note.place) and true.chord.staff == staff and not true.chord.grace
        }

    def _gaps(
        self, bars: AlignedBars, bar: _Stretch, staff: int
    ) -> Iterator[tuple[_Stretch, list[Chord]]]:
        """The encoding's runs of rests, each with the stretch between the notes around it."""
        columns = self._columns(bars, staff)

        def gap(rest: Chord) -> tuple[int, float, float]:
            own = sorted((onset, x) for (voice, onset), x in columns.items() if voice == rest.voice)
            before, after = (
                [x for t, x in own if t < rest.onset],
                [x for t, x in own if t > rest.onset],
            )
            return rest.voice, before[-1] if before else bar.left, after[0] if after else bar.right

        chords = self._truth.bars[min(bars.true_bars)].chords
        rests = [chord for chord in chords if chord.staff == staff and not chord.notes]
        for (_, left, right), run in groupby(sorted(rests, key=lambda r: (r.voice, r.onset)), gap):
            yield bar._replace(left=left, right=right), list(run)

    def _rests(self, bars: AlignedBars, bar: _Stretch, staff: int, exact: bool) -> None:
        if not exact:
            self._verdicts.unknown.append((bar.page, bar.box))
            return
        claims = defaultdict[Where, list[Chord]](list)
        for gap, rests in self._gaps(bars, bar, staff):
            found = self._within(gap.page, gap.box, "rest")
            if len(found) != len(rests):
                self._verdicts.unknown.append((gap.page, gap.box))
                continue
            for where, rest in zip(found, rests, strict=True):
                claims[where].append(rest)
        for where, (rest, *others) in claims.items():
            if rest.whole_bar:  # its sign depends on the meter and the century
                self._verdicts.labels[where] = detected_label(self._symbol(where))
            elif not others and rest.value in RESTS and rest.dots <= MOST_DOTS:
                self._mend(where, Label(RESTS[rest.value], {"dots": str(rest.dots)}))

    def _opening(
        self, bars: AlignedBars, bar: _Stretch, ours: int, theirs: int, trusted: bool
    ) -> None:
        """The clef, the key and the meter that a staff begins with."""
        columns = self._columns(bars, theirs).values()
        head = bar._replace(left=bar.staff.left, right=min(columns, default=bar.right))
        witnesses = sum(read.chord.staff == ours for read, _ in bars.pairs)
        has_clef = witnesses >= _FEWEST_WITNESSES and self._clef(head, min(bars.read_bars), ours)
        number = min(bars.true_bars)
        true = self._truth.bars[number]
        stated = not number or true.meter != self._truth.bars[number - 1].meter
        has_meter = not stated or (trusted and self._meter(head, true.meter))
        sharps = self._within(head.page, head.box, "accidental")
        if not (has_clef and has_meter and len(sharps) >= abs(true.keys[theirs])):
            self._verdicts.unknown.append((head.page, head.box))

    def _clef(self, head: _Stretch, bar: int, staff: int) -> bool:
        """Under the clef that the reading has, the notes have their encoded pitches."""
        clef, lines = clef_at(self._result.score, bar, staff), head.staff
        if clef.sign not in _CLEFS or clef.octave:
            return False
        label = Label(_CLEFS[clef.sign], {"position": str(2 * clef.line - 6)})
        zone = head._replace(right=min(head.right, head.left + _CLEF_ZONE * lines.space))
        if found := self._within(head.page, zone.box, "clef"):
            self._mend(max(found, key=lambda where: self._symbol(where).confidence), label)
        elif head.right - head.left > _CLEF_ZONE * lines.space and self._repeats_clefs(head.page):
            x, y = lines.left, lines.y_at(lines.left) - (clef.line - 3) * lines.space
            left, top, right, bottom = (side * lines.space for side in _CLEF_BOXES[clef.sign])
            box = Box(x + left, y + top, x + right, y + bottom)
            self._verdicts.supplied.append((head.page, box, label))
            self._verdicts.mended += 1
        return bool(found)

    def _repeats_clefs(self, page: int) -> bool:
        """Whether each system of a page has clefs, which in a fake book only the first has."""
        reading = self._result.pages[page]
        clefs = sum(FAMILY_OF.get(symbol.label) == "clef" for symbol in reading.graph.symbols)
        return clefs >= len(reading.layout.systems)

    def _meter(self, head: _Stretch, meter: Meter) -> bool:
        found = self._within(head.page, head.box, "meter")
        digits = [f"timeSig{number}" for number in (meter.beats, meter.unit)]
        names = [_METER_SIGNS[meter.symbol]] if meter.symbol else digits
        if len(found) != len(names) or not all(name in FAMILY_OF for name in names):
            return False
        for where, name in zip(
            sorted(found, key=lambda w: self._symbol(w).box.y), names, strict=True
        ):
            self._mend(where, Label(name, {}))
        return True
