"""The meter of each bar: what is printed, unless the bars' own notes say otherwise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

from omrkit.score import Meter
from omrkit_context.rhythm.events import QUARTER
from omrkit_context.rhythm.outputs import USUAL_METERS, is_compound, meter_class
from omrkit_context.rhythm.search import Rhythm
from omrkit_context.rhythm.time_signatures import Odds, printed_meters
from omrkit_context.structure.bars import Span

_FREE = Meter(free=True)
_LONGEST_BAR = 6 * QUARTER  # ticks: a whole line that is longer is no single bar of a meter
_FINEST_BAR = QUARTER // 8  # ticks: a length that is no multiple of this was misread
_FORCED = 2.5  # the cost, over that of its own length, from which a bar does not fit a meter
_FREE_SHARE = 0.4  # of the bars, which must not fit the best meter for there to be none
_BARS_TRIED = 8  # of a section, since each is decoded in every meter that it might have
_METERS_TRIED = 5
_WORST_BAR = 8.0  # no bar's reading counts for more than this against a meter
_WORST_LOOK = 0.8  # and no bar's look, which the model judges
_ODD_TUPLET = 0.6  # the cost of each chord in a tuplet that has no number and is no triplet
_UNFILLED = 3.0  # and of a bar that is shorter or longer than the meter
_FITTING = 0.6  # the share of the bars that bear out the expected meter beyond doubt
_RIVAL = 0.8  # of the likeliest meter's chance, from which another is expected as much
_UNPRINTED = 7.0  # the cost of a meter that nothing on the page gives, and one more for each bar
_UNCHANGED = 0.02  # the least chance that a meter goes on, whatever signature seems to be there
_SIGNATURE_WEIGHT = 1.5  # by which a signature's chance lowers that


class Trial(Protocol):
    """A bar that can be read in any meter."""

    chanted: bool

    def tried(self, meter: Meter | None) -> Rhythm:
        """Its reading in a meter, or as long as it likes."""

    def meter_costs(self) -> Sequence[float]:
        """What its look says against each class of meter, if anything."""


def ticks(meter: Meter) -> int:
    return int(meter.length * QUARTER)


def read_meters(spans: list[Span], bars: Sequence[Trial]) -> list[tuple[Meter, bool]]:
    """Each bar's meter, and whether it was ever printed."""
    printed = [
        printed_meters(span, None if span.begins_piece else before)
        for before, span in zip([None, *spans], spans, strict=False)
    ]
    starts = [
        index
        for index, span in enumerate(spans)
        if not index
        or span.begins_piece
        or printed[index]
        or spans[index - 1].closing in ("barlineFinal", "barlineDouble")
    ]
    meters: list[tuple[Meter, bool]] = []
    for start, stop in pairwise([*starts, len(spans)]):
        before, shown = meters[-1] if start and not spans[start].begins_piece else (None, False)
        if not (before or printed[start]):
            signed = (n for n in starts if n > start and (printed[n] or spans[n].begins_piece))
            unsigned = slice(start, next(signed, len(spans)))
            if _unmetered(spans[unsigned], bars[unsigned]):
                before = _FREE
        if before == _FREE and not printed[start]:
            chosen = _FREE
        else:
            carried = None if before == _FREE else before
            chosen = _section_meter(bars[start:stop], printed[start], carried)
        meters += [(chosen, bool(printed[start]) or (shown and chosen == before))] * (stop - start)
    return meters


