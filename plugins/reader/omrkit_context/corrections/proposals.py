"""The corrections that would most likely mend a bar's rhythm, for a doubt to offer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from omrkit.corrections import Anchor, Correction
from omrkit.score import Stem
from omrkit.symbols import Box
from omrkit_context.rhythm.events import QUARTER, Value
from omrkit_context.rhythm.meters import ticks
from omrkit_context.rhythm.search import Timed
from omrkit_context.rhythm.timing import TimedBar
from omrkit_context.signs import Sign, SystemSigns

MOST_PROPOSALS = 3
_PLAIN = {8 * QUARTER >> halvings for halvings in range(9)}  # the values that a correction can name
_REST_AFTER = 2.5  # staff spaces after a chord, where no other staff shows the place of a gap


class Proposal(NamedTuple):
    """A correction, and the chord that it is about."""

    chord: Timed
    correction: Correction


# Whether its staff adds up as it is, the cost of its value, and the proposal.
_Option = tuple[bool, float, Proposal]


def anchor(system: SystemSigns, thing: Sign | Box, stem: Stem | None = None) -> Anchor:
    box = system.place(thing).box
    return Anchor(system.page, round(box.x, 1), round(box.y, 1), stem)


def quarters(plain: int) -> str:
    return str(Fraction(max(plain, min(_PLAIN)), QUARTER))


def _revalued(system: SystemSigns, chord: Timed, value: Value) -> Iterator[Proposal]:
    """One correction gives other dots, or another value with the dots as they were seen."""
    at, taken = anchor(system, chord.event.signs[0], chord.event.stem), chord.value
    if value.ticks == taken.ticks or value.halved or taken.halved:
        return
    if value.plain == taken.plain:
        yield Proposal(chord, Correction("dots", at, value.dots))
    elif value.dots == chord.event.values[0].dots:
        yield Proposal(chord, Correction("value", at, quarters(value.plain)))


def other_values(system: SystemSigns, chord: Timed) -> Iterator[Proposal]:
    """The likeliest first."""
    for value in chord.event.values:
        yield from _revalued(system, chord, value)


def first_gap(chords: Sequence[Timed], length: int) -> tuple[int, int] | None:
    """The first stretch in which none of a staff's chords and rests sounds."""
    now = 0
    for chord in sorted(chords, key=lambda chord: chord.onset):
        if chord.onset > now:
            return now, chord.onset
        now = max(now, chord.end)
    return (now, length) if now < length else None


def _filling(bar: TimedBar, chords: Sequence[Timed], start: int, end: int) -> Iterator[Proposal]:
    """A longer value for the chord before a gap, and a rest in it."""
    system, gap = bar.span.system, end - start
    chord = min(chords, key=lambda c: abs(c.end - start) if start else c.onset)
    longer = (Value(plain, dots, 0) for plain in _PLAIN for dots in range(3))
    for value in longer if chord.ratio == (1, 1) else ():
        if value.ticks == chord.value.ticks + gap:
            yield from _revalued(system, chord, value)
    if gap in _PLAIN:
        columns = (other.event.x for other in bar.rhythm.timed if other.onset == start)
        x = next(columns, chord.event.x + (_REST_AFTER if start else -_REST_AFTER))
        x = min(max(x, bar.span.left + 1), bar.span.right - 1) * system.space
        y = chord.event.staff.staff.y_at(x)
        yield Proposal(chord, Correction("rest", anchor(system, Box(x, y, x, y)), quarters(gap)))


def proposals(bar: TimedBar) -> list[Proposal]:
    """Staves that add up are left alone, as long as any other does not."""
    timed, system = bar.rhythm.timed, bar.span.system
    length = (
        bar.filled if bar.short == "edge" and bar.filled < ticks(bar.meter) else ticks(bar.meter)
    )
    fitting, others, fillings = list[_Option](), list[_Option](), list[Proposal]()
    for staff in system.staves:
        chords = [chord for chord in timed if chord.event.staff is staff]
        gap = first_gap(chords, length) if chords else None
        wanted = gap[1] - gap[0] if gap else length - max((c.end for c in chords), default=length)
        fillings += _filling(bar, chords, *gap) if gap else ()
        for chord, value in ((c, v) for c in chords for v in c.event.values):
            fits = wanted and value.ticks - chord.value.ticks == wanted
            found = [(not wanted, value.cost, p) for p in _revalued(system, chord, value)]
            (fitting if fits else others).extend(found)
    seen, unseen = (
        [proposal for *_, proposal in sorted(options, key=lambda option: option[:2])]
        for options in (fitting, [o for o in others if not (o[0] and (fitting or fillings))])
    )
    distinct = {
        proposal.correction: proposal for proposal in (*seen[:1], *fillings, *seen, *unseen)
    }
    return list(distinct.values())[:MOST_PROPOSALS]
