"""Two chords that alternate. Each is written with the value that they last together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from statistics import fmean

from omrkit.music.notation import ALTERNATIONS
from omrkit_context.rhythm.events import QUARTER, Event, Value
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import LIKELY, Sign, StaffSigns, has_two_stems
from omrkit_context.structure.bars import Span

_FARTHEST = 5.0  # staff spaces, summed over both ends of the strokes
_AT_STEM = 0.8  # staff spaces from a beam's end to its stem
_STEM_OFFSET = 0.6  # staff spaces from a head's centre to its stem
_ALONG_THE_STEM = 8  # half spaces from the heads within which strokes lie
_MIDWAY = 4  # the cost of strokes that touch neither chord
_BEHIND_THE_HEADS = 2  # the cost of strokes on the side without stems
_MAY_BE_HOLLOW = 0.1  # the chance of the less sure of two beamed heads
_MOST_STROKES = 3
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


def _is_slash(event: Event) -> bool:
    return any(sign.shape == "slash" for sign in event.signs)


def _hollow(event: Event) -> float:
    """The chance that a chord's heads are a half note's."""
    return fmean(sign.labels().get("noteheadHalf", 0.0) for sign in event.signs)


def _beam_count(event: Event) -> int:
    """The beams that the detector saw on a stem, unless they may be those of a shared head."""
    head = event.signs[0]
    seen = head.symbol.best(f"stem_{event.stem}") or "none"
    return 0 if seen == "none" or has_two_stems(head.symbol) else int(seen)


def _beam_between(first: Event, second: Event) -> Sign | None:
    """One that runs from stem to stem."""
    left, right = (event.x + _STEM_OFFSET * event.side for event in (first, second))
    for beam in first.staff.between("line", left, right, LIKELY):
        beyond = all(event.side * (beam.height - event.high) > 0 for event in (first, second))
        ends = max(abs(beam.left - left), abs(beam.right - right))
        if beam.label == "beam" and beyond and ends < _AT_STEM:
            return beam
    return None


def _beamed_halves(staff: StaffSigns, events: Sequence[Event]) -> None:
    """Half notes have no beams, so those between two are a tremolo's strokes.

    A detector that sees the beams is inclined to call the heads black.
    """
    for side in (1, -1):
        voice = [e for e in events if e.staff is staff and e.side == side and not e.rest]
        for pair in pairwise(voice):
            hollow, beams = sorted(map(_hollow, pair)), max(map(_beam_count, pair))
            if hollow[0] < _MAY_BE_HOLLOW or hollow[1] < LIKELY or any(e.tremolo for e in pair):
                continue
            beam = _beam_between(*pair)
            if not (beam or (beams and fmean(hollow) > LIKELY)):
                continue
            sign = beam or pair[0].signs[0]
            label = f"tremoloFingered{min(max(beams, 1), _MOST_STROKES)}"
            strokes = replace(sign, symbol=replace(sign.symbol, label=label))
            for event in pair:
                costs = {v.dots: v.cost for v in reversed(event.values)}
                halves = (Value(QUARTER, dots, cost, True) for dots, cost in costs.items())
                event.tremolo, event.values = strokes, sorted(halves, key=lambda v: v.cost)


def _halved(values: Sequence[Value], sign: Sign) -> list[Value]:
    """Whether faint strokes count is left to the bar's length."""
    long = (value for value in values if value.plain >= QUARTER // 2)
    halves = [replace(value, plain=value.plain // 2, halved=True) for value in long]
    if sign.confidence < LIKELY:
        halves += (replace(value, cost=value.cost + _IGNORED) for value in values)
    return sorted(halves, key=lambda value: value.cost)


def halve_tremolos(span: Span, events: Sequence[Event]) -> None:
    for staff in span.system.staves:
        _beamed_halves(staff, events)
        # A slash looks like a tremolo's stroke.
        slashes = [event for event in events if event.staff is staff and _is_slash(event)]
        signs = [
            sign
            for sign in staff.between("sign", span.left, span.right)
            if not any(sign.left < slash.x < sign.right for slash in slashes)
        ]
        for sign in sorted(signs, key=lambda sign: (sign.symbol.outline != (), -sign.confidence)):
            if sign.label not in ALTERNATIONS:
                continue
            every = [event for event in events if event.staff is staff]
            free = [
                event for event in every if not (event.rest or event.tremolo or event in slashes)
            ]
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
