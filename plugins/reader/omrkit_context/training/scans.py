"""True bars from a reading of real pages and their encoding."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from omrkit.result import Result
from omrkit.score import Chord, Score
from omrkit.sdk.aligned import AlignedBars, aligned_bars
from omrkit_context.primitives import with_values
from omrkit_context.rhythm import outputs
from omrkit_context.rhythm.events import QUARTER, Event
from omrkit_context.rhythm.features import table_of
from omrkit_context.rhythm.timing import bar_events
from omrkit_context.signs import LIKELY, systems_of
from omrkit_context.structure.bars import Span, cut_bars, without_ossias
from omrkit_context.training.examples import TrueBar, Truth, truth_of

_NEAR = 2.2  # staff spaces between an event and the place that its onset has on other staves
_NEAR_IN_PITCH = 2  # half spaces by which a head may be misplaced
_OUT_OF_ORDER = 2.0  # staff spaces: a chord so far after a later one of its staff is mismatched
_SURE = 0.9  # the confidence from which a sign is there, though the encoding lacks it
_LEAST_AGREEMENT = 0.3  # of the values: below it, the encoding has halved or doubled them
_WRITTEN_OUT = 4  # a value so many times the encoding's stands for repeated notes
_USUAL_WITHIN = 4  # bars to either side, whose commonest length is taken for the meter's
Step = tuple[str, int]


class _Encoded(NamedTuple):
    """A chord of the encoding, and where its bar starts within the printed one."""

    chord: Chord
    start: Fraction

    @property
    def onset(self) -> float:
        return float(self.start + self.chord.onset)


def _by_pitch(
    events: Sequence[Event], steps: Sequence[set[Step]], encoded: Sequence[_Encoded]
) -> dict[int, int]:
    """Each event's chord. Where both sides have a pitch equally often, its notes pair in order."""
    read = sorted(range(len(events)), key=lambda n: (events[n].column, -events[n].values[0].ticks))
    votes = defaultdict[int, Counter[int]](Counter)
    staff_keys: tuple[Callable[[int], Hashable], ...] = (lambda staff: staff, lambda staff: None)
    for key in staff_keys:
        alike = defaultdict[Hashable, tuple[list[int], list[int]]](lambda: ([], []))
        for row in read:
            for step in steps[row]:
                alike[step, key(events[row].staff.number)][0].append(row)
        for index, (chord, _) in enumerate(encoded):
            for note in chord.notes:
                alike[(note.pitch.step, note.pitch.octave), key(chord.staff)][1].append(index)
        matched = set(votes)
        for rows, indices in alike.values():
            for row, index in zip(rows, indices, strict=True) if len(rows) == len(indices) else ():
                if row not in matched:
                    votes[row][index] += 1
    return {row: counts.most_common(1)[0][0] for row, counts in votes.items()}


def _height(step: Step) -> int:
    return 7 * step[1] + "CDEFGAB".index(step[0])


def _by_place(
    events: Sequence[Event],
    steps: Sequence[set[Step]],
    encoded: Sequence[_Encoded],
    found: dict[int, int],
    right: float,
    length: float,
) -> dict[int, int]:
    """Rests, and the chords that are left, go to what should stand where they do."""
    columns = {length: right, 0.0: min(event.x for event in events)}
    for row in sorted(found, reverse=True):
        if not encoded[found[row]].chord.grace:
            columns[encoded[found[row]].onset] = events[row].column
    times, places = zip(*sorted(columns.items()), strict=True)
    staves = {events[row].staff: encoded[index].chord.staff for row, index in found.items()}
    taken, options = set(found.values()), []
    for index, item in enumerate(encoded):
        chord = item.chord
        ends = np.interp((item.onset, item.onset + float(chord.duration)), times, places).tolist()
        heights = [_height((note.pitch.step, note.pitch.octave)) for note in chord.notes]
        for row, event in enumerate(events):
            if row in found or event.rest == bool(heights) or chord.whole_bar:
                continue
            # Old plates put a long note or rest in the middle of its time.
            gap = max(ends[0] - event.column, event.column - (2 * ends[0] + ends[1]) / 3, 0)
            off = min((abs(_height(s) - h) for s in steps[row] for h in heights), default=0)
            same_staff = staves.get(event.staff, event.staff.number) == chord.staff
            if gap < _NEAR and off <= _NEAR_IN_PITCH and same_staff:
                unlike = int(event.values[0].plain != chord.value * QUARTER)
                unlike += (event.small > LIKELY) != chord.grace
                misfit = gap + off + unlike / 2 - event.confidence + (index in taken)
                options.append((misfit, row, index, bool(steps[row]) and not off and gap < 1))
    matched = dict(found)
    for _, row, index, may_share in sorted(options):
        if row not in matched and (may_share or index not in taken):
            matched[row] = index
            taken.add(index)
    return matched


