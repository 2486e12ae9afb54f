"""Why a bar deserves a second look. The bounds keep about half of the marked bars wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from omrkit.corrections import Correction
from omrkit.score import Doubt, Stem
from omrkit_context.corrections.proposals import (
    MOST_PROPOSALS,
    anchor,
    first_gap,
    other_values,
    proposals,
    quarters,
)
from omrkit_context.pitch.spelling import Spelled
from omrkit_context.rhythm.events import Event
from omrkit_context.rhythm.meters import ticks
from omrkit_context.rhythm.timing import TimedBar
from omrkit_context.rhythm.values import possible_values
from omrkit_context.rhythm.voices import Voiced
from omrkit_context.signs import Sign, SystemSigns

_CHANGED_VALUE = 1.0  # a cost: the search took a value so much less likely than the one seen
_STRAIN = 0.8  # the cost, for the root of a bar's chords, from which its reading is forced
_FEW_EVENTS = 4  # added to that count, since a full bar costs more even when it is read right
_NARROW_MARGIN = 1.0  # a cost: the next best rhythm is then a third as likely as the best
_SURE_POSITION = 0.72  # the chance from which a head's line is not doubted
_COUNTED_LINES = 5  # on a staff of fewer, the detector has no lines to count
_LEFT_OUT = {"head": 0.15, "rest": 0.5}  # the confidence from which an unused sign is doubted


def doubts_of(
    bar: TimedBar, following: TimedBar | None, voiced: Sequence[Voiced], notes: Sequence[Spelled]
) -> tuple[Doubt, ...]:
    """At most one doubt about the rhythm, and one of each kind about single signs."""
    found = (
        _rhythm_doubt(bar, following, notes),
        _position_doubt(bar.span.system, notes),
        next(_unused(bar, voiced), None),
    )
    return (*filter(None, found), *_loose_ties(bar.span.system, notes))


def _loose_ties(system: SystemSigns, notes: Sequence[Spelled]) -> Iterator[Doubt]:
    """Known only once the next bar is spelled."""
    for note in notes:
        if note.tie_start and not note.tied_on:
            untie = Correction("tie", anchor(system, note.head, note.voiced.event.stem), False)
            reason = f"the tie from {note.pitch} leads to no note of that pitch"
            yield Doubt(reason, system.place(note.head), (untie,))


def _name(event: Event, notes: Sequence[Spelled]) -> str:
    return "-".join(str(note.pitch) for note in notes if note.voiced.event is event) or "a rest"


def _one_plain_voice(bar: TimedBar) -> bool:
    """Whether all its chords follow each other as printed, so that there is nothing to line up."""
    timed = bar.rhythm.timed
    in_a_row = [chord.onset for chord in timed] == [0, *(chord.end for chord in timed[:-1])]
    as_printed = all(c.ratio == (1, 1) and c.value is c.event.values[0] for c in timed)
    return in_a_row and (as_printed or all(chord.event.unstemmed for chord in timed))


def _falls_silent(bar: TimedBar) -> bool:
    """Whether a staff has a gap, as a missed note leaves, and no voice crosses to another."""
    timed = bar.rhythm.timed
    if any(t.event.followers or (t.after and t.after.staff is not t.event.staff) for t in timed):
        return False
    staves = {t.event.staff for t in timed} - {rest.staff for rest in bar.bar_rests}
    on_each = ([chord for chord in timed if chord.event.staff is staff] for staff in staves)
    return any(first_gap(chords, bar.filled) for chords in on_each)


def _rhythm_doubt(
    bar: TimedBar, following: TimedBar | None, notes: Sequence[Spelled]
) -> Doubt | None:
    timed, missing, system = bar.rhythm.timed, ticks(bar.meter) - bar.filled, bar.span.system
    completed = bar.short == "cut" and following and following.filled == missing
    changed = max(timed, key=lambda chord: chord.value.cost, default=None)
    if missing < 0 and bar.setting.length:
        reason = "longer than its meter"
    elif missing and bar.short != "edge" and not completed:
        reason = "shorter than its meter"
    elif changed and changed.value.cost > _CHANGED_VALUE:
        reason = f"the value of {_name(changed.event, notes)} was changed to fit the meter"
        others = (proposal.correction for proposal in other_values(system, changed))
        place = system.place(changed.event.signs[0])
        return Doubt(reason, place, tuple(others)[:MOST_PROPOSALS])
    elif _one_plain_voice(bar):
        return None
    elif _falls_silent(bar):
        reason = "a staff falls silent without a rest"
    elif bar.rhythm.cost > _STRAIN * math.sqrt(_FEW_EVENTS + len(timed)):
        reason = "its voices do not line up"
    elif bar.rhythm.margin < _NARROW_MARGIN:
        reason = "another rhythm fits it nearly as well"
    else:
        return None
    offered = proposals(bar)
    suspect = system.place(offered[0].chord.event.signs[0]) if offered else None
    return Doubt(reason, suspect, tuple(proposal.correction for proposal in offered))


def _position_doubt(system: SystemSigns, notes: Sequence[Spelled]) -> Doubt | None:
    chances = {
        note: note.head.symbol.chance("position", str(note.head.position))
        for note in notes
        if "position" in note.head.symbol.attributes and not note.head.corrections("position")
        if note.head.shape != "slash"  # its line means nothing
        if note.voiced.event.staff.staff.lines >= _COUNTED_LINES
    }
    note = min(chances, key=chances.__getitem__, default=None)
    if not note or chances[note] >= _SURE_POSITION:
        return None
    head = note.head
    steps = sorted(
        (head.position - 1, head.position + 1),
        key=lambda step: (-head.symbol.chance("position", str(step)), abs(step - head.height)),
    )
    others = (Correction("position", anchor(system, head), step) for step in steps)
    reason = f"the line or space of {note.pitch} is hard to make out"
    return Doubt(reason, system.place(head), tuple(others))


def _unused(bar: TimedBar, voiced: Sequence[Voiced]) -> Iterator[Doubt]:
    """The heads and rests that the reading leaves out, the surest first."""
    used, span = {sign.index for item in voiced for sign in item.event.signs}, bar.span
    events = [
        Event(staff, [sign], None if family == "rest" else _likelier_stem(sign), family == "rest")
        for staff in span.system.staves
        for family, least in _LEFT_OUT.items()
        for sign in staff.between(family, span.left, span.right, least)
        if sign.index not in used
    ]
    for event in sorted(events, key=lambda event: -event.confidence):
        kind, at = "rest" if event.rest else "note", anchor(span.system, event.signs[0])
        add = Correction(kind, at, quarters(possible_values(event)[0].plain))
        place = span.system.place(event.signs[0])
        yield Doubt(f"a possible {kind} was left out", place, (add, Correction("delete", at)))


def _likelier_stem(head: Sign) -> Stem:
    up, down = (head.symbol.chance(f"stem_{way}", "none") for way in ("up", "down"))
    return "up" if up < down else "down"