def _sample(bars: Sequence[Trial], count: int) -> Sequence[Trial]:
    return bars[:: max(1, len(bars) // count)]


def _strain(bar: Trial, meter: Meter | None) -> float:
    """What speaks against a bar's reading in a meter. The model explains any meter somehow."""
    rhythm = bar.tried(meter)
    odd = sum(t.ratio not in ((1, 1), (3, 2)) and not t.event.tuplet_number for t in rhythm.timed)
    changed = sum(timed.value.cost for timed in rhythm.timed)
    unfilled = meter is not None and rhythm.length != ticks(meter)
    return rhythm.cost + changed + _ODD_TUPLET * odd + _UNFILLED * unfilled


def _unmetered(spans: Sequence[Span], bars: Sequence[Trial]) -> bool:
    """Whether music without a time signature has no meter, rather than one on an earlier page.

    Either it is chant, or no barline cuts its lines, or its bars are plainly of many lengths.
    """
    if 2 * sum(bar.chanted for bar in bars) >= len(bars):
        return True
    tried = _sample(bars, 2 * _BARS_TRIED)
    lengths = {bar: length for bar in tried if (length := bar.tried(None).length)}
    if any(length % _FINEST_BAR for length in lengths.values()):
        return False
    if all(span.first for span in spans) and max(lengths.values(), default=0) > _LONGEST_BAR:
        return True
    # A page out of a longer piece may be hard to read, but some of its bars are equally long.
    if 2 * max(Counter(lengths.values()).values(), default=0) > len(lengths):
        return False
    meter = _section_meter(bars, {}, None)
    best = ticks(meter)
    # A pickup, and the bar that makes up for it, are short in any meter.
    judged = [b for b, length in lengths.items() if length >= best or b not in (bars[0], bars[-1])]
    odd = sum(
        lengths[bar] != best and _strain(bar, meter) > _strain(bar, None) + _FORCED
        for bar in judged
    )
    far = len(lengths) > 2 and max(lengths.values()) > (1 + _FREE_SHARE) * best
    return odd >= max(_FREE_SHARE * len(judged), 1 if far else 2)


def _look(meter: Meter, bars: Sequence[Trial]) -> float:
    """What the model says against a meter, from the bars' beams, values and spacing."""
    kind = meter_class(meter.length, is_compound(meter))
    return sum(min(costs[kind], _WORST_LOOK) for bar in bars if (costs := bar.meter_costs()))


def _fills(bars: Sequence[Trial], meter: Meter) -> bool:
    """Whether most bars fill a meter just as they are printed."""
    sounding = [bar for bar in bars if bar.tried(meter).timed]
    plain = sum(
        _strain(bar, meter) < _FORCED
        and all(t.ratio == (1, 1) or t.event.tuplet_number for t in bar.tried(meter).timed)
        for bar in sounding
    )
    return plain >= _FITTING * len(sounding)


def _adds_up(bar: Trial, meter: Meter) -> bool:
    """Whether each staff's plain values have a meter's length, however rare that meter is."""
    sums = Counter[int]()
    for timed in bar.tried(None).timed:
        sums[timed.event.staff.number] += timed.value.ticks
    return set(sums.values()) == {ticks(meter)}


def _section_meter(section: Sequence[Trial], printed: Odds, before: Meter | None) -> Meter:
    odds = dict(printed)
    if before:
        goes_on = max(_UNCHANGED, 1 - _SIGNATURE_WEIGHT * sum(printed.values()))
        odds[before] = odds.get(before, 0.0) + goes_on
    # The first and last bars of a section are often incomplete.
    bars = [bar for bar in (section[1:-1] if len(section) > 3 else section) if not bar.chanted]
    tried = _sample(bars, 2 * _BARS_TRIED)
    expected = max(odds, key=odds.__getitem__, default=None)
    if expected and sum(chance > _RIVAL * odds[expected] for chance in odds.values()) > 1:
        expected = None
    if expected and _fills(tried, expected):
        return expected
    lengths = Counter(length for bar in tried if (length := bar.tried(None).length))
    if expected and lengths[ticks(expected)] >= _FITTING * lengths.total():
        return expected
    looks = {meter: _look(meter, tried) for meter in USUAL_METERS}
    common = {length for length, _ in lengths.most_common(3)}
    by_look = sorted(looks, key=looks.__getitem__)
    for guess in (by_look[0], *(meter for meter in by_look if ticks(meter) in common)):
        if all(known.length != guess.length for known in odds):
            odds[guess] = 0.0
    tried = _sample(tried, _BARS_TRIED)

    def misfit(meter: Meter) -> float:
        fit = sum(min(_strain(bar, meter), _WORST_BAR) for bar in tried if not _adds_up(bar, meter))
        fit += 0 if meter in printed else _look(meter, tried)  # it knows only the usual meters
        return fit + (1 - min(odds[meter], 1.0)) * (_UNPRINTED + len(tried))

    likeliest = sorted(odds, key=lambda meter: (ticks(meter) not in lengths) - 2 * odds[meter])
    return min(likeliest[:_METERS_TRIED], key=misfit)
