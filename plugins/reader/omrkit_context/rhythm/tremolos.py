"""Two chords that alternate. Each is written with the value that they last together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from omrkit.music.notation import ALTERNATIONS
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign, StaffSigns
from omrkit_context.structure.bars import Span

_FARTHEST = 5.0  # staff spaces, summed over both ends of the strokes
_AT_STEM = 0.8  # staff spaces from a beam's end to its stem
_STEM_OFFSET = 0.6  # staff spaces from a head's centre to its stem
_ALONG_THE_STEM = 8  # half spaces from the heads within which strokes lie
_MIDWAY = 4  # the cost of strokes that touch neither chord
_BEHIND_THE_HEADS = 2  # the cost of strokes on the side without stems
_SPANNED = 0.7  # the least share of a beam's length that lies between its two chords
_IGNORED = 1.0  # the cost, for each chord, of passing over faint strokes


def _misfit(sign: Sign, first: Event, second: Event, events: Sequence[Event]) -> float:
    same = {v.ticks for v in first.values[:2]} & {v.ticks for v in second.values[:2]}
    if not (first.x < sign.x < second.x and same) or min(same) < QUARTER // 2:
        return _FARTHEST
    # Faint strokes may be a beam, but not between two chords that are too long to have one.
    if sign.confidence < LIKELY and min(first.values[0].plain, second.values[0].plain) < QUARTER:
        return _FARTHEST
    low, high = min(first.low, second.low), max(first.high, second.high)
    aside = max(low - _ALONG_THE_STEM - sign.height, sign.height - high - _ALONG_THE_STEM, 0) / 2
    behind = (first.side > 0 and sign.height < low) or (first.side < 0 and sign.height > high)
    ends = abs(sign.left - first.x) + abs(second.x - sign.right)
    # In a wide bar, short strokes stand midway between their chords.
    if not any(first.x + 1 < e.x < second.x - 1 and e.side == first.side for e in events):
        ends = min(ends, _MIDWAY + 2 * abs(first.x + second.x - 2 * sign.x))
    return ends / 2 + aside + _BEHIND_THE_HEADS * behind + (first.side != second.side)


def _beams_of_halves(span: Span, staff: StaffSigns, events: Sequence[Event]) -> Iterator[Sign]:
    """A beam from one half note to another is a tremolo's stroke, as most editions print it."""
    for beam in staff.between("line", span.left, span.right, LIKELY):
        under = [
            event
            for event in (events if beam.label == "beam" else ())
            if event.staff is staff
            and event.side * (beam.height - event.high) > 0
            and beam.left - _AT_STEM < event.x + _STEM_OFFSET * event.side < beam.right + _AT_STEM
        ]
        hollow = all(sign.label == "noteheadHalf" for event in under for sign in event.signs)
        if (
            len(under) == 2
            and hollow
            and under[1].x - under[0].x > _SPANNED * (beam.right - beam.left)
        ):
            seen = under[0].signs[0].symbol.best(f"stem_{under[0].stem}")
            label = f"tremoloFingered{seen if seen in ('2', '3') else 1}"
            yield replace(beam, symbol=replace(beam.symbol, label=label))


def _halved(values: Sequence[Value], sign: Sign) -> list[Value]:
    """Whether faint strokes count is left to the bar's length."""
    long = (value for value in values if value.plain >= QUARTER // 2)
    halves = [replace(value, plain=value.plain // 2, halved=True) for value in long]
    if sign.confidence < LIKELY:
        halves += (replace(value, cost=value.cost + _IGNORED) for value in values)
    return sorted(halves, key=lambda value: value.cost)


def halve_tremolos(span: Span, events: Sequence[Event]) -> None:
    for staff in span.system.staves:
        signs = staff.between("sign", span.left, span.right)
        signs += _beams_of_halves(span, staff, events)
        for sign in sorted(signs, key=lambda sign: (sign.symbol.outline != (), -sign.confidence)):
            if sign.label not in ALTERNATIONS:
                continue
            every = [event for event in events if event.staff is staff]
            free = [event for event in every if not (event.rest or event.tremolo)]
            pairs = {(a, b): _misfit(sign, a, b, every) for a in free for b in free}
            if min(pairs.values(), default=_FARTHEST) < _FARTHEST:
                for event in min(pairs, key=pairs.__getitem__):
                    event.tremolo, event.values = sign, _halved(event.values, sign)


def alternating(bar: Sequence[Voiced]) -> dict[Voiced, str]:
    """The class of the strokes, for each chord that came out beside its partner."""
    timed = sorted((i for i in bar if i.value.halved and not i.grace), key=lambda i: i.onset)
    return {
        item: sign.label
        for a, b in combinations(timed, 2)
        if (sign := a.event.tremolo) and sign is b.event.tremolo
        and (a.voice, a.end, a.value.ticks) == (b.voice, b.onset, b.value.ticks)
        and a.ratio == b.ratio == (1, 1)
        for item in (a, b)
    }  # fmt: skip