def _unmatched(event: Event) -> Truth | None:
    """Encodings leave out some grace notes and rests, so only what is faint counts as false."""
    if event.confidence < _SURE:
        return None if event.bar_rest else Truth(outputs.FALSE)
    return Truth(outputs.GRACE) if event.small > _SURE else None


def _credible(events: Sequence[Event], truths: list[Truth | None]) -> list[Truth | None]:
    """Without the truths that the page plainly speaks against."""
    timed = {row: t for row, t in enumerate(truths) if t and t.role == outputs.TIMED}
    plains = {row: outputs.VALUES[truth.value][0] for row, truth in timed.items()}
    agreeing = sum(events[row].values[0].plain == plain for row, plain in plains.items())
    if agreeing < _LEAST_AGREEMENT * len(timed):
        return [None] * len(truths)
    wrong = {
        row
        for row, plain in plains.items()
        if events[row].values[0].plain >= max(_WRITTEN_OUT * plain, 2 * QUARTER)
    }
    for row, truth in timed.items():
        for other, later in timed.items():
            behind = events[row].column - events[other].column > _OUT_OF_ORDER
            if behind and truth.end <= later.onset and events[row].staff is events[other].staff:
                wrong |= {row, other}
    return [None if row in wrong else truth for row, truth in enumerate(truths)]


def _truths(
    span: Span, events: Sequence[Event], aligned: AlignedBars, encoding: Score
) -> tuple[list[Truth | None], Fraction]:
    """The truth of each event, and the bar's length."""
    read = (*(pair[0] for pair in aligned.pairs), *aligned.unexpected)
    step_of = {written.note.place.symbol: written.step for written in read if written.note.place}
    steps = [{step_of[s.index] for s in event.signs if s.index in step_of} for event in events]
    encoded, length = [], Fraction(0)
    for bar in encoding.bars[min(aligned.true_bars) : max(aligned.true_bars) + 1]:
        encoded += [_Encoded(chord, length) for chord in bar.chords]
        length += bar.length
    encoded.sort(key=lambda item: (item.onset, not item.chord.grace, -item.chord.duration))
    found = _by_pitch(events, steps, encoded)
    found = _by_place(events, steps, encoded, found, span.right, float(length))
    truths = [
        truth_of(*encoded[found[row]]) if row in found else _unmatched(event)
        for row, event in enumerate(events)
    ]
    return _credible(events, truths), length


def _numbered_spans(reading: Result) -> list[tuple[Span, set[int]]]:
    """The printed bars, with their staves numbered, and the bars that the reading made of each."""
    places = {
        (note.place.page, note.place.symbol): (index, chord.staff)
        for index, bar in enumerate(reading.score.bars)
        for chord in bar.chords
        for note in chord.notes
        if note.place
    }
    systems = [
        system
        for index, page in enumerate(reading.pages)
        for system in without_ossias(systems_of(index, with_values(page)))
    ]
    for system in systems:
        for index, staff in enumerate(system.staves):
            known = (places.get((system.page, head.index)) for head in staff.families["head"])
            staff.number = next((place[1] for place in known if place), index)
    return [
        (
            span,
            {place[0] for head in heads if (place := places.get((span.system.page, head.index)))},
        )
        for span in cut_bars(systems)
        for heads in [
            [
                h
                for staff in span.system.staves
                for h in staff.between("head", span.left, span.right)
            ]
        ]
    ]


def scanned_bars(reading: Result, encoding: Score) -> list[TrueBar]:
    """All the printed bars. Those that could not be aligned have no truths."""
    alignment = {min(bars.read_bars): bars for bars in aligned_bars(encoding, reading.score)}
    parts = {staff: n for n, part in enumerate(reading.score.parts) for staff in part.staves}
    bars, after_an_end = list[TrueBar](), True
    for span, read in _numbered_spans(reading):
        events = bar_events(span)
        highest = max(staff.number for staff in span.system.staves)
        table = table_of(span, events, [parts.get(staff, staff) for staff in range(highest + 1)])
        bar = TrueBar(table, [None] * len(events), Fraction(0), Fraction(0), False)
        aligned = alignment.get(min(read, default=-1))
        if aligned and events and len(read) == 1 and aligned.read_bars == read:
            meter = encoding.bars[min(aligned.true_bars)].meter
            bar.truths, bar.length = _truths(span, events, aligned, encoding)
            bar.meter, bar.compound = meter.length, outputs.is_compound(meter)
            bar.at_an_edge = span.ends_section or span.opens_repeat or after_an_end
        after_an_end = span.ends_section
        bars.append(bar)
    # An encoding may have two bars for each that is printed.
    for index, bar in enumerate(bars):
        around = bars[max(0, index - _USUAL_WITHIN) : index + _USUAL_WITHIN + 1]
        lengths = Counter(other.length for other in around if other.length)
        if lengths[2 * bar.meter] > lengths[bar.meter]:
            bar.meter *= 2
    return bars
